//! Packs the trees of all nets. Imports run one way: each module here uses only those named before it.
//!
//! | module | job |
//! |---|---|
//! | `lp` | HiGHS |
//! | `steiner` | one net under given weights |
//! | `core` | capacities, loads, columns, the budget, the state of the solve |
//! | `cuts` | counting, parity and crossings |
//! | `colgen` | the master problem, pricing, and the column-generation loop |
//! | `branch` | the search tree |
//! | `heuristics` | negotiation, annealing, diving and recombination |
//! | `global` | whole chips |
//! | `driver` | the objectives and the order of phases |
//!
//! This crate changes with every release. The stable interface is the crate `steinerpack`.

mod branch;
mod colgen;
mod core;
mod cuts;
mod driver;
mod global;
mod heuristics;
mod lp;
mod steiner;
#[cfg(test)]
mod tests;

pub use self::core::state::{Event, Observer};
pub use self::driver::chip::sizes::least_memory;
pub use self::driver::run::{Context, SolveError, solve_flow_model, solve_instance as solve};
