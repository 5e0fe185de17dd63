//! Branching on chords against the checker, and against a search that knows of no grid.

use std::sync::Arc;

use fastrand::Rng;
use steinerpack_check::{read_certificate, write_certificate};
use steinerpack_formats::read_instance;
use steinerpack_model::certificate::{
    Argument, Certificate, CrossingBound, Pricing, Proof, ProofNode, SearchProof,
};
use steinerpack_model::{
    Cost, Edge, Grid, Instance, Layout, Naming, NetId, Objective, Options, Outcome, Status,
    VertexId,
};

use super::certificates::forgeries::overreach;
use super::certificates::{certificate, check};
use super::optimality::search_alone;
use super::samples::{grid_edges, nets, plain_nets, with_nets};
use super::{options, run, seeds};
use crate::colgen::master::Goal;
use crate::core::problem::Problem;

/// Vertex-disjoint nets on two or three layers with a few edges missing, and cheap or dear vias.
/// Most terminals lie on the border of one layer, and the others anywhere.
pub fn tangle(seed: u64, knows_grid: bool) -> Instance {
    let mut rng = Rng::with_seed(seed);
    let grid = Grid { width: rng.u32(7..=9), height: 7, layers: rng.u32(2..=3) };
    let (layer, via, step) = (rng.u32(..grid.layers), rng.u64(1..=3), rng.u64(1..=2));
    let mut ends = grid_edges(grid);
    ends.retain(|_| rng.u32(..25) > 0);
    let edges = ends.into_iter().map(|ends @ [a, b]| {
        let cost = if grid.point(a)[2] == grid.point(b)[2] { step } else { via };
        Edge { ends, cost: Cost::whole(cost + u64::from(rng.u32(..10) == 0)), capacity: None }
    });
    let numbers = Naming::Numbers { count: grid.points() as _, grid: None };
    let layout =
        Layout::new(if knows_grid { Naming::Points(grid) } else { numbers }, edges.collect());
    let stray = [1000, 30, 6][rng.usize(..3)];
    let mut vertices: Vec<_> = (0..grid.points()).map(VertexId::new).collect();
    vertices.retain(|&vertex| {
        let [x, y, z] = grid.point(vertex);
        let border = x == 0 || y == 0 || x == grid.width - 1 || y == grid.height - 1;
        border && z == layer || rng.u32(..if border { stray } else { 4 * stray }) == 0
    });
    rng.shuffle(&mut vertices);
    let sizes = [&[3, 3, 2, 2, 2][..], &[4, 4, 3], &[5, 4], &[4, 3, 2, 2], &[7, 3]][rng.usize(..5)];
    let terminals = sizes.iter().map(|size| (vertices.split_off(vertices.len() - size), 1));
    Instance::new(layout, nets(terminals), Some(1)).unwrap()
}

pub fn solve_briefly(instance: &Instance, seed: u64) -> Outcome {
    run(instance, &Options { work_limit: Some(5_000_000), ..options(Objective::Wirelength, seed) })
}

pub fn tree(certificate: &mut Certificate) -> &mut [ProofNode] {
    match certificate.wirelength.as_mut().map(|proof| &mut proof.argument) {
        Some(Argument::Search(search)) => &mut search.tree,
        _ => &mut [],
    }
}

fn has_chord(certificate: &mut Certificate) -> bool {
    tree(certificate).iter().any(|node| matches!(node, ProofNode::Chord(..)))
}

#[test]
fn chords_cut_off_no_routing() {
    let mut searched = 0;
    for seed in 0..seeds(100) {
        let instance = tangle(seed, true);
        let outcome = solve_briefly(&instance, seed);
        if !has_chord(&mut certificate(&outcome)) {
            continue;
        }
        let plain = solve_briefly(&tangle(seed, false), seed).summary;
        let Some(length) = plain.wirelength.value.filter(|_| plain.overflow == Some(0)) else {
            continue;
        };
        assert!(outcome.summary.wirelength.bound <= Some(length), "seed {seed}");
        if outcome.summary.wirelength.bound == Some(length) {
            let problem = Problem::new(&instance);
            let optimum = problem.steps(length);
            searched += usize::from(search_alone(
                &problem,
                (Goal::Shortest, 0),
                optimum + 1,
                optimum,
                seed,
            ));
        }
    }
    assert!(searched >= 10, "only {searched} searches branched");
}

#[test]
fn proofs_with_chords_verify_whatever_the_order_of_terminals() {
    let mut with_chords = 0;
    for seed in 0..seeds(100) {
        let instance = tangle(seed, true);
        let outcome = solve_briefly(&instance, seed);
        let (mut proofs, mut nets) = (certificate(&outcome), plain_nets(&instance));
        nets.iter_mut().for_each(|net| net.terminals.reverse());
        let reversed = with_nets(&instance, nets).unwrap();
        for instance in [&instance, &reversed] {
            assert_eq!(check(instance, &outcome.summary, &proofs), Ok(()), "seed {seed}");
        }
        let chords = has_chord(&mut proofs);
        let barriers = tree(&mut proofs).iter().any(|node| matches!(node, ProofNode::Barrier(..)));
        let version = if barriers { 6 } else { 1 + u8::from(chords) };
        assert_eq!(write_certificate(&instance, &proofs)[8], version);
        with_chords += usize::from(chords);
    }
    assert!(with_chords >= 15, "only {with_chords} proofs have chords");
}

