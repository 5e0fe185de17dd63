//! Walks a branching tree and does the arithmetic of its leaves. That is quick, so it all comes
//! before the first claim about a net's trees is tested.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};
use steinerpack_model::certificate::{
    CutDual, Fixing, MAX_DEPTH, Pricing, ProofNode, SMALL_NET, SearchProof, TwinBranch,
};
use steinerpack_model::{Barrier, Element, Grid, Meter, Net, NetId, ResourceId, Stop, VertexId};

use super::capacities::WiredNets;
use super::chords::Chord;
use super::context::{Decision, Leaf, ProofContext, Subject};
use super::regions::region_capacity;
use super::trees::BLOCKED;
use super::{Capacities, Checked, Refusal, crossing, parity, require, spend};

pub fn check(
    mut capacities: Capacities<'_>,
    target: Option<u128>,
    proof: &SearchProof,
    stop: Stop<'_>,
    threads: usize,
) -> Checked {
    let meter = &mut stop.meter(u64::MAX);
    capacities.lower(&proof.implied, meter)?;
    let vias = proof.crossing.map(|bound| crossing::check(&capacities, bound, meter));
    let vias = vias.transpose().map_err(|refusal| refusal.within("the crossing bound"))?;
    let mut context = ProofContext::new(&capacities, proof, vias.unwrap_or_default());

    let odd = proof.by_parity.then(|| parity::is_odd(capacities.instance));
    let odd = odd.transpose().map_err(|refusal| refusal.within("the parity"))?;
    let target = target.map(|target| target.saturating_sub((odd == Some(target % 2 == 1)).into()));

    let mut walk = Walk::new(&context, target);
    let in_fixing = |refusal: Refusal| refusal.within("the fixing");
    let fixing = proof.fixing.as_ref().map(|fixing| walk.cutoffs(fixing, meter));
    let fixing = fixing.transpose().map_err(in_fixing)?;
    let leaves = walk.leaves(&proof.tree, meter)?;
    context.decisions = walk.decisions;
    if let Some((root, cutoffs)) = fixing {
        context.confirm(&[root], stop, threads).map_err(in_fixing)?;
        context.fix(root, &cutoffs, stop, threads).map_err(in_fixing)?;
    }
    context.confirm(&leaves, stop, threads)
}

struct Walk<'w, 'p> {
    context: &'w ProofContext<'p>,
    target: Option<u128>,
    wired: OnceCell<WiredNets<'w>>,
    disjoint: OnceCell<Checked<Grid>>,
    decisions: Vec<Decision<'p>>,
    /// The decisions from the root to here.
    path: Vec<usize>,
    reserved: FxHashSet<(NetId, ResourceId)>,
    /// By resource, what those reservations take.
    reserved_load: FxHashMap<ResourceId, i64>,
    /// How many reasons there are why a capacity is negative here.
    negative_capacities: usize,
}

impl<'w, 'p> Walk<'w, 'p> {
    fn new(context: &'w ProofContext<'p>, target: Option<u128>) -> Self {
        let (decisions, path, reserved, reserved_load) = Default::default();
        let negative_capacities = context.capacities.overdrawn().into();
        Self {
            context,
            target,
            wired: OnceCell::new(),
            disjoint: OnceCell::new(),
            decisions,
            path,
            reserved,
            reserved_load,
            negative_capacities,
        }
    }

    fn capacity(&self, resource: ResourceId) -> Option<i64> {
        Some(
            self.context.capacities.of(resource)? - self.reserved_load.get(&resource).unwrap_or(&0),
        )
    }

