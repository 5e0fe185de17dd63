//! The numbering of the edges of a layered grid, by arithmetic alone.
//!
//! A *gcell* is a position in the plane, numbered `y * width + x`. Each has the same *slots* for the
//! edges that lead up from its points: one for each layer and direction that has wires anywhere, and
//! one for each via. All wires come first, gcell by gcell, and then all vias. So what a search
//! touches lies close in memory, and arrays over capacities can end before the vias.

use super::{EdgeId, Grid, Point, VertexId};

/// The axis along which vias run.
pub const VIA: usize = 2;

/// Divides numbers below 2^31 by a multiplication.
#[derive(Clone, Copy, Debug)]
pub struct Divisor {
    divisor: u32,
    reciprocal: u64,
}

impl Divisor {
    /// A divisor of 0 counts as 1.
    pub fn new(divisor: u32) -> Self {
        let divisor = divisor.max(1);
        Self { divisor, reciprocal: (1u64 << 63).div_ceil(divisor.into()) }
    }

    /// The quotient and the remainder.
    #[inline]
    pub fn divide(self, number: u32) -> (u32, u32) {
        debug_assert!(number < 1 << 31);
        let quotient = ((u128::from(2 * number) * u128::from(self.reciprocal)) >> 64) as u32;
        (quotient, number - quotient * self.divisor)
    }
}

/// The step from a point up one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GridStep {
    pub gcell: u32,
    pub layer: u32,
    pub axis: usize,
}

/// The ids of a grid's steps. An id is spent also where the step leaves the grid or is blocked.
#[derive(Clone, Debug)]
pub struct Lattice {
    pub grid: Grid,
    width: Divisor,
    area: Divisor,
    /// By slot, its layer and axis.
    slots: Vec<(u8, u8)>,
    /// By layer and axis: the id in gcell 0, and how much it rises with the gcell, or 0 if there is
    /// no such slot.
    progressions: Vec<[(u32, u32); 3]>,
    wire_slots: Divisor,
    via_slots: Divisor,
    wire_ids: u32,
}

impl Lattice {
    /// `runs` says whether a layer has any wire along an axis.
    pub(crate) fn new(grid: Grid, runs: impl Fn(usize, usize) -> bool) -> Self {
        let (area, layers) = (grid.width * grid.height, grid.layers as usize);
        let wires = (0..layers).flat_map(|layer| [(layer, 0), (layer, 1)]);
        let wires: Vec<_> = wires.filter(|&(layer, axis)| runs(layer, axis)).collect();
        let vias: Vec<_> = (0..layers - 1).map(|layer| (layer, VIA)).collect();

        let wire_ids = area * wires.len() as u32;
        let mut progressions = vec![[(0, 0); 3]; layers];
        for (slots, first) in [(&wires, 0), (&vias, wire_ids)] {
            for (&(layer, axis), id) in slots.iter().zip(first..) {
                progressions[layer][axis] = (id, slots.len() as u32);
            }
        }
        Self {
            grid,
            width: Divisor::new(grid.width),
            area: Divisor::new(area),
            slots: wires.iter().chain(&vias).map(|&(z, axis)| (z as u8, axis as u8)).collect(),
            progressions,
            wire_slots: Divisor::new(wires.len() as u32),
            via_slots: Divisor::new(vias.len() as u32),
            wire_ids,
        }
    }

    #[inline]
    pub fn gcells(&self) -> u32 {
        self.area.divisor
    }

    /// One more than the highest id.
    #[inline]
    pub fn id_count(&self) -> usize {
        self.gcells() as usize * self.slots.len()
    }

    /// The ids below this are those of wires.
    #[inline]
    pub fn wire_ids(&self) -> usize {
        self.wire_ids as usize
    }

    /// The layer and axis of each slot.
    pub fn slots(&self) -> impl Iterator<Item = (usize, usize)> {
        self.slots.iter().map(|&(layer, axis)| (layer.into(), axis.into()))
    }

    /// The gcell and the slot of an id.
    #[inline]
    pub fn split(&self, edge: EdgeId) -> (u32, usize) {
        match edge.0.checked_sub(self.wire_ids) {
            None => {
                let (gcell, slot) = self.wire_slots.divide(edge.0);
                (gcell, slot as usize)
            }
            Some(via) => {
                let (gcell, layer) = self.via_slots.divide(via);
                (gcell, self.slots.len() + 1 + layer as usize - self.grid.layers as usize)
            }
        }
    }

