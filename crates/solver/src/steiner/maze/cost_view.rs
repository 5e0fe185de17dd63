//! A grid as one net sees it. Nothing is stored for the net: a weight is computed when a search asks.

use steinerpack_model::{EdgeId, Instance, Link, Net, VertexId};

use super::window::GridPoint;
use crate::steiner::geometry::Geometry;
use crate::steiner::network::EdgeEnds;
use crate::steiner::task::{BLOCKED, SteinerTask, Weight};

/// A margin that no grid is wider than.
pub const ANY_MARGIN: i32 = 1 << 29;

/// The weights of a grid's edges for one class of nets. Vertices weigh nothing here.
pub trait GridWeights: Copy {
    /// At most [`BLOCKED`], which is also the weight of an id that has no edge.
    fn of_edge(&self, edge: EdgeId) -> Weight;

    /// For a via stack that passes through a point where its net has no wire, now or in future.
    #[inline(always)]
    fn of_passing(&self, _point: GridPoint, _is_own: bool) -> Weight {
        0
    }
}

impl GridWeights for &[Weight] {
    #[inline]
    fn of_edge(&self, edge: EdgeId) -> Weight {
        self[edge.index()]
    }
}

/// Those weights with a net's layers, points to avoid and fixed wires.
#[derive(Clone, Copy)]
pub struct CostView<'a, W> {
    pub geometry: &'a Geometry,
    /// Fixed wires aside, at least `scale` times what `geometry` takes for the least.
    weights: W,
    pub scale: Weight,
    /// By axis, what no edge weighs less than.
    pub least: [Weight; 3],
    /// A new key path keeps within so many gcells of the box around the old one. Where most edges have a
    /// price, searches would otherwise flood far more than is of use.
    pub margin: i32,
    /// Only for a net that may not take every edge at its weight.
    restricted: Option<(&'a Instance, &'a Net)>,
}

impl<'a, W: GridWeights> CostView<'a, W> {
    pub fn new(geometry: &'a Geometry, weights: W, scale: Weight) -> Self {
        let least = geometry.steps.map(|step| step * scale);
        Self { geometry, weights, scale, least, margin: ANY_MARGIN, restricted: None }
    }

    pub fn of_net(self, instance: &'a Instance, net: &'a Net) -> Self {
        let restricted =
            instance.is_confined(net.class) || !net.avoid().is_empty() || !net.fixed().is_empty();
        let least = if net.fixed().is_empty() { self.least } else { [0; 3] };
        Self { least, restricted: restricted.then_some((instance, net)), ..self }
    }

    #[inline(always)]
    pub fn weight(&self, edge: EdgeId) -> Weight {
        match self.restricted {
            None => self.weights.of_edge(edge),
            Some((instance, net)) => self.restricted_weight(instance, net, edge),
        }
    }

    #[inline(always)]
    pub fn passing_weight(&self, point: GridPoint, is_own: bool) -> Weight {
        self.weights.of_passing(point, is_own)
    }

    #[inline(never)]
    fn restricted_weight(&self, instance: &Instance, net: &Net, edge: EdgeId) -> Weight {
        match net.fixed().binary_search(&edge) {
            Ok(_) => 0,
            Err(_) if instance.is_open_to(net, edge) => self.weights.of_edge(edge),
            Err(_) => BLOCKED,
        }
    }

    /// The weight of some edges, at most [`BLOCKED`].
    pub fn total(&self, edges: impl IntoIterator<Item = EdgeId>) -> Weight {
        edges.into_iter().fold(0, |sum, edge| (sum + self.weight(edge)).min(BLOCKED))
    }

    pub fn task(self, terminals: &'a [VertexId]) -> GridTask<'a, W> {
        GridTask { view: self, terminals }
    }
}

/// A task on such a view.
#[derive(Clone, Copy)]
pub struct GridTask<'a, W> {
    pub view: CostView<'a, W>,
    terminals: &'a [VertexId],
}

impl EdgeEnds for Geometry {
    #[inline]
    fn ends(&self, edge: EdgeId) -> [VertexId; 2] {
        self.lattice.ends(edge)
    }
}

impl<W> EdgeEnds for GridTask<'_, W> {
    #[inline]
    fn ends(&self, edge: EdgeId) -> [VertexId; 2] {
        self.view.geometry.ends(edge)
    }
}

impl<W: GridWeights> SteinerTask for GridTask<'_, W> {
    fn vertex_count(&self) -> usize {
        self.view.geometry.grid.points()
    }

    fn edge_id_count(&self) -> usize {
        self.view.geometry.lattice.id_count()
    }

    fn terminals(&self) -> &[VertexId] {
        self.terminals
    }

    #[inline(always)]
    fn links(&self, vertex: VertexId) -> impl ExactSizeIterator<Item = Link> {
        let (mut links, mut count) = ([Link::default(); 6], 0);
        self.view.geometry.lattice.for_each_step(vertex, |head, edge, _| {
            links[count] = Link { head, edge };
            count += 1;
        });
        (0..count).map(move |position| links[position])
    }

    #[inline(always)]
    fn edge_weight(&self, edge: EdgeId) -> Weight {
        self.view.weight(edge)
    }

    #[inline(always)]
    fn vertex_weight(&self, _: VertexId) -> Weight {
        0
    }

    fn weigh(&self, edges: &[EdgeId], _: &[VertexId]) -> Weight {
        self.view.total(edges.iter().copied())
    }
}
