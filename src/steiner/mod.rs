//! The Steiner tree problem of one net under given weights on edges and vertices.

mod ascent;
mod bottleneck;
mod coarse_queue;
mod dual_guide;
mod exact;
mod flow;
mod heuristic;
mod labels;
mod paths;
mod queue;
mod reduce;
mod subsets;
mod task;
#[cfg(test)]
mod tests;
mod tidy;

pub use exact::{Answer, Solver};
pub use flow::FlowModel;
pub use queue::RadixQueue;
pub use subsets::{FutureCosts, SubsetTable};
pub use task::{BLOCKED, Bound, Network, Task, Tree, Weight};