    /// The leaves that hold if their claims do.
    fn leaves(&mut self, tree: &'p [ProofNode], meter: &mut Meter<'_>) -> Checked<Vec<Leaf<'p>>> {
        let mut leaves = Vec::new();
        for (position, node) in tree.iter().enumerate() {
            let at_node = |refusal: Refusal| refusal.within(format_args!("node {position}"));
            spend(meter, 10)?;
            match node {
                ProofNode::Branch(net, resource) => {
                    self.forbid([std::slice::from_ref(net); 2], *resource).map_err(at_node)?;
                    continue;
                }
                ProofNode::TwinBranch(branch) => {
                    self.forbid_to_twins(branch, meter).map_err(at_node)?;
                    continue;
                }
                ProofNode::Chord(net, ends) => {
                    self.part(net, *ends).map_err(at_node)?;
                    continue;
                }
                ProofNode::Barrier(net, barrier) => {
                    self.bar(net, barrier).map_err(at_node)?;
                    continue;
                }
                _ if self.negative_capacities > 0 => {}
                ProofNode::Overdrawn => {
                    return Err(at_node(Refusal::new("no capacity is negative")));
                }
                ProofNode::Leaf(pricing) => {
                    let missing = self.missing(pricing, meter).map_err(at_node)?;
                    require(missing <= 0, "its prices prove less than the bound")
                        .map_err(at_node)?;
                    let last = self.path.last().copied();
                    leaves.push(Leaf { node: Some(position), last, pricing });
                }
            }
            if !self.turn_to_next_branch() {
                require(position + 1 == tree.len(), "nodes follow the end of the tree")?;
                return Ok(leaves);
            }
        }
        Err(Refusal::new(format_args!("node {}: a branch is missing", tree.len())))
    }

    /// The net that a branch is about.
    fn branching(&self, net: NetId) -> Checked<&'w Net> {
        require(self.path.len() < MAX_DEPTH, format_args!("it lies deeper than {MAX_DEPTH}"))?;
        let net = self.context.capacities.instance.nets().get(net.index());
        net.ok_or_else(|| Refusal::new("its net does not exist"))
    }

    /// `nets` are one net, or twins.
    fn forbid(&mut self, nets: [&'p [NetId]; 2], resource: ResourceId) -> Checked {
        let net = nets[0][0];
        let (capacities, own) = (self.context.capacities, self.branching(net)?);
        require(capacities.of(resource).is_some(), "its resource has no capacity")?;
        let paid = match capacities.instance.resources().element(resource) {
            Element::Vertex(vertex) => own.holds(vertex),
            Element::Edge(edge) => own.fixed().contains(&edge),
        };
        require(
            !paid && !self.reserved.contains(&(net, resource)),
            "its net already has the resource",
        )?;
        self.descend(nets, Subject::Resource(resource), false);
        Ok(())
    }

    /// Swapping the trees of twins keeps a routing at this node, and keeps its cost.
    fn forbid_to_twins(&mut self, branch: &'p TwinBranch, meter: &mut Meter<'_>) -> Checked {
        let TwinBranch { ref nets, resource, most } = *branch;
        require(most < nets.len(), "it has too few nets")?;
        require(nets.is_sorted_by(|a, b| a < b), "its nets are out of order")?;
        require(self.context.crossed.is_none(), "it does not go with a crossing bound")?;
        let barred =
            |&decision: &usize| matches!(self.decisions[decision].subject, Subject::Barrier(_));
        require(!self.path.iter().any(barred), "it lies below a branch on a barrier")?;
        let shape = |net: NetId| {
            let Net { terminals, class, rules, .. } = self.branching(net)?;
            require(rules.is_none(), "one of its nets has rules of its own")?;
            let mut terminals = terminals.clone();
            terminals.sort_unstable();
            Ok((terminals, *class))
        };
        let decided = |net: NetId| {
            let above = self.path.iter().map(|&decision| &self.decisions[decision]);
            let mut own: Vec<_> = above
                .filter(|decision| decision.is_about(net))
                .filter_map(|decision| match decision.subject {
                    Subject::Resource(resource) => Some((resource, decision.grants)),
                    Subject::Chord(_) | Subject::Barrier(_) => None,
                })
                .collect();
            own.sort_unstable();
            own
        };
        let (first, first_decided) = (shape(nets[0])?, decided(nets[0]));
        for &net in &nets[1..] {
            spend(meter, first.0.len() + 10 * self.path.len())?;
            require(shape(net)? == first, "its nets differ")?;
            require(decided(net) == first_decided, "a decision above tells its nets apart")?;
        }
        self.forbid([&nets[most..], &nets[..=most]], resource)
    }

    fn part(&mut self, net: &'p NetId, ends: [VertexId; 2]) -> Checked {
        let (grid, _) =
            self.context.crossed.ok_or_else(|| Refusal::new("it needs a crossing bound"))?;
        let chord = Chord::new(grid, &self.branching(*net)?.terminals, ends)?;
        self.descend([std::slice::from_ref(net); 2], Subject::Chord(chord), false);
        Ok(())
    }

    fn bar(&mut self, net: &'p NetId, barrier: &'p Barrier) -> Checked {
        self.branching(*net)?;
        self.disjoint.get_or_init(|| crossing::disjoint_grid(self.context.capacities)).clone()?;
        self.descend([std::slice::from_ref(net); 2], Subject::Barrier(barrier), false);
        Ok(())
    }

    fn descend(&mut self, nets: [&'p [NetId]; 2], subject: Subject<'p>, grants: bool) {
        let before = self.path.last().copied();
        let last_on_resource = match subject {
            Subject::Resource(_) => Some(self.decisions.len()),
            Subject::Chord(_) | Subject::Barrier(_) => {
                before.and_then(|before| self.decisions[before].last_on_resource)
            }
        };
        self.decisions.push(Decision { before, last_on_resource, nets, subject, grants });
        self.path.push(self.decisions.len() - 1);
    }

    /// Goes up to the nearest branch whose second child is still to come, and enters that.
    fn turn_to_next_branch(&mut self) -> bool {
        while let Some(last) = self.path.pop() {
            let Decision { nets, subject, grants, .. } = self.decisions[last];
            if let Subject::Resource(resource) = subject {
                nets[1].iter().for_each(|&net| self.set_reserved(net, resource, !grants));
            }
            if !grants {
                self.descend(nets, subject, true);
                return true;
            }
        }
        false
    }

    fn set_reserved(&mut self, net: NetId, resource: ResourceId, reserved: bool) {
        let taken = self.context.usage(net, resource);
        if reserved {
            *self.reserved_load.entry(resource).or_default() += taken;
            self.negative_capacities += usize::from(self.capacity(resource) < Some(0));
            self.reserved.insert((net, resource));
        } else {
            self.negative_capacities -= usize::from(self.capacity(resource) < Some(0));
            *self.reserved_load.entry(resource).or_default() -= taken;
            self.reserved.remove(&(net, resource));
        }
    }

    /// How much more the claims would have to be for the pricing to reach the target here.
    fn missing(&self, pricing: &Pricing, meter: &mut Meter<'_>) -> Checked<i128> {
        spend(meter, pricing.prices.len() + pricing.claims.len())?;
        self.context.check_shape(pricing)?;
        let needed = self.context.proof.crossing.map_or(0, |bound| bound.needed);
        let mut value = i128::from(pricing.reward) * i128::from(needed);
        value += pricing.claims.iter().flatten().map(|&claim| i128::from(claim)).sum::<i128>();
        for &(resource, price) in pricing.prices.iter() {
            let capacity = self.capacity(resource);
            let capacity =
                capacity.ok_or_else(|| Refusal::new("a priced resource has no capacity"))?;
            value = less(value, price, capacity.into())?;
        }
        for CutDual { region, price } in &pricing.cut_duals {
            let capacities = self.context.capacities;
            let wired = self.wired.get_or_init(|| WiredNets::of(capacities.instance));
            value = less(value, *price, region_capacity(capacities, wired, region, meter)?)?;
        }
        // Cutting these off only ever makes the target harder to reach.
        let steps = self.target.and_then(|target| i128::try_from(target).ok()).unwrap_or(i128::MAX);
        let most_below = (steps - 1).saturating_mul(pricing.scale.into());
        let missing = most_below.saturating_sub(value.min(i128::MAX / 2)).saturating_add(1);
        Ok(if pricing.claims.contains(&None) { i128::MIN } else { missing })
    }

    /// For each net of the fixing, the weight from which its tree lifts the bound to the target.
    fn cutoffs(
        &self,
        Fixing { pricing, nets }: &'p Fixing,
        meter: &mut Meter<'_>,
    ) -> Checked<(Leaf<'p>, Vec<(NetId, u64)>)> {
        let missing = self.missing(pricing, meter)?;
        require(nets.is_sorted_by(|a, b| a < b), "its nets are out of order")?;
        let all = self.context.capacities.instance.nets();
        let cutoff = |&net: &NetId| {
            let is_small = |net: &Net| net.terminals.len() <= SMALL_NET && !net.has_choices();
            let small = all.get(net.index()).is_some_and(is_small);
            require(small, "it lists what is no small net")?;
            let claim = pricing.claims[net.index()].unwrap_or(0);
            Ok((net, missing.saturating_add(claim.into()).clamp(0, BLOCKED.into()) as u64))
        };
        let cutoffs = nets.iter().map(cutoff).collect::<Checked<_>>()?;
        Ok((Leaf { node: None, last: None, pricing }, cutoffs))
    }
}

/// A value less what a capacity is worth.
fn less(value: i128, price: u64, capacity: i128) -> Checked<i128> {
    let rest = capacity.checked_mul(price.into()).and_then(|worth| value.checked_sub(worth));
    rest.ok_or_else(|| Refusal::new("its prices are too large"))
}
