//! The least total overflow that a bounded effort finds, for a chip that does not fit.
//!
//! Negotiation lets prices rise without end, which only pushes overflow about and lengthens the
//! wires. Here each wire of overflow has a fixed cost, and no edge is dearer than that. The cost
//! grows until it is worth a long detour.

use crate::global::chip::Chip;
use crate::global::pass::Focus;
use crate::global::pressure::{Pressure, UNIT};

// Effort.
/// The work for each net, and the least and the most for all: a few seconds.
const WORK_PER_NET: u64 = 26_000;
const MIN_WORK: u64 = 50_000_000;
const MAX_WORK: u64 = 600_000_000;
/// In percent of that, what the passes with prices get, and how many they are at most. Greedy
/// passes without prices follow.
const PRICED_PERCENT: u64 = 85;
const MAX_PASSES: u32 = 200;
const GREEDY_PASSES: usize = 3;
/// One pass in this many goes over all nets that pay a price.
const WIDE_EVERY: u32 = 4;

// The cost of one wire of overflow, in typical edges.
/// In the passes with prices: at first, at most, and its factor after each pass.
const FIRST_COST: f32 = 4.0;
const MAX_COST: f32 = 15.0;
const GROWTH: f32 = 1.3;
/// In the greedy passes.
const GREEDY_COST: f32 = 40.0;

// Fractions of that cost.
/// The penalty for present overflow.
const PENALTY: f32 = 0.4;
/// What the price of an overfull edge gains in a pass.
const RISE: f32 = 0.3;
/// What any other price loses in a pass for each free track, counting up to so many tracks.
const FALL: f32 = 0.08;
const MAX_FREE_TRACKS: f32 = 3.0;

pub fn minimise_overflow(chip: &mut Chip<'_, '_>) {
    let _span = tracing::debug_span!("least_overflow").entered();
    let work = (WORK_PER_NET * chip.map.order.len() as u64).clamp(MIN_WORK, MAX_WORK);
    let priced_until = chip.solve.budget.work + work / 100 * PRICED_PERCENT;
    let whole = chip.solve.budget.cap(work);
    chip.return_to_incumbent();
    chip.map.set_prices(&[]);

    let (mut cost, mut passes) = (FIRST_COST * UNIT, 0);
    while chip.map.overflow() > 0
        && passes < MAX_PASSES
        && chip.solve.budget.work < priced_until
        && chip.solve.may_go_on()
    {
        chip.map.move_prices(cost, |over, _| {
            cost * if over > 0.0 { RISE } else { FALL * over.max(-MAX_FREE_TRACKS) }
        });
        chip.map.load_costs.pressure = Pressure::capped(PENALTY * cost, cost);
        passes += 1;
        chip.reroute(if passes % WIDE_EVERY == 0 { Focus::Pressure } else { Focus::Overflow });
        cost = (cost * GROWTH).min(MAX_COST * UNIT);
    }

    chip.improve_greedily(GREEDY_COST, Focus::Pressure, GREEDY_PASSES);
    chip.solve.budget.widen(whole);
}
