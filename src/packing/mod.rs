//! Packs the trees of all nets: heuristics, master, pricing, branching and search.

mod backing;
mod baseline;
mod budget;
mod chip;
mod chords;
mod column;
mod congestion;
mod crossing;
mod cuts;
mod futures;
mod incumbent;
mod ledger;
mod loads;
mod one_way;
mod primal;
mod problem;
mod regions;
mod root_relaxation;
mod search;
mod solve;
#[cfg(test)]
mod tests;
mod wirelength;

use std::sync::atomic::AtomicBool;

use self::solve::Solve;
use crate::model::certificate::Certificate;
use crate::model::{Instance, InvalidOption, Method, Options, Outcome, Routing, Stop, Summary};
use crate::verify::{Fault, check_certificate};

/// What the solver tells its observer. Calls come one at a time, and bounds never go back.
#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// A better routing, already verified.
    Incumbent(&'a Summary, &'a Routing),
    /// A better bound, or the proof that no routing is legal.
    Bound(&'a Summary),
    /// Neither for a second; only the statistics have moved.
    Progress(&'a Summary),
}

/// Is told of each [`Event`].
pub type Observer<'a> = &'a (dyn Fn(Event<'_>) + Sync);

/// The surroundings of a solve.
#[derive(Clone, Copy, Default)]
pub struct Context<'a> {
    /// An earlier routing to continue from. It has an entry for each net, which may be empty or
    /// no tree of that net; the solver keeps the trees that still fit.
    pub warm_start: Option<&'a Routing>,
    /// Set from any thread to stop the solver.
    pub cancel: Option<&'a AtomicBool>,
    /// Runs on a solver thread, so it should hand work on rather than do it.
    pub observer: Option<Observer<'a>>,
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
pub fn solve(
    instance: &Instance,
    options: &Options,
    context: Context<'_>,
) -> Result<Outcome, SolveError> {
    let outcome = Solve::run(instance, options, context, |solve| match options.method {
        Method::Relaxation => solve.relax(),
        Method::Exact | Method::Heuristic => solve.optimise(),
    })?;
    if cfg!(debug_assertions) {
        check_own_certificate(instance, &outcome)?;
    }
    Ok(outcome)
}

/// Builds with debug assertions, and so all tests, confirm every bound that they return.
fn check_own_certificate(instance: &Instance, outcome: &Outcome) -> Result<(), Fault> {
    let none = Certificate::default();
    let certificate = outcome.backing.certificate.as_ref().unwrap_or(&none);
    check_certificate(instance, &outcome.summary, certificate, Stop::default(), 1)
        .map_err(|refusal| Fault(refusal.reason))
}

/// Solves the compact flow model in HiGHS: what a user would do instead, as a baseline for
/// benchmarks. The routing is checked, but the bounds are HiGHS's own.
pub fn solve_flow_model(instance: &Instance, options: &Options) -> Result<Outcome, SolveError> {
    Solve::run(instance, options, Context::default(), |solve| solve.solve_compact_model())
}
