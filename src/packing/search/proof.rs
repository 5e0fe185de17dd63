//! The record of a search from which its certificate is cut.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::{NO_ROUTING, Scope, Steps};
use crate::model::certificate::{
    Argument, CrossingBound, Evidence, Fixing, MAX_DEPTH, MAX_PROOF_BYTES, Pricing, Proof,
    SearchProof, Step, TreeNode,
};
use crate::packing::problem::{Place, UNLIMITED};

/// One node's part of the record. Past the limits on memory and depth nodes are no longer recorded,
/// and the certificate proves less than the search.
#[derive(Debug, Default)]
pub struct Record {
    /// The node's own best bound, the leaf that proves it, and the bytes of that.
    leaf: Mutex<Option<(Steps, TreeNode, usize)>>,
    /// The branch, with the child that denies and the child that grants.
    branch: OnceLock<(TreeNode, [Arc<Record>; 2])>,
    depth: usize,
    /// Of the whole search.
    bytes: Arc<AtomicUsize>,
}

impl Record {
    /// Notes a bound above all that the node has had.
    pub fn prove(&self, bound: Steps, leaf: TreeNode) {
        let mut slot = self.leaf.lock().unwrap_or_else(PoisonError::into_inner);
        let (old, new) = (slot.as_ref().map_or(0, |&(.., bytes)| bytes), bytes(&leaf));
        if self.bytes.load(Ordering::Relaxed) - old + new <= MAX_PROOF_BYTES {
            self.bytes.fetch_add(new.wrapping_sub(old), Ordering::Relaxed);
            *slot = Some((bound, leaf, new));
        }
    }

    /// The records of the child that denies and the child that grants, while there is room.
    pub fn branch(&self, entry: TreeNode) -> Option<&[Arc<Record>; 2]> {
        let child = || {
            Arc::new(Self { depth: self.depth + 1, bytes: self.bytes.clone(), ..Self::default() })
        };
        let room = self.depth < MAX_DEPTH
            && self.bytes.fetch_add(2 * size_of::<Self>(), Ordering::Relaxed) < MAX_PROOF_BYTES;
        room.then(|| &self.branch.get_or_init(|| (entry, [child(), child()])).1)
    }

    /// Counts memory that leaves keep alive beside their own.
    pub fn charge(&self, bytes: usize) {
        self.bytes.fetch_add(bytes, Ordering::Relaxed);
    }

    pub fn has_branched(&self) -> bool {
        self.branch.get().is_some()
    }

    fn own(&self) -> Option<(Steps, TreeNode)> {
        let slot = self.leaf.lock().unwrap_or_else(PoisonError::into_inner);
        slot.clone().map(|(bound, leaf, _)| (bound, leaf))
    }

    fn provable(&self) -> Steps {
        let below = self.branch.get().map_or(0, |(.., [a, b])| a.provable().min(b.provable()));
        below.max(self.own().map_or(0, |(bound, _)| bound))
    }

    fn write(&self, target: Steps, tree: &mut Vec<TreeNode>) {
        match (self.own().filter(|&(bound, _)| bound >= target), self.branch.get()) {
            (Some((_, leaf)), _) => tree.push(leaf),
            (None, Some((entry, children))) => {
                tree.push(entry.clone());
                children.iter().for_each(|child| child.write(target, tree));
            }
            (None, None) => {}
        }
    }

    /// The smallest proof of `bound` below this root, or of as much as has been recorded.
    pub fn proof(&self, scope: &Scope<'_>, bound: Steps, fixing: Option<Fixing>) -> Option<Proof> {
        let target = Some(bound.min(self.provable())).filter(|&target| target > 0)?;
        let mut tree = Vec::new();
        self.write(target, &mut tree);
        let fixing = fixing.filter(|_| tree.len() > 1);
        Some(scope.proof(target, tree, fixing))
    }
}

impl Scope<'_> {
    /// The proof that one leaf makes, unless it is too large to keep.
    pub fn proof_by(&self, target: Steps, leaf: TreeNode) -> Option<Proof> {
        (bytes(&leaf) <= MAX_PROOF_BYTES).then(|| self.proof(target, vec![leaf], None))
    }

    /// The proof that a tree of leaves under these capacities makes.
    pub fn proof(&self, target: Steps, tree: Vec<TreeNode>, fixing: Option<Fixing>) -> Proof {
        let plain = self.problem.capacities(self.level);
        let lowered = self
            .capacities
            .iter()
            .zip(plain)
            .enumerate()
            .filter(|&(_, (&ours, plain))| ours < plain);
        let search = SearchProof {
            implied: lowered.map(|(place, (&capacity, _))| (place as Place, capacity)).collect(),
            blocks: self.blocks,
            max_surcharge: self.problem.max_surcharge,
            crossing: self
                .crossing
                .as_ref()
                .map(|c| CrossingBound { layer: c.layer, needed: c.needed }),
            fixing,
            tree,
        };
        Proof {
            level: (self.level < UNLIMITED).then_some(self.level),
            target: (target < NO_ROUTING).then_some(target),
            argument: Argument::Search(Box::new(search)),
        }
    }
}

/// Prices that leaves share are charged apart, once.
fn bytes(leaf: &TreeNode) -> usize {
    let TreeNode::Leaf(pricing) = leaf else { return 0 };
    let Pricing { prices, tolls, claims, evidence, .. } = &**pricing;
    let inside = |step: &Step| match step {
        Step::Ascend { turns, .. } => size_of_val(&turns[..]),
        Step::Flows { shares, .. } => shares.iter().map(|(_, arcs)| size_of_val(&arcs[..])).sum(),
        _ => 0,
    };
    let scripts = evidence.iter().map(|(_, evidence)| match evidence {
        Evidence::Subset(terminals) => size_of_val(&terminals[..]),
        Evidence::Script(steps) => {
            size_of_val(&steps[..]) + steps.iter().map(inside).sum::<usize>()
        }
    });
    let tolls = tolls.iter().map(|toll| size_of_val(toll) + size_of_val(&toll.region[..]));
    let own = if Arc::strong_count(prices) == 1 { size_of_val(&prices[..]) } else { 0 };
    own + tolls.sum::<usize>() + size_of_val(&claims[..]) + scripts.sum::<usize>()
}
