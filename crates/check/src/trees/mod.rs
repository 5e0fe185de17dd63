//! Confirms that no tree of one net weighs less than a claim.
//!
//! The usable weights of a graph add up to at most half of [`BLOCKED`], claims are at most that
//! constant, and a search drops what reaches its claim. So a few of these add up within 64 bits.

mod checker;
mod dual;
mod flows;
mod future_costs;
mod graph;
mod hanan;
mod labels;
mod log;
mod pieces;
mod pins;
mod plane;
mod reduced;
mod table;

pub use checker::{ClaimChecker, CutDuals};
pub use future_costs::{BoxBound, GridCosts};
pub use graph::{BLOCKED, Shrunk, WeightedGraph};
pub use pieces::PartedNet;
pub use pins::PinSearch;
