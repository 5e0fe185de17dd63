//! The tree relaxation of a chip: the first-order master, priced by local search, and now and
//! then exactly for a bound.

use std::sync::Arc;

use fastrand::Rng;

use super::board::Board;
use crate::model::certificate::{Proof, TreeNode};
use crate::model::{EdgeId, Meter};
use crate::packing::knob;
use crate::packing::search::{
    Effort, Goal, Mixture, Pricer, Prices, Proximal, Restrictions, Round, Scope, Steps,
};
use crate::steiner::{BLOCKED, Geometry, Terrain};

/// A fractional routing with its prices.
pub struct Fractional<'s> {
    scope: &'s Scope<'s>,
    geometry: &'s Geometry,
    restrictions: Restrictions,
    master: Proximal,
    /// What the bound would be if local search were exact.
    pub estimate: f64,
    
}

impl<'s> Fractional<'s> {
    /// Starts from the board's routing and prices.
    pub fn new(scope: &'s Scope<'s>, geometry: &'s Geometry, board: &Board<'_>, (trust, stiffness): (f32, f32)) -> Self {
        let mut restrictions = Restrictions::new(scope, &[]);
        restrictions.free.clone_from(&board.order);
        restrictions.free.sort_by_key(|&net| scope.problem.net(net).demand);
        let prices = board
            .prices()
            .into_iter()
            .map(|(place, price)| (place, price * f64::from(trust)))
            .collect();
        let start = Mixture {
            prices,
            stiffness: stiffness.into(),
            ..Mixture::of(scope, &board.routing())
        };
        Self {
            scope,
            geometry,
            master: Proximal::new(scope, &restrictions, &start),
            restrictions,
            estimate: 0.0, 
        }
    }

    pub fn prices(&self) -> Vec<(u32, f64)> {
        self.master.prices()
    }

    /// Balances the master, and offers it a locally improved tree for each net that pays a price
    /// or makes a detour.
    pub fn round(
        &mut self,
        floors: &mut [u64],
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
    ) -> u64 {
        let (scope, problem, stop) = (self.scope, self.scope.problem, meter.stop());
        self.master.balance(scope, &self.restrictions.free, meter);
        let (reading, prices) = (
            self.master.read(scope),
            Prices::rounded(scope, &self.prices(), Goal::Shortest, false),
        );
        let round = Round { scope, restrictions: &self.restrictions, prices: &prices };
        let priced = round.for_each_net(pricers, |pricer, net, weights| {
            let known = self.master.shares[net.index()]
                .iter()
                .map(|(column, _)| (round.weigh(column, weights), column));
            let (weight, column) = known.min_by_key(|&(weight, _)| weight)?;
            let mut meter = stop.meter(u64::MAX);
            if weight <= floors[net.index()] * prices.scale || stop.reason().is_some() {
                return Some((weight, None, column.edges.len() as u64));
            }
            let weigh = |edge: EdgeId| weights[edge.index()];
            let terrain = Terrain {
                network: &problem.network,
                geometry: self.geometry,
                weight: weigh,
                scale: prices.scale,
            };
            let detour = column.cost > floors[net.index()];
            let suspect =
                |edge: EdgeId| detour || weigh(edge) > problem.cost(edge.index()) * prices.scale;
            let better = pricer.workshop.improve(
                &terrain,
                (&problem.net(net).terminals, &column.edges),
                suspect,
                true,
                &mut meter,
            );
            let column = better.map(|edges| Arc::new(scope.column(net, edges)));
            Some((
                column.as_ref().map_or(weight, |column| round.weigh(column, weights)),
                column,
                meter.spent(),
            ))
        });
        let (mut total, mut columns) = (-prices.allowance(scope, &self.restrictions), 0);
        for (&net, priced) in self.restrictions.free.iter().zip(priced) {
            let (weight, column, work) = priced.unwrap_or((BLOCKED, None, 0));
            meter.spend(work);
            total += i128::from(weight);
            if let Some(column) = column {
                floors[net.index()] = floors[net.index()].min(column.cost);
                self.master.add(scope, &self.restrictions, net, column);
                columns += 1;
            }
        }
        self.estimate = total as f64 / prices.scale as f64;
        
 self.master.adapt(reading, self.estimate);
        if knob("TRACE", 0.0) > 0.0 {
            eprintln!(
                "round est {:.1} {:.1} viol {:.2} mom {:.1} rho {:.3} new {columns} cols {} rows {} work {}", self.estimate, reading.estimate, reading.violation, reading.momentum,
                self.master.stiffness,
                self.master.shares.iter().flatten().count(),
                prices.on.len(),
                meter.spent()
            );
        }
        columns
    }

    /// Prices every net exactly, on at most `effort` work each. Returns the bound with its proof,
    /// and whether the effort was enough; `None` if the solve was stopped on the way.
    pub fn bound(
        &mut self,
        effort: u64,
        floors: &mut [u64],
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
    ) -> Option<(Steps, Proof)> {
        let scope = self.scope;
        let prices = Prices::rounded(scope, &self.prices(), Goal::Shortest, false);
        let round = Round { scope, restrictions: &self.restrictions, prices: &prices };
        let mut priced = round.run(&self.master.shares, Effort::Exact(effort), pricers, meter);
        let bound = round.lagrangian(&priced)?.bound();
        if knob("TRACE", 0.0) > 0.0 {
            eprintln!(
                "exact {bound} lost {} open {} work {}",
                priced.iter().map(|p| p.lightest - p.bound.unwrap().weight()).sum::<u64>()
                    / prices.scale,
                priced.iter().filter(|p| p.lightest > p.bound.unwrap().weight()).count(),
                meter.spent()
            );
        }
        let proof = scope.proof(bound, vec![TreeNode::Leaf(round.pricing(&mut priced))], None);
        for (net, column) in
            priced.into_iter().filter_map(|priced| Some((priced.net, priced.column?)))
        {
            floors[net.index()] = floors[net.index()].min(column.cost);
            self.master.add(scope, &self.restrictions, net, Arc::new(column));
        }
        Some((bound, proof))
    }

    /// Puts a routing drawn from the shares on the board, with the prices.
    pub fn round_onto(&self, board: &mut Board<'_>, rng: &mut Rng) {
        for &net in &self.restrictions.free {
            if let Some(column) = Mixture::draw(&self.master.shares[net.index()], rng) {
                board.lay(net, column.edges.clone());
            }
        }
        board.set_prices(&self.prices());
    }
}
