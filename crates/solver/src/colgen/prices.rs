//! Whole-number prices, and the bounds that they prove.
//!
//! For any prices `y >= 0`, a routing within the capacities has
//! `scale * wirelength >= sum of tree(scale * cost + y) - y . capacity`. Every bound comes from
//! this, in integers, so a master only has to suggest prices and can be as inexact as it likes.

use steinerpack_model::ResourceId;

use super::master::{Goal, MasterProblem};
use super::parity::round_up;
use super::restrictions::Restrictions;
use crate::core::problem::{NO_ROUTING, Steps};
use crate::steiner::task::{BLOCKED, Bound, Weight};

/// Coarse prices make ties, which are quick to search. The simplex master needs fine ones to end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Coarse,
    Fine,
}

/// Prices per unit of demand.
#[derive(Clone, Debug, Default)]
pub struct Prices {
    /// The weight of a cost step. At 0 the prices can prove only that no routing fits.
    pub scale: Weight,
    /// The positive ones, on edges and vertices.
    pub on: Vec<(ResourceId, Weight)>,
    /// The price of the crossing bound: what each of its vias weighs less.
    pub reward: Weight,
    /// The positive ones on regions, by their positions in the restrictions.
    pub cut_duals: Vec<(usize, Weight)>,
}

impl Prices {
    /// Rounds prices that are given in typical edges.
    pub fn rounded(
        master: &MasterProblem<'_>,
        prices: &[(ResourceId, f64)],
        goal: Goal,
        precision: Precision,
    ) -> Self {
        let (problem, fine) = (master.problem, precision == Precision::Fine);
        let (scale, factor) = match goal {
            Goal::Shortest => {
                let scale = if fine { problem.finest_scale } else { problem.scale };
                (scale, scale as f64 * problem.typical_cost)
            }
            Goal::Fit => {
                let weights =
                    prices.iter().map(|&(resource, price)| price * master.track(resource));
                // Without costs only ratios matter, so the dearest track sets the unit.
                let top = problem.max_surcharge.min(if fine { 1 << 32 } else { 1 << 24 });
                let nearly_nothing = f64::MIN_POSITIVE.sqrt();
                (0, top as f64 / weights.fold(nearly_nothing, f64::max))
            }
        };
        let mut rounded = Self { scale, on: Vec::with_capacity(prices.len()), ..Self::default() };
        for &(resource, price) in prices {
            let price = ((price * factor).round() as Weight).min(problem.max_surcharge);
            match (master.region_at(resource), &master.crossing) {
                _ if price == 0 => {}
                (Some(region), _) => rounded.cut_duals.push((region, price)),
                (_, Some(crossing)) if !master.is_physical(resource) => {
                    rounded.reward = price.min(crossing.via_cost * scale);
                }
                _ if master.capacities.get(resource).is_some() => {
                    rounded.on.push((resource, price))
                }
                _ => {}
            }
        }
        rounded
    }

    /// What the capacities are worth at these prices, less the cost of the frozen nets.
    pub fn worth(&self, master: &MasterProblem<'_>, restrictions: &Restrictions) -> i128 {
        let reward = (self.reward > 0).then_some((master.crossing_resource(), self.reward));
        let worth = |(resource, price): (ResourceId, Weight)| {
            let capacity = restrictions.capacities.get(resource);
            debug_assert!(capacity.is_some(), "only a resource with a capacity has a price");
            i128::from(price) * i128::from(capacity.unwrap_or(0))
        };
        let cut_duals = self
            .cut_duals
            .iter()
            .map(|&(region, cut_dual)| (master.region_resource(region), cut_dual));
        self.on.iter().copied().chain(reward).chain(cut_duals).map(worth).sum::<i128>()
            - restrictions.frozen_cost as i128 * i128::from(self.scale)
    }

    /// The Lagrangian, given a bound on the lightest tree of every free net.
    pub fn lagrangian(
        &self,
        master: &MasterProblem<'_>,
        restrictions: &Restrictions,
        trees: &[Bound],
    ) -> Lagrangian {
        let weights = || trees.iter().map(|bound| bound.weight());
        let sum: i128 = weights().map(i128::from).sum();
        let connected = weights().all(|weight| weight < BLOCKED);
        let value = connected.then(|| sum - self.worth(master, restrictions));
        Lagrangian { value, scale: self.scale, odd: master.odd }
    }
}

/// The right-hand side of the inequality above.
#[derive(Clone, Copy, Debug)]
pub struct Lagrangian {
    /// `None` if some net has no tree.
    pub value: Option<i128>,
    scale: Weight,
    /// The parity of all costs, if they have one.
    odd: Option<bool>,
}

impl Lagrangian {
    /// The proven bound, rounded up.
    pub fn bound(self) -> Steps {
        match self.value {
            Some(..=0) => 0,
            Some(value) if self.scale > 0 => {
                round_up(value.unsigned_abs().div_ceil(self.scale.into()), self.odd)
            }
            _ => NO_ROUTING,
        }
    }

    /// The same if the trees weighed `extra` more.
    pub fn plus(self, extra: Weight) -> Self {
        Self { value: self.value.map(|value| value + i128::from(extra)), ..self }
    }

    /// Unrounded, in cost steps, for steering only.
    pub fn approximate(self) -> f64 {
        self.value.map_or(f64::INFINITY, |value| value as f64 / self.scale.max(1) as f64)
    }
}
