//! A Steiner tree problem, and the two kinds of answer to it.

use petgraph::unionfind::UnionFind;

use crate::model::{EdgeId, Graph, Link, VertexId};

/// The weight of an edge, a vertex or a tree.
pub type Weight = u64;

/// The weight of what may not be used. The usable weights of a task add up to less, and a few of
/// these add up without overflow.
pub const BLOCKED: Weight = 1 << 60;

/// The shape of a graph. Its edges and then its vertices are numbered together as *places*.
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
        Self::new(graph.vertex_count(), graph.edges().iter().map(|edge| edge.ends).collect())
    }

    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.first.len() - 1
    }

    #[inline]
    pub fn edge_count(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn place_count(&self) -> usize {
        self.edge_count() + self.vertex_count()
    }

    /// The place of a vertex. That of an edge is its own index.
    #[inline]
    pub fn place(&self, vertex: VertexId) -> usize {
        self.edge_count() + vertex.index()
    }

    pub fn vertices(&self) -> impl DoubleEndedIterator<Item = VertexId> + use<> {
        (0..self.vertex_count()).map(VertexId::new)
    }

    pub fn edges(&self) -> impl Iterator<Item = EdgeId> + use<> {
        (0..self.edge_count()).map(EdgeId::new)
    }

    #[inline]
    pub fn ends(&self, edge: EdgeId) -> [VertexId; 2] {
        self.ends[edge.index()]
    }

    /// The vertices of some edges, in rising order.
    pub fn ends_of(&self, edges: &[EdgeId]) -> Vec<VertexId> {
        let mut vertices: Vec<_> = edges.iter().flat_map(|&edge| self.ends(edge)).collect();
        vertices.sort_unstable();
        vertices.dedup();
        vertices
    }

    #[inline]
    pub fn other_end(&self, edge: EdgeId, end: VertexId) -> VertexId {
        let [a, b] = self.ends(edge);
        VertexId(a.0 ^ b.0 ^ end.0)
    }

    #[inline]
    pub fn links(&self, vertex: VertexId) -> &[Link] {
        &self.links[self.first[vertex.index()] as usize..self.first[vertex.index() + 1] as usize]
    }

    /// The components that the edges which are `joining` make, numbered by their lowest vertices:
    /// that vertex of each component, and the component of each vertex.
    pub fn components(&self, joining: impl Fn(EdgeId) -> bool) -> (Vec<VertexId>, Vec<VertexId>) {
        let mut parts = UnionFind::new(self.vertex_count());
        for [a, b] in self.edges().filter(|&edge| joining(edge)).map(|edge| self.ends(edge)) {
            parts.union(a.0, b.0);
        }
        let (mut lowest, mut numbers) = (Vec::new(), vec![None; self.vertex_count()]);
        let region = self.vertices().zip(parts.into_labeling()).map(|(vertex, root)| {
            *numbers[root as usize].get_or_insert_with(|| {
                lowest.push(vertex);
                VertexId::new(lowest.len() - 1)
            })
        });
        let region = region.collect();
        (lowest, region)
    }

    /// The number of an edge taken in one direction: `2 * edge` towards its higher end.
    #[inline]
    pub fn arc(edge: EdgeId, tail: VertexId, head: VertexId) -> usize {
        2 * edge.index() + usize::from(tail > head)
    }
}

/// Join `terminals` at the least total weight of the edges and vertices used.
#[derive(Clone, Copy, Debug)]
pub struct Task<'a> {
    pub network: &'a Network,
    /// By place, at most [`BLOCKED`]. Terminals weigh nothing.
    pub weights: &'a [Weight],
    /// Distinct, and at least one.
    pub terminals: &'a [VertexId],
}

impl Task<'_> {
    #[inline]
    pub fn vertex_weight(&self, vertex: VertexId) -> Weight {
        self.weights[self.network.place(vertex)]
    }

    /// The weight of some edges and their ends.
    pub fn weigh(&self, edges: &[EdgeId]) -> Weight {
        let ends = self.network.ends_of(edges).into_iter().map(|end| self.vertex_weight(end));
        ends.chain(edges.iter().map(|edge| self.weights[edge.index()])).sum()
    }

    /// The weight of taking a link and arriving at its head.
    #[inline]
    pub fn step(&self, link: Link) -> Weight {
        self.weights[link.edge.index()] + self.vertex_weight(link.head)
    }
}

/// A tree that joins the terminals. Its weight bounds the optimum from above only.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tree {
    pub edges: Vec<EdgeId>,
    pub weight: Weight,
}

/// A weight that provably no tree falls below. Only this module's exact methods can make one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bound(pub(super) Weight);

impl Bound {
    /// [`BLOCKED`] if there is no tree at all.
    pub fn weight(self) -> Weight {
        self.0
    }
}
