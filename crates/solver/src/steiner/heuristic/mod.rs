//! Trees without a bound: by shortest paths and annealing on a graph, and by geometry in the plane.

pub mod annealing;
pub mod coarse_queue;
pub mod forest;
pub mod shortest_paths;
pub mod spanning;
pub mod topology;
pub mod window_rerouter;

/// A number below 256 that looks random, and is the same for the same two.
#[inline]
pub fn noise(number: u64, salt: u64) -> u64 {
    (number ^ salt).wrapping_mul(salt | 1).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56
}
