//! How many of a design's tracks can be held back: a bisection over adjustments.
//!
//! Each trial ends with a legal routing, with a proof that there is none, or undecided. Between the
//! two kinds of answer lies a band that is hard either way, so routings are sought from below and
//! proofs from above, and each round gives its trials more time.

use std::collections::BTreeSet;
use std::time::Instant;

use steinerpack_model::{
    Design, Figure, Instance, Method, Objective, Options, Outcome, Room, Stats, Status, StopReason,
    Summary,
};

use super::chip::fitting::{GiveUp, fit};
use super::chip::overflow::minimise_overflow;
use super::chip::sizes::is_searchable;
use super::run::{Context, SolveError, run_phases};
use super::wirelength::minimise_wirelength;
use crate::core::solve::Solve;
use crate::core::state::Event;
use crate::cuts::counting::refute::{bound_by_counting, refute_by_straight_cuts};
use crate::global::chip::Chip;
use crate::global::pass::Focus;
use crate::global::schedule::NegotiationSchedule;

/// Adjustments are tried in hundredths.
const STEPS: u32 = 100;
/// As parts of the limits: one trial of the first round, and all trials.
const FIRST_TRIAL_SHARE: f64 = 0.04;
const TRIALS_SHARE: f64 = 0.92;
const TRIAL_GROWTH: f64 = 3.0;
/// On a small design, the search tree takes a trial over after so many stalled rounds of negotiation.
const STALLS_BEFORE_SEARCH: u32 = 30;
/// For the routing that is returned.
const SHORTENING_PASSES: usize = 5;

struct Search<'s> {
    instance: &'s Instance,
    options: &'s Options,
    context: Context<'s>,
    started: Instant,
    stats: Stats,
    /// The least and the greatest adjustment of each run that gives the same capacities, rising.
    levels: Vec<[f64; 2]>,
    /// The highest level that routes and the lowest that cannot, with their results.
    routes: Option<(usize, Outcome)>,
    fails: Option<(usize, Outcome)>,
}

pub fn find_room(
    instance: &Instance,
    design: &Design,
    options: &Options,
    context: Context<'_>,
) -> Result<Outcome, SolveError> {
    let (started, stats, levels) = (Instant::now(), Stats::default(), levels(design));
    let mut search =
        Search { instance, options, context, started, stats, levels, routes: None, fails: None };

    let mut share = FIRST_TRIAL_SHARE;
    while !search.open_levels().is_empty() && search.limit_reached(TRIALS_SHARE).is_none() {
        let mut undecided = BTreeSet::new();
        while let Some(level) =
            search.next_level(&undecided).filter(|_| search.limit_reached(TRIALS_SHARE).is_none())
        {
            if !search.try_level(level, share)? {
                undecided.insert(level);
            }
        }
        share *= TRIAL_GROWTH;
    }
    search.conclude()
}

fn levels(design: &Design) -> Vec<[f64; 2]> {
    let mut occurs = vec![false; 1 << u16::BITS];
    for layer in (0..design.layers.len()).filter(|&z| design.layers[z].adjustment.is_none()) {
        design
            .edges_of(layer)
            .for_each(|from| occurs[usize::from(design.tracks[from.index()])] = true);
    }
    let counts: Vec<_> = (0..=u16::MAX).filter(|&tracks| occurs[usize::from(tracks)]).collect();
    let is_same = |a: &f64, b: &f64| {
        counts.iter().all(|&tracks| Design::adjusted(tracks, *a) == Design::adjusted(tracks, *b))
    };
    let shares: Vec<_> = (0..=STEPS).map(|step| f64::from(step) / f64::from(STEPS)).collect();
    shares.chunk_by(is_same).map(|run| [run[0], run[run.len() - 1]]).collect()
}

