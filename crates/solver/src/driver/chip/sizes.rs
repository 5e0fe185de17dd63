//! Which instances are routed as chips, and which of those the search tree takes over.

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

/// Whether an instance is routed as a chip. Maze routing knows no vertex capacities.
pub fn is_chip(problem: &Problem<'_>) -> bool {
    let large = problem.nets().len() >= CHIP_NETS || problem.graph.vertex_count() > CHIP_POINTS;
    problem.graph.grid().is_some()
        && problem.instance.vertex_capacity().is_none()
        && (large || problem.instance.design().is_some() || is_wide(problem))
}
