//! Closes the gap on a chip's wirelength: the relaxation raises the bound, and routings drawn from
//! it and exact windows lower the incumbent.

use steinerpack_model::Method;

use super::averaged::close_gap_by_averaging;
use super::fitting::{GiveUp, Headway, fit, negotiate};
use super::overflow::minimise_overflow;
use super::sizes::is_searchable;
use super::windows::improve_windows;
use crate::colgen::master::{Goal, MasterProblem};
use crate::core::future_costs::FutureCosts;
use crate::driver::shown_prices::show_prices;
use crate::global::chip::Chip;
use crate::global::dual::priced_layers::PricedLayers;
use crate::global::pass::Focus;
use crate::global::relaxation::ChipRelaxation;
use crate::global::schedule::NegotiationSchedule;

/// The part of the limits in which the first negotiation minds wirelength.
const UNHURRIED_SHARE: f64 = 0.3;
/// The quick method does not negotiate under limits that it may lift, if patterns leave a wire too many for so
/// few nets.
const HOPELESS_NETS_PER_OVERFLOW: u64 = 4;

// Column generation.
/// The rounds of the master before a bound: at least, while the cycle's work lasts, and while
/// pricing lags.
const ROUNDS: [u32; 3] = [4, 12, 40];
/// The same between a bound and drawing a routing, with the cycle's work divided by so much.
const ROUNDS_BEFORE_DRAWING: [u32; 3] = [1, 2, 2];
const DRAWING_DIVISOR: u64 = 4;
/// Pricing lags while its value is below the master's estimate by more than both of these: a
/// fraction of the estimate, and a fraction of the estimate's gap to the proven bound. Bounding
/// would then be a waste of time.
const LAG_OF_ESTIMATE: f64 = 0.002;
const LAG_OF_GAP: f64 = 0.15;

// The work of a cycle.
/// The work after which the master's rounds of the first cycle end early: for each edge of the
/// routing, and the least and the most in all. It doubles every other cycle, so that the bound
/// rises soon and then steadily.
const CYCLE_WORK_PER_EDGE: u64 = 1000;
const FIRST_CYCLE_WORK: [u64; 2] = [10_000_000, 300_000_000];
/// Keeps that doubling from overflowing.
const MAX_DOUBLINGS: u32 = 20;
/// A bound may take this many times as much. Most nets need only a small part of their share.
const BOUNDING_SHARE: u64 = 6;
/// After so many cycles in a row without gain, a small chip is left to the search tree.
const IDLE_CYCLES: u32 = 4;

/// Before averaging, a chip gets the bound without prices if the boxes leave this gap, and it has at most so many
/// nets. With more, a column for each net would take too much memory.
const BOX_GAP: f64 = 0.2;
const MAX_UNPRICED_NETS: usize = 400_000;

// Improving the incumbent.
/// The passes of shortening for a routing that is nearly short, and for a newly drawn one.
const LIGHT_PASSES: usize = 2;
const THOROUGH_PASSES: usize = 5;
/// Windows get the work of the rest of a cycle, or at most that of its master, divided by this.
const WINDOWS_DIVISOR: u64 = 5;

pub fn minimise_chip_wirelength(chip: &mut Chip<'_, '_>) {
    if chip.solve.state.wirelength_settled() && chip.solve.state.legal() {
        return;
    }
    // A design's legal warm start stays as it is if the bound shows it to be within the gap.
    let is_kept = chip.spreads && chip.solve.method == Method::Exact && chip.is_warm_start_intact();
    // The quick method does not wait for a stall before it goes on to the easier instance.
    let leaves = chip.is_spread && chip.solve.leaves_when_stalled && chip.map.overflow() > 0;
    if chip.solve.state.wirelength_settled() || leaves || !remove_overflow(chip) {
        chip.offer();
        if chip.solve.leaves_when_stalled && !chip.solve.state.wirelength_settled() {
            return;
        }
        return minimise_overflow(chip);
    }

    if is_kept || chip.is_spread {
        chip.offer_as_it_is();
    } else {
        chip.offer_before_shortening();
        chip.shorten(Focus::Pressure, 1);
    }
    if chip.solve.method == Method::Heuristic || !chip.solve.may_go_on() {
        return;
    }

    let problem = chip.solve.problem;
    let layers = chip.patterns.is_laborious.then(|| PricedLayers::new(problem, false)).flatten();
    if layers.is_none() || needs_unpriced_bound(chip) {
        let future_costs = FutureCosts::default();
        let master = MasterProblem::linear(problem, &future_costs, Goal::Shortest, chip.map.level)
            .rounded()
            .blocking();
        let Some(geometry) = problem.geometry.as_ref().filter(|_| chip.solve.may_go_on()) else {
            return;
        };
        let mut relaxation = ChipRelaxation::new(&master, geometry, &chip.map);
        raise_bound(chip, &mut relaxation, 0);
        if layers.is_none() {
            return close_gap_by_columns(chip, &master, relaxation);
        }
    }
    layers.into_iter().for_each(|layers| close_gap_by_averaging(chip, layers));
}

