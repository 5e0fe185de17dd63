//! How full each part of a grid is.

use steinerpack_model::{Grid, Point, VertexId};

use super::scene::Scene;

/// The level of a cell in which nothing has a capacity.
pub const UNLIMITED: i8 = -1;
/// The level of a cell in which something is over its capacity. All others are percentages.
pub const OVERFLOW: i8 = 101;

/// The level of one load.
pub fn level(load: u64, capacity: u64) -> i8 {
    match capacity {
        _ if load > capacity => OVERFLOW,
        0 => UNLIMITED,
        _ => (u128::from(load) * 100 / u128::from(capacity)) as i8,
    }
}

/// Square cells of `cell` points a side, row by row from the origin.
#[derive(serde::Serialize)]
pub struct Heat {
    pub cell: u32,
    pub columns: u32,
    pub rows: u32,
    pub levels: Vec<i8>,
}

/// Load and capacity along each axis and on the vertices. They are kept apart because spare room
/// in one direction is of no use to a wire in the other.
#[derive(Clone, Copy, Default)]
struct Cell {
    sums: [(u64, u64); 4],
    overflows: bool,
}

impl Heat {
    /// The map of one layer, or of all together, at most `side` cells wide and high.
    pub fn new(scene: &Scene<'_>, grid: Grid, layer: Option<u32>, side: u32) -> Self {
        let cell = grid.width.max(grid.height).div_ceil(side);
        let (columns, rows) = (grid.width.div_ceil(cell), grid.height.div_ceil(cell));
        let mut cells = vec![Cell::default(); (columns * rows) as usize];
        let mut add = |[x, y, _]: Point, kind: usize, (load, capacity): (u64, u64)| {
            let cell = &mut cells[(y / cell * columns + x / cell) as usize];
            cell.sums[kind] = (cell.sums[kind].0 + load, cell.sums[kind].1 + capacity);
            cell.overflows |= load > capacity;
        };
        let area = grid.width * grid.height;
        let vertices = layer.map_or(0..area * grid.layers, |z| z * area..(z + 1) * area);
        for vertex in vertices.map(VertexId) {
            let (point, links) = (grid.point(vertex), scene.graph.links(vertex));
            for link in links.clone() {
                if let Some((axis, fill)) =
                    grid.axis(vertex, link.head).zip(scene.edge_fill(link.edge))
                {
                    add(point, axis, fill);
                }
            }
            if let Some(capacity) = scene.instance.vertex_capacity() {
                let load = scene.vertex_load(vertex);
                if load > 0 || links.count() > 0 {
                    add(point, 3, (load, capacity.into()));
                }
            }
        }
        Self { cell, columns, rows, levels: cells.iter().map(Cell::level).collect() }
    }
}

impl Cell {
    fn level(&self) -> i8 {
        let levels = self.sums.map(|(load, capacity)| level(load, capacity));
        if self.overflows { OVERFLOW } else { levels.into_iter().fold(UNLIMITED, i8::max) }
    }
}
