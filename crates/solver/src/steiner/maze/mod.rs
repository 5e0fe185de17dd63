//! Routing on an implicit grid: patterns, maze searches, and local search on a tree.

pub mod cost_view;
pub mod layer_assignment;
pub mod pattern;
pub mod rerouter;
pub mod search;
pub mod subnets;
pub mod window;
