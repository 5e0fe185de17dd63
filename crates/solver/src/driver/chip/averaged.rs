//! Closes the gap on the score, and on the wirelength of a chip that is too large or too crowded for column
//! generation.
//!
//! A cycle averages passes for prices, draws a routing under those, and proves a bound.

use std::sync::Arc;

use steinerpack_model::certificate::{Argument, MAX_PROOF_BYTES, Proof};

use super::fitting::{Headway, negotiate};
use crate::global::chip::Chip;
use crate::global::dual::averaging::Averaging;
use crate::global::dual::bound::{Effort, GridBound, bound_nets, score_bound, wirelength_bound};
use crate::global::dual::priced_layers::PricedLayers;
use crate::global::pass::Focus;
use crate::global::schedule::NegotiationSchedule;
use crate::steiner::maze::cost_view::ANY_MARGIN;

/// The passes of the first cycle. Later ones have up to four times as many.
const FIRST_PASSES: u32 = 8;
/// In gcells, how far a search may stray from its old path: in most passes, and in one of four.
const NARROW_MARGIN: i32 = 2;
const WIDE_MARGIN: i32 = 8;
/// The same while a routing under soft capacities is settled.
const SETTLING_MARGIN: i32 = 6;
/// Of a net's grid in the first bound, for each edge of its tree. Each cycle doubles it.
const FIRST_CELLS_PER_EDGE: usize = 64;
/// The part of the limits that the passes of a cycle may take. Its bound takes as long as a dozen.
const AVERAGING_SHARE: f64 = 0.3;
/// The solve ends after so many cycles in a row that each close less than this part of the gap.
const IDLE_CYCLES: u32 = 3;
const NEGLIGIBLE_GAIN: f64 = 0.002;
/// With no other proof beside it, one may take the room of two.
const MAX_PRICING_BYTES: usize = 2 * MAX_PROOF_BYTES;

pub fn close_gap_by_averaging(chip: &mut Chip<'_, '_>, mut layers: PricedLayers<'_>) {
    let mut averaging = Averaging::new(&chip.map);
    let (mut cycle, mut idle) = (0, 0);
    while idle < IDLE_CYCLES && is_open(chip) {
        let before = gap(chip);
        average(chip, &mut averaging, cycle);
        averaging.write_prices(&chip.map, &mut layers);
        // If time runs out, the first bound is worth more than a better routing. Later ones are not.
        if cycle == 0 && is_open(chip) {
            raise_bound(chip, &layers, cycle);
        }
        draw(chip, layers.is_soft, cycle);
        if cycle > 0 && is_open(chip) {
            raise_bound(chip, &layers, cycle);
        }

        cycle += 1;
        idle = if gap(chip) > (1.0 - NEGLIGIBLE_GAIN) * before { idle + 1 } else { 0 };
    }
}

fn is_open(chip: &mut Chip<'_, '_>) -> bool {
    let state = &chip.solve.state;
    let is_settled = if chip.map.load_costs.soft.is_some() {
        state.settled()
    } else {
        state.wirelength_settled()
    };
    !is_settled && chip.solve.may_go_on()
}

fn gap(chip: &Chip<'_, '_>) -> f64 {
    let state = &chip.solve.state;
    let score = state.score().filter(|_| chip.map.load_costs.soft.is_some());
    let figure = score.map_or(state.wirelength(), |score| score.figure());
    let [value, bound] =
        [figure.value, figure.bound].map(|it| it.unwrap_or_default().millionths() as f64);
    value - bound
}

fn average(chip: &mut Chip<'_, '_>, averaging: &mut Averaging, cycle: u32) {
    let _span = tracing::debug_span!("averaging").entered();
    let whole = chip.solve.budget.narrow(AVERAGING_SHARE);
    for pass in 0..FIRST_PASSES * (1 + cycle.min(3)) {
        if !chip.solve.may_go_on() {
            break;
        }
        averaging.begin_pass(&mut chip.map);
        chip.wake();
        chip.map.margin = if pass % 4 == 1 { WIDE_MARGIN } else { NARROW_MARGIN };
        chip.reroute_unseen(if cycle > 0 && pass % 3 == 0 || pass == FIRST_PASSES / 2 {
            Focus::Thorough
        } else {
            Focus::Pressure
        });
        averaging.end_pass(&chip.map);
    }
    chip.solve.budget.widen(whole);
    chip.map.margin = ANY_MARGIN;
    averaging.release(&mut chip.map);
}

/// The trees of the last pass are close to the fractional routing, and need only be settled.
fn draw(chip: &mut Chip<'_, '_>, is_soft: bool, cycle: u32) {
    let _span = tracing::debug_span!("rounding").entered();
    if is_soft {
        for focus in [Focus::Pressure, Focus::Thorough].into_iter().take(1 + cycle as usize) {
            chip.wake();
            chip.map.margin = SETTLING_MARGIN;
            chip.reroute(focus);
            chip.offer();
        }
        return;
    }
    let mut negotiation = NegotiationSchedule::settling(chip.map.order.len(), cycle + 1);
    while let Headway::Halved | Headway::Lowered = negotiate(chip, &mut negotiation) {}
    chip.shorten(if cycle > 0 { Focus::Thorough } else { Focus::Pressure }, 1);
}

fn raise_bound(chip: &mut Chip<'_, '_>, layers: &PricedLayers<'_>, cycle: u32) {
    let _span = tracing::debug_span!("bounding").entered();
    let effort = Effort {
        cells_per_edge: FIRST_CELLS_PER_EDGE << cycle.min(8),
        least_margin: 2.0 + f64::from(cycle.min(2)),
        roots: 1 + cycle.min(7) as usize,
    };
    let (threads, solve) = (chip.solve.budget.threads, &mut *chip.solve);
    let found = solve.budget.run(|meter| bound_nets(layers, &chip.map, (effort, threads), meter));
    let Some(GridBound { pricing, proven }) = found else { return };
    let pricing =
        Some(pricing).filter(|pricing| pricing.bytes() <= MAX_PRICING_BYTES).map(Arc::new);

    if let Some(soft) = layers.instance.soft().filter(|_| layers.is_soft) {
        let bound = score_bound(layers, soft, proven);
        tracing::debug!(%bound, "proven under these prices");
        solve.state.raise_score_bound(bound, pricing);
    } else if let level @ Some(at) = chip.map.level {
        let bound = wirelength_bound(layers, at, proven);
        tracing::debug!(bound = %solve.problem.wirelength(bound), "proven under these prices");
        solve.bound_wirelength(bound);
        solve.state.keep_wirelength_proof(pricing.map(|pricing| Proof {
            level,
            target: Some(bound),
            argument: Argument::Grid(pricing),
        }));
    }
}
