//! The prices that a result shows to its user.

use steinerpack_model::ResourceId;

use crate::colgen::master::{Goal, MasterProblem};
use crate::core::solve::Solve;

/// Keeps a master's prices for the result, in the user's units.
pub fn show_prices(
    solve: &mut Solve<'_>,
    master: &MasterProblem<'_>,
    prices: &[(ResourceId, f64)],
) {
    let physical = prices.iter().filter(|&&(resource, _)| master.is_physical(resource));
    let unit = solve.problem.typical_cost * solve.problem.step();
    let prices: Vec<_> = physical.map(|&(resource, price)| (resource, price * unit)).collect();
    match master.goal {
        Goal::Fit => show_shares(solve, &prices),
        Goal::Shortest => solve.state.evidence.prices = prices,
    }
}

/// Keeps the prices of a proof that nothing fits, scaled to add up to 1.
pub fn show_shares(solve: &mut Solve<'_>, prices: &[(ResourceId, f64)]) {
    let total: f64 = prices.iter().map(|(_, price)| price).sum();
    solve.state.evidence.prices =
        prices.iter().map(|&(resource, price)| (resource, price / total)).collect();
}
