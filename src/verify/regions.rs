//! How many parts of trees fit into a set of vertices, and the tolls that pay for them.

use super::capacities::Wired;
use super::trees::BLOCKED;
use super::{Capacities, Checked, Refusal, require, spend};
use crate::model::certificate::Toll;
use crate::model::{Graph, Link, Meter, VertexId};

/// What the capacities of all regions are counted from.
pub struct Ends<'c> {
    capacities: &'c Capacities<'c>,
    least_demand: u32,
    /// By vertex, the terminals of nets that have wires.
    terminals: Vec<u32>,
}

/// What a tree pays for its parts, if it is directed towards a root. Every part holds the root or
/// has one edge that leaves it towards the root.
#[derive(Default)]
pub struct Tolls {
    /// By edge: towards its lower end, and towards its higher end.
    pub leaving: Vec<[u64; 2]>,
    /// By vertex.
    pub at_root: Vec<u64>,
}

impl<'c> Ends<'c> {
    pub fn new(capacities: &'c Capacities<'c>) -> Self {
        let Wired { demands, ending } = Wired::of(capacities.instance);
        Self { capacities, least_demand: demands.first().copied().unwrap_or(1), terminals: ending }
    }

    /// Each part has at least two ends, which are terminals or tracks that leave the region.
    pub fn capacity(&self, region: &[VertexId], meter: &mut Meter<'_>) -> Checked<i128> {
        let graph = self.capacities.instance.graph();
        let exists = region.last().is_none_or(|last| last.index() < graph.vertex_count());
        require(
            exists && region.is_sorted_by(|a, b| a < b),
            "a region is no rising list of vertices",
        )?;
        let mut ends = 0;
        for &vertex in region {
            spend(meter, 4 * graph.links(vertex).len())?;
            ends += i128::from(self.terminals[vertex.index()]);
            for link in exits(graph, region, vertex) {
                let edge = link.edge.index();
                let room = self.capacities.of(edge);
                let room =
                    room.ok_or_else(|| Refusal::new("an edge around a region has no capacity"))?;
                ends += i128::from(room.max(0) / self.capacities.taken(self.least_demand, edge));
            }
        }
        Ok(ends / 2)
    }
}

impl Tolls {
    /// For regions whose capacities have been found. No toll is above [`BLOCKED`].
    pub fn new(
        capacities: &Capacities<'_>,
        tolls: &[Toll],
        meter: &mut Meter<'_>,
    ) -> Checked<Self> {
        let graph = capacities.instance.graph();
        let (mut leaving, mut at_root) =
            (vec![[0; 2]; graph.edges().len()], vec![0; graph.vertex_count()]);
        for Toll { region, price } in tolls {
            let charge = |toll: &mut u64| *toll = toll.saturating_add(*price).min(BLOCKED);
            for &vertex in region.iter() {
                spend(meter, 4 * graph.links(vertex).len())?;
                charge(&mut at_root[vertex.index()]);
                for link in exits(graph, region, vertex) {
                    charge(&mut leaving[link.edge.index()][usize::from(link.head > vertex)]);
                }
            }
        }
        Ok(Self { leaving, at_root })
    }
}

/// The links by which a vertex of a region leaves it.
fn exits<'g>(
    graph: &'g Graph,
    region: &'g [VertexId],
    vertex: VertexId,
) -> impl Iterator<Item = &'g Link> {
    graph.links(vertex).iter().filter(|link| region.binary_search(&link.head).is_err())
}
