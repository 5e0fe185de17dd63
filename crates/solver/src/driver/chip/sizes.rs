//! Which instances are routed as chips, and which of those the search tree takes over.

use steinerpack_model::Instance;

use crate::core::problem::Problem;

/// From this many nets on, an instance on a grid is a chip.
const CHIP_NETS: usize = 400;
/// So is one whose first routing would scan this many vertices, which takes about 0.2 s.
const WIDE_VERTICES: u64 = 4_000_000;
/// And any grid with more points than this, since the search tree takes some 400 bytes for each.
const CHIP_POINTS: usize = 500_000;

/// Up to this many nets and points, the search tree takes over once the chip's phases have had this
/// much work for each net.
const SEARCHABLE_NETS: usize = 3000;
const SEARCHABLE_POINTS: usize = 4 * CHIP_POINTS;
const WORK_BEFORE_SEARCH: u64 = 1_000_000;

/// The least that a solve takes for each point of a chip, each vertex of any other graph, and each terminal.
const BYTES_PER_CHIP_POINT: u64 = 2;
const BYTES_PER_VERTEX: u64 = 150;
const BYTES_PER_TERMINAL: u64 = 100;

/// The work after which a small chip is left to the search tree.
pub fn work_before_search(problem: &Problem<'_>) -> Option<u64> {
    let nets = problem.nets().len().max(CHIP_NETS);
    is_searchable(problem).then_some(WORK_BEFORE_SEARCH * nets as u64)
}

pub fn is_searchable(problem: &Problem<'_>) -> bool {
    problem.nets().len() <= SEARCHABLE_NETS && problem.graph.vertex_count() <= SEARCHABLE_POINTS
}

/// Whether a routing by searches without future costs, net after net, would keep the user waiting.
pub fn is_wide(problem: &Problem<'_>) -> bool {
    let Some(grid) = problem.graph.grid() else { return false };
    let scanned = problem.nets().map(|net| {
        let points = problem.net(net).groups().map(|group| grid.point(group[0]));
        let extent = |axis: usize| {
            let along = points.clone().map(|point| u64::from(point[axis]));
            along.clone().max().unwrap_or(0) - along.min().unwrap_or(0)
        };
        // A search scans a diamond of this radius on each layer.
        let radius = extent(0) + extent(1);
        (2 * radius * radius * u64::from(grid.layers)).min(grid.points() as u64)
    });
    scanned.sum::<u64>() > WIDE_VERTICES
}

/// Whether an instance is routed as a chip.
pub fn is_chip(problem: &Problem<'_>) -> bool {
    suits_maze_routing(problem.instance) && (is_large(problem.instance) || is_wide(problem))
}

/// Maze routing knows no vertex capacities.
fn suits_maze_routing(instance: &Instance) -> bool {
    instance.graph().grid().is_some() && instance.vertex_capacity().is_none()
}

fn is_large(instance: &Instance) -> bool {
    instance.nets().len() >= CHIP_NETS
        || instance.graph().vertex_count() > CHIP_POINTS
        || instance.design().is_some()
}

/// About the bytes that a solve needs for its first routing. It errs on the low side, and bounds take more.
pub fn least_memory(instance: &Instance) -> u64 {
    let is_chip = suits_maze_routing(instance) && is_large(instance);
    let per_vertex = if is_chip { BYTES_PER_CHIP_POINT } else { BYTES_PER_VERTEX };
    let terminals: usize = instance.nets().iter().map(|net| net.terminals.len()).sum();
    per_vertex * instance.graph().vertex_count() as u64 + BYTES_PER_TERMINAL * terminals as u64
}
