//! Easy instances stay easy with more nets, with mixed demands, and under the exact method.

use fastrand::Rng;
use serde_json::json;
use steinerpack_model::certificate::{Argument, Certificate, ProofNode, TwinBranch};
use steinerpack_model::{
    Cost, Edge, Figure, Instance, Layout, NetId, Objective, Options, Status, WireRule,
};

use super::brute_force::BruteForce;
use super::certificates::forgeries::overreach;
use super::certificates::{certificate, check};
use super::samples::{edges_of, from_json, nets, tiny};
use super::{options, run, seeds};
use crate::core::possible_loads::PossibleLoads;

fn within(work: u64, objective: Objective) -> Options {
    Options { work_limit: Some(work), ..options(objective, 0) }
}

#[test]
fn a_net_goes_round_a_long_wall_on_either_side_of_the_limit_for_chips() {
    for others in [398, 399, 420] {
        let wall = (2..60).map(|x| json!({"from": [x, 29], "to": [x, 30], "capacity": 0}));
        let short = (0..others).map(|net| [net % 50, net / 50]);
        let nets = short.map(|[x, y]| [[x, y], [x + 1, y]]).chain([[[55, 29], [55, 30]]]);
        let instance = from_json(json!({"edge_capacity": 3,
            "grid": {"width": 60, "height": 60, "edges": wall.collect::<Vec<_>>()},
            "nets": nets.map(|terminals| json!({"terminals": terminals})).collect::<Vec<_>>()}));
        let summary = run(&instance, &within(100_000_000, Objective::Wirelength)).summary;
        let length = Some(Cost::whole(others + 2 * 54 + 1));
        assert_eq!(summary.wirelength, Figure { value: length, bound: length });
    }
}

#[test]
fn a_capacity_rounds_down_to_the_largest_sum_of_demands() {
    for seed in 0..seeds(200) {
        let mut rng = Rng::with_seed(seed);
        let most = [6, 40, 1_000_000][rng.usize(..3)];
        let mut demands: Vec<_> = (0..rng.usize(1..=9)).map(|_| rng.u32(1..=most)).collect();
        demands.sort_unstable();
        let rule = WireRule { min_width: rng.u32(..4), spacing: rng.u32(..2) };
        let chosen =
            |set: usize| demands.iter().enumerate().filter(move |(net, _)| set >> net & 1 == 1);
        let sum = |set| chosen(set).map(|(_, &demand)| i64::from(rule.usage(demand))).sum::<i64>();
        let sums: Vec<_> = (0..1 << demands.len()).map(sum).collect();
        let total = sums[sums.len() - 1];
        let loads = PossibleLoads::new(
            &Vec::from_iter(demands.iter().map(|&demand| (rule.usage(demand), 1))),
            total,
        );
        for capacity in (0..20).map(|_| rng.i64(0..=total)) {
            let largest = sums.iter().copied().filter(|&sum| sum <= capacity).max();
            assert_eq!(Some(loads.round_down(capacity)), largest, "seed {seed}");
        }
    }
}

/// Three ways of 6 tracks hold 18, but no two of these wires share one.
#[test]
fn wires_that_cannot_share_an_edge_are_refuted_without_branching() {
    let wire = |demand| json!({"terminals": [[0, 1], [4, 1]], "demand": demand});
    let instance = from_json(json!({"grid": {"width": 5, "height": 3}, "edge_capacity": 6,
        "nets": [wire(3), wire(4), wire(4), wire(4)]}));
    let outcome = run(&instance, &options(Objective::Congestion, 0));
    assert_eq!(outcome.summary.congestion, Figure { value: Some(1), bound: Some(1) });
    let mut proofs = certificate(&outcome);
    let Argument::Search(search) = &mut proofs.congestion.as_mut().unwrap().argument else {
        panic!()
    };
    assert_eq!((search.tree.len(), search.implied[0].1), (1, 4));

    search.implied[0].1 = 3;
    let refusal = check(&instance, &outcome.summary, &proofs).unwrap_err();
    assert!(refusal.reason.contains("is not implied"), "{refusal}");
}

