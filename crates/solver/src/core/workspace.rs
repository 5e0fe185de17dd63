//! One thread's buffers.

use steinerpack_model::ClassId;

use crate::steiner::exact::solver::SteinerSolver;
use crate::steiner::maze::rerouter::TreeRerouter;
use crate::steiner::task::Weight;

/// A job of this much work may have grown a thread's buffers by megabytes, and has taken far longer
/// than they take to grow again.
const LARGE_JOB: u64 = 1_000_000;

/// Frees a chip's buffers after a large job, so that each thread does not keep what the largest net needs.
pub fn release_after<B: Default>(buffers: &mut B, work: u64) {
    if work > LARGE_JOB {
        *buffers = B::default();
    }
}

#[derive(Clone, Default)]
pub struct Workspace {
    /// For graphs that are held edge by edge.
    pub solver: SteinerSolver,
    /// For a chip's grid.
    pub grid_solver: SteinerSolver<true>,
    pub rerouter: TreeRerouter,
    /// By resource, as one net sees them. A chip has no use for them.
    pub weights: Vec<Weight>,
    /// The class that `weights` are filled for in this round.
    pub filled: Option<ClassId>,
}
