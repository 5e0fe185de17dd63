//! The first routing, and the last touches to any.

use super::router::{Care, FORBIDDING, Router};
use crate::model::{EdgeId, Meter, NetId, Routing};
use crate::packing::futures::Futures;
use crate::packing::problem::Problem;
use crate::steiner::Solver;

/// Routes the nets one after another, each shunning the places that are full. The `kept` trees
/// are laid first. Every net must be connectable. `None` if the solve was interrupted.
pub fn first_routing(
    problem: &Problem<'_>,
    level: i64,
    kept: Vec<(NetId, Vec<EdgeId>)>,
    solver: &mut Solver,
    meter: &mut Meter<'_>,
) -> Option<Routing> {
    let futures = Futures::default();
    let mut router = Router::new(problem, &futures, level);
    router.set_penalty(4.0, meter);
    for (net, tree) in kept {
        router.lay(net, router.column(net, tree));
    }
    for net in problem.nets() {
        if router.columns[net.index()].edges.is_empty() {
            router.reroute(net, Care::Quick(0), solver, meter);
            (!meter.interrupted()).then_some(())?;
        }
    }
    Some(router.routing())
}

/// Reroutes one net at a time for less overflow and then less wirelength, until none gains.
pub fn shorten(
    router: &mut Router<'_>,
    thorough: bool,
    solver: &mut Solver,
    meter: &mut Meter<'_>,
) {
    router.forget(0.0, meter);
    router.set_penalty(FORBIDDING, meter);
    let nets = router.columns.len();
    let mut unchanged = 0;
    for (turn, net) in (0..nets).map(NetId::new).cycle().enumerate() {
        if unchanged == nets || meter.exhausted() {
            return;
        }
        let care = if thorough { Care::Thorough } else { Care::Quick(turn / nets) };
        unchanged = if improve(router, net, care, solver, meter) { 1 } else { unchanged + 1 };
    }
}

/// Reroutes a net, and takes that back unless overflow and then wirelength have fallen.
pub fn improve(
    router: &mut Router<'_>,
    net: NetId,
    care: Care,
    solver: &mut Solver,
    meter: &mut Meter<'_>,
) -> bool {
    let (before, old) = (router.score(), router.columns[net.index()].clone());
    if !router.reroute(net, care, solver, meter) {
        return false;
    }
    let better = router.score() < before;
    if !better {
        router.replace(net, old);
    }
    better
}
