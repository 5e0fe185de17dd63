//! Heuristics that find routings on a graph that is held edge by edge. Nothing here yields a bound.

pub mod annealing;
pub mod channel;
pub mod diving;
pub mod negotiation;
pub mod one_way;
pub mod portfolio;
pub mod recombination;
pub mod resolving;
pub mod router;
pub mod shortening;
