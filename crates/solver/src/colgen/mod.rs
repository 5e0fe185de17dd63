//! Column generation: the master problem over trees, its two solvers, and pricing.

pub mod cut_duals;
pub mod decision;
pub mod fractional;
pub mod generation;
pub mod master;
pub mod parity;
pub mod prices;
pub mod pricing;
pub mod proof;
pub mod proximal;
pub mod restrictions;
pub mod round;
pub mod rounding;
pub mod seeding;
pub mod simplex;
