//! Twins: nets with the same terminals and class, whose trees can be swapped.

use rustc_hash::FxHashMap;
use steinerpack_model::NetId;

use crate::colgen::decision::Decision;
use crate::colgen::master::MasterProblem;
use crate::colgen::restrictions::Restrictions;

/// The free nets, in groups of twins that the decisions do not tell apart, each in rising order.
pub fn twin_groups(
    master: &MasterProblem<'_>,
    decisions: &[Decision],
    restrictions: &Restrictions,
) -> Vec<Vec<NetId>> {
    let mut decided = vec![Vec::new(); restrictions.nets.len()];
    for decision in decisions {
        match *decision {
            Decision::Forbid(net, resource) => decided[net.index()].push((resource, false)),
            Decision::Reserve(net, resource) => decided[net.index()].push((resource, true)),
            Decision::Part(_) | Decision::Join(_) | Decision::Freeze(..) => {}
        }
    }

    let (mut groups, mut positions) = (Vec::<Vec<NetId>>::new(), FxHashMap::default());
    for &net in &restrictions.free {
        let first = master.first_twins.get(net.index()).unwrap_or(&net);
        let position = *positions.entry((*first, &decided[net.index()])).or_insert(groups.len());
        groups.resize(groups.len().max(position + 1), Vec::new());
        groups[position].push(net);
    }
    groups
}