/// The leaves' arithmetic is made to reach one step above the optimum, and chords are moved about.
#[test]
fn no_chords_prove_a_false_bound() {
    let (mut rng, mut reasons) = (Rng::with_seed(0), Vec::new());
    for seed in 0..seeds(100) {
        let instance = tangle(seed, true);
        let outcome = solve_briefly(&instance, seed);
        if outcome.status() != Status::Optimal || !has_chord(&mut certificate(&outcome)) {
            continue;
        }
        for moved in 0..20 {
            let (summary, mut forged) = overreach(&instance, &outcome);
            for node in tree(&mut forged) {
                let net = rng.usize(..instance.nets().len());
                match node {
                    ProofNode::Leaf(pricing) => {
                        let pricing = Arc::make_mut(pricing);
                        pricing.claims[net] = pricing.claims[net].map(|c| c + pricing.scale);
                    }
                    ProofNode::Chord(..) if rng.u32(..20) < moved => {
                        let owner = if rng.u32(..10) == 0 { 0 } else { net };
                        let terminals = &instance.nets()[owner].terminals;
                        let ends = [(); 2].map(|()| terminals[rng.usize(..terminals.len())]);
                        *node = ProofNode::Chord(NetId::new(net), ends);
                    }
                    _ => {}
                }
            }
            reasons.push(check(&instance, &summary, &forged).unwrap_err().reason);
        }
    }
    for wanted in ["lighter than its claim", "no terminals of its net", "not apart on the border"] {
        assert!(reasons.iter().any(|reason| reason.contains(wanted)), "never {wanted:?}");
    }
}

/// Stored certificates must stay readable. Two nets cross in the middle of a 3 x 3 grid, so one
/// of them needs two vias: 6 steps in all.
#[test]
fn a_file_of_version_2_stays_readable() {
    let json = br#"{"grid": {"width": 3, "height": 3, 
"layers": [{"direction": "both"}, {"direction": "both"}]}, "vertex_capacity": 1,
        "nets": [{"terminals": [[0, 1, 0], [2, 1, 0]]}, {"terminals": [[1, 0, 0], [1, 2, 0]]}]}"#;
    let instance = read_instance(json, None).unwrap().0;
    let hash = &write_certificate(&instance, &Certificate::default())[9..41];
    let search = [0, 0, 1, 1, 0, 7, 2, 0, 0, 0, 1, 0, 2, 0];
    let leaf = |claims: [u8; 2]| [2, 1, 0, 0, 2, claims[0] + 1, claims[1] + 1, 0];
    let file = |first, second| {
        [b"STPKCERT\x02", hash, &search, &[3, 3, 0, 3, 5], &leaf(first), &leaf(second)].concat()
    };
    let summary = run(&instance, &options(Objective::Wirelength, 0)).summary;
    assert_eq!(summary.wirelength.bound, Some(Cost::whole(6)));
    let status =
        |file: &[u8]| check(&instance, &summary, &read_certificate(&instance, file).unwrap());
    assert_eq!(status(&file([4, 2], [2, 4])), Ok(()));
    assert!(status(&file([2, 4], [2, 4])).is_err() && status(&file([4, 2], [4, 2])).is_err());
}

/// The grid is too large for the search that keeps the seven terminals in pieces.
#[test]
fn a_claim_that_holds_without_parting_is_confirmed_on_any_grid() {
    let json = br#"{"grid": {"width": 370, "height": 370}, "vertex_capacity": 1,
        "nets": [{"terminals": [[0, 9], [9, 0]]},
                 {"terminals": [[0, 0], [0, 1], [1, 0], [0, 10], [0, 11], [10, 0], [11, 0]]}]}"#;
    let instance = read_instance(json, None).unwrap().0;
    let pricing = Pricing { scale: 1, claims: vec![Some(1); 2], ..Pricing::default() };
    let ends = instance.nets()[0].terminals[..].try_into().unwrap();
    let leaf = ProofNode::Leaf(Arc::new(pricing));
    let search = SearchProof {
        crossing: Some(CrossingBound { layer: 0, needed: 0 }),
        tree: vec![ProofNode::Chord(NetId(0), ends), leaf.clone(), leaf],
        ..SearchProof::default()
    };
    let argument = Argument::Search(Box::new(search));
    let proof = Proof { level: Some(0), target: Some(2), argument };
    let proofs = Certificate { wirelength: Some(proof), ..Certificate::default() };
    let mut summary = solve_briefly(&tangle(0, true), 0).summary;
    (summary.status, summary.wirelength.bound) = (Status::Feasible, Some(Cost::whole(2)));
    assert_eq!(check(&instance, &summary, &proofs), Ok(()));
}
