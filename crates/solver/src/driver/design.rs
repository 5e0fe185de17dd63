//! The order of work on a placed design.
//!
//! Its default `max_stretch` is a preference, and must never be why it does not route. So the solve
//! starts with it and, if the overflow stalls, goes on without.

use std::time::Instant;

use steinerpack_model::certificate::Certificate;
use steinerpack_model::{
    Instance, Method, Objective, Options, Outcome, Routing, Stats, Status, StopReason, Summary,
};

use super::room::find_room;
use super::run::{Context, SolveError, optimise, run_method, run_phases};
use crate::core::state::{Event, SolveState};

pub fn route_design(
    instance: &Instance,
    options: &Options,
    context: Context<'_>,
) -> Result<Outcome, SolveError> {
    if instance.nets().is_empty() {
        return nothing_to_route(instance, options, context);
    }
    // Room and congestion are questions of capacities alone, and an incremental run keeps trees whatever
    // their paths.
    let is_plain = options.objective.is_none_or(|it| it == Objective::Wirelength)
        && options.method != Method::Relaxation;
    if options.room || options.incremental || !is_plain {
        return with_stretch_lifted(instance, None, context, |instance, context| {
            match instance.design() {
                Some(design) if options.room => find_room(instance, design, options, context),
                _ => run_phases(instance, options, context, |solve| run_method(solve, options)),
            }
        });
    }

    let (started, may_lift) = (Instant::now(), instance.has_default_stretch());
    let first = run_phases(instance, options, context, |solve| {
        solve.leaves_when_stalled = may_lift;
        optimise(solve);
    })?;
    let rest = Options {
        time_limit: options.time_limit - started.elapsed().as_secs_f64(),
        work_limit: options.work_limit.map(|limit| limit.saturating_sub(first.summary.stats.work)),
        ..options.clone()
    };
    let is_cancelled = first.summary.stop_reason == Some(StopReason::Cancelled);
    if !may_lift || first.status() != Status::Unknown || is_cancelled || rest.validate().is_err() {
        return Ok(first);
    }

    let context = Context { warm_start: first.routing.as_ref().or(context.warm_start), ..context };
    let second =
        with_stretch_lifted(instance, Some(&first.summary), context, |instance, context| {
            run_phases(instance, &rest, context, optimise)
        })?;
    // What was left of the limits may not have been enough to take the routing over.
    let is_worse = second.routing.is_none() && first.routing.is_some()
        || second.summary.wirelength.bound < first.summary.wirelength.bound;
    Ok(if is_worse && second.status() == Status::Unknown { first } else { second })
}

/// Marks all that `solve` reports, and lets it follow on from an `earlier` part of the solve.
fn with_stretch_lifted(
    instance: &Instance,
    earlier: Option<&Summary>,
    context: Context<'_>,
    solve: impl FnOnce(&Instance, Context<'_>) -> Result<Outcome, SolveError>,
) -> Result<Outcome, SolveError> {
    let (before, stretch_lifted) =
        (earlier.map(|it| it.stats).unwrap_or_default(), instance.has_default_stretch());
    let marked = |summary: &Summary| {
        let (seconds, work) =
            (before.seconds + summary.stats.seconds, before.work + summary.stats.work);
        let mut stats = Stats { seconds, work, ..summary.stats };
        stats.add(before);
        Summary { stretch_lifted, stats, ..summary.clone() }
    };
    // Until the solve has caught up, its reports would seem to go back.
    let is_behind = |summary: &Summary| {
        earlier.is_some_and(|earlier| {
            summary.status != Status::Infeasible
                && (summary.wirelength.bound < earlier.wirelength.bound
                    || summary.rank().is_none() && earlier.rank().is_some())
        })
    };
    let observer = |event: Event<'_>| {
        let Some(tell) = context.observer else { return };
        match event {
            Event::Incumbent(summary, _) | Event::Bound(summary) | Event::Progress(summary)
                if is_behind(summary) => {}
            Event::Incumbent(summary, routing) => tell(Event::Incumbent(&marked(summary), routing)),
            Event::Bound(summary) => tell(Event::Bound(&marked(summary))),
            Event::Progress(summary) => tell(Event::Progress(&marked(summary))),
        }
    };
    let proof_observer = |summary: &Summary, certificate: &Certificate| {
        context.proof_observer.inspect(|tell| tell(&marked(summary), certificate));
    };
    let context = Context {
        observer: Some(&observer),
        proof_observer: context.proof_observer.and(Some(&proof_observer)),
        ..context
    };
    let outcome = solve(&instance.with_stretch_lifted(), context)?;
    Ok(Outcome { summary: marked(&outcome.summary), ..outcome })
}

/// All nets have their wires already.
fn nothing_to_route(
    instance: &Instance,
    options: &Options,
    context: Context<'_>,
) -> Result<Outcome, SolveError> {
    let mut state = SolveState::new(instance, Objective::Wirelength, options.gap, context.observer);
    state.offer(Routing::default());
    state.raise_wirelength_bound(instance.wirelength(0));
    Ok(state.close(None)?)
}
