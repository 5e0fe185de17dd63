//! Settles whether a chip fits at a level: negotiation tries to show that it does, and the prices
//! that it reaches on the way point to a proof that it does not.

use std::sync::Arc;

use super::negotiation::Negotiation;
use super::phases::Chip;
use super::refutation::refute;
use crate::model::certificate::TreeNode;
use crate::model::{Method, Objective};
use crate::packing::futures::Futures;
use crate::packing::search::{Goal, NO_ROUTING, Scope};

/// The work for each net in one spell of negotiation.
const SPELL_WORK: u64 = 4000;
/// The spells in vain after which the `heuristic` method gives a level up.
const HEURISTIC_STALLS: u32 = 3;
/// How many edges the smallest quotient keeps, and the largest of the first attempt.
const CONTESTED_EDGES: [usize; 2] = [256, 4096];

/// What a spell of negotiation has done to the overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Headway {
    Removed,
    Halved,
    Lowered,
    Stalled,
}

/// The attempts at a proof on one level. With each that fails, negotiation gets more of the work.
#[derive(Clone, Copy, Debug, Default)]
struct Refuting {
    /// The solve's work when the level was begun.
    since: u64,
    work: u64,
    attempts: u32,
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
            let fits = self.fit(Negotiation::bold(), stride == 0);
            self.offer();
            if !fits && stride == 0 && self.solve.method == Method::Heuristic {
                return;
            }
            caution = caution.saturating_mul(if fits { 1 } else { 2 });
        }
    }

    /// Returns whether the nets fit at the board's level. Unless it has to `insist`, it gives up as
    /// soon as negotiation slows down.
    pub fn fit(&mut self, mut negotiation: Negotiation, insist: bool) -> bool {
        let (exact, mut stalls) = (self.solve.method == Method::Exact, 0);
        let mut refuting = Refuting { since: self.solve.budget.work, ..Refuting::default() };
        let mut counted = self.solve.ledger.objective != Objective::Wirelength;
        while self.solve.may_go_on() {
            let headway = self.negotiate(&mut negotiation);
            if headway == Headway::Removed || !self.solve.may_go_on() {
                break;
            }
            self.offer();
            if !std::mem::replace(&mut counted, true) {
                self.solve.bound_by_counting();
            }
            let refuted = self.solve.ledger.wirelength_settled()
                || exact && headway != Headway::Halved && self.refute(&mut refuting);
            stalls += u32::from(headway == Headway::Stalled);
            let tired = if insist {
                !exact && stalls >= HEURISTIC_STALLS
            } else {
                headway != Headway::Halved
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
        let (solve, before) =
            (&mut *self.solve, negotiation.least_overflow.min(self.board.overflow));
        let mut left = SPELL_WORK * (self.board.order.len() as u64 + 100);
        while self.board.overflow > 0 && left > 0 && solve.may_go_on() {
            let start = solve.budget.work;
            solve.budget.run(|meter| negotiation.pass(&mut self.board, &mut self.crew, meter));
            if negotiation.at_full_pressure() {
                left = left.saturating_sub(solve.budget.work - start);
            }
        }
        match negotiation.least_overflow.min(self.board.overflow) {
            0 => Headway::Removed,
            least if least <= before / 2 => Headway::Halved,
            least if least < before - before / 10 => Headway::Lowered,
            _ => Headway::Stalled,
        }
    }

    /// Tries quotients on more and more of the priced edges, each at the levels from the bound up
    /// to the board's. Returns whether the board's is refuted.
    fn refute(&mut self, refuting: &mut Refuting) -> bool {
        let (start, Refuting { since, work, attempts }) = (self.solve.budget.work, *refuting);
        if u64::from(attempts).pow(2) * work > start - since - work {
            return false;
        }
        let prices = self.board.tracks.iter().map(|track| track.price);
        let mut prices: Vec<_> = prices.filter(|&price| price > 0.0).collect();
        prices.sort_unstable_by(|a, b| b.total_cmp(a));
        let most = prices.len().min(CONTESTED_EDGES[1] << attempts.min(10));
        let (mut count, mut refuted) = (0, false);
        while count < most && !refuted {
            count = (2 * count).max(CONTESTED_EDGES[0]).min(most);
            let mut high = self.board.level;
            while !refuted
                && let low = self.solve.ledger.congestion().bound.unwrap_or(self.board.level)
                && low <= high
                && self.solve.may_go_on()
            {
                let level = low + (high - low) / 2;
                match self.refute_at(level, prices[count - 1]) {
                    true => refuted = level == self.board.level,
                    false => high = level - 1,
                }
            }
        }
        refuting.work += self.solve.budget.work - start;
        refuting.attempts += 1;
        refuted
    }

    fn refute_at(&mut self, level: i64, threshold: f32) -> bool {
        let (solve, futures) = (&mut *self.solve, Futures::default());
        let mut scope = Scope::linear(solve.problem, &futures, Goal::Fit, level);
        solve.problem.round_capacities(&mut scope.capacities);
        let found = solve
            .budget
            .run(|meter| refute(&self.board, &scope, threshold, &mut solve.pricers, meter));
        let Some(pricing) = found else { return false };
        let prices: Vec<_> =
            pricing.prices.iter().map(|&(edge, price)| (edge, price as f64)).collect();
        solve.show_shares(&prices);
        solve.refute(level, scope.proof_by(NO_ROUTING, TreeNode::Leaf(Arc::new(pricing))));
        true
    }
}
