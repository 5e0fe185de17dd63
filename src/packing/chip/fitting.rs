//! Settles whether a chip fits at a level: negotiation tries to show that it does, and the prices
//! that it reaches on the way point to a proof that it does not.

use super::negotiation::Negotiation;
use super::phases::Chip;
use super::refuting::Refuting;
use crate::model::Method;

/// The work for each net in one spell of negotiation.
const SPELL_WORK: u64 = 4000;
/// The spells in vain after which the `heuristic` method gives a level up.
const HEURISTIC_STALLS: u32 = 3;

/// When negotiation leaves a level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GiveUp {
    WhenSlow,
    /// And then only under the `heuristic` method.
    WhenStalled,
}

/// What a spell of negotiation has done to the overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Headway {
    Removed,
    Halved,
    Lowered,
    Stalled,
}

impl Chip<'_, '_> {
    pub fn minimise_congestion(&mut self) {
        self.solve.bound_by_counting();
        let mut caution: i64 = 3;
        while !self.solve.ledger.congestion_settled() && self.solve.may_go_on() {
            let bound = self.solve.ledger.congestion().bound.unwrap_or(0);
            let next = self.solve.congestion() - 1;
            // Big steps while the routing is still loose.
            let stride = (next - bound) / caution;
            self.board.set_level(next - stride);
            let give_up = if stride == 0 { GiveUp::WhenStalled } else { GiveUp::WhenSlow };
            let fits = self.fit(Negotiation::bold(), give_up);
            self.offer();
            if !fits && stride == 0 && self.solve.method == Method::Heuristic {
                return;
            }
            caution = caution.saturating_mul(if fits { 1 } else { 2 });
        }
    }

    /// Returns whether the nets fit at the board's level.
    pub fn fit(&mut self, mut negotiation: Negotiation, give_up: GiveUp) -> bool {
        let (exact, mut stalls) = (self.solve.method == Method::Exact, 0);
        let mut refuting = Refuting::new(self.solve.budget.work);
        while self.solve.may_go_on() {
            let headway = self.negotiate(&mut negotiation);
            if headway == Headway::Removed || !self.solve.may_go_on() {
                break;
            }
            self.offer();
            let refuted = exact && headway != Headway::Halved && self.try_refuting(&mut refuting);
            stalls += u32::from(headway == Headway::Stalled);
            let tired = match give_up {
                GiveUp::WhenSlow => headway != Headway::Halved,
                GiveUp::WhenStalled => !exact && stalls >= HEURISTIC_STALLS,
            };
            if headway == Headway::Stalled {
                negotiation.harden();
            }
            if refuted || tired {
                break;
            }
        }
        self.board.overflow == 0
    }

    /// One spell, which lasts at least until the pressure is full.
    pub fn negotiate(&mut self, negotiation: &mut Negotiation) -> Headway {
        let before = negotiation.least_overflow.min(self.board.overflow);
        let mut left = SPELL_WORK * (self.board.order.len() as u64 + 100);
        while self.board.overflow > 0 && left > 0 && self.solve.may_go_on() {
            let (start, focus) = (self.solve.budget.work, negotiation.begin_pass(&mut self.board));
            self.reroute(focus);
            let work = self.solve.budget.work - start;
            negotiation.end_pass(focus, work, self.board.overflow);
            if negotiation.at_full_pressure() {
                left = left.saturating_sub(work);
            }
        }
        match negotiation.least_overflow.min(self.board.overflow) {
            0 => Headway::Removed,
            least if least <= before / 2 => Headway::Halved,
            least if least < before - before / 10 => Headway::Lowered,
            _ => Headway::Stalled,
        }
    }
}
