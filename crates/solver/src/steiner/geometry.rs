//! Lower bounds on distances in a grid, for A*.

use steinerpack_model::{Graph, Grid, Lattice, VIA, VertexId};

use super::task::{Bound, Weight};

/// Where the vertices lie, and the least that a step costs.
#[derive(Clone, Debug)]
pub struct Geometry {
    pub grid: Grid,
    pub lattice: Lattice,
    /// By layer, whether it has wires along x and along y.
    pub runs: Vec<[bool; 2]>,
    /// Along each axis.
    pub steps: [Weight; 3],
    /// By lowest and highest goal layer, present layer, and whether x and y still have to change:
    /// the fewest vias, given which layers have edges in which direction.
    vias: Vec<[u8; 4]>,
}

/// A box of grid points, both corners included.
#[derive(Clone, Copy, Debug)]
pub struct BoundingBox {
    pub low: [i32; 3],
    pub high: [i32; 3],
}

impl BoundingBox {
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

    /// Takes another box into what a tree has to reach.
    pub fn reaching(self, other: Self) -> Self {
        Self {
            low: std::array::from_fn(|axis| self.low[axis].min(other.high[axis])),
            high: std::array::from_fn(|axis| self.high[axis].max(other.low[axis])),
        }
    }

    /// How far outside a point lies, along one axis.
    #[inline]
    pub fn gap(&self, point: [i32; 3], axis: usize) -> i32 {
        (self.low[axis] - point[axis]).max(point[axis] - self.high[axis]).max(0)
    }
}

impl Geometry {
    /// `least` gives the least that an edge of so many cost steps will ever weigh, and rises with
    /// them. `None` if the graph is no grid.
    pub fn new(graph: &Graph, least: impl Fn(u64) -> Weight) -> Option<Self> {
        let (lattice, by_layer) = (graph.lattice()?.clone(), graph.least_steps());
        let runs: Vec<_> = by_layer.iter().map(|[x, y, _]| [x.is_some(), y.is_some()]).collect();
        let cheapest = |axis: usize| by_layer.iter().filter_map(|layer| layer[axis]).min();
        let steps = [0, 1, VIA].map(|axis| cheapest(axis).map_or(0, &least));

        let layers = runs.len();
        let mut vias = vec![[0; 4]; layers.pow(3)];
        for (low, layer) in (0..layers).flat_map(|low| (0..layers).map(move |layer| (low, layer))) {
            let mut fewest = [u8::MAX; 4];
            for high in low..layers {
                fewest = [0, 1, 2, 3]
                    .map(|moves| fewest[moves].min(fewest_vias(&runs, layer, high, moves)));
                vias[(low * layers + high) * layers + layer] = fewest;
            }
        }
        Some(Self { grid: lattice.grid, lattice, runs, steps, vias })
    }

    /// The least that a step of a wire weighs, in the dearer direction.
    pub fn wire_step(&self) -> Weight {
        self.steps[0].max(self.steps[1])
    }

    /// Every tree reaches into the box of each group of vertices, and so spans some box. Returns what
    /// that weighs. The groups must be connectable.
    pub fn box_bound<'g>(
        &self,
        groups: impl Iterator<Item = &'g [VertexId]>,
        scale: Weight,
    ) -> Bound {
        let reach = self.reach(groups);
        let extent = |axis: usize| (reach.high[axis] - reach.low[axis]).max(0) as Weight;
        Bound((0..3).map(|axis| extent(axis) * self.steps[axis] * scale).sum())
    }

    /// To touch several boxes a tree must reach down to the lowest top, and up to the highest bottom.
    pub fn reach<'g>(&self, groups: impl Iterator<Item = &'g [VertexId]>) -> BoundingBox {
        groups
            .map(|group| self.bounds(group.iter().copied()))
            .fold(BoundingBox::EMPTY, BoundingBox::reaching)
    }

    #[inline]
    pub fn point(&self, vertex: VertexId) -> [i32; 3] {
        self.lattice.point(vertex).map(|at| at as i32)
    }

    pub fn bounds(&self, vertices: impl IntoIterator<Item = VertexId>) -> BoundingBox {
        BoundingBox::around(vertices.into_iter().map(|vertex| self.point(vertex)))
    }

    /// The least weight of a path into a box that is not empty.
    #[inline]
    pub fn towards(&self, goal: BoundingBox, scale: Weight) -> impl Fn([i32; 3]) -> Weight {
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
    pub fn span(&self, reach: BoundingBox, point: [i32; 3], scale: Weight) -> Weight {
        let along = |axis: usize| {
            let extent = reach.high[axis].max(point[axis]) - reach.low[axis].min(point[axis]);
            extent as Weight * self.steps[axis]
        };
        (along(0) + along(1) + along(2)) * scale
    }
}

/// The fewest vias from one layer to another by way of layers that run along x, if bit 0 of `moves`
/// is set, and along y, if bit 1 is; 0 if there are none.
fn fewest_vias(runs: &[[bool; 2]], from: usize, to: usize, moves: usize) -> u8 {
    let (low, high) = (from.min(to), from.max(to));
    let serves = |range: &[[bool; 2]]| {
        (0..2).all(|axis| moves >> axis & 1 == 0 || range.iter().any(|run| run[axis]))
    };
    let detours = (0..=low).filter_map(|bottom| {
        (high..runs.len())
            .find(|&top| serves(&runs[bottom..=top]))
            .map(|top| low - bottom + top - high)
    });
    detours.min().map_or(0, |detour| (high - low + 2 * detour) as u8)
}
