//! Negotiation on a chip, as a method of multipliers on whole trees: prices rise on overfull edges
//! and fall on edges with room, and the penalty grows until nothing is overfull. The slower it
//! grows, the more surely it is the nets with the cheapest detours that give way.

use super::board::{Board, UNIT};
use super::crew::{Crew, Focus};
use crate::model::Meter;
use crate::packing::knob;

/// The highest price, in typical edges; beyond it searches would flood the chip.
const MAX_PRICE: f32 = 200.0;

/// How hard a negotiation presses, in typical edges.
#[derive(Clone, Copy, Debug)]
pub struct Negotiation {
    penalty: f32,
    /// Of the penalty, in a pass.
    growth: f32,
    pub passes: u32,
    /// The passes since the last of them, and their work.
    since: (u32, u64),
    /// The work of that last one.
    round_work: u64,
}

impl Negotiation {
    pub fn new(penalty: f32, growth: f32) -> Self {
        Self { penalty, growth, passes: 0, since: (0, 0), round_work: 0 }
    }

    pub fn at_full_pressure(&self) -> bool {
        self.penalty >= knob("PMAX", 8.0)
    }

    /// Moves the prices, then lets the nets answer.
    pub fn pass(&mut self, board: &mut Board<'_>, crew: &mut Crew, meter: &mut Meter<'_>) {
        let (start, penalty) = (meter.spent(), self.penalty * UNIT);
        let (rise, fall) = if self.at_full_pressure() {(penalty * knob("RISE2", 0.4), penalty * knob("FALL2", 0.004))} else {(penalty * knob("RISE", 0.5), penalty * knob("FALL", 0.05))};
        for edge in 0..board.tracks.len() {
            let track = board.tracks[edge];
            if track.room < 0 || track.price > 0.0 {
                let over = -track.room as f32 / board.wire(edge);
                let step = if over > 0.0 { rise * over.sqrt() } else { fall * over.max(-3.0) };
                board.tracks[edge].price = (track.price + step).clamp(0.0, MAX_PRICE * UNIT);
            }
        }
        meter.spend(board.tracks.len() as u64 / 4);
        (board.penalty, board.discount) = (penalty, penalty * knob("DISC", 0.15));
        self.passes += 1;
 let (passes, work) = self.since;
        let due = passes + 1 >= knob("EVERY", 4.0) as u32 && (!self.at_full_pressure() || work as f32 >= knob("BAL", 10.0) * self.round_work as f32);
        let changed = crew.pass(board, if due { Focus::Pressure } else { Focus::Overflow }, meter);
        match due {
            true => (self.since, self.round_work) = ((0, 0), meter.spent() - start),
            false => self.since = (passes + 1, work + meter.spent() - start),
        }
        if knob("TRACE", 0.0) > 0.0 && self.since.0 % 40 == 39 {
            eprintln!(
                "pass {} pen {:.2} ov {} cost {} changed {changed} work {}",
                self.passes,
                self.penalty,
                board.overflow,
                board.cost,
                meter.spent()
            );
        }
        self.penalty = (self.penalty * self.growth).min(knob("PMAX", 8.0));
    }
}

/// Shortens the trees without adding overflow, for at most so many passes. Leaves the prices alone.
pub fn recover(board: &mut Board<'_>, crew: &mut Crew, passes: usize, meter: &mut Meter<'_>) {
    let prices = board.prices();
    board.set_prices(&[]);
    (board.penalty, board.discount) = (1e4 * UNIT, 0.0);
    for _ in 0..passes {
        let changed = crew.pass(board, Focus::Pressure, meter);
        if knob("TRACE", 0.0) > 0.0 {
            eprintln!(
                "recover ov {} cost {} changed {changed} work {}",
                board.overflow,
                board.cost,
                meter.spent()
            );
        }
        if changed == 0 {
            break;
        }
    }
    board.set_prices(&prices);
}
