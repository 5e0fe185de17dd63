//! Odd regions against whole routings, and their cut duals against the checker.

use std::sync::Arc;

use fastrand::Rng;
use steinerpack_check::{read_certificate, write_certificate};
use steinerpack_formats::read_instance;
use steinerpack_model::certificate::{Argument, Certificate, CutDual, Pricing, ProofNode};
use steinerpack_model::{
    Cost, Edge, Grid, Instance, Layout, Naming, Objective, Options, Outcome, Status, VertexId,
};

use super::certificates::forgeries::overreach;
use super::certificates::{certificate, check};
use super::samples::{grid_edges, nets, tiny};
use super::{options, run, seeds};
use crate::core::problem::Problem;
use crate::cuts::parity::regions::{OddRegion, OddRegions, RegionEnds};

/// About as many nets as fit edge-disjointly, with terminals anywhere. Some are of double width.
fn crowd(seed: u64) -> Instance {
    let mut rng = Rng::with_seed(seed);
    let (grid, demand) = (Grid { width: 7, height: 6, layers: 1 }, rng.u32(1..=2));
    let capacity = Some(2 * demand - 1);
    let edges =
        grid_edges(grid).into_iter().map(|ends| Edge { ends, cost: Cost::whole(1), capacity });
    let mut vertices: Vec<_> = (0..grid.points()).map(VertexId::new).collect();
    rng.shuffle(&mut vertices);
    let sizes = [1, 2, 2, 2, 2, 2, 2, 3, rng.usize(2..=4)];
    let terminals = sizes.map(|size| (vertices.split_off(vertices.len() - size), demand));
    Instance::new(Layout::new(Naming::Points(grid), edges.collect()), nets(terminals), None)
        .unwrap()
}

/// The results, under both goals of the search, whose proofs have cut duals.
fn cut_priced() -> impl Iterator<Item = (Instance, Outcome)> {
    let results = (0..seeds(300)).map(|seed| {
        let objective = if seed % 3 == 0 { Objective::Congestion } else { Objective::Wirelength };
        let options = Options { work_limit: Some(20_000_000), ..options(objective, seed) };
        let instance = crowd(seed);
        let outcome = run(&instance, &options);
        (instance, outcome)
    });
    results
        .filter(|(_, outcome)| pricings(&mut certificate(outcome)).any(|p| !p.cut_duals.is_empty()))
}

fn pricings(certificate: &mut Certificate) -> impl Iterator<Item = &mut Pricing> {
    let proofs = certificate.congestion.iter_mut().chain(&mut certificate.wirelength);
    let nodes = proofs.flat_map(|proof| match &mut proof.argument {
        Argument::Search(search) => &mut search.tree[..],
        _ => &mut [],
    });
    nodes.filter_map(|node| match node {
        ProofNode::Leaf(pricing) => Some(Arc::make_mut(pricing)),
        _ => None,
    })
}

#[test]
fn no_routing_overfills_a_region() {
    let (mut rng, mut full) = (Rng::with_seed(0), 0);
    for seed in 0..seeds(200) {
        let instance = tiny(seed);
        let outcome = run(&instance, &options(Objective::Congestion, seed));
        let (Some(routing), Some(level)) = (outcome.routing, outcome.summary.congestion.value)
        else {
            continue;
        };
        let problem = Problem::new(&instance);
        let Some(ends) = RegionEnds::new(&problem, &problem.capacities(Some(level))) else {
            continue;
        };
        let sets =
            (0..50).map(|_| problem.network().vertices().filter(|_| rng.u32(..3) == 0).collect());
        let odd =
            sets.filter_map(|set| OddRegion::odd(problem.network(), &ends, set)).map(Arc::new);
        let regions = OddRegions::new(problem.network(), odd.collect());
        let mut residual: Vec<_> = regions.list.iter().map(|region| region.capacity).collect();
        for (region, parts) in
            routing.trees.iter().flat_map(|tree| regions.parts(&problem, &tree.edges))
        {
            residual[region] -= i64::from(parts);
        }
        assert!(residual.iter().all(|&residual| residual >= 0), "seed {seed}");
        full += residual.iter().filter(|&&residual| residual == 0).count();
    }
    assert!(full >= 50, "only {full} regions were full");
}

/// The forgeries reach one step above the optimum, by larger claims or by more cut duals.
#[test]
fn cut_duals_prove_the_true_bounds_and_no_false_one() {
    let (mut rng, mut reasons, mut proofs) = (Rng::with_seed(0), Vec::new(), 0);
    for (instance, outcome) in cut_priced() {
        assert_eq!(check(&instance, &outcome.summary, &certificate(&outcome)), Ok(()));
        assert_eq!(write_certificate(&instance, &certificate(&outcome))[8], 2);
        proofs += 1;
        for attempt in (0..20).filter(|_| outcome.status() == Status::Optimal) {
            let (summary, mut forged) = overreach(&instance, &outcome);
            for pricing in pricings(&mut forged) {
                let (net, price) = (rng.usize(..pricing.claims.len()), pricing.scale);
                let mut region: Vec<_> =
                    (0..rng.u32(1..9)).map(|_| VertexId(rng.u32(..43))).collect();
                region.sort_unstable();
                let cut_duals =
                    (attempt % 2 == 1).then(|| CutDual { region: region.into(), price });
                let more = if cut_duals.is_some() { 20 * price } else { price };
                pricing.claims[net] = pricing.claims[net].map(|claim| claim + more);
                pricing.cut_duals.extend(cut_duals);
            }
            reasons.push(check(&instance, &summary, &forged).unwrap_err().reason);
        }
    }
    assert!(proofs >= 10, "only {proofs} proofs have cut duals");
    for wanted in ["lighter than its claim", "no rising list of vertices"] {
        assert!(reasons.iter().any(|reason| reason.contains(wanted)), "never {wanted:?}");
    }
}

/// Stored certificates must stay readable. The first two vertices of a path hold a part of each
/// of two nets, but have only three ends: two terminals and one track.
#[test]
fn a_file_with_cut_duals_stays_readable() {
    let json = br#"{"grid": {"width": 3, "height": 1}, "edge_capacity": 1,
        "nets": [{"terminals": [[0, 0], [2, 0]]}, {"terminals": [[1, 0], [2, 0]]}]}"#;
    let instance = read_instance(json, None).unwrap().0;
    let hash = &write_certificate(&instance, &Certificate::default())[9..41];
    let search = [0, 0, 1, 1, 0, 0, 2, 0, 0, 0, 0, 0, 1];
    let file = |region: &[u8]| {
        let leaf = [4, 0, 0, 0, 2, 2, 2, 0, 0, 1, region.len() as u8];
        [b"STPKCERT\x02", hash, &search, &leaf, region, &[1]].concat()
    };
    let summary = run(&instance, &options(Objective::Wirelength, 0)).summary;
    let status =
        |file: &[u8]| check(&instance, &summary, &read_certificate(&instance, file).unwrap());
    assert_eq!((summary.status, status(&file(&[0, 1]))), (Status::Infeasible, Ok(())));
    assert!(status(&file(&[0])).is_err() && status(&file(&[0, 1, 2])).is_err());
}
