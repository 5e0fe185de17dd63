//! A grid's edges by their coordinates, for searches that step from point to point.
//!
//! Points are numbered in *slots*, tile by tile with the layers of a tile together, so that what a
//! search touches lies close in memory.

use super::geometry::axis_of;
use super::{BLOCKED, Geometry, Network, Weight};
use crate::model::{EdgeId, Grid};

/// The axis of vias.
pub const VIA: usize = 2;
const NONE: u32 = u32::MAX;

/// For each slot, the edges that lead one step up each axis.
pub struct GridEdges {
    grid: Grid,
    /// How far apart in slots two neighbours along each axis are.
    pub strides: [usize; 3],
    upward: Vec<[u32; 3]>,
    /// By layer, whether it has edges along x and along y.
    pub runs: Vec<[bool; 2]>,
}

impl GridEdges {
    pub fn new(geometry: &Geometry, network: &Network) -> Self {
        let (grid, layers) = (geometry.grid, geometry.grid.layers as usize);
        let mut edges = Self {
            grid,
            strides: [layers, layers * grid.width as usize, 1],
            upward: vec![[NONE; 3]; grid.points()],
            runs: vec![[false; 2]; layers],
        };
        for edge in network.edges() {
            let [a, b] = network.ends(edge);
            let (low, high) = (geometry.point(a.min(b)), geometry.point(a.max(b)));
            let (slot, axis) = (edges.slot(low), axis_of([low, high]));
            edges.upward[slot][axis] = edge.0;
            if axis != VIA {
                edges.runs[low[VIA] as usize][axis] = true;
            }
        }
        edges
    }

    pub fn slots(&self) -> usize {
        self.upward.len()
    }

    #[inline]
    pub fn slot(&self, [x, y, z]: [i32; 3]) -> usize {
        x as usize * self.strides[0] + y as usize * self.strides[1] + z as usize
    }

    #[inline]
    pub fn point(&self, slot: usize) -> [i32; 3] {
        let (tile, z) = (slot as u32 / self.grid.layers, slot as u32 % self.grid.layers);
        [(tile % self.grid.width) as i32, (tile / self.grid.width) as i32, z as i32]
    }

    #[inline]
    pub fn edge(&self, slot: usize, axis: usize) -> Option<EdgeId> {
        Some(self.upward[slot][axis]).filter(|&edge| edge != NONE).map(EdgeId)
    }
}

/// The weights of a grid's edges, at most [`BLOCKED`]. Vertices weigh nothing here.
pub trait GridWeights {
    fn of_edge(&self, edge: EdgeId) -> Weight;

    /// The same for the step from a slot up an axis, which is blocked if it has no edge.
    #[inline]
    fn of_step(&self, grid: &GridEdges, slot: usize, axis: usize) -> Weight {
        grid.edge(slot, axis).map_or(BLOCKED, |edge| self.of_edge(edge))
    }
}

impl GridWeights for &[Weight] {
    #[inline]
    fn of_edge(&self, edge: EdgeId) -> Weight {
        self[edge.index()]
    }
}

/// A grid and its weights.
#[derive(Clone, Copy)]
pub struct Terrain<'a, W> {
    pub network: &'a Network,
    pub geometry: &'a Geometry,
    pub grid: &'a GridEdges,
    /// At least `scale` times what `geometry` takes for the least.
    pub weights: W,
    pub scale: Weight,
}

impl<W: GridWeights> Terrain<'_, W> {
    #[inline(always)]
    pub fn step(&self, slot: usize, axis: usize) -> Weight {
        self.weights.of_step(self.grid, slot, axis)
    }
}
