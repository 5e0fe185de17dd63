//! The numbering of the points of a layered grid.

use super::VertexId;

/// A point `[x, y, layer]`, each counted from 0.
pub type Point = [u32; 3];

/// The extent of a layered grid. Its points are numbered along x first, then y, then layers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    pub width: u32,
    pub height: u32,
    pub layers: u32,
}

impl Grid {
    /// How many points there are, blocked ones included; saturates for absurd extents.
    pub fn points(&self) -> usize {
        (self.width as usize)
            .saturating_mul(self.height as usize)
            .saturating_mul(self.layers as usize)
    }

    /// The vertex at a point, if the point lies on the grid.
    #[inline]
    pub fn vertex(&self, [x, y, z]: Point) -> Option<VertexId> {
        (x < self.width && y < self.height && z < self.layers)
            .then(|| VertexId((z * self.height + y) * self.width + x))
    }

    /// Where a vertex lies.
    #[inline]
    pub fn point(&self, vertex: VertexId) -> Point {
        let row = vertex.0 / self.width;
        [vertex.0 % self.width, row % self.height, row / self.height]
    }

    /// The axis (0, 1 or 2) along which two vertices are one step apart, if they are.
    pub fn axis(&self, a: VertexId, b: VertexId) -> Option<usize> {
        let (a, b) = (self.point(a), self.point(b));
        let steps = [0, 1, 2].map(|axis| a[axis].abs_diff(b[axis]));
        (steps.iter().sum::<u32>() == 1).then(|| steps.iter().position(|&step| step == 1)).flatten()
    }
}
