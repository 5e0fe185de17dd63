//! A certificate to bytes.

use rustc_hash::FxHashMap;
use steinerpack_model::certificate::{
    Argument, Certificate, ClaimProof, CutDual, GridClaim, GridLines, GridPricing, Pricing, Proof,
    ProofNode, SearchProof, Step,
};
use steinerpack_model::{ResourceId, VertexId};

use super::canonical::Canonical;
use super::numbers::{MAGIC, push_number, push_optional};

/// The file gets the oldest version that can hold it, so that older checkers read it.
pub fn write(canonical: &Canonical<'_>, certificate: &Certificate) -> Vec<u8> {
    let mut writer =
        Writer { out: [MAGIC, &[0], &canonical.hash()].concat(), canonical, version: 1 };
    if canonical.has_net_options() {
        writer.needs_version(4);
    }
    if canonical.instance.soft().is_some() {
        writer.needs_version(5);
    }
    push_optional(&mut writer.out, certificate.unconnectable.map(|net| net.0));
    writer.option(certificate.congestion.as_ref(), Writer::proof);
    writer.option(certificate.wirelength.as_ref(), Writer::proof);
    if writer.version >= 5 || certificate.score.is_some() {
        writer.needs_version(5);
        writer.option(certificate.score.as_ref(), |writer, proof| {
            writer.numbers([proof.target.millionths()]);
            writer.grid_pricing(&proof.pricing);
        });
    }
    writer.out[MAGIC.len()] = writer.version;
    writer.out
}

struct Writer<'w> {
    out: Vec<u8>,
    canonical: &'w Canonical<'w>,
    version: u8,
}

