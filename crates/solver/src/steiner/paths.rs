//! Dijkstra's algorithm: over a whole network, and near its sources.

use steinerpack_model::{Link, Meter, VertexId};

use super::buffer::Buffer;
use super::network::Network;
use super::queue::RadixQueue;
use super::task::{BLOCKED, SteinerTask, Task, Weight};

/// Lowers each entry of `distance` to the least that it can be reached at from any other. On a grid,
/// one pass up the vertices and one down settle nearly all, without a queue.
pub fn sweep(
    task: Task<'_>,
    distance: &mut [Weight],
    queue: &mut RadixQueue,
    meter: &mut Meter<'_>,
) {
    let network = task.network;
    for vertex in network.vertices().chain(network.vertices().rev()) {
        let via = |link: &Link| distance[link.head.index()] + task.weights[link.edge.index()];
        let arrival = network.links(vertex).iter().map(via).fold(BLOCKED, Weight::min);
        let own = &mut distance[vertex.index()];
        *own = (arrival + task.vertex_weight(vertex)).min(*own);
    }
    queue.clear();
    for (tail, &reached) in network.vertices().zip(distance.iter()) {
        let gains = |&link: &Link| reached + task.step(link) < distance[link.head.index()];
        if network.links(tail).iter().any(gains) {
            queue.push(reached, tail.0);
        }
    }
    scan(network, distance, queue, |_, link| task.step(link));
    meter.spend(network.edge_count() as u64);
}

fn scan(
    network: &Network,
    distance: &mut [Weight],
    queue: &mut RadixQueue,
    step: impl Fn(VertexId, Link) -> Weight,
) {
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
}

/// The distance of every vertex from the nearest source, where `step` weighs a link from a tail.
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
    queue.clear();
    network.vertices().filter(|v| distance[v.index()] == 0).for_each(|v| queue.push(0, v.0));
    scan(network, &mut distance, queue, step);
    meter.spend(2 * network.edge_count() as u64);
    distance
}

/// Distances from a search that stays near its sources, in time that does not depend on the size
/// of the network.
#[derive(Clone, Debug)]
pub struct Nearby<const PAGED: bool> {
    distance: Buffer<Weight, PAGED>,
    reached: Vec<VertexId>,
}

impl<const PAGED: bool> Default for Nearby<PAGED> {
    fn default() -> Self {
        Self { distance: Buffer::new(BLOCKED), reached: Vec::new() }
    }
}

impl<const PAGED: bool> Nearby<PAGED> {
    /// [`BLOCKED`] for a vertex that the last search did not reach.
    #[inline]
    pub fn distance(&self, vertex: VertexId) -> Weight {
        self.distance[vertex.index()]
    }

    /// `step` gives the distance of a link's head from that of its tail, or `None` not to go there.
    /// It sees each link of each vertex reached once. The distances are incomplete if the solve is
    /// interrupted.
    pub fn search(
        &mut self,
        task: impl SteinerTask,
        sources: &[VertexId],
        queue: &mut RadixQueue,
        meter: &mut Meter<'_>,
        mut step: impl FnMut(Weight, VertexId, Link) -> Option<Weight>,
    ) {
        self.reached.drain(..).for_each(|vertex| self.distance[vertex.index()] = BLOCKED);
        self.distance.prepare(task.vertex_count());
        queue.clear();
        sources.iter().for_each(|&source| self.reach(source, 0, queue));
        while let Some((distance, tail)) = queue.pop().filter(|_| !meter.interrupted()) {
            if distance == self.distance[tail as usize] {
                let links = task.links(VertexId(tail));
                meter.spend(links.len() as u64);
                for link in links {
                    if let Some(further) = step(distance, VertexId(tail), link) {
                        self.reach(link.head, further, queue);
                    }
                }
            }
        }
    }

    #[inline]
    fn reach(&mut self, vertex: VertexId, distance: Weight, queue: &mut RadixQueue) {
        let known = &mut self.distance[vertex.index()];
        if distance < *known {
            if *known == BLOCKED {
                self.reached.push(vertex);
            }
            *known = distance;
            queue.push(distance, vertex.0);
        }
    }
}
