//! Walks a branching tree and does the arithmetic of its leaves. That is quick, so it all comes
//! before the first claim about a net's trees is tested.

use rustc_hash::{FxHashMap, FxHashSet};

use super::chords::Chord;
use super::regions::Ends;
use super::setting::{Decision, Leaf, Setting, Subject};
use super::trees::BLOCKED;
use super::{Capacities, Checked, Refusal, crossing, require, spend};
use crate::model::certificate::{
    Fixing, MAX_DEPTH, Pricing, SMALL_NET, SearchProof, Toll, TreeNode, TwinBranch,
};
use crate::model::{Meter, NetId, Stop, VertexId};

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
    let mut setting = Setting::new(&capacities, proof, vias.unwrap_or_default());

    let mut walk = Walk::new(&setting, target);
    let in_fixing = |refusal: Refusal| refusal.within("the fixing");
    let fixing = proof.fixing.as_ref().map(|fixing| walk.cutoffs(fixing, meter));
    let fixing = fixing.transpose().map_err(in_fixing)?;
    let leaves = walk.leaves(&proof.tree, meter)?;
    setting.decisions = walk.decisions;
    if let Some((root, cutoffs)) = fixing {
        setting.confirm(&[root], stop, threads).map_err(in_fixing)?;
        setting.fix(root, &cutoffs, stop, threads).map_err(in_fixing)?;
    }
    setting.confirm(&leaves, stop, threads)
}

struct Walk<'w, 'p> {
    setting: &'w Setting<'p>,
    target: Option<u128>,
    ends: Ends<'w>,
    decisions: Vec<Decision<'p>>,
    /// The decisions from the root to here.
    path: Vec<usize>,
    reserved: FxHashSet<(NetId, usize)>,
    /// By place, what those reservations take.
    drawn: FxHashMap<usize, i64>,
    /// How many reasons there are why a capacity is negative here.
    overdrafts: usize,
}

impl<'w, 'p> Walk<'w, 'p> {
    fn new(setting: &'w Setting<'p>, target: Option<u128>) -> Self {
        let (decisions, path, reserved, drawn) = Default::default();
        let overdrafts = setting.capacities.overdrawn().into();
        Self {
            setting,
            target,
            ends: Ends::new(setting.capacities),
            decisions,
            path,
            reserved,
            drawn,
            overdrafts,
        }
    }

    fn capacity(&self, place: usize) -> Option<i64> {
        Some(self.setting.capacities.of(place)? - self.drawn.get(&place).unwrap_or(&0))
    }