fn close_gap_by_columns(
    chip: &mut Chip<'_, '_>,
    master: &MasterProblem<'_>,
    mut relaxation: ChipRelaxation<'_>,
) {
    let problem = chip.solve.problem;
    let most_idle = if is_searchable(problem) { IDLE_CYCLES } else { u32::MAX };
    let first_work =
        (CYCLE_WORK_PER_EDGE * chip.map.size).clamp(FIRST_CYCLE_WORK[0], FIRST_CYCLE_WORK[1]);

    // A cycle generates columns, proves a bound, draws a routing, and improves windows of it.
    let (mut cycle, mut idle) = (0, 0);
    while idle < most_idle && !chip.solve.state.wirelength_settled() && chip.solve.may_go_on() {
        let (start, before) = (chip.solve.budget.work, chip.solve.state.wirelength());
        let work = first_work << (cycle / 2).min(MAX_DOUBLINGS);
        let rounds = if master.has_resources() { ROUNDS } else { [1; 3] };

        generate_columns(chip, &mut relaxation, rounds, work);
        raise_bound(chip, &mut relaxation, BOUNDING_SHARE * work);
        generate_columns(chip, &mut relaxation, ROUNDS_BEFORE_DRAWING, work / DRAWING_DIVISOR);
        if chip.solve.may_go_on() {
            show_prices(chip.solve, master, &relaxation.prices());
        }
        draw(chip, &relaxation, cycle, work);
        solve_windows(chip, (chip.solve.budget.work - start).min(work) / WINDOWS_DIVISOR);

        cycle += 1;
        idle = if chip.solve.state.wirelength() == before { idle + 1 } else { 0 };
    }
    relaxation.release();
}

/// Goes on where patterns have all but settled the overflow, for one round. Returns whether none is left.
pub fn finish_negotiation(chip: &mut Chip<'_, '_>) -> bool {
    let wires_too_many = chip.map.overflow() / u64::from(chip.solve.problem.typical_demand.max(1));
    let is_hopeless = chip.is_spread
        && chip.solve.leaves_when_stalled
        && wires_too_many * HOPELESS_NETS_PER_OVERFLOW > chip.map.order.len() as u64;
    if let Some(penalty) = chip.patterns.settling_penalty
        && !is_hopeless
        && !chip.solve.state.wirelength_settled()
    {
        let _span = tracing::debug_span!("negotiation").entered();
        let whole = chip.solve.budget.narrow(UNHURRIED_SHARE);
        negotiate(chip, &mut NegotiationSchedule::after_patterns(chip.map.order.len(), penalty));
        chip.solve.budget.widen(whole);
    }
    chip.map.overflow() == 0
}

/// Negotiates for a short legal routing and, if the limits draw near, for any.
fn remove_overflow(chip: &mut Chip<'_, '_>) -> bool {
    let nets = chip.map.order.len();
    let whole = chip.solve.budget.narrow(UNHURRIED_SHARE);
    let leaves = chip.solve.leaves_when_stalled;
    let give_up = if leaves { GiveUp::WhenSlow } else { GiveUp::WhenStalled };
    let schedule = if chip.patterns.settling_penalty.is_some() {
        NegotiationSchedule::hurried
    } else {
        NegotiationSchedule::quick
    };
    let fits = fit(chip, schedule(nets), give_up);
    let late =
        chip.solve.budget.reason().is_some() && !chip.solve.state.wirelength_settled() && !leaves;
    chip.solve.budget.widen(whole);
    fits || late && fit(chip, NegotiationSchedule::hurried(nets), GiveUp::WhenStalled)
}

