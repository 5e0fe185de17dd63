//! The first routing of an instance that is not routed as a chip.

use steinerpack_model::{Meter, NetId, Objective, Tree};

use super::chip::sizes::is_wide;
use crate::core::problem::Problem;
use crate::core::solve::Solve;
use crate::global::chip::Chip;
use crate::heuristics::shortening::{Unrouted, first_routing};
use crate::steiner::exact::solver::SteinerSolver;
use crate::steiner::rules::legal_trees::legalise;
use crate::steiner::rules::ruled_net::RuledNet;
use crate::steiner::task::{BLOCKED, WeightedTree};

/// Returns false if there is none: the solve was interrupted, or a net has no tree.
pub fn find_first_routing(solve: &mut Solve<'_>) -> bool {
    let _span = tracing::debug_span!("first_routing").entered();
    let problem = solve.problem;
    // Pattern routing gives long nets a routing at once, though it ignores vertex capacities.
    if is_wide(problem) && Chip::start(solve).is_none() && solve.state.message.is_some() {
        return false;
    }

    let level = match solve.state.objective {
        Objective::Wirelength => problem.legal_level(),
        _ => {
            // Without capacities congestion is the largest load, and any wire makes that 1.
            let least = i64::from(!problem.instance.capacitated());
            Some(problem.congestion_floor().unwrap_or(0).max(least))
        }
    };

    let (solver, earlier) = (&mut solve.workspaces[0].solver, solve.warm_start);
    let routing = solve.budget.run_first_routing(|meter| {
        let trees = problem.nets().zip(earlier.map_or(&[][..], |routing| &routing.trees));
        let kept = trees
            .filter(|(_, tree)| !tree.is_blank())
            .filter_map(|(net, tree)| Some((net, warm_tree(problem, (net, tree), solver, meter)?)));
        first_routing(problem, level, kept.collect(), solver, meter)
    });

    match routing {
        Ok(routing) => solve.state.offer(routing),
        Err(Unrouted::Net(net)) => solve.record_unrouted(net),
        Err(Unrouted::Interrupted) => {}
    }
    solve.state.routing().is_some()
}

/// A tree of a warm start, made legal where the net's rules have changed; `None` if it no longer
/// joins the net.
fn warm_tree(
    problem: &Problem<'_>,
    (id, tree): (NetId, &Tree),
    solver: &mut SteinerSolver,
    meter: &mut Meter<'_>,
) -> Option<Tree> {
    if let Some(tree) = problem.intact_tree(id, tree, meter.stop()) {
        return Some(tree);
    }

    let (instance, net) = (problem.instance, problem.net(id));
    let edges: Vec<_> =
        tree.edges.iter().copied().filter(|&edge| instance.is_open_to(net, edge)).collect();
    if !RuledNet::applies(net) {
        return solver.prune(problem.graph, &net.terminals, &edges).map(Tree::from);
    }

    let weigh = |resource| match problem.is_off_layer(net.class, resource) {
        true => BLOCKED,
        false => problem.cost(resource),
    };
    let mut weights: Vec<_> = problem.resource_ids().map(weigh).collect();
    problem.own_weights(id).for_each(|(resource, weight)| weights[resource.index()] = weight);
    meter.spend(weights.len() as u64);
    let ruled = RuledNet::new(instance, net, meter)?;
    legalise(problem.task(id, &weights), ruled, &edges, meter).map(WeightedTree::into_tree)
}
