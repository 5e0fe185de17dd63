//! A graph with weights on its edges and vertices.

use std::sync::Arc;

use petgraph::unionfind::UnionFind;
use steinerpack_model::{EdgeId, Graph, Link, VertexId};

use crate::{Checked, Refusal};

/// The weight of what may not be used, and the claim that there is no tree.
pub const BLOCKED: u64 = 1 << 60;

/// It has no loops and no parallel edges.
#[derive(Clone, Default)]
pub struct WeightedGraph {
    shape: Arc<Shape>,
    edges: usize,
    /// By resource, at most [`BLOCKED`].
    pub weights: Vec<u64>,
}

#[derive(Default)]
struct Shape {
    first: Vec<u32>,
    links: Vec<Link>,
    /// In rising order, what the instance calls each vertex, unless that is its own number.
    names: Option<Vec<VertexId>>,
}

impl WeightedGraph {
    /// The whole graph, weighing nothing.
    pub fn of(graph: &Graph) -> Self {
        let (mut first, mut links, edges) = (Vec::new(), Vec::new(), graph.edge_id_count());
        let ends = |edge| if graph.contains(edge) { graph.ends(edge) } else { Default::default() };
        Link::index(
            graph.vertex_count(),
            (0..edges).map(EdgeId::new).map(ends),
            &mut first,
            &mut links,
        );
        let weights = vec![0; edges + graph.vertex_count()];
        Self { shape: Arc::new(Shape { first, links, names: None }), edges, weights }
    }

    /// From named vertices and edges between them, each with its weight. Of repeats the lightest stays.
    pub(super) fn new(
        mut vertices: Vec<(VertexId, u64)>,
        edges: impl Iterator<Item = ([VertexId; 2], u64)>,
    ) -> Self {
        vertices.sort_unstable();
        vertices.dedup_by_key(|&mut (name, _)| name);
        let names: Vec<_> = vertices.iter().map(|&(name, _)| name).collect();
        let mut edges: Vec<_> = edges.map(|([a, b], w)| ([a.min(b), a.max(b)], w)).collect();
        edges.sort_unstable();
        edges.dedup_by_key(|&mut (ends, _)| ends);
        let number = |name| VertexId::new(names.partition_point(|&other| other < name));
        edges.iter_mut().for_each(|(ends, _)| *ends = ends.map(number));
        let (mut first, mut links) = (Vec::new(), Vec::new());
        Link::index(names.len(), edges.iter().map(|&(ends, _)| ends), &mut first, &mut links);
        Self {
            shape: Arc::new(Shape { first, links, names: Some(names) }),
            edges: edges.len(),
            weights: edges.iter().map(|e| e.1).chain(vertices.iter().map(|v| v.1)).collect(),
        }
    }

    /// Runs `job` with the weights changed by `overrides`, and with weightless `terminals`.
    pub fn with<T>(
        &mut self,
        overrides: &[(usize, u64)],
        terminals: &[VertexId],
        job: impl FnOnce(&Self) -> T,
    ) -> T {
        let free = terminals.iter().map(|terminal| (self.edges + terminal.index(), 0));
        let swap =
            |(resource, weight)| (resource, std::mem::replace(&mut self.weights[resource], weight));
        let before: Vec<(usize, u64)> = overrides.iter().copied().chain(free).map(swap).collect();
        let result = job(self);
        before.into_iter().rev().for_each(|(resource, weight)| self.weights[resource] = weight);
        result
    }

    pub fn vertex_count(&self) -> usize {
        self.weights.len() - self.edges
    }

    pub(super) fn vertices(&self) -> impl Iterator<Item = VertexId> + use<> {
        (0..self.vertex_count()).map(VertexId::new)
    }

    #[inline]
    pub fn resource(&self, vertex: VertexId) -> usize {
        self.edges + vertex.index()
    }

    #[inline]
    pub(super) fn links(&self, vertex: VertexId) -> &[Link] {
        let Shape { first, links, .. } = &*self.shape;
        &links[first[vertex.index()] as usize..first[vertex.index() + 1] as usize]
    }

    #[inline]
    pub(super) fn weight(&self, vertex: VertexId) -> u64 {
        self.weights[self.resource(vertex)]
    }

    #[inline]
    pub(super) fn edge_weight(&self, link: Link) -> u64 {
        self.weights[link.edge.index()]
    }

    /// An arc weighs its edge and its head.
    #[inline]
    pub(super) fn arc_weight(&self, link: Link) -> u64 {
        self.edge_weight(link) + self.weight(link.head)
    }

    pub(super) fn name(&self, vertex: VertexId) -> VertexId {
        self.shape.names.as_ref().map_or(vertex, |names| names[vertex.index()])
    }

    pub(super) fn find_all(&self, names: &[VertexId]) -> Checked<Vec<VertexId>> {
        names.iter().map(|&name| self.find(name)).collect()
    }

    /// The usable vertex of this name.
    pub(super) fn find(&self, name: VertexId) -> Checked<VertexId> {
        let index = match &self.shape.names {
            Some(names) => names.binary_search(&name).ok(),
            None => Some(name.index()).filter(|&index| index < self.vertex_count()),
        };
        let vertex = index.map(VertexId::new).filter(|&vertex| self.weight(vertex) < BLOCKED);
        vertex.ok_or_else(|| Refusal::new(format_args!("vertex {} is not in the graph", name.0)))
    }
}

/// A graph in which every connected region of no weight is one vertex, named as its lowest. Trees
/// weigh the same in it.
pub struct Shrunk {
    pub graph: WeightedGraph,
    region: Vec<VertexId>,
}

impl Shrunk {
    pub fn new(graph: &WeightedGraph) -> Self {
        let edges = || {
            let links =
                graph.vertices().flat_map(|v| graph.links(v).iter().map(move |&link| (v, link)));
            links.filter(|&(tail, link)| tail < link.head && graph.edge_weight(link) < BLOCKED)
        };
        let mut parts = UnionFind::new(graph.vertex_count());
        for (tail, link) in
            edges().filter(|&(v, link)| graph.weight(v) + graph.arc_weight(link) == 0)
        {
            parts.union(tail.0, link.head.0);
        }
        let (mut numbers, mut kept) = (vec![None; graph.vertex_count()], Vec::new());
        let mut number = |(part, vertex): (u32, VertexId)| {
            *numbers[part as usize].get_or_insert_with(|| {
                kept.push((graph.name(vertex), graph.weight(vertex)));
                VertexId::new(kept.len() - 1)
            })
        };
        let region: Vec<_> =
            parts.into_labeling().into_iter().zip(graph.vertices()).map(&mut number).collect();
        let name = |vertex: VertexId| kept[region[vertex.index()].index()].0;
        let between = edges()
            .filter(|(tail, link)| region[tail.index()] != region[link.head.index()])
            .map(|(tail, link)| ([tail, link.head].map(name), graph.edge_weight(link)));
        Self { graph: WeightedGraph::new(kept.clone(), between), region }
    }

    /// Distinct, in rising order.
    pub fn regions(&self, vertices: &[VertexId]) -> Vec<VertexId> {
        let mut regions: Vec<_> = vertices.iter().map(|v| self.region[v.index()]).collect();
        regions.sort_unstable();
        regions.dedup();
        regions
    }
}
