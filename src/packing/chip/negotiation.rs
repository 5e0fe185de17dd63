//! Negotiation on a chip, as a method of multipliers on whole trees: prices rise on overfull edges
//! and fall on edges with room, and the penalty grows until nothing is overfull. The slower it
//! grows, the more surely it is the nets with the cheapest detours that give way.

use super::board::{Board, UNIT};
use super::crew::{Crew, Focus};
use crate::model::Meter;

/// The highest penalty, in typical edges; beyond it searches would flood the chip.
const MAX_PENALTY: f32 = 8.0;
/// Prices along a full cut all rise together, and once at this ceiling no longer tell its edges apart.
const MAX_PRICE: f32 = 5000.0;
/// In penalties: how a price moves in a pass for one wire too many, and for one too few. At full
/// pressure prices hardly fall, or the last overflow would go round in circles.
const RISE: f32 = 0.45;
const FALL: f32 = 0.05;
const LAST_FALL: f32 = 0.004;
/// In penalties: what an edge is cheaper than its price for each wire that it has room for.
const DISCOUNT: f32 = 0.15;
/// One pass in this many goes over all nets that pay a price, and not just those on overfull edges.
const WIDE_EVERY: u32 = 4;
/// At full pressure the narrow passes between two wide ones also get this many times their work.
const NARROW_SHARE: u64 = 10;
/// The work for each net that the wide passes of a quick negotiation may take.
const QUICK_WIDE_WORK: u64 = 1200;
const HARDENING: f32 = 1.5;
const MAX_HARDNESS: f32 = 10.0;

/// How hard a negotiation presses, and how far it has come.
#[derive(Clone, Copy, Debug)]
pub struct Negotiation {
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
    pub least_overflow: u64,
}

impl Negotiation {
    /// For any routing that fits.
    pub fn bold() -> Self {
        Self::new(1.0, 1.2)
    }

    /// For a short routing of so many nets, without prices to start from.
    pub fn quick(nets: usize) -> Self {
        Self { wide_work: QUICK_WIDE_WORK * nets as u64, ..Self::new(0.3, 1.15) }
    }

    /// For any routing of so many nets that fits, when there is no time for wide passes.
    pub fn hurried(nets: usize) -> Self {
        let owed = NARROW_SHARE * QUICK_WIDE_WORK * nets as u64;
        Self { wide_work: 0, narrow: (0, owed), ..Self::new(2.5, 1.3) }
    }

    /// For a very short routing, under the relaxation's prices.
    pub fn gentle(slowness: u32) -> Self {
        Self::new(0.05, 1.0 + 0.07 / (1.0 + 0.5 * slowness.min(30) as f32))
    }

    fn new(penalty: f32, growth: f32) -> Self {
        Self {
            penalty,
            growth,
            narrow: (0, 0),
            wide_work: u64::MAX,
            least_overflow: u64::MAX,
            hardness: 1.0,
        }
    }

    /// After a stall the penalty gains on the prices' steps, until it is time to start over.
    pub fn harden(&mut self) {
        self.hardness = if self.hardness < MAX_HARDNESS { self.hardness * HARDENING } else { 1.0 };
    }

    pub fn at_full_pressure(&self) -> bool {
        self.penalty >= MAX_PENALTY
    }

    /// Moves the prices, then lets the nets answer.
    pub fn pass(&mut self, board: &mut Board<'_>, crew: &mut Crew, meter: &mut Meter<'_>) {
        let start = meter.spent();
        self.move_prices(board);
        meter.spend(board.edges.len() as u64 / 4);
        let (passes, owed) = self.narrow;
        let wide = passes + 1 >= WIDE_EVERY
            && if self.at_full_pressure() { owed == 0 } else { self.wide_work > 0 };
        crew.pass(board, if wide { Focus::Pressure } else { Focus::Overflow }, meter);
        let work = meter.spent() - start;
        self.narrow =
            if wide { (0, NARROW_SHARE * work) } else { (passes + 1, owed.saturating_sub(work)) };
        self.wide_work = self.wide_work.saturating_sub(if wide { work } else { 0 });
        self.least_overflow = self.least_overflow.min(board.overflow);
        self.penalty = (self.penalty * self.growth).min(MAX_PENALTY);
    }

    fn move_prices(&self, board: &mut Board<'_>) {
        let penalty = self.penalty * UNIT;
        let fall = if self.at_full_pressure() { LAST_FALL } else { FALL };

        for edge in 0..board.edges.len() {
            let state = board.edges[edge];
            if state.room < 0 || state.price > 0.0 {
                let over = -state.room as f32 / board.track(edge);
                let step = if over > 0.0 { RISE * over.sqrt() } else { fall * over.max(-3.0) };
                board.edges[edge].price =
                    (state.price + penalty * step / self.hardness).clamp(0.0, MAX_PRICE * UNIT);
            }
        }
        board.penalty = penalty * self.hardness;
        board.discount = board.penalty * DISCOUNT;
    }
}

/// Shortens the trees without adding overflow, for at most so many passes. Leaves the prices alone.
pub fn shorten(board: &mut Board<'_>, crew: &mut Crew, passes: usize, meter: &mut Meter<'_>) {
    let prices = board.prices();
    board.set_prices(&[]);
    (board.penalty, board.discount) = (1e4 * UNIT, 0.0);
    for _ in 0..passes {
        crew.wake();
        if crew.pass(board, Focus::Pressure, meter) == 0 {
            break;
        }
    }
    board.set_prices(&prices);
}
