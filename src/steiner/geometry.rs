//! Lower bounds on distances in a grid, for A*.

use std::sync::Arc;

use super::labels::Guide;
use super::{Bound, Network, Weight};
use crate::model::{Grid, VertexId};

/// Where the vertices lie, and the least that a step costs.
#[derive(Clone, Debug)]
pub struct Geometry {
    pub grid: Grid,
    points: Arc<[[i32; 3]]>,
    /// Along each axis.
    steps: [Weight; 3],
    /// By lowest and highest goal layer, present layer, and whether x and y still have to change:
    /// the fewest vias, given which layers have edges in which direction.
    vias: Vec<[u8; 4]>,
}

/// A box of grid points, both corners included.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub low: [i32; 3],
    pub high: [i32; 3],
}

impl Bounds {
    pub const EMPTY: Self = Self { low: [i32::MAX / 2; 3], high: [i32::MIN / 2; 3] };

    pub fn around(points: impl IntoIterator<Item = [i32; 3]>) -> Self {
        points.into_iter().fold(Self::EMPTY, Self::with)
    }

    #[inline]
    pub fn with(self, point: [i32; 3]) -> Self {
        Self {
            low: std::array::from_fn(|axis| self.low[axis].min(point[axis])),
            high: std::array::from_fn(|axis| self.high[axis].max(point[axis])),
        }
    }

    /// How far outside a point lies, along one axis.
    #[inline]
    pub fn gap(&self, point: [i32; 3], axis: usize) -> i32 {
        (self.low[axis] - point[axis]).max(point[axis] - self.high[axis]).max(0)
    }
}

impl Geometry {
    /// `least` gives the least that each edge will ever weigh.
    pub fn new(grid: Grid, network: &Network, least: impl Fn(usize) -> Weight) -> Self {
        let points: Arc<[_]> =
            network.vertices().map(|v| grid.point(v).map(|at| at as i32)).collect();
        let layers = grid.layers as usize;
        let mut runs = vec![[false; 3]; layers];
        for edge in network.edges() {
            let ends = network.ends(edge).map(|end| points[end.index()]);
            runs[ends[0][2] as usize][axis_of(ends)] = true;
        }
        let mut vias = vec![[0; 4]; layers.pow(3)];
        for (low, layer) in (0..layers).flat_map(|low| (0..layers).map(move |layer| (low, layer))) {
            let mut fewest = [u8::MAX; 4];
            for high in low..layers {
                fewest = [0, 1, 2, 3]
                    .map(|moves| fewest[moves].min(fewest_vias(&runs, layer, high, moves)));
                vias[(low * layers + high) * layers + layer] = fewest;
            }
        }
        Self { grid, points, steps: [0; 3], vias }.reweighed(network, least)
    }

    /// The same grid under other weights.
    pub fn reweighed(&self, network: &Network, least: impl Fn(usize) -> Weight) -> Self {
        let mut steps = [None; 3];
        for edge in network.edges() {
            let step = &mut steps[axis_of(network.ends(edge).map(|end| self.point(end)))];
            *step = Some(least(edge.index()).min(step.unwrap_or(Weight::MAX)));
        }
        Self { steps: steps.map(|step| step.unwrap_or(0)), ..self.clone() }
    }

    /// The least that a step of a wire weighs, in the dearer direction.
    pub fn wire_step(&self) -> Weight {
        self.steps[0].max(self.steps[1])
    }

    /// Every tree spans the box around its terminals, which must be connectable. Returns what that
    /// weighs, and up to six terminals that have the same box.
    pub fn box_bound(&self, terminals: &[VertexId]) -> (Bound, Vec<VertexId>) {
        let mut extremes = Vec::with_capacity(6);
        for axis in 0..3 {
            let along = |terminal: &&VertexId| self.point(**terminal)[axis];
            extremes.extend(terminals.iter().min_by_key(along));
            extremes.extend(terminals.iter().max_by_key(along));
        }
        extremes.sort_unstable();
        extremes.dedup();
        let around = self.bounds(extremes.iter().copied());
        (Bound(self.span(around, around.low, 1)), extremes)
    }

