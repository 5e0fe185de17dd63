//! Reads a whole routing off a master's columns.

use steinerpack_model::Routing;

use super::master::{Goal, MasterProblem};
use super::restrictions::Restrictions;
use crate::core::capacities::Capacities;
use crate::core::column::{Column, Shares};
use crate::core::problem::Steps;

/// The routing of each net's largest share, or else of its newest column, if that fits and costs
/// less than `cutoff`. Under [`Goal::Fit`] all routings cost nothing.
pub fn round_to_routing(
    master: &MasterProblem<'_>,
    restrictions: &Restrictions,
    shares: &[Shares],
    cutoff: Steps,
) -> Option<(Routing, Steps)> {
    [largest, newest].into_iter().find_map(|pick| {
        let nets = restrictions.nets.iter().zip(shares);
        let columns = nets.map(|(rules, shares)| rules.frozen.as_deref().or(pick(shares)));
        let columns: Vec<_> = columns.collect::<Option<_>>()?;

        let cost = match master.goal {
            Goal::Fit => 0,
            Goal::Shortest => columns.iter().map(|column| Steps::from(column.cost)).sum(),
        };
        let trees = columns.iter().map(|column| column.tree.clone());
        (cost < cutoff && fits(master, restrictions, &columns))
            .then(|| (Routing { trees: trees.collect() }, cost))
    })
}

fn largest(shares: &Shares) -> Option<&Column> {
    shares.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(column, _)| &**column)
}

fn newest(shares: &Shares) -> Option<&Column> {
    shares.last().map(|(column, _)| &**column)
}

/// Whether the free nets' columns fit the edges and vertices. Rows for cuts are not checked.
fn fits(master: &MasterProblem<'_>, restrictions: &Restrictions, columns: &[&Column]) -> bool {
    let mut residual = Capacities::clone(&restrictions.capacities);
    let mut loads = restrictions.free.iter().flat_map(|net| columns[net.index()].loads());
    let within = loads.all(|(resource, amount)| {
        residual.take(resource, amount).is_none_or(|left| left >= 0)
            || !master.is_physical(resource)
    });
    within && !restrictions.overdrawn(master)
}
