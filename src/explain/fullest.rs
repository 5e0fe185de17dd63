//! The fullest resources of a routing.

use std::cmp::Ordering;

use crate::model::{EdgeId, Instance, Resource, Routing, Site, VertexId};

const LISTED: usize = 20;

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

/// By load above capacity, and then by price.
pub fn find(instance: &Instance, routing: &Routing, prices: &[(u32, f64)]) -> Vec<Resource> {
    let (graph, loads) = (instance.graph(), loads(instance, routing));
    let capacity = |place: usize| match graph.edges().get(place) {
        Some(edge) => edge.capacity,
        None => instance.vertex_capacity(),
    };
    let mut price = vec![0.0; graph.edges().len() + graph.vertex_count()];
    for &(place, value) in prices.iter().filter(|(_, value)| value.is_finite()) {
        price[place as usize] = value;
    }
    let used = loads.iter().enumerate().filter(|&(_, &load)| load > 0);
    let mut ranked: Vec<_> = used
        .filter_map(|(place, &load)| {
            let capacity = capacity(place).or((!instance.capacitated()).then_some(0))?;
            Some((load as i64 - i64::from(capacity), place))
        })
        .collect();
    let order = |a: &(i64, usize), b: &(i64, usize)| -> Ordering {
        b.0.cmp(&a.0).then_with(|| price[b.1].total_cmp(&price[a.1])).then(a.1.cmp(&b.1))
    };
    if ranked.len() > LISTED {
        ranked.select_nth_unstable_by(LISTED, order);
        ranked.truncate(LISTED);
    }
    ranked.sort_unstable_by(order);
    let resource = |(_, place): (i64, usize)| {
        let vertex = place.checked_sub(graph.edges().len()).map(VertexId::new);
        let ends = || graph.edge(EdgeId::new(place)).ends.map(|end| Site::of(graph, end));
        Resource {
            edge: vertex.is_none().then(ends),
            vertex: vertex.map(|vertex| Site::of(graph, vertex)),
            load: loads[place],
            capacity: capacity(place),
            price: (!prices.is_empty()).then(|| (price[place] * 1e6).round() / 1e6),
        }
    };
    ranked.into_iter().map(resource).collect()
}
