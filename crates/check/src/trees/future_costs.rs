//! Lower bounds on what a tree weighs beyond a part that hangs from one of its vertices.

use steinerpack_model::{Graph, Lattice, VertexId};

use super::dual::Dual;
use super::graph::{BLOCKED, WeightedGraph};
use super::hanan::LayerWeights;

pub trait FutureCost {
    /// What has to be known of the terminals that the part leaves out.
    type Rest;

    /// `left_out` holds the root, if there is one.
    fn rest(&self, left_out: impl Iterator<Item = VertexId>) -> Self::Rest;

    /// At most the weight of any tree on those terminals and `vertex`, less that vertex's own.
    fn weight(&self, rest: &Self::Rest, vertex: VertexId) -> u64;
}

/// Where the vertices of a grid lie, and the least cost of a step along each axis.
pub struct GridCosts<'g> {
    pub(super) lattice: &'g Lattice,
    steps: [u64; 3],
    /// The same by layer.
    layer_steps: &'g [[Option<u64>; 3]],
}

/// A tree on a grid spans the box around its vertices.
#[derive(Clone, Copy)]
pub struct BoxBound<'g> {
    lattice: &'g Lattice,
    steps: [u64; 3],
}

/// Along each axis, a tree reaches down to the first coordinate and up to the second.
pub type Reach = [(u32, u32); 3];

impl<'g> GridCosts<'g> {
    /// `None` if the graph is no grid.
    pub fn new(graph: &'g Graph) -> Option<Self> {
        let layer_steps = graph.least_steps();
        let steps = [0, 1, 2]
            .map(|axis| layer_steps.iter().filter_map(|layer| layer[axis]).min().unwrap_or(0));
        Some(Self { lattice: graph.lattice()?, steps, layer_steps })
    }

    /// At most what any edge of each layer weighs in a pricing.
    pub(super) fn layer_weights(&self, scale: u64, reward: u64) -> LayerWeights {
        let weigh = |[x, y, z]: [Option<u64>; 3]| {
            let scaled = |cost: u64| cost * scale;
            [x.map(scaled), y.map(scaled), z.map(|cost| scaled(cost).saturating_sub(reward))]
        };
        self.layer_steps.iter().copied().map(weigh).collect()
    }

    #[inline]
    pub(super) fn point(&self, vertex: VertexId) -> [u32; 3] {
        self.lattice.point(vertex)
    }

    pub(super) fn planar_steps(&self) -> [u64; 2] {
        [self.steps[0], self.steps[1]]
    }

    pub fn box_bound(&self, scale: u64, reward: u64) -> BoxBound<'g> {
        let [x, y, z] = self.steps.map(|cost| cost * scale);
        BoxBound { lattice: self.lattice, steps: [x, y, z.saturating_sub(reward)] }
    }
}

impl BoxBound<'_> {
    /// Of a tree that holds a vertex of each group.
    pub(super) fn reach<'v>(&self, groups: impl Iterator<Item = &'v [VertexId]>) -> Reach {
        groups.fold([(u32::MAX, 0); 3], |reach, group| {
            std::array::from_fn(|axis| {
                let along = group.iter().map(|&vertex| self.lattice.point(vertex)[axis]);
                let (low, high) =
                    along.fold((u32::MAX, 0), |(low, high), at| (low.min(at), high.max(at)));
                (reach[axis].0.min(high), reach[axis].1.max(low))
            })
        })
    }

    /// The least weight of such a tree.
    pub fn of_groups<'v>(&self, groups: impl Iterator<Item = &'v [VertexId]>) -> u64 {
        self.weigh(self.reach(groups).map(|(low, high)| high.saturating_sub(low)))
    }

    #[inline]
    fn weigh(&self, extents: [u32; 3]) -> u64 {
        (0..3).map(|axis| self.steps[axis].saturating_mul(extents[axis].into()).min(BLOCKED)).sum()
    }
}

impl FutureCost for Option<BoxBound<'_>> {
    type Rest = Reach;

    fn rest(&self, left_out: impl Iterator<Item = VertexId>) -> Reach {
        let points = left_out.filter_map(|terminal| Some(self.as_ref()?.lattice.point(terminal)));
        points.fold([(u32::MAX, 0); 3], |span, point| {
            [0, 1, 2].map(|axis| (span[axis].0.min(point[axis]), span[axis].1.max(point[axis])))
        })
    }

    #[inline]
    fn weight(&self, rest: &Reach, vertex: VertexId) -> u64 {
        let Some(bound) = self else { return 0 };
        let point = bound.lattice.point(vertex);
        bound.weigh(
            [0, 1, 2].map(|axis| rest[axis].1.max(point[axis]) - rest[axis].0.min(point[axis])),
        )
    }
}

/// The rest of a tree enters each cut of a dual that holds one of its vertices, and reaches the
/// vertex from the root.
pub struct Cuts<'d> {
    graph: &'d WeightedGraph,
    dual: &'d Dual,
    /// By vertex and then by moat, the value of the cuts around it.
    depths: Vec<Vec<(usize, u64)>>,
}

impl<'d> Cuts<'d> {
    pub fn new(graph: &'d WeightedGraph, dual: &'d Dual) -> Self {
        let mut depths = vec![Vec::new(); graph.vertex_count()];
        for (position, moat) in dual.moats.iter().enumerate() {
            for &(vertex, outside) in moat.members.iter().filter(|member| member.1 < moat.value) {
                depths[vertex.index()].push((position, moat.value - outside));
            }
        }
        Self { graph, dual, depths }
    }
}

impl FutureCost for Cuts<'_> {
    /// The value of the cuts around the terminals: in all, and by moat.
    type Rest = (u64, Box<[u64]>);

    fn rest(&self, left_out: impl Iterator<Item = VertexId>) -> Self::Rest {
        let mut deepest = vec![0; self.dual.moats.len()];
        for &(moat, depth) in left_out.flat_map(|terminal| &self.depths[terminal.index()]) {
            deepest[moat] = depth.max(deepest[moat]);
        }
        (deepest.iter().sum(), deepest.into())
    }

    #[inline]
    fn weight(&self, (total, deepest): &Self::Rest, vertex: VertexId) -> u64 {
        let depths = self.depths[vertex.index()].iter();
        let more: u64 = depths.map(|&(moat, depth)| depth.saturating_sub(deepest[moat])).sum();
        (total + more + self.dual.from_root.to(vertex)).saturating_sub(self.graph.weight(vertex))
    }
}
