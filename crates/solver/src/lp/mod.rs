//! The one module that touches HiGHS, and the only unsafe code.
//!
//! Nothing that comes out of here is trusted: callers take duals as suggested prices and primal
//! values as suggested trees, and check both in integers.

#![allow(unsafe_code)]

mod interrupt;
pub mod programme;
pub mod vectors;
