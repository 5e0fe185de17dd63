//! Whole-number prices, and the bounds that they prove.
//!
//! For any prices `y >= 0`, a routing within the capacities has
//! `scale * wirelength >= sum of tree(scale * cost + y) - y . capacity`. Every bound comes from
//! this, in integers, so a master only has to suggest prices and can be as inexact as it likes.

use super::{Goal, NO_ROUTING, Restrictions, Scope, Steps};
use crate::packing::problem::{Place, UNLIMITED};
use crate::steiner::{BLOCKED, Bound, Weight};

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
    pub on: Vec<(Place, Weight)>,
    /// The price of the crossing bound: what each of its vias weighs less.
    pub reward: Weight,
    /// The positive ones on regions, by their positions in the restrictions.
    pub tolls: Vec<(usize, Weight)>,
}

impl Prices {
    /// Rounds prices that are given in typical edges.
    pub fn rounded(
        scope: &Scope<'_>,
        prices: &[(Place, f64)],
        goal: Goal,
        precision: Precision,
    ) -> Self {
        let (problem, fine) = (scope.problem, precision == Precision::Fine);
        let (scale, factor) = match goal {
            Goal::Shortest => {
                let scale = if fine { problem.finest_scale } else { problem.scale };
                (scale, scale as f64 * problem.typical_cost)
            }
            Goal::Fit => {
                let weights =
                    prices.iter().map(|&(place, price)| price * scope.track(place as usize));
                // Without costs only ratios matter, so the dearest track sets the unit.
                let top = problem.max_surcharge.min(if fine { 1 << 32 } else { 1 << 24 });
                let nearly_nothing = f64::MIN_POSITIVE.sqrt();
                (0, top as f64 / weights.fold(nearly_nothing, f64::max))
            }
        };
        let mut rounded = Self { scale, on: Vec::with_capacity(prices.len()), ..Self::default() };
        for &(place, price) in prices {
            let price = ((price * factor).round() as Weight).min(problem.max_surcharge);
            match (scope.region_at(place as usize), &scope.crossing) {
                _ if price == 0 => {}
                (Some(region), _) => rounded.tolls.push((region, price)),
                (_, Some(crossing)) if !scope.is_real(place as usize) => {
                    rounded.reward = price.min(crossing.via_cost * scale);
                }
                _ if scope.capacities[place as usize] < UNLIMITED => {
                    rounded.on.push((place, price))
                }
                _ => {}
            }
        }
        rounded
    }

    /// What the capacities are worth at these prices, less the cost of the frozen nets.
    pub fn worth(&self, scope: &Scope<'_>, restrictions: &Restrictions) -> i128 {
        let reward = (self.reward > 0).then_some((scope.crossing_place() as Place, self.reward));
        let worth = |(place, price): (Place, Weight)| {
            i128::from(price) * i128::from(restrictions.capacities[place as usize])
        };
        let tolls =
            self.tolls.iter().map(|&(region, toll)| (scope.region_place(region) as Place, toll));
        self.on.iter().copied().chain(reward).chain(tolls).map(worth).sum::<i128>()
            - restrictions.frozen_cost as i128 * i128::from(self.scale)
    }

    /// The Lagrangian, given a bound on the lightest tree of every free net.
    pub fn lagrangian(
        &self,
        scope: &Scope<'_>,
        restrictions: &Restrictions,
        trees: &[Bound],
    ) -> Lagrangian {
        let weights = || trees.iter().map(|bound| bound.weight());
        let sum: i128 = weights().map(i128::from).sum();
        let connected = weights().all(|weight| weight < BLOCKED);
        let value = connected.then(|| sum - self.worth(scope, restrictions));
        Lagrangian { value, scale: self.scale }
    }
}

/// The right-hand side of the inequality above.
#[derive(Clone, Copy, Debug)]
pub struct Lagrangian {
    /// `None` if some net has no tree.
    pub value: Option<i128>,
    scale: Weight,
}

impl Lagrangian {
    /// The proven bound, rounded up.
    pub fn bound(self) -> Steps {
        match self.value {
            Some(..=0) => 0,
            Some(value) if self.scale > 0 => value.unsigned_abs().div_ceil(self.scale.into()),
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
