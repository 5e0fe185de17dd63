//! A Steiner tree problem, and the two kinds of answer to it.

use petgraph::unionfind::UnionFind;
use steinerpack_model::{EdgeId, Link, Tree, VertexId};

use super::network::{EdgeEnds, Network};

/// The weight of an edge, a vertex or a tree.
pub type Weight = u64;

/// The weight of what may not be used. The usable weights of a task add up to less, and a few of
/// these add up without overflow.
pub const BLOCKED: Weight = 1 << 60;

/// Join the terminals at the least total weight of the edges and vertices used. The graph may be
/// held edge by edge, or be a grid whose weights are computed as a search asks for them.
pub trait SteinerTask: EdgeEnds + Copy {
    fn vertex_count(&self) -> usize;

    fn edge_id_count(&self) -> usize;

    /// Distinct and weightless. Only the methods for a net's rules take a task that has none.
    fn terminals(&self) -> &[VertexId];

    /// Some may be blocked.
    fn links(&self, vertex: VertexId) -> impl ExactSizeIterator<Item = Link>;

    /// At most [`BLOCKED`].
    fn edge_weight(&self, edge: EdgeId) -> Weight;

    fn vertex_weight(&self, vertex: VertexId) -> Weight;

    /// The weight of taking a link and arriving at its head.
    #[inline]
    fn step(&self, link: Link) -> Weight {
        self.edge_weight(link.edge) + self.vertex_weight(link.head)
    }

    /// The weight of a tree's edges and vertices, at most [`BLOCKED`].
    fn weigh(&self, edges: &[EdgeId], pins: &[VertexId]) -> Weight {
        let mut vertices = self.ends_of(edges);
        vertices.extend(pins.first().filter(|_| edges.is_empty()));
        let vertices = vertices.into_iter().map(|vertex| self.vertex_weight(vertex));
        let weights = vertices.chain(edges.iter().map(|&edge| self.edge_weight(edge)));
        weights.fold(0, |sum, weight| (sum + weight).min(BLOCKED))
    }
}

/// A task on a graph that is held edge by edge.
#[derive(Clone, Copy, Debug)]
pub struct Task<'a> {
    pub network: &'a Network,
    /// By element of the network.
    pub weights: &'a [Weight],
    pub terminals: &'a [VertexId],
}

impl EdgeEnds for Task<'_> {
    #[inline]
    fn ends(&self, edge: EdgeId) -> [VertexId; 2] {
        self.network.ends(edge)
    }
}

impl SteinerTask for Task<'_> {
    #[inline]
    fn vertex_count(&self) -> usize {
        self.network.vertex_count()
    }

    #[inline]
    fn edge_id_count(&self) -> usize {
        self.network.edge_count()
    }

    #[inline]
    fn terminals(&self) -> &[VertexId] {
        self.terminals
    }

    #[inline]
    fn links(&self, vertex: VertexId) -> impl ExactSizeIterator<Item = Link> {
        self.network.links(vertex).iter().copied()
    }

    #[inline]
    fn edge_weight(&self, edge: EdgeId) -> Weight {
        self.weights[edge.index()]
    }

    #[inline]
    fn vertex_weight(&self, vertex: VertexId) -> Weight {
        self.weights[self.network.element(vertex)]
    }
}

/// A tree that joins the terminals. Its weight bounds the optimum from above only.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct WeightedTree {
    pub edges: Vec<EdgeId>,
    /// As in [`Tree`].
    pub pins: Box<[VertexId]>,
    pub weight: Weight,
}

impl WeightedTree {
    pub fn new(edges: Vec<EdgeId>, weight: Weight) -> Self {
        Self { edges, pins: Box::default(), weight }
    }

    pub fn into_tree(self) -> Tree {
        Tree { edges: self.edges.into(), pins: self.pins }
    }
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

/// What an exact method has found out below a cutoff.
#[derive(Clone, Debug)]
pub struct Answer {
    /// The lightest tree found, if it is lighter than the cutoff.
    pub tree: Option<WeightedTree>,
    /// Equals the weight of that tree, or else the cutoff, unless the meter ran out.
    pub bound: Bound,
}

/// Numbers components by their lowest vertices. Returns that vertex of each component, and the
/// component of each vertex.
pub fn number_components(parts: UnionFind<u32>) -> (Vec<VertexId>, Vec<VertexId>) {
    let roots = parts.into_labeling();
    let (mut lowest, mut numbers) = (Vec::new(), vec![u32::MAX; roots.len()]);
    let components = roots.into_iter().zip(0..).map(|(root, vertex)| {
        if numbers[root as usize] == u32::MAX {
            numbers[root as usize] = lowest.len() as u32;
            lowest.push(VertexId(vertex));
        }
        VertexId(numbers[root as usize])
    });
    let components = components.collect();
    (lowest, components)
}
