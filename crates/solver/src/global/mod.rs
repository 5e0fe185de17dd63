//! Whole chips: grids with far too many nets for a search tree, or too large to hold edge by edge.
//!
//! Patterns give the first routing, and negotiated rip-up and reroute the later ones. Column generation
//! finds prices that steer it and bound the result.

pub mod batch_router;
pub mod batches;
pub mod bounding;
pub mod chip;
pub mod commits;
pub mod congestion_map;
pub mod crowding;
pub mod dual;
pub mod edge_codes;
pub mod edge_states;
pub mod farkas;
pub mod layer_vectors;
pub mod load_costs;
pub mod load_moves;
pub mod pass;
pub mod pattern_negotiation;
pub mod pattern_stage;
pub mod pressure;
pub mod priced_grid;
pub mod quotient;
pub mod regions;
pub mod relaxation;
pub mod schedule;
pub mod soft_costs;
pub mod window;
pub mod worker;
