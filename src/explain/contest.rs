//! How much each place matters to a proof by search.

use rustc_hash::FxHashMap;

use crate::model::certificate::{Argument, Proof, TreeNode};

/// So many nodes of a large tree are sample enough.
const SAMPLE: usize = 2000;

/// Places, the most contested first, with their scores. Every branch and every leaf has one point
/// to give, a leaf in proportion to its prices. Without a proof, the solver's last prices do.
pub fn rank(proof: Option<&Proof>, prices: &[(u32, f64)]) -> Vec<(usize, f64)> {
    let mut scores = FxHashMap::<u32, f64>::default();
    let mut add = |place, score| *scores.entry(place).or_default() += score;
    if let Some(Argument::Search(search)) = proof.map(|proof| &proof.argument) {
        for node in search.tree.iter().step_by(search.tree.len() / SAMPLE + 1) {
            match node {
                TreeNode::Branch(_, place) => add(*place, 1.0),
                TreeNode::TwinBranch(branch) => add(branch.place, 1.0),
                TreeNode::Leaf(pricing) => {
                    let total: f64 = pricing.prices.iter().map(|&(_, price)| price as f64).sum();
                    pricing.prices.iter().for_each(|&(at, price)| add(at, price as f64 / total));
                }
                TreeNode::Chord(..) | TreeNode::Overdrawn => {}
            }
        }
    } else {
        prices.iter().for_each(|&(place, price)| add(place, price));
    }
    let positive = scores.into_iter().filter(|&(_, score)| score > 0.0);
    let mut ranked: Vec<_> = positive.map(|(place, score)| (place as usize, score)).collect();
    ranked.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    ranked
}
