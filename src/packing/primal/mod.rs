//! Heuristics that find routings. Nothing here yields a bound.

mod annealing;
mod diving;
mod negotiation;
mod portfolio;
mod recombination;
mod resolving;
mod router;
mod shortening;

pub use portfolio::Portfolio;
pub use router::{Router, Score};
pub use shortening::{first_routing, shorten};
