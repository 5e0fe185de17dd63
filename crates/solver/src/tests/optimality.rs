//! The solver's optima, bounds and proofs against brute force.

use std::sync::Arc;

use steinerpack_check::measure;
use steinerpack_model::{Figure, Grid, Instance, Meter, Method, Objective, Options, Status};

use super::brute_force::BruteForce;
use super::samples::{switchbox, tiny};
use super::{OBJECTIVES, options, run, seeds};
use crate::branch::tree::SearchTree;
use crate::colgen::fractional::FractionalSolution;
use crate::colgen::master::{Goal, MasterProblem};
use crate::core::budget::Budget;
use crate::core::future_costs::FutureCosts;
use crate::core::problem::{NO_ROUTING, Problem, Steps};
use crate::core::workspace::Workspace;
use crate::driver::run::solve_flow_model;

/// Every fifth is a switchbox whose nets have to cross.
fn sample(seed: u64) -> Instance {
    match seed % 10 {
        0 => switchbox(seed, Grid { width: 3, height: 3, layers: 2 }, 3, 2),
        5 => {
            switchbox(seed, Grid { width: 4, height: 3, layers: 1 }, 4, 2 + seed as usize / 10 % 2)
        }
        _ => tiny(seed),
    }
}

fn proven<T: Copy>(optimum: T) -> Figure<T> {
    Figure { value: Some(optimum), bound: Some(optimum) }
}

#[test]
fn every_objective_is_solved_to_the_optimum_of_brute_force() {
    for seed in 0..seeds(400) {
        let instance = sample(seed);
        let brute = BruteForce::new(&instance);
        let [congestion, wirelength, both] =
            OBJECTIVES.map(|o| run(&instance, &options(o, seed)).summary);
        match brute.least_congestion() {
            Some((level, length)) => {
                assert_eq!(
                    (congestion.status, congestion.congestion),
                    (Status::Optimal, proven(level)),
                    "seed {seed}"
                );
                assert_eq!(
                    (both.congestion, both.wirelength),
                    (proven(level), proven(length)),
                    "seed {seed}"
                );
            }
            None => {
                assert_eq!([congestion.status, both.status], [Status::Infeasible; 2], "seed {seed}")
            }
        }
        match brute.least_wirelength() {
            Some(length) => assert_eq!(wirelength.wirelength, proven(length), "seed {seed}"),
            None => {
                assert_eq!(wirelength.status, Status::Infeasible, "seed {seed}");
                assert_eq!(wirelength.overflow.is_some(), brute.connected(), "seed {seed}");
            }
        }
    }
}

/// Runs a search to its end without heuristics, with which one that cut off too much would mostly
/// go unnoticed. Returns whether it branched.
pub fn search_alone(
    problem: &Problem<'_>,
    (goal, level): (Goal, i64),
    cutoff: Steps,
    expected: Steps,
    seed: u64,
) -> bool {
    let future_costs =
        FutureCosts::new(problem, |resource| problem.cost(resource), &mut Meter::unlimited());
    let master =
        MasterProblem::new(problem, &future_costs, goal, Some(level), &mut Meter::unlimited());
    let shares = vec![Vec::<(Arc<_>, f64)>::new(); problem.nets().len()];
    let mut tree =
        SearchTree::new(&master, FractionalSolution { shares, ..FractionalSolution::default() });
    let mut budget =
        Budget { stop: Default::default(), work_limit: Some(1 << 32), work: 0, threads: 1 };
    let (mut workspaces, mut found) = ([Workspace::default()], Vec::new());
    while !tree.finished() {
        found.extend(tree.advance(
            cutoff,
            10_000,
            &mut workspaces,
            &mut budget,
            &mut Default::default(),
        ));
        assert!(tree.bound() <= expected && budget.reason().is_none(), "seed {seed}, {goal:?}");
    }
    let ending = (tree.bound(), found.is_empty());
    assert_eq!(ending, (expected, expected == NO_ROUTING), "seed {seed}, {goal:?}");
    for routing in found {
        assert!(measure(problem.instance, &routing).unwrap().congestion <= level, "seed {seed}");
    }
    tree.has_branched()
}

#[test]
fn the_search_alone_finds_and_proves_the_optimum() {
    let mut branched = 0;
    for seed in 0..seeds(600) {
        let instance = sample(seed);
        let (brute, problem) = (BruteForce::new(&instance), Problem::new(&instance));
        let Some((level, length)) = brute.least_congestion() else { continue };

        let optimum = problem.steps(length);
        for (goal, level, cutoff, expected) in [
            (Goal::Fit, level, NO_ROUTING, 0),
            (Goal::Fit, level - 1, NO_ROUTING, NO_ROUTING),
            (Goal::Shortest, level, NO_ROUTING, optimum),
            (Goal::Shortest, level, optimum + 1, optimum),
            (Goal::Shortest, level - 1, NO_ROUTING, NO_ROUTING),
        ] {
            branched += usize::from(search_alone(&problem, (goal, level), cutoff, expected, seed));
        }
    }
    assert!(branched >= 20, "only {branched} searches branched");
}

#[test]
fn the_relaxation_equals_the_linear_programme_over_all_trees() {
    for seed in 0..seeds(250) {
        let instance = tiny(seed);
        let brute = BruteForce::new(&instance);
        for objective in [Objective::Congestion, Objective::Wirelength] {
            let options = Options { method: Method::Relaxation, ..options(objective, seed) };
            let summary = run(&instance, &options).summary;
            match (
                summary.stats.root_relaxation,
                brute.relaxation(objective == Objective::Congestion),
            ) {
                (Some(ours), Some(all)) => {
                    assert!((ours - all).abs() < 1e-5, "seed {seed}: {ours} is not {all}")
                }
                (None, None) => assert_eq!(summary.status, Status::Infeasible, "seed {seed}"),
                other => panic!("seed {seed}, {objective:?}: {other:?}"),
            }
        }
    }
}

#[test]
fn no_method_or_limit_reports_a_bound_above_the_optimum() {
    for seed in 0..seeds(300) {
        let instance = sample(seed);
        let brute = BruteForce::new(&instance);
        let Some((level, _)) = brute.least_congestion() else { continue };
        let method = [Method::Exact, Method::Exact, Method::Heuristic, Method::Relaxation]
            [seed as usize % 4];
        let limited = |objective| Options {
            method,
            work_limit: Some(1 + seed * seed * 5),
            ..options(objective, seed)
        };
        assert!(
            run(&instance, &limited(Objective::Congestion)).summary.congestion.bound <= Some(level),
            "seed {seed}"
        );
        if let Some(length) = brute.least_wirelength() {
            let summary = run(&instance, &limited(Objective::Wirelength)).summary;
            assert!(
                summary.wirelength.bound <= Some(length) && summary.status != Status::Infeasible,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn the_baseline_agrees_with_brute_force() {
    for seed in 0..seeds(30) {
        let instance = tiny(seed);
        let brute = BruteForce::new(&instance);
        let solve =
            |objective| solve_flow_model(&instance, &options(objective, seed)).unwrap().summary;
        assert_eq!(
            solve(Objective::Wirelength).wirelength.value,
            brute.least_wirelength(),
            "seed {seed}"
        );
        let level = brute.least_congestion().map(|(level, _)| level);
        assert_eq!(solve(Objective::Congestion).congestion.value, level, "seed {seed}");
    }
}
