//! The first routing, and the greedy shortening of any routing.

use steinerpack_model::{Meter, NetId, Routing, Tree};

use super::router::{Accuracy, FORBIDDING, Router};
use crate::core::capacities::Level;
use crate::core::future_costs::FutureCosts;
use crate::core::problem::Problem;
use crate::steiner::exact::solver::SteinerSolver;

/// In typical edges, the detour that a net of the first routing makes to spare a full resource.
const FIRST_PENALTY: f64 = 4.0;

/// Why there is no first routing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unrouted {
    Interrupted,
    /// No legal tree was found for this net.
    Net(NetId),
}

/// Routes the nets one after another, each avoiding the resources that are full. The `kept` trees
/// are committed first.
pub fn first_routing(
    problem: &Problem<'_>,
    level: Level,
    kept: Vec<(NetId, Tree)>,
    solver: &mut SteinerSolver,
    meter: &mut Meter<'_>,
) -> Result<Routing, Unrouted> {
    let future_costs = FutureCosts::default();
    let mut router = Router::new(problem, &future_costs, level);
    router.set_penalty(FIRST_PENALTY, meter);
    for (net, tree) in kept {
        router.commit(net, router.column(net, tree));
    }

    for net in problem.nets() {
        let routed = !router.columns[net.index()].tree.is_blank()
            || router.reroute(net, Accuracy::Quick(0), solver, meter);
        if meter.interrupted() {
            return Err(Unrouted::Interrupted);
        } else if !routed {
            return Err(Unrouted::Net(net));
        }
    }
    Ok(router.routing())
}

/// Reroutes one net at a time for less overflow and then less wirelength, until none gains.
pub fn shorten(
    router: &mut Router<'_>,
    thorough: bool,
    solver: &mut SteinerSolver,
    meter: &mut Meter<'_>,
) {
    router.decay_history(0.0, meter);
    router.set_penalty(FORBIDDING, meter);

    let nets = router.columns.len();
    let mut unchanged = 0;
    for (turn, net) in (0..nets).map(NetId::new).cycle().enumerate() {
        if unchanged == nets || meter.exhausted() {
            return;
        }
        let accuracy = if thorough { Accuracy::Thorough } else { Accuracy::Quick(turn / nets) };
        let improved = reroute_if_better(router, net, accuracy, solver, meter);
        // The net that has just improved needs no second try until another has changed.
        unchanged = if improved { 1 } else { unchanged + 1 };
    }
}

/// Reroutes a net, and takes that back unless overflow and then wirelength have fallen.
pub fn reroute_if_better(
    router: &mut Router<'_>,
    net: NetId,
    accuracy: Accuracy,
    solver: &mut SteinerSolver,
    meter: &mut Meter<'_>,
) -> bool {
    let (before, old) = (router.score(), router.columns[net.index()].clone());
    if !router.reroute(net, accuracy, solver, meter) {
        return false;
    }
    let better = router.score() < before;
    if !better {
        router.replace(net, old);
    }
    better
}
