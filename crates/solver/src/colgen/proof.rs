//! The part of a certificate that a master problem and the leaves of its search make.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use steinerpack_model::certificate::{
    Argument, ClaimProof, CrossingBound, Fixing, MAX_PROOF_BYTES, Pricing, Proof, ProofNode,
    SearchProof, Step,
};

use super::master::MasterProblem;
use crate::core::problem::{NO_ROUTING, Steps};

/// The proof that one leaf makes, unless it is too large to keep.
pub fn leaf_proof(master: &MasterProblem<'_>, target: Steps, leaf: ProofNode) -> Option<Proof> {
    (node_bytes(&leaf) <= MAX_PROOF_BYTES).then(|| search_proof(master, target, vec![leaf], None))
}

/// The proof that a tree of leaves makes under the master's capacities.
pub fn search_proof(
    master: &MasterProblem<'_>,
    target: Steps,
    tree: Vec<ProofNode>,
    fixing: Option<Fixing>,
) -> Proof {
    let plain = master.problem.capacities(master.level);
    let lowered = master.capacities.iter().filter(|&(resource, ours)| {
        master.is_physical(resource) && plain.get(resource).is_none_or(|plain| ours < plain)
    });

    let crossing = master.crossing.as_ref();
    let search = SearchProof {
        implied: lowered.collect(),
        blocks: master.blocks,
        max_surcharge: master.problem.max_surcharge,
        by_parity: master.odd.is_some(),
        crossing: crossing
            .map(|crossing| CrossingBound { layer: crossing.layer, needed: crossing.needed }),
        fixing,
        tree,
    };
    Proof {
        level: master.level,
        target: (target < NO_ROUTING).then_some(target),
        argument: Argument::Search(Box::new(search)),
    }
}

/// The memory of a node's own proof. The prices that the leaves of a subtree share among them count once.
pub fn subtree_bytes(subtree: &[ProofNode]) -> usize {
    let shared = subtree.iter().filter(|_| subtree.len() > 1).filter_map(|node| match node {
        ProofNode::Leaf(pricing) if Arc::strong_count(&pricing.prices) > 1 => {
            Some((pricing.prices.as_ptr(), size_of_val(&pricing.prices[..])))
        }
        _ => None,
    });
    let shared: FxHashMap<_, _> = shared.collect();
    shared.values().copied().chain(subtree.iter().map(node_bytes)).sum()
}

/// The memory of a node, without prices that it shares with others: those are counted once, apart.
pub fn node_bytes(node: &ProofNode) -> usize {
    let pricing = match node {
        ProofNode::Leaf(pricing) => pricing,
        ProofNode::Barrier(_, barrier) => {
            return size_of_val(&**barrier) + size_of_val(&barrier.spans[..]);
        }
        _ => return 0,
    };
    let Pricing { prices, cut_duals, claims, claim_proofs, .. } = &**pricing;

    let inside = |step: &Step| match step {
        Step::Ascend { turns, .. } => size_of_val(&turns[..]),
        Step::Flows { shares, .. } => shares.iter().map(|(_, arcs)| size_of_val(&arcs[..])).sum(),
        _ => 0,
    };
    let logs = claim_proofs.iter().map(|(_, claim_proof)| match claim_proof {
        ClaimProof::Subset(terminals) => size_of_val(&terminals[..]),
        ClaimProof::Barriers(branches) => size_of_val(&branches[..]),
        ClaimProof::ReductionLog(steps) => {
            size_of_val(&steps[..]) + steps.iter().map(inside).sum::<usize>()
        }
    });

    let cut_duals =
        cut_duals.iter().map(|cut_dual| size_of_val(cut_dual) + size_of_val(&cut_dual.region[..]));
    let own = if Arc::strong_count(prices) == 1 { size_of_val(&prices[..]) } else { 0 };
    own + cut_duals.sum::<usize>() + size_of_val(&claims[..]) + logs.sum::<usize>()
}
