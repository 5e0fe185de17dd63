//! The `relaxation` method: the linear programme over all trees, solved to the end.

use std::sync::Arc;

use steinerpack_model::Objective;
use steinerpack_model::certificate::{Proof, ProofNode};

use super::first_routing::find_first_routing;
use super::incumbent::first_fractional;
use super::shown_prices::show_prices;
use crate::branch::limits::NodeLimits;
use crate::branch::node::Node;
use crate::branch::record::ProofRecord;
use crate::branch::relaxation::{NodeStatus, Relaxation};
use crate::colgen::fractional::FractionalSolution;
use crate::colgen::master::{Goal, MasterProblem};
use crate::colgen::proof::search_proof;
use crate::colgen::restrictions::Restrictions;
use crate::colgen::simplex::SimplexMaster;
use crate::core::future_costs::FutureCosts;
use crate::core::problem::NO_ROUTING;
use crate::core::solve::Solve;
use crate::cuts::counting::refute::refute_by_floor;

/// Rounds of the first-order master that give the simplex master its columns and prices.
const WARM_UP: NodeLimits =
    NodeLimits { least: 20, most: 300, thorough: true, simplex_work: 0, separations: 0 };
/// The optimum is reported in multiples of one over this, which hides floating-point noise.
const RESOLUTION: f64 = 1e7;

pub fn solve_relaxation(solve: &mut Solve<'_>) {
    let _span = tracing::debug_span!("relaxation").entered();
    if !find_first_routing(solve) {
        return;
    }

    let problem = solve.problem;
    let (goal, level, floor) = match solve.state.objective {
        Objective::Wirelength => (Goal::Shortest, problem.legal_level(), 0),
        _ => (Goal::Fit, Some(0), problem.congestion_floor().unwrap_or(0)),
    };
    let cost = |resource| problem.cost(resource);
    let future_costs = match goal {
        Goal::Shortest => solve.budget.run(|meter| FutureCosts::new(problem, cost, meter)),
        Goal::Fit => FutureCosts::default(),
    };
    let master = MasterProblem::linear(problem, &future_costs, goal, level);
    refute_by_floor(solve);
    if solve.state.wirelength_settled() {
        return;
    }

    let mut start = first_fractional(solve, &master, None);
    if goal == Goal::Shortest {
        start = warm_up(solve, &master, start);
    }
    let restrictions = Restrictions::new(&master, &[]);
    let simplex = SimplexMaster::new(&master, &restrictions, &start, floor as f64);
    let result = solve
        .budget
        .run(|meter| simplex.generate(NO_ROUTING, |_, _| false, &mut solve.workspaces, meter));

    let stats = &mut solve.state.stats;
    (stats.nodes, stats.iterations, stats.columns) =
        (1, stats.iterations + result.rounds, stats.columns + result.columns);
    let (unit, fixed) = match goal {
        Goal::Fit => (1.0, 0.0),
        Goal::Shortest => (problem.step(), problem.instance.fixed_steps() as f64),
    };
    // Adding zero turns -0 into 0.
    let rounded = |value: f64| (value * RESOLUTION).round() / RESOLUTION + 0.0;
    stats.root_relaxation = result.optimum.map(|optimum| rounded((optimum + fixed) * unit));
    show_prices(solve, &master, &result.fractional.unwrap_or_default().prices);

    let proof = |bound| {
        let leaf = ProofNode::Leaf(result.pricing?);
        Some(search_proof(&master, bound, vec![leaf], None))
    };
    if goal == Goal::Shortest {
        solve.bound_wirelength(result.bound);
        solve.state.keep_wirelength_proof(proof(result.bound));
    } else if let Some(bound) = result.level_bound {
        let level = bound - 1;
        let proof = proof(NO_ROUTING).map(|proof| Proof { level: Some(level), ..proof });
        solve.record_refuted(level, proof);
    }
}

fn warm_up(
    solve: &mut Solve<'_>,
    master: &MasterProblem<'_>,
    start: FractionalSolution,
) -> FractionalSolution {
    let (record, restrictions) = (Arc::<ProofRecord>::default(), Restrictions::new(master, &[]));
    let node = Node { record: Some(record.clone()), ..Node::root(Arc::new(start)) };
    let mut relaxation = Relaxation::new(master, node, restrictions, WARM_UP);
    while solve.may_go_on()
        && solve.budget.run(|meter| relaxation.step(NO_ROUTING, &mut solve.workspaces, meter))
            == NodeStatus::Continue
    {}

    solve.bound_wirelength(relaxation.node.bound);
    solve.state.keep_wirelength_proof(record.proof(master, relaxation.node.bound, None));
    solve.state.stats.add(relaxation.take_stats());
    relaxation.fractional()
}
