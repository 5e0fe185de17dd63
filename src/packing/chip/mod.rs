//! Whole chips: grids with far too many nets for a search tree.
//!
//! Patterns give the first routing, negotiation on maze-routed trees finds the routings, the first-order master finds prices that
//! steer it and bound the result, and branch-and-price works on congested windows.

mod board;
mod bounding;
mod boxes;
mod crew;
mod fitting;
mod fractional;
mod hand;
mod negotiation;
mod overflow;
mod pass;
mod phases;
mod quotient;
mod refutation;
mod refuting;
mod steps;
mod tightening;
mod window;
mod windows;

use super::problem::Problem;
use crate::model::Grid;

/// From this many nets on, an instance on a grid is a chip.
const CHIP_NETS: usize = 400;
/// So is one whose first routing would scan this many vertices, which takes about 0.2 s.
const WIDE_VERTICES: u64 = 4_000_000;

/// Up to this many, the search tree takes over once the chip's phases have had this much work for
/// each net.
const SEARCHABLE_NETS: usize = 3000;
const WORK_BEFORE_SEARCH: u64 = 1_000_000;

/// The work after which a small chip is left to the search tree.
pub fn work_before_search(problem: &Problem<'_>) -> Option<u64> {
    let nets = problem.nets().len().max(CHIP_NETS);
    is_searchable(problem).then_some(WORK_BEFORE_SEARCH * nets as u64)
}

fn is_searchable(problem: &Problem<'_>) -> bool {
    problem.nets().len() <= SEARCHABLE_NETS
}

/// Whether a routing by searches without future costs, net after net, would keep the user waiting.
pub fn is_wide(problem: &Problem<'_>, grid: Grid) -> bool {
    let scanned = problem.nets().map(|net| {
        let points = problem.net(net).terminals.iter().map(|&terminal| grid.point(terminal));
        let extent = |axis: usize| {
            let along = points.clone().map(|point| u64::from(point[axis]));
            along.clone().max().unwrap_or(0) - along.min().unwrap_or(0)
        };
        let radius = extent(0) + extent(1);
        (2 * radius * radius * u64::from(grid.layers)).min(grid.points() as u64)
    });
    scanned.sum::<u64>() > WIDE_VERTICES
}

/// The grid of an instance that is to be routed as a chip. Maze routing knows no vertex capacities.
pub fn grid_of(problem: &Problem<'_>) -> Option<Grid> {
    let instance = problem.instance;
    let grid = instance.graph().grid().filter(|_| instance.vertex_capacity().is_none())?;
    (instance.nets().len() >= CHIP_NETS || is_wide(problem, grid)).then_some(grid)
}
