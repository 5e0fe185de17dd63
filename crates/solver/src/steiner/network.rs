//! A graph held edge by edge, for the searches that visit much of it.

use steinerpack_model::{EdgeId, Graph, Link, VertexId};

/// Whatever knows where its edges end.
pub trait EdgeEnds {
    fn ends(&self, edge: EdgeId) -> [VertexId; 2];

    #[inline]
    fn other_end(&self, edge: EdgeId, end: VertexId) -> VertexId {
        let [a, b] = self.ends(edge);
        VertexId(a.0 ^ b.0 ^ end.0)
    }

    /// The vertices of some edges, in rising order.
    fn ends_of(&self, edges: &[EdgeId]) -> Vec<VertexId> {
        let mut vertices: Vec<_> = edges.iter().flat_map(|&edge| self.ends(edge)).collect();
        vertices.sort_unstable();
        vertices.dedup();
        vertices
    }
}

impl EdgeEnds for Graph {
    #[inline]
    fn ends(&self, edge: EdgeId) -> [VertexId; 2] {
        Graph::ends(self, edge)
    }
}

impl EdgeEnds for Network {
    #[inline]
    fn ends(&self, edge: EdgeId) -> [VertexId; 2] {
        self.ends[edge.index()]
    }
}

/// The shape of a graph. Its edges and then its vertices are numbered together as *elements*. A loop
/// stands for an id that has no edge.
#[derive(Clone, Debug, Default)]
pub struct Network {
    ends: Vec<[VertexId; 2]>,
    first: Vec<u32>,
    links: Vec<Link>,
}

impl Network {
    pub fn new(vertices: usize, ends: Vec<[VertexId; 2]>) -> Self {
        let (mut first, mut links) = (Vec::new(), Vec::new());
        Link::index(vertices, ends.iter().copied(), &mut first, &mut links);
        Self { ends, first, links }
    }

    pub fn of(graph: &Graph) -> Self {
        let ends = |edge| if graph.contains(edge) { graph.ends(edge) } else { Default::default() };
        Self::new(
            graph.vertex_count(),
            (0..graph.edge_id_count()).map(EdgeId::new).map(ends).collect(),
        )
    }

    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.first.len() - 1
    }

    /// The number of edge ids.
    #[inline]
    pub fn edge_count(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn element_count(&self) -> usize {
        self.edge_count() + self.vertex_count()
    }

    /// The element of a vertex. That of an edge is its own index.
    #[inline]
    pub fn element(&self, vertex: VertexId) -> usize {
        self.edge_count() + vertex.index()
    }

    pub fn vertices(&self) -> impl DoubleEndedIterator<Item = VertexId> + use<> {
        (0..self.vertex_count()).map(VertexId::new)
    }

    pub fn edges(&self) -> impl Iterator<Item = EdgeId> {
        (0..).map(EdgeId).zip(&self.ends).filter(|(_, [a, b])| a != b).map(|(edge, _)| edge)
    }

    #[inline]
    pub fn links(&self, vertex: VertexId) -> &[Link] {
        &self.links[self.first[vertex.index()] as usize..self.first[vertex.index() + 1] as usize]
    }

    /// The edge, tail and head of an [arc](Network::arc).
    pub fn arc_ends(&self, arc: usize) -> (EdgeId, VertexId, VertexId) {
        let [a, b] = self.ends[arc / 2];
        let (tail, head) = if (a > b) == (arc % 2 == 1) { (a, b) } else { (b, a) };
        (EdgeId::new(arc / 2), tail, head)
    }

    /// The number of an edge taken in one direction: `2 * edge` towards its higher end.
    #[inline]
    pub fn arc(edge: EdgeId, tail: VertexId, head: VertexId) -> usize {
        2 * edge.index() + usize::from(tail > head)
    }
}
