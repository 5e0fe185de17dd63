//! Whole chips: grids with far too many nets for a search tree.
//!
//! Negotiation on maze-routed trees finds the routings, the first-order master finds prices that
//! steer it and bound the result, and branch-and-price works on congested windows.

mod board;
mod crew;
mod fitting;
mod fractional;
mod negotiation;
mod phases;
mod quotient;
mod refutation;
mod refuting;
mod tightening;
mod window;
mod windows;

use super::problem::Problem;
use crate::model::Grid;

/// From this many nets on, an instance on a grid is a chip.
const CHIP_NETS: usize = 400;

/// Up to this many, the search tree takes over once the chip's phases have had this much work for
/// each net.
const SEARCHABLE_NETS: usize = 3000;
const WORK_BEFORE_SEARCH: u64 = 1_000_000;

/// The work after which a small chip is left to the search tree.
pub fn work_before_search(problem: &Problem<'_>) -> Option<u64> {
    let nets = problem.nets().len();
    (nets <= SEARCHABLE_NETS).then_some(WORK_BEFORE_SEARCH * nets as u64)
}

/// The grid of an instance that is to be routed as a chip. Maze routing knows no vertex capacities.
pub fn grid_of(problem: &Problem<'_>) -> Option<Grid> {
    let instance = problem.instance;
    instance
        .graph()
        .grid()
        .filter(|_| instance.nets().len() >= CHIP_NETS && instance.vertex_capacity().is_none())
}
