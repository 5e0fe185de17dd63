//! How large an instance may be. Readers ask before they allocate.

use serde::{Deserialize, Serialize};
use steinerpack_model::{Grid, limits};

use crate::FormatError;

/// Sizes past which an instance is refused. The defaults are the most that can be solved at all;
/// higher values change nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Limits {
    pub vertices: usize,
    pub edges: usize,
    pub nets: usize,
    /// What one input may unpack to, over all its layers and members.
    pub unpacked_bytes: u64,
    /// How many archives and gzip streams may lie inside each other.
    pub nesting: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            vertices: limits::GRID_POINTS,
            edges: limits::GRID_EDGES,
            nets: limits::NETS,
            unpacked_bytes: 1 << 30,
            // Enough for a gzipped file in a `.tar.gz` that was sent as one part of a form.
            nesting: 5,
        }
    }
}

impl Limits {
    /// These limits, none above its default: what was accepted once is read again with those.
    pub(crate) fn capped(&self) -> Self {
        let most = Self::default();
        Self {
            vertices: self.vertices.min(most.vertices),
            edges: self.edges.min(most.edges),
            nets: self.nets.min(most.nets),
            unpacked_bytes: self.unpacked_bytes.min(most.unpacked_bytes),
            nesting: self.nesting.min(most.nesting),
        }
    }

    /// For a graph whose edges are listed one by one.
    pub(crate) fn check_vertices(&self, count: usize) -> Result<usize, FormatError> {
        check(count, self.vertices.min(limits::VERTICES), "vertices")
    }

    /// The same for its edges.
    pub(crate) fn check_edges(&self, count: usize) -> Result<usize, FormatError> {
        check(count, self.edges.min(limits::EDGES), "edges")
    }

    /// For the edges of any graph, once it is built.
    pub(crate) fn check_all_edges(&self, count: usize) -> Result<usize, FormatError> {
        check(count, self.edges, "edges")
    }

    pub(crate) fn check_nets(&self, count: usize) -> Result<usize, FormatError> {
        check(count, self.nets, "nets")
    }

    pub(crate) fn check_grid(&self, grid: Grid) -> Result<Grid, FormatError> {
        let (Grid { width, height, layers }, points) = (grid, self.vertices);
        if layers as usize > limits::LAYERS || grid.points() > points {
            return Err(FormatError::new(format!(
                "a grid of {width} x {height} x {layers} is too large: at most {points} points \
                 and {} layers",
                limits::LAYERS
            )));
        }
        Ok(grid)
    }
}

fn check(count: usize, limit: usize, what: &str) -> Result<usize, FormatError> {
    if count > limit {
        return Err(FormatError::new(format!("too large: at most {limit} {what}")));
    }
    Ok(count)
}

/// Refuses a grid that is too large, before anything is allocated for it.
pub fn check_size(grid: Grid) -> Result<Grid, FormatError> {
    Limits::default().check_grid(grid)
}
