//! The tree relaxation of a chip: the first-order master, priced by local search, and now and
//! then exactly for a bound.

use std::sync::Arc;

use fastrand::Rng;

use super::board::Board;
use crate::model::certificate::{Proof, TreeNode};
use crate::model::{EdgeId, Meter, NetId, Stop};
use crate::packing::column::Column;
use crate::packing::search::{
    Effort, Goal, Mixture, Precision, Pricer, Prices, Proximal, Restrictions, Round, Scope, Steps,
};
use crate::steiner::{BLOCKED, Geometry, Terrain, Weight, Workshop};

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

/// What local search has found for one net.
struct Improved {
    net: NetId,
    /// Of its lightest tree now.
    weight: Weight,
    column: Option<Column>,
    work: u64,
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
    /// or makes a detour. Returns how many those are.
    pub fn iterate(
        &mut self,
        floors: &mut [u64],
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
    ) -> u64 {
        let (scope, stop) = (self.scope, meter.stop());
        self.master.balance(scope, &self.restrictions.free, meter);
        let reading = self.master.read(scope);
        let prices = Prices::rounded(scope, &self.prices(), Goal::Shortest, Precision::Coarse);
        let round = Round { scope, restrictions: &self.restrictions, prices: &prices };
        let improved = round.for_each_net(pricers, |pricer, net, weights| {
            self.improve(&round, (net, weights), floors[net.index()], &mut pricer.workshop, stop)
        });
        let (mut total, mut columns) = (-prices.worth(scope, &self.restrictions), 0);
        for Improved { net, weight, column, work } in improved {
            meter.spend(work);
            total += i128::from(weight);
            if let Some(column) = column {
                self.take(net, column, floors);
                columns += 1;
            }
        }
        self.master.adapt(reading, total as f64 / prices.scale as f64);
        columns
    }

    /// Local search on a net's lightest column. `floor` is the least that a tree of it has cost.
    fn improve(
        &self,
        round: &Round<'_>,
        (net, weights): (NetId, &[Weight]),
        floor: u64,
        workshop: &mut Workshop,
        stop: Stop<'_>,
    ) -> Improved {
        let (problem, scale) = (self.scope.problem, round.prices.scale);
        let known = self.master.shares[net.index()].iter();
        let known = known.map(|(column, _)| (round.weigh(column, weights), column));
        let Some((weight, old)) = known.min_by_key(|&(weight, _)| weight) else {
            return Improved { net, weight: BLOCKED, column: None, work: 0 };
        };
        if weight <= floor * scale || stop.reason().is_some() {
            return Improved { net, weight, column: None, work: old.edges.len() as u64 };
        }
        let weigh = |edge: EdgeId| weights[edge.index()];
        let terrain =
            Terrain { network: &problem.network, geometry: self.geometry, weight: weigh, scale };
        let suspect =
            |edge: EdgeId| old.cost > floor || weigh(edge) > problem.cost(edge.index()) * scale;
        let (tree, mut meter) =
            ((&problem.net(net).terminals[..], &old.edges[..]), stop.meter(u64::MAX));
        let better = workshop.improve(&terrain, tree, suspect, true, &mut meter);
        let column = better.map(|edges| self.scope.column(net, edges));
        let weight = column.as_ref().map_or(weight, |column| round.weigh(column, weights));
        Improved { net, weight, column, work: meter.spent() }
    }

    fn take(&mut self, net: NetId, column: Column, floors: &mut [u64]) {
        floors[net.index()] = floors[net.index()].min(column.cost);
        self.master.add(self.scope, &self.restrictions, net, Arc::new(column));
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
        let prices = Prices::rounded(scope, &self.prices(), Goal::Shortest, Precision::Coarse);
        let round = Round { scope, restrictions: &self.restrictions, prices: &prices };
        let mut priced = round.run(&self.master.shares, Effort::Exact(effort), pricers, meter);
        let bound = round.lagrangian(&priced)?.bound();
        let proof = scope.proof_by(bound, TreeNode::Leaf(round.leaf(&mut priced)));
        for (net, column) in
            priced.into_iter().filter_map(|priced| Some((priced.net, priced.column?)))
        {
            self.take(net, column, floors);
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
