//! Finds prices without a master problem, by averaging the loads of passes of rip-up and reroute.
//!
//! The average stands for a fractional routing, in which the present trees have a `share` and all earlier
//! ones the rest. Nets answer the slope of a convex cost at that average, which moves a little with each
//! commit, so they do not all flock to the same edges. Under soft capacities that cost is the score's own.
//! Under hard ones it is the augmented Lagrangian, whose multipliers move after each pass.

use rayon::prelude::*;
use steinerpack_model::EdgeId;
use steinerpack_model::certificate::MAX_GRID_WEIGHT;

use super::priced_layers::PricedLayers;
use crate::core::capacities::EXACT_ENTRIES;
use crate::global::congestion_map::{CongestionMap, resource_of};
use crate::global::pressure::{HEAVIEST, Pressure};

/// Negotiation overshoots, so the multipliers start from this part of its prices.
const PRICE_TRUST: f32 = 0.5;
/// In typical edges, by how much the price of an edge rises for each wire of its average above the capacity.
const PENALTY: f32 = 0.3;
/// The share of the latest pass is a half at first, and falls to this.
const LEAST_SHARE: f32 = 0.08;
const IDS_PER_SHARE: usize = 1 << 14;

pub struct Averaging {
    /// By wire id, the average residual capacity.
    residuals: Vec<f32>,
    /// Under hard capacities, for a typical net and in weight.
    multipliers: Vec<f32>,
    /// By wire id, the price for each unit of demand, averaged over the later passes. That takes out most of
    /// the noise of whole trees, which the lightest trees would exploit.
    prices: Vec<f32>,
    passes: u32,
}

impl Averaging {
    /// Starts from the congestion map's loads and prices.
    pub fn new(map: &CongestionMap<'_>) -> Self {
        let residuals = map
            .edges
            .residuals
            .entries()
            .par_iter()
            .with_min_len(IDS_PER_SHARE)
            .map(|&it| it as f32)
            .collect();
        let prices = map.edges.prices.iter().filter(|_| map.load_costs.soft.is_none());
        Self {
            residuals,
            prices: vec![0.0; map.edges.prices.len()],
            multipliers: prices.map(|price| PRICE_TRUST * price).collect(),
            passes: 0,
        }
    }

    fn share(&self) -> f32 {
        (2.0 / (self.passes as f32 + 4.0)).max(LEAST_SHARE)
    }

    /// Sets the congestion map's costs for the next pass.
    pub fn begin_pass(&self, map: &mut CongestionMap<'_>) {
        let (share, penalty, problem) = (self.share(), PENALTY * map.unit, map.problem);
        if let Some(soft) = &mut map.load_costs.soft {
            let earlier = self
                .residuals
                .par_iter()
                .with_min_len(IDS_PER_SHARE)
                .map(|residual| -residual * (1.0 - share));
            soft.blend(share, earlier.collect());
            return map.edges.refresh_all(&map.load_costs);
        }
        map.load_costs.pressure = Pressure::linear(share * penalty);
        map.edges.reprice_all(&map.load_costs, |edge| {
            let over = -self.residuals[edge.index()] / problem.track(resource_of(edge)) as f32;
            (self.multipliers[edge.index()] + (1.0 - share) * penalty * over).clamp(0.0, HEAVIEST)
        });
    }

    /// Takes the loads that the pass has left into the average.
    pub fn end_pass(&mut self, map: &CongestionMap<'_>) {
        let (share, step) = (self.share(), PENALTY * map.unit);
        let averages = self
            .residuals
            .par_iter_mut()
            .zip(map.edges.residuals.entries())
            .with_min_len(IDS_PER_SHARE);
        averages.for_each(|(average, &now)| *average += share * (now as f32 - *average));
        let multipliers = self
            .multipliers
            .par_iter_mut()
            .zip(&self.residuals)
            .enumerate()
            .with_min_len(IDS_PER_SHARE);
        multipliers
            .filter(|(_, (multiplier, residual))| **multiplier > 0.0 || **residual < 0.0)
            .for_each(|(id, (multiplier, residual))| {
                let over = -residual / map.problem.track(resource_of(EdgeId::new(id))) as f32;
                *multiplier = (*multiplier + step * over).clamp(0.0, HEAVIEST);
            });
        self.passes += 1;

        // Each pass counts with the square of its number.
        let weight = 3.0 / (self.passes as f32 + 2.0);
        let prices = self
            .prices
            .par_iter_mut()
            .zip(map.edges.residuals.entries())
            .enumerate()
            .with_min_len(IDS_PER_SHARE);
        prices
            .filter(|(_, (_, residual))| EXACT_ENTRIES.contains(&i64::from(**residual)))
            .for_each(|(id, (price, _))| {
                let now = match &map.load_costs.soft {
                    // Loads are whole half tracks, and between those the cost counts as linear.
                    Some(soft) => {
                        let load = (-self.residuals[id] - 0.5).max(0.0);
                        (soft.cost_at(id, load + 1.0) - soft.cost_at(id, load)).min(HEAVIEST)
                    }
                    None => {
                        self.multipliers[id]
                            / map.problem.track(resource_of(EdgeId::new(id))) as f32
                    }
                };
                *price += weight * (now - *price);
            });
    }

    /// Gives the congestion map its own costs back, and under hard capacities the multipliers for prices.
    pub fn release(&self, map: &mut CongestionMap<'_>) {
        match &mut map.load_costs.soft {
            Some(soft) => {
                soft.blend(1.0, Vec::new());
                map.edges.refresh_all(&map.load_costs);
            }
            None => map.edges.reprice_all(&map.load_costs, |edge| self.multipliers[edge.index()]),
        }
    }

    /// Rounds the prices for a bound.
    pub fn write_prices(&self, map: &CongestionMap<'_>, chip: &mut PricedLayers<'_>) {
        let factor = (chip.step_weight() / map.step_weight) as f32;
        let prices = chip.prices.par_iter_mut().zip(&self.prices).with_min_len(IDS_PER_SHARE);
        prices
            .for_each(|(rounded, price)| *rounded = ((price * factor) as u32).min(MAX_GRID_WEIGHT));
    }
}
