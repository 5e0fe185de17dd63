//! A few edges of a graph with their own adjacency, in memory that does not depend on the graph.

use steinerpack_model::{EdgeId, VertexId};

use super::network::EdgeEnds;

const NONE: u32 = u32::MAX;

/// An edge as seen from one of its ends, whose head goes by its number in the subgraph.
#[derive(Clone, Copy, Debug)]
pub struct LocalLink {
    pub head: usize,
    pub edge: EdgeId,
    /// The position of the edge in the list that the subgraph was built from.
    pub position: usize,
}

/// Reused buffers. Vertices are numbered as they are met.
#[derive(Clone, Debug, Default)]
pub struct Subgraph {
    pub vertices: Vec<VertexId>,
    /// A hash table with linear probing, from a vertex to its number.
    numbers: Vec<(VertexId, u32)>,
    /// By vertex, its latest arc.
    latest: Vec<u32>,
    /// Two for each edge: the head, the edge, and the arc before it at the same tail.
    arcs: Vec<(u32, EdgeId, u32)>,
}

impl Subgraph {
    /// `first` get the lowest numbers, whether or not an edge ends there.
    pub fn build(&mut self, graph: &impl EdgeEnds, first: &[VertexId], edges: &[EdgeId]) {
        self.vertices.clear();
        self.latest.clear();
        self.arcs.clear();
        self.numbers.clear();
        let most = first.len() + 2 * edges.len();
        self.numbers.resize((most + most / 4 + 1).next_power_of_two(), (VertexId(0), NONE));

        first.iter().for_each(|&vertex| _ = self.insert(vertex));
        for &edge in edges {
            let [a, b] = graph.ends(edge).map(|end| self.insert(end));
            for (tail, head) in [(a, b), (b, a)] {
                let before =
                    std::mem::replace(&mut self.latest[tail as usize], self.arcs.len() as u32);
                self.arcs.push((head, edge, before));
            }
        }
    }

    #[inline]
    fn slot(&self, vertex: VertexId) -> usize {
        let mask = self.numbers.len() - 1;
        let mut slot =
            (u64::from(vertex.0).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & mask;
        while self.numbers[slot].1 != NONE && self.numbers[slot].0 != vertex {
            slot = (slot + 1) & mask;
        }
        slot
    }

    #[inline]
    fn insert(&mut self, vertex: VertexId) -> u32 {
        let slot = self.slot(vertex);
        if self.numbers[slot].1 == NONE {
            self.numbers[slot] = (vertex, self.vertices.len() as u32);
            self.vertices.push(vertex);
            self.latest.push(NONE);
        }
        self.numbers[slot].1
    }

    #[inline]
    pub fn number(&self, vertex: VertexId) -> Option<usize> {
        Some(self.numbers[self.slot(vertex)].1).filter(|&number| number != NONE).map(|n| n as usize)
    }

    #[inline]
    pub fn links(&self, vertex: usize) -> impl Iterator<Item = LocalLink> {
        let mut arc = self.latest[vertex];
        std::iter::from_fn(move || {
            let &(head, edge, before) = self.arcs.get(arc as usize)?;
            let position = std::mem::replace(&mut arc, before) as usize / 2;
            Some(LocalLink { head: head as usize, edge, position })
        })
    }
}