impl Writer<'_> {
    #[inline]
    fn numbers<const N: usize>(&mut self, numbers: [impl Into<u128>; N]) {
        numbers.into_iter().for_each(|number| push_number(&mut self.out, number));
    }

    fn needs_version(&mut self, version: u8) {
        self.version = self.version.max(version);
    }

    fn signed(&mut self, number: i64) {
        self.numbers([((number << 1) ^ (number >> 63)) as u64]);
    }

    fn option<T>(&mut self, item: Option<T>, write: impl FnOnce(&mut Self, T)) {
        self.numbers([item.is_some()]);
        if let Some(item) = item {
            write(self, item);
        }
    }

    fn list<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.numbers([items.len() as u64]);
        items.iter().for_each(|item| write(self, item));
    }

    fn vertices(&mut self, vertices: &[VertexId]) {
        self.list(vertices, |writer, vertex| writer.numbers([vertex.0]));
    }

    /// In rising order, each resource as its distance from the one before.
    fn by_resource<T: Copy>(&mut self, entries: &[(ResourceId, T)], write: impl Fn(&mut Self, T)) {
        let renumbered = |&(resource, value): &(ResourceId, T)| {
            (self.canonical.resource_in_file(resource), value)
        };
        let (mut entries, mut last) = (entries.iter().map(renumbered).collect::<Vec<_>>(), 0);
        entries.sort_unstable_by_key(|&(resource, _)| resource);
        self.list(&entries, |writer, &(resource, value)| {
            writer.numbers([resource - std::mem::replace(&mut last, resource)]);
            write(writer, value);
        });
    }

    fn proof(&mut self, proof: &Proof) {
        self.option(proof.level, Self::signed);
        push_optional(&mut self.out, proof.target);
        match &proof.argument {
            Argument::Overdrawn => self.numbers([0u8]),
            Argument::Cut(inside) => {
                self.numbers([1u8]);
                self.vertices(inside);
            }
            Argument::VertexCut(inside) => {
                self.needs_version(3);
                self.numbers([3u8]);
                self.vertices(inside);
            }
            Argument::Search(search) => {
                self.needs_version(if search.by_parity { 6 } else { 1 });
                self.numbers([if search.by_parity { 5u8 } else { 2 }]);
                self.search(search);
            }
            Argument::Grid(pricing) => {
                self.numbers([4u8]);
                self.grid_pricing(pricing);
            }
        }
    }

    fn grid_pricing(&mut self, GridPricing { scale, shift, prices, claims, turns }: &GridPricing) {
        self.needs_version(5);
        self.numbers([*scale, (*shift).into()]);
        self.list(prices, |writer, &price| writer.numbers([price]));
        let turns_of = |claim: &GridClaim| {
            turns.get(claim.turns[0] as usize..claim.turns[1] as usize).unwrap_or_default()
        };
        self.list(claims, |writer, claim| {
            let (GridLines { margin, stride, through_pins }, count) =
                (claim.lines, turns_of(claim).len());
            writer.numbers([count as u64]);
            if count > 0 {
                writer.numbers([margin.into(), stride.into(), through_pins.into(), claim.root]);
            }
        });
        self.numbers([claims.iter().map(|claim| turns_of(claim).len() as u64).sum::<u64>()]);
        claims.iter().flat_map(turns_of).for_each(|&(group, amount)| self.numbers([group, amount]));
    }

    fn search(&mut self, search: &SearchProof) {
        if self.canonical.may_round_to_sums(&search.implied) {
            self.needs_version(3);
        }
        self.by_resource(&search.implied, Self::signed);
        self.numbers([search.blocks.into(), search.max_surcharge]);
        self.option(search.crossing, |writer, bound| writer.numbers([bound.layer, bound.needed]));
        self.option(search.fixing.as_ref(), |writer, fixing| {
            writer.pricing(&fixing.pricing, &fixing.pricing.prices);
            writer.list(&fixing.nets, |writer, net| writer.numbers([net.0]));
        });
        let mut first_with = FxHashMap::default();
        self.numbers([search.tree.len() as u64]);
        for (node, position) in search.tree.iter().zip(0u64..) {
            match node {
                ProofNode::Overdrawn => self.numbers([0u8]),
                &ProofNode::Branch(net, resource) => {
                    self.numbers([1, net.0, self.canonical.resource_in_file(resource)])
                }
                ProofNode::TwinBranch(branch) => {
                    self.needs_version(3);
                    self.numbers([5u8]);
                    self.list(&branch.nets, |writer, net| writer.numbers([net.0]));
                    self.numbers([
                        self.canonical.resource_in_file(branch.resource).into(),
                        branch.most as u64,
                    ]);
                }
                &ProofNode::Chord(net, [a, b]) => {
                    self.needs_version(2);
                    self.numbers([3, net.0, a.0, b.0]);
                }
                ProofNode::Barrier(net, barrier) => {
                    self.needs_version(6);
                    self.numbers([6, net.0, barrier.layer, barrier.vertical.into(), barrier.first]);
                    self.list(&barrier.spans, |writer, &span| writer.numbers(span));
                }
                ProofNode::Leaf(pricing) => {
                    let first = *first_with.entry(pricing.prices.as_ptr()).or_insert(position);
                    let shares = first < position && !pricing.prices.is_empty();
                    self.leaf(pricing, shares.then_some(first));
                }
            }
        }
    }

    /// `earlier` is a node with the same prices.
    fn leaf(&mut self, pricing: &Pricing, earlier: Option<u64>) {
        if earlier.is_none() && pricing.cut_duals.is_empty() {
            self.numbers([2u8]);
            return self.pricing(pricing, &pricing.prices);
        }
        self.needs_version(2);
        self.numbers([4u8]);
        self.pricing(pricing, if earlier.is_some() { &[] } else { &pricing.prices });
        push_optional(&mut self.out, earlier);
        self.list(&pricing.cut_duals, Self::cut_dual);
    }

    fn pricing(&mut self, pricing: &Pricing, prices: &[(ResourceId, u64)]) {
        self.numbers([pricing.scale, pricing.reward]);
        self.by_resource(prices, |writer, price| writer.numbers([price]));
        self.list(&pricing.claims, |writer, &claim| push_optional(&mut writer.out, claim));
        self.list(&pricing.claim_proofs, |writer, (net, claim_proofs)| match claim_proofs {
            ClaimProof::Subset(terminals) => {
                writer.numbers([net.0, 0]);
                writer.vertices(terminals);
            }
            ClaimProof::ReductionLog(steps) => {
                writer.numbers([net.0, 1]);
                writer.list(steps, Self::step);
            }
            ClaimProof::Barriers(branches) => {
                writer.needs_version(6);
                writer.numbers([net.0, 2]);
                writer.list(branches, |writer, &branch| writer.numbers([branch]));
            }
        });
    }

    fn cut_dual(&mut self, CutDual { region, price }: &CutDual) {
        self.vertices(region);
        self.numbers([*price]);
    }

    fn step(&mut self, step: &Step) {
        match *step {
            Step::Done => self.numbers([0u8]),
            Step::Ascend { root, ref turns } => {
                self.numbers([1, root.0]);
                self.list(turns, |writer, &(terminal, raises)| {
                    writer.numbers([terminal.0, raises])
                });
            }
            Step::Eliminate { cutoff } => self.numbers([2, cutoff]),
            Step::Delete(a, b) => self.numbers([3, a.0, b.0]),
            Step::Bypass(vertex) => self.numbers([4, vertex.0]),
            Step::Contract { gone, kept } => self.numbers([5, gone.0, kept.0]),
            Step::Search { bound } => self.numbers([6, bound]),
            Step::Flows { bound, fineness, ref shares } => {
                self.numbers([7, bound, fineness]);
                self.list(shares, |writer, (terminal, shares)| {
                    writer.numbers([terminal.0]);
                    writer.list(shares, |writer, &(tail, head, share)| {
                        writer.numbers([tail.0.into(), head.0.into(), share])
                    });
                });
            }
            Step::Split(vertex) => self.numbers([8, vertex.0]),
            Step::Shrink => self.numbers([9u8]),
            Step::AscendPins { root, ref turns } => {
                self.needs_version(4);
                self.numbers([11, root]);
                self.list(turns, |writer, &(pin, raises)| writer.numbers([pin, raises]));
            }
            Step::SearchPins => {
                self.needs_version(4);
                self.numbers([12u8]);
            }
            Step::Hanan => {
                self.needs_version(3);
                self.numbers([10u8]);
            }
        }
    }
}