fn generate_columns(
    chip: &mut Chip<'_, '_>,
    relaxation: &mut ChipRelaxation<'_>,
    [least, usual, most]: [u32; 3],
    work: u64,
) {
    debug_assert!(least <= usual && usual <= most);
    let _span = tracing::debug_span!("column_generation").entered();
    let (solve, floors) = (&mut *chip.solve, &mut chip.map.floors);
    let bound = solve.state.wirelength().bound.map_or(0, |bound| solve.problem.steps(bound));
    let end = solve.budget.work + work;

    for round in 0..most {
        let (estimate, lag) = (relaxation.estimate(), relaxation.estimate() - relaxation.attained);
        let lags = lag > (LAG_OF_ESTIMATE * estimate).max(LAG_OF_GAP * (estimate - bound as f64));
        let wanted = round < least || round < usual && solve.budget.work < end || lags;
        if !wanted || !solve.may_go_on() {
            return;
        }
        solve.budget.run(|meter| relaxation.iterate(floors, &mut solve.workspaces, meter));
        solve.state.stats.add(relaxation.take_stats());
    }
}

fn raise_bound(chip: &mut Chip<'_, '_>, relaxation: &mut ChipRelaxation<'_>, work: u64) {
    if !chip.solve.may_go_on() {
        return;
    }

    let _span = tracing::debug_span!("bounding").entered();
    let (solve, floors) = (&mut *chip.solve, &mut chip.map.floors);
    let known = solve.state.wirelength().bound.map_or(0, |bound| solve.problem.steps(bound));
    let round =
        |meter: &mut _| relaxation.bound((work, known), floors, &mut solve.workspaces, meter);
    if let Some((bound, proof)) = solve.budget.run(round) {
        solve.state.stats.add(relaxation.take_stats());
        tracing::debug!(bound = %solve.problem.wirelength(bound), "proven under these prices");
        solve.bound_wirelength(bound);
        solve.state.keep_wirelength_proof(proof);
    }
}

/// Draws a routing from the relaxation and negotiates under its prices, more gently each cycle.
fn draw(chip: &mut Chip<'_, '_>, relaxation: &ChipRelaxation<'_>, cycle: u32, work: u64) {
    if chip.solve.state.wirelength_settled() || !chip.solve.may_go_on() {
        return;
    }

    let _span = tracing::debug_span!("rounding").entered();
    relaxation.round_onto(&mut chip.map, &mut chip.solve.rng);
    let mut negotiation = NegotiationSchedule::gentle(cycle, work);
    while let Headway::Halved | Headway::Lowered = negotiate(chip, &mut negotiation) {}
    chip.shorten(Focus::Thorough, THOROUGH_PASSES);
}

fn solve_windows(chip: &mut Chip<'_, '_>, work: u64) {
    // Within the gap, what shortening would gain is spent on spreading wires.
    if !chip.solve.may_go_on() || chip.spreads && chip.solve.state.wirelength_settled() {
        return;
    }

    let _span = tracing::debug_span!("windows").entered();
    chip.return_to_incumbent();
    let (solve, map) = (&mut *chip.solve, &mut chip.map);
    let end = solve.budget.work + work;
    while solve.budget.work < end && !solve.state.wirelength_settled() && solve.may_go_on() {
        solve
            .budget
            .run(|meter| improve_windows(map, &mut solve.workspaces, &mut solve.rng, meter));
    }
    chip.shorten(Focus::Thorough, LIGHT_PASSES);
}

/// The first bound of averaging is long in coming, and a box is a poor bound for a large net.
fn needs_unpriced_bound(chip: &Chip<'_, '_>) -> bool {
    let wirelength = chip.solve.state.wirelength();
    let [value, bound] =
        [wirelength.value, wirelength.bound].map(|it| it.unwrap_or_default().millionths() as f64);
    bound < (1.0 - BOX_GAP) * value && chip.solve.problem.nets().len() <= MAX_UNPRICED_NETS
}
