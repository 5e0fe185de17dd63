//! The record of a search from which its certificate is extracted.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use steinerpack_model::certificate::{Fixing, MAX_DEPTH, MAX_PROOF_BYTES, Proof, ProofNode};

use crate::colgen::master::MasterProblem;
use crate::colgen::proof::{leaf_bytes, search_proof};
use crate::core::problem::Steps;

/// One node's part of the record. Past the limits on memory and depth nodes are no longer recorded,
/// and the certificate proves less than the search.
#[derive(Debug, Default)]
pub struct ProofRecord {
    /// The node's own best bound, the leaf that proves it, and the bytes of that.
    leaf: Mutex<Option<(Steps, ProofNode, usize)>>,
    /// The branch, with the child that denies and the child that grants.
    branch: OnceLock<(ProofNode, [Arc<ProofRecord>; 2])>,
    depth: usize,
    /// The memory that the whole search's record takes.
    bytes: Arc<AtomicUsize>,
}

impl ProofRecord {
    /// Replaces the node's leaf by one that proves a higher bound, if memory allows.
    pub fn prove(&self, bound: Steps, leaf: ProofNode) {
        let mut slot = self.leaf.lock().unwrap_or_else(PoisonError::into_inner);
        let (old, new) = (slot.as_ref().map_or(0, |&(.., bytes)| bytes), leaf_bytes(&leaf));
        if self.bytes.load(Ordering::Relaxed) - old + new <= MAX_PROOF_BYTES {
            self.bytes.fetch_add(new.wrapping_sub(old), Ordering::Relaxed);
            *slot = Some((bound, leaf, new));
        }
    }

    /// The records of the child that denies and the child that grants. `None` past the limits on
    /// depth and memory.
    pub fn branch(&self, entry: ProofNode) -> Option<&[Arc<ProofRecord>; 2]> {
        let child = || {
            Arc::new(Self { depth: self.depth + 1, bytes: self.bytes.clone(), ..Self::default() })
        };
        let within_limits = self.depth < MAX_DEPTH
            && self.bytes.fetch_add(2 * size_of::<Self>(), Ordering::Relaxed) < MAX_PROOF_BYTES;
        within_limits.then(|| &self.branch.get_or_init(|| (entry, [child(), child()])).1)
    }

    /// Counts memory that leaves keep alive beside their own.
    pub fn charge(&self, bytes: usize) {
        self.bytes.fetch_add(bytes, Ordering::Relaxed);
    }

    pub fn has_branched(&self) -> bool {
        self.branch.get().is_some()
    }

    fn own(&self) -> Option<(Steps, ProofNode)> {
        let slot = self.leaf.lock().unwrap_or_else(PoisonError::into_inner);
        slot.clone().map(|(bound, leaf, _)| (bound, leaf))
    }

    /// The best bound that the record proves here: by the node's own leaf, or by both children.
    fn provable(&self) -> Steps {
        let below = self.branch.get().map_or(0, |(.., [a, b])| a.provable().min(b.provable()));
        below.max(self.own().map_or(0, |(bound, _)| bound))
    }

    /// Appends this subtree in preorder, stopping at each leaf that reaches `target`.
    fn write(&self, target: Steps, tree: &mut Vec<ProofNode>) {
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
    pub fn proof(
        &self,
        master: &MasterProblem<'_>,
        bound: Steps,
        fixing: Option<Fixing>,
    ) -> Option<Proof> {
        let target = Some(bound.min(self.provable())).filter(|&target| target > 0)?;
        let mut tree = Vec::new();
        self.write(target, &mut tree);
        let fixing = fixing.filter(|_| tree.len() > 1);
        Some(search_proof(master, target, tree, fixing))
    }
}
