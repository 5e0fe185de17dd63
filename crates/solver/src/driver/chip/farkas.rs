//! When, at which levels and on how many edges a proof that a chip does not fit is tried.

use std::sync::Arc;

use steinerpack_model::certificate::{MAX_WEIGHED_RESOURCES, ProofNode};

use crate::colgen::master::{Goal, MasterProblem};
use crate::colgen::proof::leaf_proof;
use crate::core::future_costs::FutureCosts;
use crate::core::problem::NO_ROUTING;
use crate::driver::shown_prices::show_shares;
use crate::global::chip::Chip;
use crate::global::farkas::find_farkas_proof;

// How many of the dearest edges a quotient keeps. Within an attempt the number doubles.
/// The first quotient of every attempt.
const MIN_CONTESTED_EDGES: usize = 256;
/// The last quotient of the first attempt. Each further attempt doubles it, up to so many times.
const FIRST_MAX_CONTESTED_EDGES: usize = 4096;
const MAX_DOUBLINGS: u32 = 10;

/// The attempts at a proof on one level.
#[derive(Clone, Copy, Debug)]
pub struct FarkasAttempts {
    /// The solve's work when the level was begun.
    since: u64,
    work: u64,
    count: u32,
}

impl FarkasAttempts {
    pub fn new(since: u64) -> Self {
        Self { since, work: 0, count: 0 }
    }

    /// After n failures, negotiation gets n * n times the work that proofs have had.
    fn is_due(self, now: u64) -> bool {
        u64::from(self.count).pow(2) * self.work <= now - self.since - self.work
    }
}

/// Tries quotients on more and more of the priced edges. Returns whether the congestion map's level
/// is refuted.
pub fn try_farkas_proof(chip: &mut Chip<'_, '_>, attempts: &mut FarkasAttempts) -> bool {
    let start = chip.solve.budget.work;
    // A checker could not follow a proof on a larger grid.
    let checkable = chip.solve.problem.resources().id_count() <= MAX_WEIGHED_RESOURCES;
    if !attempts.is_due(start) || !checkable {
        return false;
    }

    let _span = tracing::debug_span!("farkas_proof").entered();
    let prices = chip.map.listed().map(|edge| chip.map.price(edge));
    let mut prices: Vec<_> = prices.filter(|&price| price > 0.0).collect();
    prices.sort_unstable_by(|a, b| b.total_cmp(a));

    let most = prices.len().min(FIRST_MAX_CONTESTED_EDGES << attempts.count.min(MAX_DOUBLINGS));
    let (mut count, mut refuted) = (0, false);
    while count < most && !refuted {
        count = (2 * count).max(MIN_CONTESTED_EDGES).min(most);
        refuted = refute_levels(chip, prices[count - 1]);
    }

    attempts.work += chip.solve.budget.work - start;
    attempts.count += 1;
    refuted
}

/// Bisects the levels from the bound up to the congestion map's; returns whether that is refuted.
fn refute_levels(chip: &mut Chip<'_, '_>, threshold: f32) -> bool {
    let Some(own) = chip.map.level else { return false };
    let mut high = own;
    while let low = chip.solve.state.congestion().bound.unwrap_or(own)
        && low <= high
        && chip.solve.may_go_on()
    {
        let level = low + (high - low) / 2;
        match refute_at(chip, level, threshold) {
            true if level == own => return true,
            true => {}
            false => high = level - 1,
        }
    }
    false
}

fn refute_at(chip: &mut Chip<'_, '_>, level: i64, threshold: f32) -> bool {
    let (solve, future_costs) = (&mut *chip.solve, FutureCosts::default());
    let master =
        MasterProblem::linear(solve.problem, &future_costs, Goal::Fit, Some(level)).rounded();
    let found = solve.budget.run(|meter| {
        find_farkas_proof(&chip.map, &master, threshold, &mut solve.workspaces, meter)
    });
    let Some(pricing) = found else { return false };

    let prices: Vec<_> = pricing.prices.iter().map(|&(edge, price)| (edge, price as f64)).collect();
    show_shares(solve, &prices);
    let proof = leaf_proof(&master, NO_ROUTING, ProofNode::Leaf(Arc::new(pricing)));
    solve.record_refuted(level, proof);
    true
}
