//! Where all nets are pairs of terminals, the cost of a routing may be known to be odd, or even. Bounds then rise
//! by two steps at a time.

use crate::core::problem::{Problem, Steps};

/// Whether costs are odd. On a grid whose edges all have odd costs, a path has the parity of the distance
/// between its ends.
pub fn cost_parity(problem: &Problem<'_>) -> Option<bool> {
    let grid = problem.graph.grid().filter(|_| !problem.has_ruled_nets())?;
    problem.graph.class_steps().iter().all(|steps| steps % 2 == 1).then_some(())?;
    problem.instance.nets().iter().try_fold(false, |odd, net| match net.terminals[..] {
        [] | [_] => Some(odd),
        [a, b] => {
            let sum: u32 = grid.point(a).into_iter().chain(grid.point(b)).sum();
            Some(odd ^ (sum % 2 == 1 && problem.weight(net.class) % 2 == 1))
        }
        _ => None,
    })
}

/// The least cost from a bound on that has the parity.
pub fn round_up(bound: Steps, odd: Option<bool>) -> Steps {
    bound.saturating_add(odd.is_some_and(|odd| odd != (bound % 2 == 1)).into())
}
