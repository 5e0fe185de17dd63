//! Packs the trees of all nets: heuristics, master, pricing, branching and search.

use std::sync::atomic::AtomicBool;

use crate::model::{Instance, InvalidOption, Options, Outcome, Routing, Summary};
use crate::verify::Fault;

/// What the solver tells its observer. Calls come one at a time, and bounds never go back.
#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// A better routing, already verified.
    Incumbent(&'a Summary, &'a Routing),
    /// A better bound.
    Bound(&'a Summary),
    /// Neither for a second; only the statistics have moved.
    Progress(&'a Summary),
}

/// The surroundings of a solve.
#[derive(Clone, Copy, Default)]
pub struct Context<'a> {
    /// An earlier routing to continue from. It has an entry for each net, which may be empty or
    /// no tree of that net; the solver keeps the trees that still fit.
    pub warm_start: Option<&'a Routing>,
    /// Set from any thread to stop the solver.
    pub cancel: Option<&'a AtomicBool>,
    /// Runs on a solver thread, so it should hand work on rather than do it.
    pub observer: Option<&'a (dyn Fn(Event<'_>) + Sync)>,
}

/// Why a solve gave no result.
#[derive(Debug, thiserror::Error)]
pub enum SolveError {
    #[error(transparent)]
    Option(#[from] InvalidOption),
    #[error("could not start the solver's threads: {0}")]
    Threads(#[from] rayon::ThreadPoolBuildError),
    #[error("internal error: the solver's result failed its check: {0}")]
    Fault(#[from] Fault),
}

/// Routes an instance. Blocks until the result is proven or a limit is reached.
pub fn solve(_instance: &Instance, options: &Options, _context: Context<'_>) -> Result<Outcome, SolveError> {
    options.validate()?;
    Err(Fault("no solver yet".into()).into())
}
