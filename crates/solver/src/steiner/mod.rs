//! The Steiner tree problem of one net under given weights on edges and vertices.

pub mod buffer;
pub mod diagram;
pub mod exact;
pub mod geometry;
#[cfg(test)]
mod grid_tests;
pub mod heuristic;
pub mod maze;
pub mod network;
pub mod paths;
pub mod prune;
pub mod queue;
pub mod reduce;
pub mod rules;
pub mod subgraph;
pub mod task;
#[cfg(test)]
mod tests;
