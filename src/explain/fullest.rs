//! The fullest resources of a routing.

use crate::model::{Instance, Resource, Routing, Site, VertexId};

pub const LISTED: usize = 20;

/// The load of every place. That of vertices is left out unless they have a capacity.
fn loads(instance: &Instance, routing: &Routing) -> Vec<u64> {
    let (graph, edges) = (instance.graph(), instance.graph().edges().len());
    let vertices = if instance.vertex_capacity().is_some() { graph.vertex_count() } else { 0 };
    let (mut loads, mut last_net) = (vec![0; edges + vertices], vec![usize::MAX; vertices]);
    for (index, (net, tree)) in instance.nets().iter().zip(&routing.trees).enumerate() {
        for &edge in tree {
            loads[edge.index()] += u64::from(instance.usage(net.demand, edge));
        }
        if vertices > 0 {
            let ends = tree.iter().flat_map(|&edge| &graph.edge(edge).ends);
            for vertex in ends.chain(&net.terminals).map(|vertex| vertex.index()) {
                loads[edges + vertex] +=
                    u64::from(std::mem::replace(&mut last_net[vertex], index) != index);
            }
        }
    }
    loads
}

fn capacity(instance: &Instance, place: usize) -> Option<u32> {
    instance.graph().edges().get(place).map_or(instance.vertex_capacity(), |edge| edge.capacity)
}

/// A place in use.
pub struct Used {
    pub place: usize,
    load: u64,
    pub excess: i64,
    price: f64,
}

/// The first few by load above capacity, and then by price.
pub fn places(instance: &Instance, routing: &Routing, prices: &[(u32, f64)]) -> Vec<Used> {
    let loads = loads(instance, routing);
    let mut by_place = vec![0.0; loads.len()];
    for &(place, price) in prices.iter().filter(|(_, price)| price.is_finite()) {
        by_place.get_mut(place as usize).into_iter().for_each(|slot| *slot = price);
    }
    let used = loads.into_iter().zip(by_place).enumerate().filter_map(|(place, (load, price))| {
        let capacity = capacity(instance, place).or((!instance.capacitated()).then_some(0))?;
        (load > 0).then(|| Used { place, load, excess: load as i64 - i64::from(capacity), price })
    });
    let order = |a: &Used, b: &Used| {
        b.excess.cmp(&a.excess).then(b.price.total_cmp(&a.price)).then(a.place.cmp(&b.place))
    };
    let mut ranked: Vec<_> = used.collect();
    if ranked.len() > LISTED {
        ranked.select_nth_unstable_by(LISTED, order);
        ranked.truncate(LISTED);
    }
    ranked.sort_unstable_by(order);
    ranked
}

pub fn find(instance: &Instance, routing: &Routing, prices: &[(u32, f64)]) -> Vec<Resource> {
    let graph = instance.graph();
    let site = |vertex| Site::of(graph, vertex);
    let resource = |Used { place, load, price, .. }| Resource {
        edge: graph.edges().get(place).map(|edge| edge.ends.map(site)),
        vertex: place.checked_sub(graph.edges().len()).map(VertexId::new).map(site),
        load,
        capacity: capacity(instance, place),
        price: (!prices.is_empty()).then(|| (price * 1e6).round() / 1e6),
    };
    places(instance, routing, prices).into_iter().map(resource).collect()
}
