//! A chip's first bound on wirelength, which takes one look at each pin: every tree spans the box
//! around its terminals.

use std::sync::Arc;

use steinerpack_model::certificate::{
    Argument, ClaimProof, Pricing, Proof, ProofNode, SMALL_NET, SearchProof,
};
use steinerpack_model::{Method, VertexId};

use crate::core::problem::Steps;
use crate::core::solve::Solve;
use crate::steiner::geometry::Geometry;

pub fn bound_by_boxes(solve: &mut Solve<'_>) {
    let (problem, Some(geometry)) = (solve.problem, &solve.problem.geometry) else { return };
    if solve.method != Method::Exact || solve.state.wirelength_settled() || !solve.may_go_on() {
        return;
    }

    let (mut pricing, mut total) = (Pricing { scale: 1, ..Pricing::default() }, 0);
    for (id, net) in problem.nets().map(|id| (id, problem.net(id))) {
        // Fixed wires span any distance for nothing.
        let scale = if net.fixed().is_empty() { problem.weight(net.class) } else { 0 };
        let claim = geometry.box_bound(net.groups(), scale).weight();
        total += Steps::from(claim);
        pricing.claims.push(Some(claim));
        // A checker need only know the box of a small net, so a large one names a small subset.
        if net.terminals.len() > SMALL_NET && net.rules.is_none() {
            pricing.claim_proofs.push((id, ClaimProof::Subset(extremes(geometry, &net.terminals))));
        }
    }

    let tree = vec![ProofNode::Leaf(Arc::new(pricing))];
    let argument = Argument::Search(Box::new(SearchProof { tree, ..SearchProof::default() }));
    solve.bound_wirelength(total);
    solve.state.keep_wirelength_proof(Some(Proof { level: None, target: Some(total), argument }));
}

/// Up to six terminals with the same box as all.
fn extremes(geometry: &Geometry, terminals: &[VertexId]) -> Vec<VertexId> {
    let mut extremes = Vec::with_capacity(6);
    for axis in 0..3 {
        let along = |terminal: &&VertexId| geometry.point(**terminal)[axis];
        extremes.extend(terminals.iter().min_by_key(along));
        extremes.extend(terminals.iter().max_by_key(along));
    }
    extremes.sort_unstable();
    extremes.dedup();
    extremes
}
