//! Twins: nets with the same terminals and demand, whose trees can be swapped.

use rustc_hash::FxHashMap;

use super::{Decision, Restrictions, Scope};
use crate::model::NetId;
use crate::packing::problem::Problem;

/// For each net, the first of its twins.
pub fn first_twins(problem: &Problem<'_>) -> Vec<NetId> {
    let mut first = FxHashMap::default();
    let twins = problem.nets().map(|net| {
        let mut terminals = problem.net(net).terminals.clone();
        terminals.sort_unstable();
        *first.entry((terminals, problem.net(net).demand)).or_insert(net)
    });
    twins.collect()
}

/// The free nets, in groups of twins that the decisions do not tell apart, each in rising order.
pub fn groups(
    scope: &Scope<'_>,
    decisions: &[Decision],
    restrictions: &Restrictions,
) -> Vec<Vec<NetId>> {
    // A place is decided at most once for a net, so equal lists come from the same branches.
    let mut decided = vec![Vec::new(); restrictions.nets.len()];
    for decision in decisions {
        match *decision {
            Decision::Forbid(net, place) => decided[net.index()].push((place, false)),
            Decision::Reserve(net, place) => decided[net.index()].push((place, true)),
            Decision::Part(_) | Decision::Join(_) | Decision::Freeze(..) => {}
        }
    }
    let (mut groups, mut positions) = (Vec::<Vec<NetId>>::new(), FxHashMap::default());
    for &net in &restrictions.free {
        let first = scope.first_twins.get(net.index()).unwrap_or(&net);
        let position = *positions.entry((*first, &decided[net.index()])).or_insert(groups.len());
        groups.resize(groups.len().max(position + 1), Vec::new());
        groups[position].push(net);
    }
    groups
}