impl Search<'_> {
    fn open_levels(&self) -> std::ops::Range<usize> {
        let first = self.routes.as_ref().map_or(0, |(level, _)| level + 1);
        first..self.fails.as_ref().map_or(self.levels.len(), |(level, _)| *level)
    }

    /// The middle of the open levels below the `undecided` ones of this round, or else of those above.
    fn next_level(&self, undecided: &BTreeSet<usize>) -> Option<usize> {
        let open = self.open_levels();
        let mut band = undecided.range(open.clone());
        let below = open.start..band.clone().next().map_or(open.end, |&level| level);
        let above = band.next_back().map_or(open.end, |&level| level + 1)..open.end;
        [below, above]
            .into_iter()
            .find(|part| !part.is_empty())
            .map(|part| part.start + part.len() / 2)
    }

    /// What is left until a part of the limits is used.
    fn left(&self, part: f64) -> (f64, Option<u64>) {
        let work = self
            .options
            .work_limit
            .map(|limit| ((limit as f64 * part) as u64).saturating_sub(self.stats.work));
        (self.options.time_limit * part - self.started.elapsed().as_secs_f64(), work)
    }

    fn limit_reached(&self, part: f64) -> Option<StopReason> {
        let cancelled =
            self.context.cancel.is_some_and(|flag| flag.load(std::sync::atomic::Ordering::Relaxed));
        let (time, work) = self.left(part);
        let limits = [
            (cancelled, StopReason::Cancelled),
            (time <= 0.0, StopReason::TimeLimit),
            (work == Some(0), StopReason::WorkLimit),
        ];
        limits.into_iter().find_map(|(reached, reason)| reached.then_some(reason))
    }

    /// Runs phases at one adjustment, from the best routing so far, on at most `share` of the limits
    /// and until `part` of them is used.
    fn run(
        &mut self,
        adjustment: f64,
        [share, part]: [f64; 2],
        phases: impl FnOnce(&mut Solve<'_>) + Send,
    ) -> Result<Outcome, SolveError> {
        let (time, work) = self.left(part);
        let options = Options {
            objective: Some(Objective::Wirelength),
            method: Method::Exact,
            // Under a work limit the clock must not decide a trial.
            time_limit: time
                .min(self.options.time_limit * if work.is_some() { 1.0 } else { share })
                .max(1e-3),
            work_limit: work
                .zip(self.options.work_limit)
                .map(|(left, limit)| left.min((limit as f64 * share) as u64).max(1)),
            room: false,
            ..self.options.clone()
        };
        let earlier = self.routes.as_ref().and_then(|(_, outcome)| outcome.routing.as_ref());
        // A trial's own figures would seem to go back and forth, so observers get only the room.
        let observer = |event: Event<'_>| {
            if let Event::Progress(_) = event {
                self.report();
            }
        };
        let context = Context {
            warm_start: earlier.or(self.context.warm_start),
            observer: Some(&observer),
            proof_observer: None,
            ..self.context
        };
        let outcome =
            run_phases(&self.instance.at_adjustment(adjustment), &options, context, phases)?;
        self.stats.add(outcome.summary.stats);
        self.stats.work += outcome.summary.stats.work.max(1);
        Ok(outcome)
    }

    /// Returns whether the level is decided.
    fn try_level(&mut self, level: usize, share: f64) -> Result<bool, SolveError> {
        let outcome = self.run(self.levels[level][0], [share, TRIALS_SHARE], decide)?;
        let status = outcome.status();
        tracing::debug!(
            adjustment = self.levels[level][0],
            ?status,
            overflow = outcome.summary.overflow,
            seconds = outcome.summary.stats.seconds,
            "trial"
        );
        match status {
            Status::Optimal | Status::Feasible => self.routes = Some((level, outcome)),
            Status::Infeasible => self.fails = Some((level, Outcome { routing: None, ..outcome })),
            Status::Unknown => {}
        }
        self.report();
        Ok(status != Status::Unknown)
    }

    fn room(&self) -> Room {
        Room {
            routes_at: self.routes.as_ref().map(|(level, _)| self.levels[*level][1]),
            fails_at: self.fails.as_ref().map(|(level, _)| self.levels[*level][0]),
        }
    }

    /// Without a routing.
    fn summary(&self) -> Summary {
        Summary {
            score: None,
            status: Status::Unknown,
            objective: Objective::Wirelength,
            stop_reason: None,
            congestion: Figure::default(),
            wirelength: Figure::default(),
            overflow: None,
            message: None,
            room: Some(self.room()),
            stretch_lifted: false,
            stats: Stats { seconds: self.started.elapsed().as_secs_f64(), ..self.stats },
        }
    }

    fn report(&self) {
        self.context.observer.inspect(|observer| observer(Event::Progress(&self.summary())));
    }

    /// The best routing, shortened, with the proof. If nothing routes, the least overflow without any
    /// adjustment.
    fn conclude(mut self) -> Result<Outcome, SolveError> {
        let reason = self.limit_reached(TRIALS_SHARE).filter(|_| !self.open_levels().is_empty());
        let polished = self.run(self.room().routes_at.unwrap_or(0.0), [1.0; 2], polish)?;
        let Outcome { summary: measured, routing, .. } = match self.routes.take() {
            Some((level, found)) => {
                let best = if polished.summary.overflow == Some(0) { polished } else { found };
                self.routes.insert((level, best)).1.clone()
            }
            None if polished.summary.overflow == Some(0) => {
                self.routes.insert((0, polished)).1.clone()
            }
            None => polished,
        };

        let unbounded = Summary {
            stop_reason: Some(reason.unwrap_or(StopReason::Method)),
            congestion: Figure { bound: None, ..measured.congestion },
            wirelength: Figure { bound: None, ..measured.wirelength },
            overflow: measured.overflow,
            message: measured.message,
            ..self.summary()
        };
        let summary = match self.fails.as_ref().is_some_and(|(level, _)| *level == 0) {
            true => Summary {
                status: Status::Infeasible,
                stop_reason: Some(StopReason::Proved),
                ..unbounded
            },
            false => Summary { status: unbounded.implied_status(false), ..unbounded },
        };
        let evidence = self.fails.map(|(_, outcome)| outcome.evidence).unwrap_or_default();
        Ok(Outcome { summary, routing, evidence })
    }
}

/// Ends at the first legal routing or proof.
fn decide(solve: &mut Solve<'_>) {
    refute_by_straight_cuts(solve);
    bound_by_counting(solve);
    if solve.state.wirelength_settled() {
        return;
    }

    let searchable = is_searchable(solve.problem);
    let give_up =
        if searchable { GiveUp::AfterStalls(STALLS_BEFORE_SEARCH) } else { GiveUp::WhenStalled };
    if let Some(chip) = &mut Chip::route_first(solve) {
        chip.spreads = false;
        fit(chip, NegotiationSchedule::bold(), give_up);
        chip.offer();
    }

    let overflows = solve.state.routing().is_some() && !solve.state.legal();
    if searchable && overflows && !solve.state.wirelength_settled() && solve.may_go_on() {
        // Any legal routing is within a gap of 100%.
        solve.state.gap = 1.0;
        minimise_wirelength(solve, solve.problem.legal_level());
    }
}

fn polish(solve: &mut Solve<'_>) {
    match &mut Chip::start(solve) {
        Some(chip) if chip.map.overflow() > 0 => minimise_overflow(chip),
        Some(chip) => chip.shorten(Focus::Thorough, SHORTENING_PASSES),
        None => {}
    }
}
