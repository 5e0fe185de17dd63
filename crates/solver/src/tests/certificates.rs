//! The solver's certificates against the checker, through their files.

mod explanations;
pub mod forgeries;
mod hostile;
mod interim;
mod version_3;
mod version_4;

use fastrand::Rng;
use steinerpack_check::{Refusal, check_certificate, read_certificate, write_certificate};
use steinerpack_formats::read_instance;
use steinerpack_model::certificate::{Argument, Certificate, ClaimProof, Proof, ProofNode, Step};
use steinerpack_model::{
    Cost, Edge, Grid, Instance, Layout, Method, Naming, Objective, Options, Outcome, Stop, Summary,
    VertexId,
};

use super::samples::{grid_edges, nets, switchbox, tiny};
use super::{OBJECTIVES, options, run, seeds};

/// Two in five are switchboxes, on which the search has to branch.
pub fn sample(seed: u64) -> Instance {
    match seed % 5 {
        0 => switchbox(seed, Grid { width: 4, height: 4, layers: 2 }, 4, 2 + seed as usize / 5 % 2),
        1 => switchbox(seed, Grid { width: 5, height: 4, layers: 1 }, 5, 2 + seed as usize / 5 % 2),
        _ => tiny(seed),
    }
}

/// Nets that are too large for the checker to solve: one on a graph whose ties defeat the
/// reductions, or two that compete for a grid.
pub fn large_nets(seed: u64) -> Instance {
    let mut rng = Rng::with_seed(seed);
    let grid = Grid { width: 8, height: 7, layers: 1 };
    let cube = (0..32).flat_map(|a: u32| (0..5).map(move |bit| [a, a | 1 << bit].map(VertexId)));
    let (naming, ends) = match seed % 3 {
        0 => (Naming::Numbers { count: 32, grid: None }, cube.filter(|[a, b]| a != b).collect()),
        _ => (Naming::Points(grid), grid_edges(grid)),
    };
    let (shared, costs) = (seed % 3 == 1, [1..2, 1..10, 0..3, 100..110][rng.usize(..4)].clone());
    let capacity = shared.then_some(1);
    let edge = |ends| Edge { ends, cost: Cost::whole(rng.u64(costs.clone())), capacity };
    let layout = Layout::new(naming, ends.into_iter().map(edge).collect());
    let mut vertices: Vec<_> = (0..layout.graph.vertex_count()).map(VertexId::new).collect();
    vertices.retain(|vertex| !seed.is_multiple_of(3) || vertex.0.count_ones() % 2 == 0);
    rng.shuffle(&mut vertices);
    let size = if shared { 8 } else { rng.usize(8..=16) };
    let chosen = vertices.chunks(size).take(1 + usize::from(shared));
    Instance::new(layout, nets(chosen.map(|terminals| (terminals.to_vec(), 1))), None).unwrap()
}

/// A covering problem with too many terminals for dynamic programming, and a gap in its flow model.
pub fn cover(seed: u64) -> Instance {
    let (mut rng, sets, elements) = (Rng::with_seed(seed), 66..74, 1..66);
    let edge =
        |a, b, cost| Edge { ends: [a, b].map(VertexId), cost: Cost::whole(cost), capacity: None };
    let mut edges: Vec<_> = sets.clone().map(|set| edge(0, set, rng.u64(10..=12))).collect();
    for element in elements {
        edges.extend(
            rng.choose_multiple(sets.clone(), 3).into_iter().map(|set| edge(element, set, 30)),
        );
    }
    let layout = Layout::new(Naming::Numbers { count: 74, grid: None }, edges);
    Instance::new(layout, nets([((0..66).map(VertexId).collect(), 1)]), None).unwrap()
}

