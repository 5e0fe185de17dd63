//! The one place that touches HiGHS, and the only unsafe code.
//!
//! Nothing that comes out of here is trusted: callers take duals as suggested prices and primal
//! values as suggested trees, and check both in integers.

#![allow(unsafe_code)]

mod interrupt;
mod programme;
mod vectors;

pub use programme::{Programme, Simplex, Solution};
pub use vectors::Vectors;
