//! The compact flow model of the whole packing, left to HiGHS.

use steinerpack_model::{EdgeId, Objective, Routing, Tree};

use super::flow_model::FlowModel;
use crate::core::solve::Solve;
use crate::lp::programme::{Programme, Simplex};
use crate::lp::vectors::Vectors;

/// Beyond this many variables the model is not built, and the result is `unknown`.
const MAX_VARIABLES: usize = 3_000_000;
/// Taken off HiGHS's bound before it is rounded up, so that noise does not add a whole step.
const BOUND_TOLERANCE: f64 = 1e-6;

/// Under `congestion-wirelength` only congestion is minimised.
pub fn solve_compact_model(solve: &mut Solve<'_>) {
    let problem = solve.problem;
    if problem.has_ruled_nets() {
        let message = "the flow model knows no access points, fixed wires or max_stretch";
        solve.state.message = Some(message.into());
        return;
    }
    let terminals = |net| &problem.net(net).terminals;
    let flows: usize = problem.nets().map(|net| terminals(net).len()).sum();
    if flows.saturating_mul(2 * problem.graph.edge_count()) > MAX_VARIABLES {
        solve.state.message = Some("the flow model is too large to build".into());
        return;
    }

    let network = problem.network();
    let shortest = solve.state.objective == Objective::Wirelength;
    let (mut columns, mut rows) = (Vectors::default(), Vectors::default());
    let floor = problem.congestion_floor().unwrap_or(0) as f64;
    let slack = columns.column(1.0, if shortest { 0.0..=0.0 } else { floor..=f64::INFINITY }, []);

    // A binary variable for each net and arc that is open to it.
    let mut loads = vec![vec![(slack, -1.0)]; network.element_count()];
    let mut models = Vec::new();
    for net in problem.nets() {
        let class = problem.net(net).class;
        let is_open =
            |arc: usize| problem.instance.is_open_to(problem.net(net), EdgeId::new(arc / 2));
        let (model, first) = (FlowModel::new(network, terminals(net), is_open), columns.len());
        for &(edge, _, head) in &model.arcs {
            let cost = if shortest {
                (problem.graph.steps(edge) * problem.weight(class)) as f64
            } else {
                0.0
            };
            let bought = columns.column(cost, 0.0..=1.0, []);
            let usage = problem.usage(class, problem.resources().of_edge(edge));
            loads[edge.index()].push((bought, usage as f64));
            if !terminals(net).contains(&head) {
                loads[network.element(head)].push((bought, 1.0));
            }
        }
        models.push((net, model, first..columns.len()));
    }

    // The flows that follow are continuous.
    let binaries = columns.len();
    for (net, model, bought) in &models {
        model.add_flows(network, terminals(*net), bought.clone(), &mut columns, &mut rows);
    }
    let capacities = problem.capacities(if shortest { problem.legal_level() } else { Some(0) });
    for (resource, capacity) in capacities.iter() {
        rows.row(f64::NEG_INFINITY..=capacity as f64, std::mem::take(&mut loads[resource.index()]));
    }

    let mut programme = Programme::new();
    programme.add_columns(&columns);
    programme.add_rows(&rows);
    programme.make_integer(binaries);
    let Some(solution) = solve.budget.run(|meter| programme.solve(Simplex::Dual, meter)) else {
        if programme.called_infeasible() {
            solve.state.declare_infeasible();
        }
        return;
    };

    let trees = models.into_iter().map(|(net, model, bought)| {
        let arcs =
            model.arcs.iter().zip(&solution.values[bought]).filter(|&(_, &value)| value > 0.5);
        let edges: Vec<_> = arcs.map(|(&(edge, ..), _)| edge).collect();
        solve.workspaces[0].solver.prune(network, terminals(net), &edges).map(Tree::from)
    });
    if let Some(trees) = trees.collect() {
        solve.state.offer(Routing { trees });
    }

    let bound = (solution.integer_bound - BOUND_TOLERANCE).ceil();
    if shortest {
        solve.state.raise_wirelength_bound(problem.wirelength(bound as u128));
    } else {
        solve.state.raise_congestion_bound(bound.max(floor) as i64);
    }
}