/// Enough nets for the path for chips, each within a few gcells.
fn chip(seed: u64) -> Instance {
    let (mut rng, grid) = (Rng::with_seed(seed), Grid { width: 14, height: 14, layers: 1 });
    let edge = |ends| Edge { ends, cost: Cost::whole(1), capacity: Some(rng.u32(6..=9)) };
    let layout =
        Layout::new(Naming::Points(grid), grid_edges(grid).into_iter().map(edge).collect());
    let net = |index: usize| {
        let corner = [rng.u32(..10), rng.u32(..10)];
        let pin = |_| grid.vertex([corner[0] + rng.u32(..5), corner[1] + rng.u32(..5), 0]).unwrap();
        ((0..if index.is_multiple_of(40) { 12 } else { 2 + index % 5 / 4 }).map(pin).collect(), 1)
    };
    Instance::new(layout, nets((0..420).map(net)), None).unwrap()
}

pub fn certificate(outcome: &Outcome) -> Certificate {
    outcome.evidence.certificate.clone().unwrap_or_default()
}

pub fn check(instance: &Instance, summary: &Summary, proofs: &Certificate) -> Result<(), Refusal> {
    let file = write_certificate(instance, proofs);
    let read = read_certificate(instance, &file).unwrap();
    assert_eq!(write_certificate(instance, &read), file);
    check_certificate(instance, summary, &read, Stop::default(), 1 + file.len() % 2)
}

#[track_caller]
fn solve_and_check(instance: &Instance, options: &Options) -> Certificate {
    let outcome = run(instance, options);
    let checked = check(instance, &outcome.summary, &certificate(&outcome));
    assert_eq!(checked, Ok(()), "{options:?}");
    certificate(&outcome)
}

/// The names of the kinds of argument that a certificate uses.
pub fn kinds(certificate: &Certificate) -> Vec<&'static str> {
    let mut kinds = Vec::from_iter(certificate.unconnectable.map(|_| "unconnectable"));
    for Proof { argument, .. } in certificate.congestion.iter().chain(&certificate.wirelength) {
        let Argument::Search(search) = argument else {
            kinds.push(if *argument == Argument::Overdrawn { "overdrawn" } else { "cut" });
            continue;
        };
        kinds.extend(search.implied.first().map(|_| "implied"));
        kinds.extend(search.crossing.map(|_| "crossing"));
        kinds.extend(search.fixing.as_ref().map(|_| "fixing"));
        kinds.extend(search.tree.get(1).map(|_| "branch"));
        for node in &search.tree {
            let ProofNode::Leaf(pricing) = node else { continue };
            for (_, proof) in &pricing.claim_proofs {
                let ClaimProof::ReductionLog(steps) = proof else { continue };
                kinds.extend(steps.iter().map(|step| match step {
                    Step::Ascend { .. } | Step::Done => "ascend",
                    Step::Eliminate { .. } => "eliminate",
                    Step::Delete(..) => "delete",
                    Step::Bypass(_) => "bypass",
                    Step::Contract { .. } => "contract",
                    Step::Search { .. } => "search",
                    Step::Flows { .. } => "flows",
                    Step::Split(_) => "split",
                    Step::Shrink => "shrink",
                    Step::Hanan => "hanan",
                    Step::AscendPins { .. } => "ascend pins",
                    Step::SearchPins => "search pins",
                }));
            }
        }
    }
    kinds
}

#[track_caller]
pub fn assert_all_seen(seen: &[&str], wanted: &[&str]) {
    let missing: Vec<_> = wanted.iter().filter(|kind| !seen.contains(kind)).collect();
    assert!(missing.is_empty(), "no certificate has {missing:?}");
}

#[test]
fn every_certificate_verifies() {
    let mut seen = Vec::new();
    for seed in 0..seeds(300) {
        for objective in OBJECTIVES {
            seen.extend(kinds(&solve_and_check(&sample(seed), &options(objective, seed))));
        }
    }
    let wanted = ["unconnectable", "overdrawn", "cut", "implied", "crossing", "fixing", "branch"];
    assert_all_seen(&seen, &wanted);
}

