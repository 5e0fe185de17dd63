//! Branching on barriers against the checker, and against a search that knows of no grid.

use std::sync::Arc;

use fastrand::Rng;
use petgraph::unionfind::UnionFind;
use serde_json::json;
use steinerpack_check::{check_proof, measure};
use steinerpack_model::certificate::{Argument, ClaimProof, Proof, ProofNode, SearchProof};
use steinerpack_model::{Barrier, Cost, Grid, Instance, Meter, NetId, Status, Stop, VertexId, Way};

use super::chords::{solve_briefly, tangle};
use super::samples::{from_json, grid_edges};
use super::seeds;
use crate::branch::barriers::search::{BarrierSearch, Verdict};
use crate::branch::node::Node;
use crate::colgen::master::{Goal, MasterProblem};
use crate::colgen::prices::Prices;
use crate::colgen::proof::search_proof;
use crate::core::future_costs::FutureCosts;
use crate::core::problem::{Problem, Steps};
use crate::core::workspace::Workspace;

#[test]
fn no_two_disjoint_sets_cross_a_barrier_in_both_ways() {
    let (grid, mut crossings) = (Grid { width: 6, height: 6, layers: 1 }, [0; 2]);
    for seed in 0..seeds(20_000) {
        let mut rng = Rng::with_seed(seed);
        let spans = (0..rng.usize(..7)).map(|_| [rng.u32(..4), rng.u32(2..6)]).collect();
        let barrier = Barrier { layer: 0, vertical: rng.bool(), first: rng.u32(..2), spans };
        let owners: Vec<_> = (0..grid.points()).map(|_| rng.usize(..2)).collect();

        let crosses = [(0, Way::EndToEnd), (1, Way::BankToBank)].map(|(owner, way)| {
            let sides = |v: VertexId| {
                barrier.sides(way, grid.point(v)).filter(|_| owners[v.index()] == owner)
            };
            let mut parts = UnionFind::new(grid.points());
            for [a, b] in grid_edges(grid)
                .into_iter()
                .filter(|ends| ends.iter().all(|&end| sides(end).is_some()))
            {
                parts.union(a.index(), b.index());
            }
            let mut reached = vec![0; grid.points()];
            (0..grid.points())
                .for_each(|v| reached[parts.find(v)] |= sides(VertexId::new(v)).unwrap_or(0));
            crossings[owner] += usize::from(reached.contains(&3));
            reached.contains(&3)
        });
        assert_ne!(crosses, [true; 2], "{barrier:?}");
    }
    assert!(crossings.iter().all(|&count| count > 2000), "{crossings:?}");
}

#[test]
fn barriers_are_tried_only_where_a_layer_runs_both_ways() {
    for (direction, expected) in [("vertical", false), ("both", true)] {
        let layers = json!([{"direction": "horizontal"}, {"direction": direction}]);
        let nets = json!([{"terminals": [[0, 1], [3, 2]]}, {"terminals": [[1, 0], [2, 3]]}]);
        let instance = from_json(json!({
            "grid": {"width": 4, "height": 4, "layers": layers}, "vertex_capacity": 1, "nets": nets,
        }));
        let (problem, meter) = (Problem::new(&instance), &mut Meter::unlimited());
        let future_costs = FutureCosts::new(&problem, |resource| problem.cost(resource), meter);
        let master = MasterProblem::new(&problem, &future_costs, Goal::Shortest, Some(0), meter);
        assert_eq!(master.has_barriers, expected, "{direction}");
    }
}

/// How the search ends at the root, under a few random prices, for each bound up to the optimum.
fn verdicts(instance: &Instance, optimum: Steps, seed: u64) -> Vec<Result<Proof, Steps>> {
    let (problem, meter, mut rng) =
        (Problem::new(instance), &mut Meter::unlimited(), Rng::with_seed(seed));
    let future_costs = FutureCosts::new(&problem, |resource| problem.cost(resource), meter);
    let master = MasterProblem::new(&problem, &future_costs, Goal::Shortest, Some(0), meter);
    assert!(master.has_barriers);
    let priced = master.capacities.iter().filter(|&(resource, _)| master.is_physical(resource));
    let priced: Vec<_> = priced.filter(|_| rng.u64(..60) < seed % 3).collect();
    let on = priced.into_iter().map(|(resource, _)| (resource, rng.u64(1..problem.scale)));
    let prices = Prices { scale: problem.scale, on: on.collect(), ..Prices::default() };

    let bounds =
        (optimum.saturating_sub(3)..=optimum).filter(|&bound| master.round_up(bound) == bound);
    let verdict = |bound| {
        let node = Node { bound, ..Node::root(Arc::default()) };
        let mut search =
            BarrierSearch::new(&master, &node, &prices, &mut [Workspace::default()], meter)?;
        match (0..300).find_map(|_| search.step(meter))? {
            Verdict::Bound(target, tree) => Some(Ok(search_proof(&master, target, tree, None))),
            Verdict::Routing(routing, cost) => {
                let measures = measure(instance, &routing).unwrap();
                assert_eq!(
                    (measures.overflow, problem.steps(measures.wirelength)),
                    (0, cost),
                    "seed {seed}"
                );
                Some(Err(cost))
            }
            Verdict::GaveUp => None,
        }
    };
    bounds.filter_map(verdict).collect()
}

