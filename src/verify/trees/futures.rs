//! Lower bounds on what a tree weighs beyond a part that hangs from one of its vertices.

use super::Map;
use super::dual::Dual;
use super::hanan::LayerWeights;
use crate::model::{Edge, Grid, VertexId};

pub trait Future {
    /// What has to be known of the terminals that the part leaves out.
    type Rest;

    /// `left_out` holds the root, if there is one.
    fn rest(&self, left_out: impl Iterator<Item = VertexId>) -> Self::Rest;

    /// At most the weight of any tree on those terminals and `vertex`, less that vertex's own.
    fn weight(&self, rest: &Self::Rest, vertex: VertexId) -> u64;
}

/// Where the vertices of a grid lie, and the least cost of a step along each axis.
pub struct Chart {
    pub(super) grid: Grid,
    points: Vec<[u32; 3]>,
    steps: [u64; 3],
    /// The same by layer.
    layer_steps: LayerWeights,
}

/// A tree on a grid spans the box around its vertices.
#[derive(Clone, Copy)]
pub struct Ruler<'c> {
    points: &'c [[u32; 3]],
    steps: [u64; 3],
}

impl Chart {
    pub fn new(grid: Grid, edges: &[Edge], costs: &[u64]) -> Self {
        let points: Vec<_> = (0..grid.points()).map(|v| grid.point(VertexId::new(v))).collect();
        let mut layer_steps: LayerWeights = vec![[None; 3]; grid.layers as usize];
        for (edge, &cost) in edges.iter().zip(costs) {
            let [a, b] = edge.ends.map(|end| points[end.index()]);
            for axis in (0..3).filter(|&axis| a[axis] != b[axis]) {
                let least = &mut layer_steps[a[2].min(b[2]) as usize][axis];
                *least = Some(least.map_or(cost, |least| least.min(cost)));
            }
        }
        let steps = [0, 1, 2]
            .map(|axis| layer_steps.iter().filter_map(|layer| layer[axis]).min().unwrap_or(0));
        Self { grid, points, steps, layer_steps }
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
        self.points[vertex.index()]
    }

    pub(super) fn planar_steps(&self) -> [u64; 2] {
        [self.steps[0], self.steps[1]]
    }

    pub fn ruler(&self, scale: u64, reward: u64) -> Ruler<'_> {
        let [x, y, z] = self.steps.map(|cost| cost * scale);
        Ruler { points: &self.points, steps: [x, y, z.saturating_sub(reward)] }
    }
}

impl Future for Option<Ruler<'_>> {
    /// The least and the greatest coordinate along each axis.
    type Rest = [(u32, u32); 3];

    fn rest(&self, left_out: impl Iterator<Item = VertexId>) -> Self::Rest {
        let points = left_out.filter_map(|terminal| Some(self.as_ref()?.points[terminal.index()]));
        points.fold([(u32::MAX, 0); 3], |span, point| {
            [0, 1, 2].map(|axis| (span[axis].0.min(point[axis]), span[axis].1.max(point[axis])))
        })
    }

    #[inline]
    fn weight(&self, rest: &Self::Rest, vertex: VertexId) -> u64 {
        let Some(Ruler { points, steps }) = self else { return 0 };
        let along = |axis: usize| {
            let (at, (low, high)) = (points[vertex.index()][axis], rest[axis]);
            steps[axis].saturating_mul((high.max(at) - low.min(at)).into()).min(super::BLOCKED)
        };
        along(0) + along(1) + along(2)
    }
}

/// The rest of a tree enters each cut of a dual that holds one of its vertices, and reaches the
/// vertex from the root.
pub struct Cuts<'d> {
    map: &'d Map,
    dual: &'d Dual,
    /// By vertex and then by nest, the value of the cuts around it.
    depths: Vec<Vec<(usize, u64)>>,
}

impl<'d> Cuts<'d> {
    pub fn new(map: &'d Map, dual: &'d Dual) -> Self {
        let mut depths = vec![Vec::new(); map.vertex_count()];
        for (position, nest) in dual.nests.iter().enumerate() {
            for &(vertex, outside) in nest.members.iter().filter(|member| member.1 < nest.value) {
                depths[vertex.index()].push((position, nest.value - outside));
            }
        }
        Self { map, dual, depths }
    }
}

impl Future for Cuts<'_> {
    /// The value of the cuts around the terminals: in all, and by nest.
    type Rest = (u64, Box<[u64]>);

    fn rest(&self, left_out: impl Iterator<Item = VertexId>) -> Self::Rest {
        let mut deepest = vec![0; self.dual.nests.len()];
        for &(nest, depth) in left_out.flat_map(|terminal| &self.depths[terminal.index()]) {
            deepest[nest] = depth.max(deepest[nest]);
        }
        (deepest.iter().sum(), deepest.into())
    }

    #[inline]
    fn weight(&self, (total, deepest): &Self::Rest, vertex: VertexId) -> u64 {
        let depths = self.depths[vertex.index()].iter();
        let more: u64 = depths.map(|&(nest, depth)| depth.saturating_sub(deepest[nest])).sum();
        (total + more + self.dual.from_root.to(vertex)).saturating_sub(self.map.weight(vertex))
    }
}