#[test]
fn bounds_are_certified_under_every_method_and_limit() {
    for seed in 0..seeds(300) {
        let method = [Method::Exact, Method::Heuristic, Method::Relaxation][seed as usize % 3];
        let instance = if seed % 7 == 0 { large_nets(seed / 7) } else { sample(seed) };
        for objective in OBJECTIVES {
            let work_limit = Some(1 + seed * seed * 10);
            solve_and_check(&instance, &Options { method, work_limit, ..options(objective, seed) });
        }
    }
}

#[test]
fn the_reduction_logs_for_large_nets_verify() {
    let mut seen = Vec::new();
    for seed in 0..seeds(60) {
        let objective = if seed % 6 == 1 { OBJECTIVES[2] } else { Objective::Wirelength };
        let options = Options { work_limit: Some(30_000_000), ..options(objective, seed) };
        seen.extend(kinds(&solve_and_check(&large_nets(seed), &options)));
    }
    for seed in 0..seeds(2) {
        seen.extend(kinds(&solve_and_check(&cover(seed), &options(Objective::Wirelength, seed))));
    }
    assert_all_seen(
        &seen,
        &["ascend", "eliminate", "delete", "bypass", "contract", "search", "flows", "split"],
    );
}

#[test]
fn the_bounds_on_chips_verify() {
    for (seed, objective) in (0..seeds(3)).zip(OBJECTIVES.into_iter().cycle()) {
        let options = Options { work_limit: Some(40_000_000), ..options(objective, seed) };
        assert_ne!(solve_and_check(&chip(seed), &options), Certificate::default());
    }
}

pub fn unhex(digits: &str) -> Vec<u8> {
    (0..digits.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap())
        .collect()
}

/// Stored certificates must stay readable. The hash was worked out from the documentation alone.
#[test]
fn the_file_format_does_not_change() {
    let json = br#"{"grid": {"width": 3, "height": 1}, "edge_capacity": 1,
        "nets": [{"terminals": [[0, 0], [2, 0]]}, {"terminals": [[1, 0], [0, 0]]}]}"#;
    let instance = read_instance(json, None).unwrap().0;
    let hash = unhex("596fe34fe15d3cb0896ab57bd406bdd766476ea33d024fd1abdc2e1f959568c7");
    let cut = [1, 1, 0, 0, 1, 1, 0];
    // Price 300 on the first edge; one net brings a reduction log, of an ascent from vertex 0.
    let search =
        [1, 1, 0, 0, 2, 0, 0, 0xac, 2, 0, 0, 1, 2, 0, 0, 1, 0, 0xac, 2, 2, 0xad, 2, 0xad, 2];
    let claim_proofs = [1, 1, 1, 2, 1, 0, 1, 1, 1, 0];
    let file = [&b"STPKCERT\x01"[..], &hash, &[0], &cut, &search, &claim_proofs].concat();
    let read = read_certificate(&instance, &file).unwrap();
    assert_eq!(kinds(&read), ["cut", "ascend", "ascend"]);
    assert_eq!(write_certificate(&instance, &read), file);
    let summary = run(&instance, &options(Objective::Wirelength, 0)).summary;
    assert_eq!(check(&instance, &summary, &read), Ok(()));
}

#[test]
fn a_graph_without_edges_has_congestion_0() {
    let layout = Layout::new(Naming::Numbers { count: 1, grid: None }, Vec::new());
    let instance = Instance::new(layout, nets([(vec![VertexId(0)], 1)]), None).unwrap();
    for objective in OBJECTIVES {
        solve_and_check(&instance, &options(objective, 0));
    }
}

#[test]
fn of_two_certificates_the_stronger_proofs_are_kept() {
    let (instance, full) = (sample(1), options(Objective::CongestionWirelength, 0));
    let weak = certificate(&run(&instance, &Options { work_limit: Some(1), ..full.clone() }));
    let strong = run(&instance, &full);
    assert!(check(&instance, &strong.summary, &weak).is_err());
    for [mut kept, other] in [[weak.clone(), certificate(&strong)], [certificate(&strong), weak]] {
        kept.absorb(other);
        assert_eq!(check(&instance, &strong.summary, &kept), Ok(()));
    }
}