/// Tangles with their optima, by a search that has neither chords nor barriers.
fn solved_tangles(count: u64) -> impl Iterator<Item = (u64, Instance, Steps)> {
    (0..seeds(count)).filter_map(|seed| {
        let (instance, plain) = (tangle(seed, true), solve_briefly(&tangle(seed, false), seed));
        let optimum =
            plain.summary.wirelength.value.filter(|_| plain.status() == Status::Optimal)?;
        let optimum = Problem::new(&instance).steps(optimum);
        Some((seed, instance, optimum))
    })
}

fn search_of(proof: &mut Proof) -> &mut SearchProof {
    let Argument::Search(search) = &mut proof.argument else { panic!("no search") };
    search
}

fn check(instance: &Instance, proof: &Proof) -> Result<(), String> {
    check_proof(instance, proof, Stop::default(), 1).map_err(|refusal| refusal.reason)
}

#[test]
fn under_any_prices_the_search_proves_no_more_than_the_optimum_and_its_proofs_verify() {
    let (mut branched, mut idle, mut routed) = (0, 0, 0);
    for (seed, instance, optimum) in solved_tangles(120) {
        for verdict in verdicts(&instance, optimum, seed) {
            let Ok(mut proof) = verdict else {
                assert_eq!(verdict.unwrap_err(), optimum, "seed {seed}");
                routed += 1;
                continue;
            };
            assert!(proof.target <= Some(optimum), "seed {seed}");
            assert_eq!(check(&instance, &proof), Ok(()), "seed {seed}");

            let tree = &search_of(&mut proof).tree;
            let price_counts: Vec<_> = tree
                .iter()
                .filter_map(|node| match node {
                    ProofNode::Leaf(pricing) => Some(pricing.prices.len()),
                    _ => None,
                })
                .collect();
            branched += usize::from(tree.len() > 1);
            idle += usize::from(price_counts.iter().min() < price_counts.iter().max());
        }
    }
    assert!(branched >= 30 && idle >= 3 && routed >= 20, "{branched} {idle} {routed}");
}

/// The leaves' arithmetic is made to reach one step above the optimum, and barriers are moved about.
#[test]
fn no_barriers_prove_a_false_bound() {
    let (mut rng, mut reasons) = (Rng::with_seed(0), Vec::new());
    for (seed, instance, optimum) in solved_tangles(40) {
        let proofs = verdicts(&instance, optimum, seed).into_iter().flatten();
        let Some(proof) = proofs.last().filter(|proof| proof.target == Some(optimum)) else {
            continue;
        };
        for moved in 0..8 {
            let mut forged = Proof { target: Some(optimum + 1), ..proof.clone() };
            for node in &mut search_of(&mut forged).tree {
                let net = NetId::new(rng.usize(..instance.nets().len()));
                match node {
                    ProofNode::Leaf(pricing) => {
                        let pricing = Arc::make_mut(pricing);
                        let net = pricing.claim_proofs.first().map_or(net, |entry| entry.0);
                        pricing.claims[net.index()] =
                            pricing.claims[net.index()].map(|c| c + 2 * pricing.scale);
                        if let Some((_, ClaimProof::Barriers(branches))) =
                            pricing.claim_proofs.first_mut()
                        {
                            branches.extend((rng.u32(..16) < moved).then(|| rng.u32(..6)));
                        }
                    }
                    ProofNode::Barrier(_, barrier) if rng.u32(..8) < moved => {
                        let spans = &mut Arc::make_mut(barrier).spans;
                        spans
                            .iter_mut()
                            .for_each(|span| *span = [rng.u32(..=span[0]), rng.u32(span[1]..12)]);
                        spans.truncate(rng.usize(2..10));
                    }
                    _ => {}
                }
            }
            reasons.push(check(&instance, &forged).unwrap_err());
        }
    }
    for wanted in ["lighter than its claim", "does not bind it"] {
        assert!(reasons.iter().any(|reason| reason.contains(wanted)), "never {wanted:?}");
    }
}

/// Two nets that have to cross in the middle of three layers, where no chord sees it.
fn crossing(vertex_capacity: u32, via_cost: u32) -> Instance {
    let layers = vec![json!({"direction": "both"}); 3];
    from_json(json!({"grid": {"width": 14, "height": 14, "layers": layers, "via_cost": via_cost},
        "vertex_capacity": vertex_capacity,
        "nets": [{"terminals": [[1, 4, 1], [12, 9, 1]]}, {"terminals": [[4, 1, 1], [9, 12, 1]]}]}))
}

#[test]
fn a_crossing_of_wide_corridors_takes_one_branch() {
    let instance = crossing(1, 1);
    let outcome = solve_briefly(&instance, 0);
    assert_eq!(outcome.summary.wirelength.bound, Some(Cost::whole(34)));

    let mut proof = outcome.evidence.certificate.unwrap().wirelength.unwrap();
    let search = search_of(&mut proof);
    assert!(search.by_parity && matches!(search.tree[..], [ProofNode::Barrier(..), _, _]));
    assert_eq!(check(&instance, &proof), Ok(()));

    // Neither the parity nor the barrier holds for other instances, and the proof needs both.
    assert!(check(&crossing(2, 1), &proof).unwrap_err().contains("vertex-disjoint"));
    assert!(check(&crossing(1, 2), &proof).unwrap_err().contains("even cost"));
    assert!(check(&instance, &Proof { target: Some(35), ..proof.clone() }).is_err());
    search_of(&mut proof).by_parity = false;
    assert!(check(&instance, &proof).unwrap_err().contains("less than the bound"));
}
