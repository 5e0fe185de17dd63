//! The Steiner tree problem of one net under given weights on edges and vertices.

mod ascent;
mod bottleneck;
mod coarse_queue;
mod dual_guide;
mod exact;
mod flow;
mod geometry;
mod grid_edges;
#[cfg(test)]
mod grid_tests;
mod hanan;
mod heuristic;
mod labels;
mod maze;
mod paths;
mod pattern;
mod pieces;
mod progress;
mod queue;
mod reduce;
mod shrink;
mod spanning;
mod split;
pub mod subnets;
mod subsets;
mod task;
#[cfg(test)]
mod tests;
mod tidy;
mod tolls;
mod topology;
mod workshop;

pub use exact::{Answer, Solver};
pub use flow::FlowModel;
pub use geometry::Geometry;
pub use grid_edges::{GridEdges, GridWeights, Terrain};
pub use hanan::{HananGrid, LayerWeights};
pub use pieces::{PAIRED_TERMINALS, Pairs, Parting};
use queue::RadixQueue;
pub use subsets::{FutureCosts, SubsetTable};
pub use task::{BLOCKED, Bound, Network, Task, Tree, Weight};
pub use tolls::Tolled;
pub use workshop::Workshop;
