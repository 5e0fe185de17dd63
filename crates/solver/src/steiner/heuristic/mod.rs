//! Trees without a bound: by shortest paths on a graph, and by geometry in the plane.

pub mod coarse_queue;
pub mod shortest_paths;
pub mod spanning;
pub mod topology;
