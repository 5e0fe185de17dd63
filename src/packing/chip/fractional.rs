//! The tree relaxation of a chip: the first-order master, priced by local search, and now and
//! then exactly for a bound.

use std::sync::Arc;

use fastrand::Rng;

use super::board::Board;
use crate::model::certificate::{Proof, TreeNode};
use crate::model::{EdgeId, Meter};
use crate::packing::search::{
    Effort, Goal, Mixture, Pricer, Prices, Proximal, Restrictions, Round, Scope, Steps,
};
use crate::steiner::{BLOCKED, Geometry, Terrain};

/// Negotiation overshoots, so the master starts from this part of its prices.
const PRICE_TRUST: f64 = 0.5;
const FIRST_STIFFNESS: f64 = 0.1;

/// A fractional routing with its prices.
pub struct Fractional<'s> {
    scope: &'s Scope<'s>,
    geometry: &'s Geometry,
    restrictions: Restrictions,
    master: Proximal,
}

impl<'s> Fractional<'s> {
    /// Starts from the board's routing and prices.
    pub fn new(scope: &'s Scope<'s>, geometry: &'s Geometry, board: &Board<'_>) -> Self {
        let mut restrictions = Restrictions::new(scope, &[]);
        restrictions.free.clone_from(&board.order);
        restrictions.free.sort_by_key(|&net| scope.problem.net(net).demand);
        let prices =
            board.prices().into_iter().map(|(place, price)| (place, price * PRICE_TRUST)).collect();
        let start =
            Mixture { prices, stiffness: FIRST_STIFFNESS, ..Mixture::of(scope, &board.routing()) };
        Self { scope, geometry, master: Proximal::new(scope, &restrictions, &start), restrictions }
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
        self.master.adapt(reading, total as f64 / prices.scale as f64);
        columns
    }

    /// Prices every net exactly, on at most `effort` work each. Returns the bound with its proof;
    /// `None` if the solve was stopped on the way.
    pub fn bound(
        &mut self,
        effort: u64,
        floors: &mut [u64],
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
    ) -> Option<(Steps, Option<Proof>)> {
        let scope = self.scope;
        let prices = Prices::rounded(scope, &self.prices(), Goal::Shortest, false);
        let round = Round { scope, restrictions: &self.restrictions, prices: &prices };
        let mut priced = round.run(&self.master.shares, Effort::Exact(effort), pricers, meter);
        let bound = round.lagrangian(&priced)?.bound();
        let proof = scope.proof_by(bound, TreeNode::Leaf(round.pricing(&mut priced)));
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
