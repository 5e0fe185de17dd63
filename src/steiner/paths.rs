//! Dijkstra's algorithm over a whole network.

use super::{BLOCKED, Network, RadixQueue, Weight};
use crate::model::{Link, Meter, VertexId};

/// Lowers each entry of `distance` to the least that it can be reached at from any other, where
/// `step` weighs a link from a tail. Entries that start at [`BLOCKED`] are no sources.
pub fn spread(
    network: &Network,
    distance: &mut [Weight],
    queue: &mut RadixQueue,
    meter: &mut Meter<'_>,
    step: impl Fn(VertexId, Link) -> Weight,
) {
    queue.clear();
    for (vertex, &start) in distance.iter().enumerate().filter(|&(_, &start)| start < BLOCKED) {
        queue.push(start, vertex as u32);
    }
    while let Some((reached, tail)) = queue.pop() {
        if reached > distance[tail as usize] {
            continue;
        }
        for &link in network.links(VertexId(tail)) {
            let further = reached + step(VertexId(tail), link);
            if further < distance[link.head.index()] {
                distance[link.head.index()] = further;
                queue.push(further, link.head.0);
            }
        }
    }
    meter.spend(2 * network.edge_count() as u64);
}

/// The distance of every vertex from the nearest source.
pub fn distances(
    network: &Network,
    sources: impl IntoIterator<Item = VertexId>,
    queue: &mut RadixQueue,
    meter: &mut Meter<'_>,
    step: impl Fn(VertexId, Link) -> Weight,
) -> Vec<Weight> {
    let mut distance = vec![BLOCKED; network.vertex_count()];
    for source in sources {
        distance[source.index()] = 0;
    }
    spread(network, &mut distance, queue, meter, step);
    distance
}