    #[inline]
    pub fn step(&self, edge: EdgeId) -> GridStep {
        let (gcell, slot) = self.split(edge);
        let (layer, axis) = self.slots[slot];
        GridStep { gcell, layer: layer.into(), axis: axis.into() }
    }

    /// The id of a step, if its layer has steps along that axis at all.
    #[inline]
    pub fn id(&self, GridStep { gcell, layer, axis }: GridStep) -> Option<EdgeId> {
        let (first, rise) = self.progressions[layer as usize][axis];
        (rise > 0).then(|| EdgeId(first + gcell * rise))
    }

    /// The id of the step from a point up an axis, in a slot that exists.
    #[inline(always)]
    pub fn id_at(&self, [x, y, z]: Point, axis: usize) -> EdgeId {
        let (first, rise) = self.progressions[z as usize][axis];
        debug_assert!(rise > 0);
        EdgeId(first + (y * self.grid.width + x) * rise)
    }

    /// How much higher the id of a wire is in the next gcell along x.
    #[inline]
    pub fn wire_slots(&self) -> usize {
        self.slots.len() + 1 - self.grid.layers as usize
    }

    /// Whether a step ends on the grid.
    #[inline]
    pub fn stays_inside(&self, GridStep { gcell, axis, .. }: GridStep) -> bool {
        // Without a branch: along a tree the axis changes in a way that no processor foresees.
        let (y, x) = self.width.divide(gcell);
        (x + u32::from(axis == 0) < self.grid.width) & (y + u32::from(axis == 1) < self.grid.height)
    }

    /// The slot of any number that is the id of such a step.
    #[inline(always)]
    pub(crate) fn slot_inside(&self, edge: EdgeId) -> Option<usize> {
        (edge.index() < self.id_count()).then_some(())?;
        let (gcell, slot) = self.split(edge);
        let (layer, axis) = self.slots[slot];
        let step = GridStep { gcell, layer: layer.into(), axis: axis.into() };
        self.stays_inside(step).then_some(slot)
    }

    /// How many steps along an axis each layer has.
    pub(crate) fn steps_along(&self, axis: usize) -> u64 {
        (self.gcells() - [self.grid.height, self.grid.width, 0][axis]).into()
    }

    /// How much higher the vertex at the far end of a step is numbered.
    #[inline]
    pub fn stride(&self, axis: usize) -> u32 {
        [1, self.grid.width, self.gcells()][axis]
    }

    /// The lower end first.
    #[inline]
    pub fn ends(&self, edge: EdgeId) -> [VertexId; 2] {
        let GridStep { gcell, layer, axis } = self.step(edge);
        let low = layer * self.gcells() + gcell;
        [VertexId(low), VertexId(low + self.stride(axis))]
    }

    /// The step from a vertex up an axis.
    #[inline]
    pub fn step_from(&self, vertex: VertexId, axis: usize) -> GridStep {
        let (layer, gcell) = self.area.divide(vertex.0);
        GridStep { gcell, layer, axis }
    }

    /// [`Grid::point`] without a division.
    #[inline]
    pub fn point(&self, vertex: VertexId) -> Point {
        let (layer, gcell) = self.area.divide(vertex.0);
        let (y, x) = self.width.divide(gcell);
        [x, y, layer]
    }

    /// Calls `visit` with the far end, the id and the step of each way from a vertex that stays on
    /// the grid, by rising far end.
    #[inline(always)]
    pub fn for_each_step(
        &self,
        vertex: VertexId,
        mut visit: impl FnMut(VertexId, EdgeId, GridStep),
    ) {
        let (layer, gcell) = self.area.divide(vertex.0);
        let (y, x) = self.width.divide(gcell);
        let Grid { width, height, .. } = self.grid;
        let mut go = |open: bool, head: u32, gcell: u32, layer: u32, axis: usize| {
            let step = GridStep { gcell, layer, axis };
            if open && let Some(edge) = self.id(step) {
                visit(VertexId(head), edge, step);
            }
        };
        let (here, area) = (vertex.0, self.gcells());
        go(layer > 0, here.wrapping_sub(area), gcell, layer.wrapping_sub(1), VIA);
        go(y > 0, here.wrapping_sub(width), gcell.wrapping_sub(width), layer, 1);
        go(x > 0, here.wrapping_sub(1), gcell.wrapping_sub(1), layer, 0);
        go(x + 1 < width, here + 1, gcell, layer, 0);
        go(y + 1 < height, here + width, gcell, layer, 1);
        go(true, here + area, gcell, layer, VIA);
    }
}
