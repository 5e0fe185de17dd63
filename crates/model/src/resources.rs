//! What nets compete for. The graph says where a wire can go; the resources say how many fit.
//!
//! Every edge draws on one resource and every vertex on one. Those of the edges are numbered first.

use super::edge_table::EdgeTable;
use super::{EdgeId, ResourceId, VertexId};

/// The part of the graph that draws on a resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    Edge(EdgeId),
    Vertex(VertexId),
}

/// The capacity of each resource, if it has one.
#[derive(Clone, Debug)]
pub struct Resources {
    of_edges: EdgeTable,
    pub(crate) of_vertices: Option<u32>,
    edge_ids: usize,
    vertices: usize,
    /// The least and the greatest capacity of an edge.
    edge_range: Option<[u32; 2]>,
    limited_vias: bool,
}

impl Resources {
    /// The table's slots from `first_via_slot` on are those of vias.
    pub(crate) fn new(
        of_edges: EdgeTable,
        [edge_ids, vertices]: [usize; 2],
        first_via_slot: usize,
    ) -> Self {
        let (mut edge_range, mut limited_vias) = (None, false);
        of_edges.tally(|slot, capacity, _| {
            let [least, most] = edge_range.unwrap_or([capacity; 2]);
            edge_range = Some([least.min(capacity), most.max(capacity)]);
            limited_vias |= slot >= first_via_slot;
        });
        Self { of_edges, of_vertices: None, edge_ids, vertices, edge_range, limited_vias }
    }

    /// The length of an array by resource.
    #[inline]
    pub fn id_count(&self) -> usize {
        self.edge_ids + self.vertices
    }

    #[inline]
    pub fn of_edge(&self, edge: EdgeId) -> ResourceId {
        ResourceId(edge.0)
    }

    #[inline]
    pub fn of_vertex(&self, vertex: VertexId) -> ResourceId {
        ResourceId::new(self.edge_ids + vertex.index())
    }

    /// For an id below [`Resources::id_count`].
    #[inline]
    pub fn element(&self, resource: ResourceId) -> Element {
        match resource.index().checked_sub(self.edge_ids) {
            Some(vertex) => Element::Vertex(VertexId::new(vertex)),
            None => Element::Edge(EdgeId(resource.0)),
        }
    }

    /// `None` also for an id that stands for nothing.
    #[inline]
    pub fn capacity(&self, resource: ResourceId) -> Option<u32> {
        match self.element(resource) {
            Element::Edge(edge) => self.of_edges.get_checked(edge),
            Element::Vertex(vertex) => self.of_vertices.filter(|_| vertex.index() < self.vertices),
        }
    }

    /// The same for all vertices.
    #[inline]
    pub fn vertex_capacity(&self) -> Option<u32> {
        self.of_vertices
    }

    /// The least and the greatest capacity of an edge, if any has one.
    pub fn edge_capacity_range(&self) -> Option<[u32; 2]> {
        self.edge_range
    }

    /// Whether any via of a grid has a capacity.
    pub fn limits_vias(&self) -> bool {
        self.limited_vias
    }
}
