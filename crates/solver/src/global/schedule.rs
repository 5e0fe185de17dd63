//! Negotiation on a chip, as a method of multipliers on whole trees: prices rise on overfull edges
//! and fall on edges with room, and the penalty grows until nothing is overfull. The slower it
//! grows, the more surely it is the nets with the cheapest detours that give way.

use super::congestion_map::CongestionMap;
use super::pass::Focus;
use super::pressure::{Pressure, UNIT};

// How prices and the penalty move.

/// The highest penalty, in typical edges; beyond it searches would flood the chip.
const MAX_PENALTY: f32 = 8.0;
/// Prices along a full cut all rise together, and once at this ceiling no longer tell its edges apart.
const MAX_PRICE: f32 = 5000.0;
/// In penalties: how a price moves in a pass for one wire too many, and for one too few. At full
/// pressure prices hardly fall, or the last overflow would go round in circles.
const RISE: f32 = 0.45;
const FALL: f32 = 0.05;
const LAST_FALL: f32 = 0.004;
/// The parts of an edge's price that add to the penalty in its price's step, and in its weight. A
/// full channel beside a macro needs prices of hundreds of edges before any net goes round, and
/// with these they grow geometrically. They come in gradually, up to this penalty.
const PRICE_COMPOUNDING: f32 = 0.8;
const PENALTY_COMPOUNDING: f32 = 0.5;
const COMPOUNDING_PENALTY: f32 = 1.5;
/// In penalties: what an edge is cheaper than its price for each wire that it has room for.
const DISCOUNT: f32 = 0.15;

// Which nets a pass takes: *narrow* ones only those on overfull edges, *wide* ones all that pay.

/// One pass in this many goes over all nets that pay a price, and not just those on overfull edges.
const WIDE_EVERY: u32 = 4;
/// At full pressure the narrow passes between two wide ones also get this many times their work.
const NARROW_SHARE: u64 = 10;
/// The work for each net that the wide passes of a quick negotiation may take.
const QUICK_WIDE_WORK: u64 = 900;
/// How `hardness` grows after a stall, and where it starts again from 1.
const HARDENING: f32 = 1.5;
const MAX_HARDNESS: f32 = 10.0;

/// How hard a negotiation presses, and how far it has come.
#[derive(Clone, Copy, Debug)]
pub struct NegotiationSchedule {
    /// In typical edges.
    penalty: f32,
    /// Of the penalty, in a pass.
    growth: f32,
    /// Multiplies the penalty and divides the steps of the prices.
    hardness: f32,
    /// The passes since the last wide one, and the work that they still have to do.
    narrow: (u32, u64),
    /// The work left for wide passes before the pressure is full.
    wide_work: u64,
    wide_focus: Focus,
    pub least_overflow: u64,
}

impl NegotiationSchedule {
    /// For any routing that fits.
    pub fn bold() -> Self {
        Self::new(1.0, 1.2)
    }

    /// For a short routing of so many nets, without prices to start from.
    pub fn quick(nets: usize) -> Self {
        Self { wide_work: QUICK_WIDE_WORK * nets as u64, ..Self::new(0.15, 1.22) }
    }

    /// For what is left after patterns have all but settled the overflow with this penalty.
    pub fn after_patterns(nets: usize, penalty: f32) -> Self {
        let owed = NARROW_SHARE * QUICK_WIDE_WORK * nets as u64;
        Self { wide_work: 0, narrow: (0, owed), ..Self::new(0.6 * penalty, 1.25) }
    }

    /// For a routing that is close to the relaxation's, under its prices. It slows with each cycle.
    pub fn settling(nets: usize, cycle: u32) -> Self {
        let slowness = 1.0 + cycle.min(30) as f32;
        let wide_work = QUICK_WIDE_WORK * nets as u64 * u64::from(cycle);
        Self { wide_work, ..Self::new(0.3 / slowness, 1.0 + 0.25 / slowness.sqrt()) }
    }

    /// For any routing of so many nets that fits, when there is no time for wide passes.
    pub fn hurried(nets: usize) -> Self {
        let owed = NARROW_SHARE * QUICK_WIDE_WORK * nets as u64;
        Self { wide_work: 0, narrow: (0, owed), ..Self::new(2.5, 1.3) }
    }

    /// For a very short routing, under the relaxation's prices, with so much work for wide passes.
    pub fn gentle(slowness: u32, wide_work: u64) -> Self {
        let growth = 1.0 + 0.2 / (1.0 + 1.5 * slowness.min(30) as f32);
        let wide_focus = if slowness > 1 { Focus::Thorough } else { Focus::Pressure };
        Self { wide_focus, wide_work, ..Self::new(0.05, growth) }
    }

    fn new(penalty: f32, growth: f32) -> Self {
        Self {
            penalty,
            growth,
            narrow: (0, 0),
            wide_work: u64::MAX,
            wide_focus: Focus::Pressure,
            least_overflow: u64::MAX,
            hardness: 1.0,
        }
    }

    /// Answers a stall. `hardness` grows by half, which raises the penalty for overflow and shrinks the
    /// steps of the prices, so that nets give way where they are rather than chase prices round in
    /// circles. Once it is large it goes back to 1, and prices move freely again.
    pub fn harden(&mut self) {
        self.hardness = if self.hardness < MAX_HARDNESS { self.hardness * HARDENING } else { 1.0 };
    }

    pub fn at_full_pressure(&self) -> bool {
        self.penalty >= MAX_PENALTY
    }

    /// Moves the prices, and says which nets are to answer them.
    pub fn begin_pass(&self, map: &mut CongestionMap<'_>) -> Focus {
        let penalty = self.penalty * UNIT;
        let fall = if self.at_full_pressure() { LAST_FALL } else { FALL };
        let ramp = (self.penalty / COMPOUNDING_PENALTY).min(1.0);
        map.move_prices(MAX_PRICE * UNIT, |over, price| {
            let step = match over > 0.0 {
                true => RISE * over.sqrt() * (penalty + ramp * PRICE_COMPOUNDING * price),
                false => fall * over.max(-3.0) * penalty,
            };
            step / self.hardness
        });
        let penalty = penalty * self.hardness;
        let pressure = Pressure::negotiating(penalty, penalty * DISCOUNT);
        map.load_costs.pressure = Pressure { compounding: ramp * PENALTY_COMPOUNDING, ..pressure };

        let (passes, owed) = self.narrow;
        let wide = passes + 1 >= WIDE_EVERY
            && if self.at_full_pressure() { owed == 0 } else { self.wide_work > 0 };
        if wide { self.wide_focus } else { Focus::Overflow }
    }

    /// Books the work of a pass and the overflow that it has left, and raises the penalty.
    pub fn end_pass(&mut self, focus: Focus, work: u64, overflow: u64) {
        let ((passes, owed), wide) = (self.narrow, focus != Focus::Overflow);
        let paid = if self.at_full_pressure() { work } else { 0 };
        self.narrow =
            if wide { (0, NARROW_SHARE * work) } else { (passes + 1, owed.saturating_sub(paid)) };
        self.wide_work = self.wide_work.saturating_sub(if wide { work } else { 0 });
        self.least_overflow = self.least_overflow.min(overflow);
        self.penalty = (self.penalty * self.growth).min(MAX_PENALTY);
    }
}
