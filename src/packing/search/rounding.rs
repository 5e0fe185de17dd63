//! Reads a whole routing off a master's columns.

use super::{Goal, Restrictions, Scope, Steps};
use crate::model::Routing;
use crate::packing::column::{Column, Shares};

/// The routing of each net's largest share, or else of its newest column, if that fits and costs
/// less than `cutoff`. Under [`Goal::Fit`] all routings cost nothing.
pub fn round(
    scope: &Scope<'_>,
    restrictions: &Restrictions,
    shares: &[Shares],
    cutoff: Steps,
) -> Option<(Routing, Steps)> {
    [largest, newest].into_iter().find_map(|pick| {
        let nets = restrictions.nets.iter().zip(shares);
        let columns = nets.map(|(rules, shares)| rules.frozen.as_deref().or(pick(shares)));
        let columns: Vec<_> = columns.collect::<Option<_>>()?;
        let cost = match scope.goal {
            Goal::Fit => 0,
            Goal::Shortest => columns.iter().map(|column| Steps::from(column.cost)).sum(),
        };
        (cost < cutoff && fit(scope, restrictions, &columns)).then(|| {
            (Routing { trees: columns.iter().map(|column| column.edges.clone()).collect() }, cost)
        })
    })
}

fn largest(shares: &Shares) -> Option<&Column> {
    shares.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(column, _)| &**column)
}

fn newest(shares: &Shares) -> Option<&Column> {
    shares.last().map(|(column, _)| &**column)
}

fn fit(scope: &Scope<'_>, restrictions: &Restrictions, columns: &[&Column]) -> bool {
    let mut room = restrictions.capacities.clone();
    let mut loads = restrictions.free.iter().flat_map(|net| columns[net.index()].loads());
    let within = loads.all(|(place, amount)| {
        room[place] -= amount;
        room[place] >= 0 || !scope.is_real(place)
    });
    within && !restrictions.overdrawn(scope)
}
