//! Whole chips: grids with far too many nets for a search tree.
//!
//! Negotiation on maze-routed trees finds the routings, the first-order master finds prices that
//! steer it and bound the result, and branch-and-price works on congested windows.

mod board;
mod crew;
mod fractional;
mod negotiation;
mod phases;
mod quotient;
#[cfg(test)]
mod tests;
mod windows;

use super::problem::Problem;
use crate::model::Grid;

/// From this many nets on, an instance on a grid is a chip.
const CHIP_NETS: usize = 400;

/// The grid of an instance that is to be routed as a chip. Maze routing knows no vertex capacities.
pub fn grid_of(problem: &Problem<'_>) -> Option<Grid> {
    let instance = problem.instance;
    instance
        .graph()
        .grid()
        .filter(|_| instance.nets().len() >= CHIP_NETS && instance.vertex_capacity().is_none())
}
