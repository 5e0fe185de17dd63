//! The part of a grid that maze searches have lately touched, numbered from 0.
//!
//! It is made of *blocks* of 8 x 8 gcells on all layers, which are added as a search reaches them. So
//! the labels of a search take memory by its extent, whatever the size of the grid, and lie close
//! together.

use rustc_hash::FxHashMap;
use steinerpack_model::VIA;

const SIDE: i32 = 8;
/// The points of a block on one layer.
const PLANE: usize = (SIDE * SIDE) as usize;
const UNKNOWN: u32 = u32::MAX;

pub type GridPoint = [i32; 3];

/// One layer of a block. The planes of a block follow each other, from the lowest layer up.
#[derive(Clone, Copy, Debug)]
struct Plane {
    corner: GridPoint,
    /// By twice the axis, plus 1 for the way down: the plane beside it, once it has been asked for.
    neighbours: [u32; 4],
}

#[derive(Clone, Debug, Default)]
pub struct SearchWindow {
    layers: i32,
    planes: Vec<Plane>,
    /// By the corner of a block, its lowest plane.
    blocks: FxHashMap<[i32; 2], u32>,
    /// The block that was last looked up.
    latest: Option<([i32; 2], u32)>,
}

impl SearchWindow {
    /// One more than the highest number.
    #[inline]
    pub fn len(&self) -> usize {
        self.planes.len() * PLANE
    }

    /// Starts again if it has more than `most` points, or is of another grid.
    pub fn limit(&mut self, most: usize, layers: u32) {
        if self.len() > most || self.layers != layers as i32 {
            *self = Self { layers: layers as i32, ..Self::default() };
        }
    }

    /// The number of a point of the grid.
    #[inline]
    pub fn number(&mut self, [x, y, z]: GridPoint) -> usize {
        let corner = [x & -SIDE, y & -SIDE];
        let lowest = match self.latest {
            Some((latest, lowest)) if latest == corner => lowest,
            _ => self.block(corner),
        };
        (lowest as usize + z as usize) * PLANE + ((y - corner[1]) * SIDE + x - corner[0]) as usize
    }

    fn block(&mut self, corner @ [x, y]: [i32; 2]) -> u32 {
        let lowest = *self.blocks.entry(corner).or_insert_with(|| {
            let plane = |z| Plane { corner: [x, y, z], neighbours: [UNKNOWN; 4] };
            self.planes.extend((0..self.layers).map(plane));
            self.planes.len() as u32 - self.layers as u32
        });
        self.latest = Some((corner, lowest));
        lowest
    }

    #[inline(always)]
    pub fn point(&self, number: usize) -> GridPoint {
        let ([x, y, z], within) = (self.planes[number / PLANE].corner, (number % PLANE) as i32);
        [x + within % SIDE, y + within / SIDE, z]
    }

    /// The number of the point one step up or down an axis, which must lie on the grid.
    #[inline(always)]
    pub fn neighbour(&mut self, number: usize, axis: usize, down: bool) -> usize {
        let stride = [1, SIDE as usize, PLANE][axis];
        let at_edge = axis != VIA
            && number / stride % SIDE as usize == if down { 0 } else { SIDE as usize - 1 };
        if !at_edge {
            return if down { number - stride } else { number + stride };
        }

        let (plane, side) = (number / PLANE, 2 * axis + usize::from(down));
        if self.planes[plane].neighbours[side] == UNKNOWN {
            self.link(plane, side);
        }
        let across = (SIDE as usize - 1) * stride;
        let within = if down { number % PLANE + across } else { number % PLANE - across };
        self.planes[plane].neighbours[side] as usize * PLANE + within
    }

    #[cold]
    fn link(&mut self, plane: usize, side: usize) {
        let mut corner = self.planes[plane].corner;
        corner[side / 2] += if side.is_multiple_of(2) { SIDE } else { -SIDE };
        self.planes[plane].neighbours[side] = (self.number(corner) / PLANE) as u32;
    }
}
