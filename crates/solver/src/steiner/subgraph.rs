//! A few edges of a graph with their own adjacency, in memory that does not depend on the graph.

use steinerpack_model::{EdgeId, VertexId, VertexNumbers};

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
    numbers: VertexNumbers,
    /// By vertex, its latest arc.
    latest: Vec<u32>,
    /// Two for each edge: the head, the edge, and the arc before it at the same tail.
    arcs: Vec<[(u32, EdgeId, u32); 2]>,
}

impl Subgraph {
    /// `first` get the lowest numbers, whether or not an edge ends there.
    pub fn build(&mut self, graph: &impl EdgeEnds, first: &[VertexId], edges: &[EdgeId]) {
        let (Self { numbers, latest, arcs }, most) = (self, first.len() + 2 * edges.len());
        numbers.clear(most);
        latest.clear();
        latest.resize(most, NONE);
        arcs.clear();

        first.iter().for_each(|&vertex| _ = numbers.insert(vertex));
        arcs.extend(edges.iter().enumerate().map(|(position, &edge)| {
            let [low, high] = graph.ends(edge);
            let (a, b, arc) = (numbers.insert(low), numbers.insert(high), 2 * position as u32);
            [
                (b, edge, std::mem::replace(&mut latest[a as usize], arc)),
                (a, edge, std::mem::replace(&mut latest[b as usize], arc + 1)),
            ]
        }));
    }

    /// By number.
    #[inline]
    pub fn vertices(&self) -> &[VertexId] {
        self.numbers.vertices()
    }

    #[inline]
    pub fn number(&self, vertex: VertexId) -> Option<usize> {
        self.numbers.get(vertex).map(|number| number as usize)
    }

    #[inline]
    pub fn links(&self, vertex: usize) -> impl Iterator<Item = LocalLink> {
        let (arcs, mut arc) = (self.arcs.as_flattened(), self.latest[vertex]);
        std::iter::from_fn(move || {
            let &(head, edge, before) = arcs.get(arc as usize)?;
            let position = std::mem::replace(&mut arc, before) as usize / 2;
            Some(LocalLink { head: head as usize, edge, position })
        })
    }
}
