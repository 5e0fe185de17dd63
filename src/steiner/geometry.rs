//! Lower bounds on distances in a grid, for A*.

use super::labels::Guide;
use super::{Network, Weight};
use crate::model::{Grid, VertexId};

/// Where the vertices lie, and the least that a step costs.
#[derive(Clone, Debug)]
pub struct Geometry {
    pub grid: Grid,
    points: Vec<[i32; 3]>,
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

    #[inline]
    pub fn with(self, point: [i32; 3]) -> Self {
        Self {
            low: [0, 1, 2].map(|axis| self.low[axis].min(point[axis])),
            high: [0, 1, 2].map(|axis| self.high[axis].max(point[axis])),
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
        let points: Vec<_> =
            network.vertices().map(|v| grid.point(v).map(|at| at as i32)).collect();
        let layers = grid.layers as usize;
        let (mut steps, mut runs) = ([None; 3], vec![[false; 3]; layers]);
        for edge in network.edges() {
            let [a, b] = network.ends(edge).map(|end| points[end.index()]);
            let axis = (0..2).find(|&axis| a[axis] != b[axis]).unwrap_or(2);
            steps[axis] = Some(least(edge.index()).min(steps[axis].unwrap_or(Weight::MAX)));
            runs[a[2] as usize][axis] = true;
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
        Self { grid, points, steps: steps.map(|step| step.unwrap_or(0)), vias }
    }

    #[inline]
    pub fn point(&self, vertex: VertexId) -> [i32; 3] {
        self.points[vertex.index()]
    }

    pub fn bounds(&self, vertices: impl IntoIterator<Item = VertexId>) -> Bounds {
        vertices.into_iter().fold(Bounds::EMPTY, |bounds, vertex| bounds.with(self.point(vertex)))
    }

    /// The least weight of a path into a box that is not empty.
    #[inline]
    pub fn towards(&self, goal: Bounds, scale: Weight) -> impl Fn(VertexId) -> Weight {
        let (layers, steps) = (self.grid.layers as usize, self.steps.map(|step| step * scale));
        let vias = &self.vias[(goal.low[2] as usize * layers + goal.high[2] as usize) * layers..]
            [..layers];
        move |vertex| {
            let point = self.point(vertex);
            let [x, y] = [0, 1].map(|axis| goal.gap(point, axis) as Weight);
            let z = vias[point[2] as usize][usize::from(x > 0) + 2 * usize::from(y > 0)];
            x * steps[0] + y * steps[1] + Weight::from(z) * steps[2]
        }
    }

    /// The least weight of a tree that holds a vertex and reaches, along each axis, down to
    /// `reach.low` and up to `reach.high`.
    #[inline]
    pub fn span(&self, reach: Bounds, vertex: VertexId, scale: Weight) -> Weight {
        let Bounds { low, high } = reach.with(self.point(vertex));
        (0..3).map(|axis| (high[axis] - low[axis]) as Weight * self.steps[axis]).sum::<Weight>()
            * scale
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

impl<F: Fn(VertexId) -> Weight> Guide for BoxGuide<'_, F> {
    #[inline]
    fn subset(&mut self, set: u64) -> u32 {
        set as u32
    }

    #[inline]
    fn future(&self, subset: u32, vertex: VertexId) -> Weight {
        match self.boxes.get(subset as usize + 1) {
            Some(_) => self.geometry.span(self.boxes[subset as usize], vertex, self.scale),
            None => (self.to_root)(vertex),
        }
    }
}
