//! Sets a solve up, chooses its phases, and returns its outcome.

use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use steinerpack_check::{Fault, check_certificate};
use steinerpack_model::certificate::Certificate;
use steinerpack_model::{
    Instance, InvalidOption, Method, Objective, Options, Outcome, Routing, Stop, limits,
};

use super::baseline::solve_compact_model;
use super::chip::phases::route_chip;
use super::chip::repair::repair_chip;
use super::chip::sizes::{is_chip, work_before_search};
use super::congestion::minimise_congestion;
use super::design::route_design;
use super::first_routing::find_first_routing;
use super::incumbent::shorten_incumbent;
use super::root_relaxation::solve_relaxation;
use super::wirelength::minimise_wirelength;
use crate::core::budget::Budget;
use crate::core::problem::Problem;
use crate::core::solve::Solve;
use crate::core::state::{Observer, ProofObserver, SolveState};
use crate::cuts::counting::refute::refute_by_straight_cuts;

/// The part of the limits that congestion may use when wirelength comes after it.
const CONGESTION_SHARE: f64 = 0.6;
/// The part that it may use when only the final shortening follows.
const SHORTENING_SHARE: f64 = 0.98;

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
    /// The same for one who stores the bounds as they rise. Without it, a search is turned into a proof
    /// only at its end.
    pub proof_observer: Option<ProofObserver<'a>>,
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
pub fn solve_instance(
    instance: &Instance,
    options: &Options,
    context: Context<'_>,
) -> Result<Outcome, SolveError> {
    if options.method == Method::Relaxation && instance.graph().vertex_count() > limits::VERTICES {
        let expected = "exact or heuristic on a grid of more than 16 million points";
        return Err(InvalidOption { option: "method", expected }.into());
    }

    options.validate_for(instance)?;
    let outcome = match instance.design() {
        Some(_) => route_design(instance, options, context)?,
        None => run_phases(instance, options, context, |solve| run_method(solve, options))?,
    };
    if cfg!(debug_assertions) {
        check_own_certificate(&instance.as_certified(&outcome.summary), &outcome)?;
    }
    Ok(outcome)
}

/// Builds with debug assertions, and so all tests, confirm every bound that they return.
pub fn check_own_certificate(instance: &Instance, outcome: &Outcome) -> Result<(), Fault> {
    let none = Certificate::default();
    let certificate = outcome.evidence.certificate.as_ref().unwrap_or(&none);
    check_certificate(
        instance,
        &outcome.summary.certified_claims(),
        certificate,
        Stop::default(),
        1,
    )
    .map_err(|refusal| Fault(refusal.reason))
}

/// Solves the compact flow model in HiGHS: what a user would do instead, as a baseline for
/// benchmarks. The routing is checked, but the bounds are HiGHS's own.
pub fn solve_flow_model(instance: &Instance, options: &Options) -> Result<Outcome, SolveError> {
    run_phases(instance, options, Context::default(), solve_compact_model)
}

/// Sets up what the phases share, runs them on the solver's threads, and returns the outcome.
pub fn run_phases(
    instance: &Instance,
    options: &Options,
    context: Context<'_>,
    phases: impl FnOnce(&mut Solve<'_>) + Send,
) -> Result<Outcome, SolveError> {
    options.validate()?;
    let span = tracing::debug_span!("solve", nets = instance.nets().len());
    let deadline = Instant::now().checked_add(Duration::from_secs_f64(options.time_limit));
    let objective = options.objective_for(instance);
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let threads = options.threads.unwrap_or_else(cores);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    let mut state =
        pool.install(|| SolveState::new(instance, objective, options.gap, context.observer));
    state.proof_observer = context.proof_observer;
    let (problem, unconnectable) =
        pool.join(|| Problem::new(instance), || instance.unconnectable());

    if let Some((net, ends)) = unconnectable {
        let [from, to] = ends.map(|end| instance.graph().describe(end));
        let name = &problem.net(net).name;
        let message =
            format!("net {name:?} cannot be connected: no path leads from {from} to {to}");
        state.declare_unconnectable(net, message);
        return Ok(state.close(None)?);
    }

    let stop = Stop { deadline, cancel: context.cancel, repeatable: options.work_limit.is_some() };
    state.stop = stop;
    let budget = Budget { stop, work_limit: options.work_limit, work: 0, threads };
    let mut solve = Solve::new(&problem, state, budget, options.seed);
    (solve.method, solve.warm_start) = (options.method, context.warm_start);

    // The phases run on another thread, which has to be told of the caller's subscriber.
    let dispatch = tracing::dispatcher::get_default(Clone::clone);
    pool.install(|| {
        tracing::dispatcher::with_default(&dispatch, || span.in_scope(|| phases(&mut solve)))
    });

    // Freeing the workspaces in the background keeps it from delaying the result.
    let buffers = std::mem::take(&mut solve.workspaces);
    pool.spawn(move || drop(buffers));
    solve.state.stats.work = solve.budget.work;
    Ok(solve.state.close(solve.budget.reason().or(solve.cut_short))?)
}

pub fn run_method(solve: &mut Solve<'_>, options: &Options) {
    match options.method {
        Method::Relaxation => solve_relaxation(solve),
        _ if options.incremental => repair_chip(solve),
        Method::Exact | Method::Heuristic => optimise(solve),
    }
}

/// The `exact` and `heuristic` methods.
pub fn optimise(solve: &mut Solve<'_>) {
    if solve.state.objective == Objective::Score {
        return route_chip(solve);
    }
    refute_by_straight_cuts(solve);
    let searchable =
        if is_chip(solve.problem) { !settle_as_chip(solve) } else { find_first_routing(solve) };
    if !searchable {
        return;
    }

    match solve.state.objective {
        Objective::Score => {}
        Objective::Wirelength => minimise_wirelength(solve, solve.problem.legal_level()),
        Objective::Congestion => {
            solve.within(SHORTENING_SHARE, minimise_congestion);
            shorten_incumbent(solve, Some(solve.congestion()));
        }
        Objective::CongestionWirelength => {
            solve.within(CONGESTION_SHARE, minimise_congestion);
            minimise_wirelength(solve, Some(solve.congestion()));

            // Wirelength may have been quick, and left time for another try at congestion.
            let level = solve.congestion();
            minimise_congestion(solve);
            if solve.congestion() < level {
                minimise_wirelength(solve, Some(solve.congestion()));
            }
        }
    }
}

/// Runs a chip's phases; returns false if the search tree is to take over from them.
fn settle_as_chip(solve: &mut Solve<'_>) -> bool {
    let Some(work) = work_before_search(solve.problem).filter(|_| solve.method == Method::Exact)
    else {
        route_chip(solve);
        return true;
    };

    let whole = solve.budget.cap(work);
    route_chip(solve);
    solve.budget.widen(whole);
    solve.cut_short = None;
    let leaves = solve.leaves_when_stalled && !solve.state.legal();
    leaves || solve.state.settled() || solve.state.routing().is_none() || !solve.may_go_on()
}