    /// The leaves that hold if their claims do.
    fn leaves(&mut self, tree: &'p [TreeNode], meter: &mut Meter<'_>) -> Checked<Vec<Leaf<'p>>> {
        let mut leaves = Vec::new();
        for (position, node) in tree.iter().enumerate() {
            let at_node = |refusal: Refusal| refusal.within(format_args!("node {position}"));
            spend(meter, 10)?;
            match node {
                TreeNode::Branch(net, place) => {
                    self.forbid([std::slice::from_ref(net); 2], *place as usize)
                        .map_err(at_node)?;
                    continue;
                }
                TreeNode::TwinBranch(branch) => {
                    self.forbid_to_twins(branch, meter).map_err(at_node)?;
                    continue;
                }
                TreeNode::Chord(net, ends) => {
                    self.part(net, *ends).map_err(at_node)?;
                    continue;
                }
                _ if self.overdrafts > 0 => {}
                TreeNode::Overdrawn => {
                    return Err(at_node(Refusal::new("no capacity is negative")));
                }
                TreeNode::Leaf(pricing) => {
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

    /// The terminals of the net that a branch is about.
    fn branching(&self, net: NetId) -> Checked<&'w [VertexId]> {
        require(self.path.len() < MAX_DEPTH, format_args!("it lies deeper than {MAX_DEPTH}"))?;
        let net = self.setting.capacities.instance.nets().get(net.index());
        net.map(|net| &net.terminals[..]).ok_or_else(|| Refusal::new("its net does not exist"))
    }

    /// `nets` are one net, or twins.
    fn forbid(&mut self, nets: [&'p [NetId]; 2], place: usize) -> Checked {
        let net = nets[0][0];
        let (capacities, terminals) = (self.setting.capacities, self.branching(net)?);
        require(capacities.of(place).is_some(), "its place has no capacity")?;
        let paid = capacities.vertex(place).is_some_and(|vertex| terminals.contains(&vertex));
        require(!paid && !self.reserved.contains(&(net, place)), "its net already has the place")?;
        self.descend(nets, Subject::Place(place), false);
        Ok(())
    }

    /// Swapping the trees of twins keeps a routing at this node, and keeps its cost.
    fn forbid_to_twins(&mut self, branch: &'p TwinBranch, meter: &mut Meter<'_>) -> Checked {
        let TwinBranch { ref nets, place, most } = *branch;
        require(most < nets.len(), "it has too few nets")?;
        require(nets.is_sorted_by(|a, b| a < b), "its nets are out of order")?;
        require(self.setting.crossed.is_none(), "it does not go with a crossing bound")?;
        let all = self.setting.capacities.instance.nets();
        let shape = |net: NetId| {
            let mut terminals = self.branching(net)?.to_vec();
            terminals.sort_unstable();
            Ok((terminals, all[net.index()].demand))
        };
        let first = shape(nets[0])?;
        for &net in &nets[1..] {
            spend(meter, first.0.len() + 10 * self.path.len())?;
            require(shape(net)? == first, "its nets differ")?;
            let mut above = self.path.iter().map(|&decision| &self.decisions[decision]);
            let alike = above.all(|decision| decision.is_about(net) == decision.is_about(nets[0]));
            require(alike, "a decision above tells its nets apart")?;
        }
        self.forbid([&nets[most..], &nets[..=most]], place as usize)
    }

    fn part(&mut self, net: &'p NetId, ends: [VertexId; 2]) -> Checked {
        let (grid, _) =
            self.setting.crossed.ok_or_else(|| Refusal::new("it needs a crossing bound"))?;
        let chord = Chord::new(grid, self.branching(*net)?, ends)?;
        self.descend([std::slice::from_ref(net); 2], Subject::Chord(chord), false);
        Ok(())
    }

    fn descend(&mut self, nets: [&'p [NetId]; 2], subject: Subject, grants: bool) {
        let before = self.path.last().copied();
        let last_on_place = match subject {
            Subject::Place(_) => Some(self.decisions.len()),
            Subject::Chord(_) => before.and_then(|before| self.decisions[before].last_on_place),
        };
        self.decisions.push(Decision { before, last_on_place, nets, subject, grants });
        self.path.push(self.decisions.len() - 1);
    }

    /// Goes up to the nearest branch whose second child is still to come, and enters that.
    fn turn_to_next_branch(&mut self) -> bool {
        while let Some(last) = self.path.pop() {
            let Decision { nets, subject, grants, .. } = self.decisions[last];
            if let Subject::Place(place) = subject {
                nets[1].iter().for_each(|&net| self.set_reserved(net, place, !grants));
            }
            if !grants {
                self.descend(nets, subject, true);
                return true;
            }
        }
        false
    }

    fn set_reserved(&mut self, net: NetId, place: usize, reserved: bool) {
        let taken = self.setting.taken(net, place);
        if reserved {
            *self.drawn.entry(place).or_default() += taken;
            self.overdrafts += usize::from(self.capacity(place) < Some(0));
            self.reserved.insert((net, place));
        } else {
            self.overdrafts -= usize::from(self.capacity(place) < Some(0));
            *self.drawn.entry(place).or_default() -= taken;
            self.reserved.remove(&(net, place));
        }
    }

    /// How much more the claims would have to be for the pricing to reach the target here.
    fn missing(&self, pricing: &Pricing, meter: &mut Meter<'_>) -> Checked<i128> {
        spend(meter, pricing.prices.len() + pricing.claims.len())?;
        self.setting.check_shape(pricing)?;
        let needed = self.setting.proof.crossing.map_or(0, |bound| bound.needed);
        let mut value = i128::from(pricing.reward) * i128::from(needed);
        value += pricing.claims.iter().flatten().map(|&claim| i128::from(claim)).sum::<i128>();
        for &(place, price) in pricing.prices.iter() {
            let capacity = self.capacity(place as usize);
            let capacity =
                capacity.ok_or_else(|| Refusal::new("a priced place has no capacity"))?;
            value = less(value, price, capacity.into())?;
        }
        for Toll { region, price } in &pricing.tolls {
            value = less(value, *price, self.ends.capacity(region, meter)?)?;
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
        let all = self.setting.capacities.instance.nets();
        let cutoff = |&net: &NetId| {
            let small = all.get(net.index()).is_some_and(|net| net.terminals.len() <= SMALL_NET);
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
