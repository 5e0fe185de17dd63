//! How much each resource matters to a proof by search.

use rustc_hash::FxHashMap;
use steinerpack_model::ResourceId;
use steinerpack_model::certificate::{Argument, Proof, ProofNode};

/// So many nodes of a large tree are sample enough.
const SAMPLE: usize = 2000;

/// Resources, the most contested first, with their scores. Every branch and every leaf has one point
/// to give, a leaf in proportion to its prices. Without a proof, the solver's last prices do.
pub fn rank(proof: Option<&Proof>, prices: &[(ResourceId, f64)]) -> Vec<(ResourceId, f64)> {
    let mut scores = FxHashMap::<ResourceId, f64>::default();
    let mut add = |resource, score| *scores.entry(resource).or_default() += score;
    if let Some(Argument::Search(search)) = proof.map(|proof| &proof.argument) {
        for node in search.tree.iter().step_by(search.tree.len() / SAMPLE + 1) {
            match node {
                ProofNode::Branch(_, resource) => add(*resource, 1.0),
                ProofNode::TwinBranch(branch) => add(branch.resource, 1.0),
                ProofNode::Leaf(pricing) => {
                    let total: f64 = pricing.prices.iter().map(|&(_, price)| price as f64).sum();
                    pricing.prices.iter().for_each(|&(at, price)| add(at, price as f64 / total));
                }
                ProofNode::Chord(..) | ProofNode::Barrier(..) | ProofNode::Overdrawn => {}
            }
        }
    } else {
        prices.iter().for_each(|&(resource, price)| add(resource, price));
    }
    let positive = scores.into_iter().filter(|&(_, score)| score > 0.0);
    let mut ranked: Vec<_> = positive.collect();
    ranked.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    ranked
}
