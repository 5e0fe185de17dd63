//! Bounds for large chips, and for soft capacities.
//!
//! Prices come from averaging the loads of rip-up and reroute, so no column is kept. Each net is then
//! bounded by dual ascent on a small grid of its own.

pub mod ascent;
pub mod averaging;
pub mod bound;
pub mod net_grid;
pub mod priced_layers;
