//! The record of a search from which its certificate is extracted.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use steinerpack_model::certificate::{Fixing, MAX_DEPTH, MAX_PROOF_BYTES, Proof, ProofNode};

use crate::colgen::master::MasterProblem;
use crate::colgen::proof::{search_proof, subtree_bytes};
use crate::core::problem::Steps;

/// A node's best bound without its children, and the subtree that proves it.
#[derive(Clone, Debug)]
struct OwnProof {
    bound: Steps,
    subtree: Arc<[ProofNode]>,
    bytes: usize,
}

/// One node's part of the record. Past the limits on memory and depth nodes are no longer recorded,
/// and the certificate proves less than the search.
#[derive(Debug, Default)]
pub struct ProofRecord {
    own: Mutex<Option<OwnProof>>,
    /// The branch, with the child that denies and the child that grants.
    branch: OnceLock<(ProofNode, [Arc<ProofRecord>; 2])>,
    depth: usize,
    /// The memory that the whole search's record takes.
    bytes: Arc<AtomicUsize>,
}

impl ProofRecord {
    /// Replaces the node's own proof by one of a higher bound, if memory allows.
    pub fn prove(&self, bound: Steps, subtree: Arc<[ProofNode]>) {
        let mut slot = self.own.lock().unwrap_or_else(PoisonError::into_inner);
        let (old, new) = (slot.as_ref().map_or(0, |own| own.bytes), subtree_bytes(&subtree));
        if self.bytes.load(Ordering::Relaxed) - old + new <= MAX_PROOF_BYTES {
            self.bytes.fetch_add(new.wrapping_sub(old), Ordering::Relaxed);
            *slot = Some(OwnProof { bound, subtree, bytes: new });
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

    fn own(&self) -> Option<(Steps, Arc<[ProofNode]>)> {
        let slot = self.own.lock().unwrap_or_else(PoisonError::into_inner);
        slot.clone().map(|own| (own.bound, own.subtree))
    }

    /// The best bound that the record proves here: by the node's own proof, or by both children.
    fn provable(&self) -> Steps {
        let below = self.branch.get().map_or(0, |(.., [a, b])| a.provable().min(b.provable()));
        below.max(self.own().map_or(0, |(bound, _)| bound))
    }

    /// Appends this subtree in preorder, stopping at each node whose own proof reaches `target`.
    fn write(&self, target: Steps, tree: &mut Vec<ProofNode>) {
        match (self.own().filter(|&(bound, _)| bound >= target), self.branch.get()) {
            (Some((_, subtree)), _) => tree.extend_from_slice(&subtree),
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