    #[inline]
    pub fn point(&self, vertex: VertexId) -> [i32; 3] {
        self.points[vertex.index()]
    }

    pub fn bounds(&self, vertices: impl IntoIterator<Item = VertexId>) -> Bounds {
        Bounds::around(vertices.into_iter().map(|vertex| self.point(vertex)))
    }

    /// The least weight of a path into a box that is not empty.
    #[inline]
    pub fn towards(&self, goal: Bounds, scale: Weight) -> impl Fn([i32; 3]) -> Weight {
        let (layers, steps) = (self.grid.layers as usize, self.steps.map(|step| step * scale));
        let vias = &self.vias[(goal.low[2] as usize * layers + goal.high[2] as usize) * layers..]
            [..layers];
        #[inline(always)]
        move |point| {
            let (x, y) = (goal.gap(point, 0) as Weight, goal.gap(point, 1) as Weight);
            let z = vias[point[2] as usize][usize::from(x > 0) + 2 * usize::from(y > 0)];
            x * steps[0] + y * steps[1] + Weight::from(z) * steps[2]
        }
    }

    /// The least weight of a tree that holds a point and reaches, along each axis, down to
    /// `reach.low` and up to `reach.high`.
    #[inline(always)]
    pub fn span(&self, reach: Bounds, point: [i32; 3], scale: Weight) -> Weight {
        let along = |axis: usize| {
            let extent = reach.high[axis].max(point[axis]) - reach.low[axis].min(point[axis]);
            extent as Weight * self.steps[axis]
        };
        (along(0) + along(1) + along(2)) * scale
    }

    /// A guide for a few terminals, under weights of at least `scale` times the least.
    pub(super) fn guide(&self, terminals: &[VertexId], scale: Weight) -> impl Guide {
        let rest = |set: usize| {
            (0..terminals.len()).filter(move |i| set >> i & 1 == 0).map(|i| terminals[i])
        };
        let boxes: Vec<_> =
            (0..1 << (terminals.len() - 1)).map(|set| self.bounds(rest(set))).collect();
        BoxGuide {
            to_root: self.towards(boxes[boxes.len() - 1], scale),
            geometry: self,
            boxes,
            scale,
        }
    }
}

/// The axis along which an edge runs; 2 for a via.
#[inline]
pub(super) fn axis_of([a, b]: [[i32; 3]; 2]) -> usize {
    (0..2).find(|&axis| a[axis] != b[axis]).unwrap_or(2)
}

/// The fewest vias from one layer to another by way of layers that run along x, if bit 0 of `moves`
/// is set, and along y, if bit 1 is; 0 if there are none.
fn fewest_vias(runs: &[[bool; 3]], from: usize, to: usize, moves: usize) -> u8 {
    let (low, high) = (from.min(to), from.max(to));
    let serves = |range: &[[bool; 3]]| {
        (0..2).all(|axis| moves >> axis & 1 == 0 || range.iter().any(|run| run[axis]))
    };
    let detours = (0..=low).filter_map(|bottom| {
        (high..runs.len())
            .find(|&top| serves(&runs[bottom..=top]))
            .map(|top| low - bottom + top - high)
    });
    detours.min().map_or(0, |detour| (high - low + 2 * detour) as u8)
}

struct BoxGuide<'a, F> {
    geometry: &'a Geometry,
    /// By the set already joined, the box around the other terminals.
    boxes: Vec<Bounds>,
    to_root: F,
    scale: Weight,
}

impl<F: Fn([i32; 3]) -> Weight> Guide for BoxGuide<'_, F> {
    #[inline]
    fn subset(&mut self, set: u64) -> u32 {
        set as u32
    }

    #[inline]
    fn future(&self, subset: u32, vertex: VertexId) -> Weight {
        let point = self.geometry.point(vertex);
        match self.boxes.get(subset as usize + 1) {
            Some(_) => self.geometry.span(self.boxes[subset as usize], point, self.scale),
            None => (self.to_root)(point),
        }
    }
}