fn twin_branches(proofs: &mut Certificate) -> Vec<&mut TwinBranch> {
    let trees = proofs.wirelength.iter_mut().filter_map(|proof| match &mut proof.argument {
        Argument::Search(search) => Some(&mut search.tree),
        _ => None,
    });
    let branches = trees.flatten().filter_map(|node| match node {
        ProofNode::TwinBranch(branch) => Some(&mut **branch),
        _ => None,
    });
    branches.collect()
}

/// A tiny graph with two buses of different widths, and too few tracks for all to go straight.
fn buses(seed: u64) -> Instance {
    let (small, mut rng) = (tiny(seed), Rng::with_seed(seed));
    let edge = |edge: &Edge| Edge { capacity: Some(rng.u32(5..=9)), ..*edge };
    let layout =
        Layout::new(small.graph().naming().clone(), edges_of(&small).iter().map(edge).collect());
    let ends =
        small.nets().iter().map(|net| net.terminals.iter().copied().take(2).collect::<Vec<_>>());
    let bits =
        ends.zip([(3, 2), (2, 3)]).flat_map(|(ends, (bits, demand))| vec![(ends, demand); bits]);
    Instance::new(layout, nets(bits), None).unwrap()
}

#[test]
fn branching_on_twins_keeps_the_optimum_and_cannot_be_forged() {
    let mut branched = 0;
    for seed in 0..seeds(300) {
        let instance = buses(seed);
        let outcome = run(&instance, &options(Objective::Wirelength, seed));
        let optimum = BruteForce::new(&instance).least_wirelength();
        let found =
            outcome.summary.wirelength.value.filter(|_| outcome.status() == Status::Optimal);
        assert_eq!(found, optimum, "seed {seed}");
        if twin_branches(&mut certificate(&outcome)).is_empty() || optimum.is_none() {
            continue;
        }
        branched += 1;
        let (raised, proofs) = overreach(&instance, &outcome);
        assert!(check(&instance, &raised, &proofs).is_err(), "seed {seed}");
        let forgeries: [(fn(&mut TwinBranch), _); 3] = [
            (|branch| branch.nets = (0..5).map(NetId).collect(), "its nets differ"),
            (|branch| branch.nets.reverse(), "out of order"),
            (|branch| branch.most = branch.nets.len(), "too few nets"),
        ];
        for (forge, reason) in forgeries {
            let mut proofs = certificate(&outcome);
            forge(twin_branches(&mut proofs)[0]);
            let refusal = check(&instance, &outcome.summary, &proofs).unwrap_err();
            assert!(refusal.reason.contains(reason), "seed {seed}: {refusal}");
        }
        // Below a branch, its nets are twins no more.
        let mut proofs = certificate(&outcome);
        if let Argument::Search(search) = &mut proofs.wirelength.as_mut().unwrap().argument
            && let ProofNode::TwinBranch(branch) = search.tree[0].clone()
        {
            search.tree.insert(0, ProofNode::Branch(branch.nets[0], branch.resource));
            let refusal = check(&instance, &outcome.summary, &proofs).unwrap_err();
            assert!(refusal.reason.contains("tells its nets apart"), "seed {seed}: {refusal}");
        }
    }
    assert!(branched >= 5, "only {branched} proofs branch on twins");
}

/// The short way has room for 301 of the 1,040 tracks. Fractional trees fill it with 150.5 narrow
/// wires; whole ones with 149 and one wide wire, or with 150.
#[test]
fn hundreds_of_copies_of_a_net_are_proven_optimal() {
    let wires = [(2, 220), (3, 200)].into_iter().flat_map(|(demand, count)| {
        vec![json!({"terminals": [[0, 0], [1, 0]], "demand": demand}); count]
    });
    let instance = from_json(json!({"edge_capacity": 2000, "nets": wires.collect::<Vec<_>>(),
        "grid": {"width": 2, "height": 2, "edges": [{"from": [0, 0], "to": [1, 0], "capacity": 301}]}}));
    let summary = run(&instance, &within(2_000_000_000, Objective::Wirelength)).summary;
    let length = Some(Cost::whole(150 + 3 * 270));
    assert_eq!(summary.wirelength, Figure { value: length, bound: length });
}
