//! Confirms that a net has no legal tree even on its own.

use steinerpack_model::certificate::MAX_WEIGHED_RESOURCES;
use steinerpack_model::{Instance, Net, NetId, Stop, VertexId};

use super::trees::{BLOCKED, PinSearch, WeightedGraph};
use super::{Refusal, require, require_room};

/// Either no component of what is open to the net holds all its pins, or no tree there keeps to its
/// `max_stretch`.
pub fn check_unconnectable(instance: &Instance, net: NetId, stop: Stop<'_>) -> Result<(), Refusal> {
    let net = instance.nets().get(net.index());
    let net = net.ok_or_else(|| Refusal::new("the unconnectable net does not exist"))?;
    if !has_common_component(instance, net) {
        return Ok(());
    }
    require(net.max_stretch().is_some(), format_args!("net {:?} can be connected", net.name))?;

    require_room(instance.resources().id_count(), MAX_WEIGHED_RESOURCES)?;
    let mut graph = WeightedGraph::of(instance.graph());
    for edge in instance.graph().edges().filter(|&edge| !instance.is_open_to(net, edge)) {
        graph.weights[edge.index()] = BLOCKED;
    }
    let meter = &mut stop.meter(u64::MAX);
    let search = PinSearch::on_own_graph(instance, net, None, meter)?;
    let refute = |refusal: Refusal| refusal.within(format_args!("net {:?}", net.name));
    search.confirm(&graph, BLOCKED, meter).map_err(refute)
}

fn has_common_component(instance: &Instance, net: &Net) -> bool {
    let parts = instance.graph().components(|edge| instance.is_open_to(net, edge)).into_labeling();
    let parts_of = |group: &[VertexId]| {
        let mut own: Vec<_> = group.iter().map(|vertex| parts[vertex.index()]).collect();
        own.sort_unstable();
        own
    };
    let common = net.groups().map(parts_of).reduce(|mut common, own| {
        common.retain(|part| own.binary_search(part).is_ok());
        common
    });
    common.is_none_or(|common| !common.is_empty())
}
