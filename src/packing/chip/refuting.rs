//! When, at which levels and on how many edges a proof that a chip does not fit is tried.

use std::sync::Arc;

use super::phases::Chip;
use super::refutation::find_proof;
use crate::model::certificate::TreeNode;
use crate::packing::futures::Futures;
use crate::packing::search::{Goal, NO_ROUTING, Scope};

/// How many edges the smallest quotient keeps, and the largest of the first attempt.
const CONTESTED_EDGES: [usize; 2] = [256, 4096];

/// The attempts at a proof on one level.
#[derive(Clone, Copy, Debug)]
pub struct Refuting {
    /// The solve's work when the level was begun.
    since: u64,
    work: u64,
    attempts: u32,
}

impl Refuting {
    pub fn new(since: u64) -> Self {
        Self { since, work: 0, attempts: 0 }
    }

    /// After n failures, negotiation gets n * n times the work that proofs have had.
    fn is_due(self, now: u64) -> bool {
        u64::from(self.attempts).pow(2) * self.work <= now - self.since - self.work
    }
}

impl Chip<'_, '_> {
    /// Tries quotients on more and more of the priced edges. Returns whether the board's level is
    /// refuted.
    pub fn try_refuting(&mut self, refuting: &mut Refuting) -> bool {
        let start = self.solve.budget.work;
        if !refuting.is_due(start) {
            return false;
        }
        let prices = self.board.contested().map(|(_, state)| state.price);
        let mut prices: Vec<_> = prices.filter(|&price| price > 0.0).collect();
        prices.sort_unstable_by(|a, b| b.total_cmp(a));
        let most = prices.len().min(CONTESTED_EDGES[1] << refuting.attempts.min(10));
        let (mut count, mut refuted) = (0, false);
        while count < most && !refuted {
            count = (2 * count).max(CONTESTED_EDGES[0]).min(most);
            refuted = self.refute_levels(prices[count - 1]);
        }
        refuting.work += self.solve.budget.work - start;
        refuting.attempts += 1;
        refuted
    }

    /// Bisects the levels from the bound up to the board's; returns whether that is refuted.
    fn refute_levels(&mut self, threshold: f32) -> bool {
        let mut high = self.board.level;
        while let low = self.solve.ledger.congestion().bound.unwrap_or(self.board.level)
            && low <= high
            && self.solve.may_go_on()
        {
            let level = low + (high - low) / 2;
            match self.refute_at(level, threshold) {
                true if level == self.board.level => return true,
                true => {}
                false => high = level - 1,
            }
        }
        false
    }

    fn refute_at(&mut self, level: i64, threshold: f32) -> bool {
        let (solve, futures) = (&mut *self.solve, Futures::default());
        let scope = Scope::linear(solve.problem, &futures, Goal::Fit, level).rounded();
        let found = solve
            .budget
            .run(|meter| find_proof(&self.board, &scope, threshold, &mut solve.pricers, meter));
        let Some(pricing) = found else { return false };
        let prices: Vec<_> =
            pricing.prices.iter().map(|&(edge, price)| (edge, price as f64)).collect();
        solve.show_shares(&prices);
        solve.record_refuted(level, scope.proof_by(NO_ROUTING, TreeNode::Leaf(Arc::new(pricing))));
        true
    }
}
