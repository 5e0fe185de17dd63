//! The tree relaxation of a chip: the first-order master, priced by local search, and now and
//! then exactly for a bound.

use std::sync::Arc;

use fastrand::Rng;

use super::board::Board;
use super::bounding::Bounding;
use super::crew::rest_after;
use crate::model::certificate::{Proof, TreeNode};
use crate::model::{EdgeId, Meter, NetId, Stop};
use crate::packing::column::Column;
use crate::packing::search::{
    Goal, Mixture, Precision, Pricer, Prices, Proximal, Restrictions, Round, Scope, Steps,
};
use crate::steiner::{BLOCKED, Geometry, GridEdges, Terrain, Weight, Workshop};

/// Negotiation overshoots, so the master starts from this part of its prices.
const PRICE_TRUST: f64 = 0.5;
/// In so many rounds, while prices still move much, pricing leaves branch points where they are.
const PLAIN_ROUNDS: usize = 40;
/// In typical edges, the price at which a row moves twice as fast as a free one.
const COMPOUNDING_PRICE: f64 = 2.0;
/// The terminals from which one net takes a good part of a round.
const HUGE_NET: usize = 1000;
const FIRST_STIFFNESS: f64 = 0.1;

/// A fractional routing with its prices.
pub struct Fractional<'s> {
    scope: &'s Scope<'s>,
    geometry: &'s Geometry,
    grid: Arc<GridEdges>,
    restrictions: Restrictions,
    master: Proximal,
    bounding: Bounding<'s>,
    rounds: usize,
    /// For each net, the round in which it may search again after a long search in vain.
    rest: Vec<usize>,
    /// What the lightest trees of the last round weighed together.
    lightest: u128,
    /// In cost steps, the master's estimate of its optimum then, and what pricing attained.
    pub estimate: f64,
    pub attained: f64,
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
        // The few huge nets go first, so that no thread is left alone with one at the end.
        restrictions.free.sort_by_key(|&net| {
            let net = scope.problem.net(net);
            (net.demand, net.terminals.len() < HUGE_NET)
        });
        let prices =
            board.prices().into_iter().map(|(place, price)| (place, price * PRICE_TRUST)).collect();
        let start =
            Mixture { prices, stiffness: FIRST_STIFFNESS, ..Mixture::of(scope, &board.routing()) };
        let master = Proximal::new(scope, &restrictions, &start)
            .compounding_from(COMPOUNDING_PRICE / f64::from(scope.problem.typical_demand));
        Self {
            scope,
            geometry,
            grid: board.grid.clone(),
            master,
            restrictions,
            bounding: Bounding::new(scope.problem, geometry),
            rounds: 0,
            rest: vec![0; board.trees.len()],
            lightest: 0,
            estimate: 0.0,
            attained: 0.0,
        }
    }

    /// Frees the columns on another thread. On a large chip that takes too long for a stop to wait.
    pub fn release(self) {
        let Self { master, restrictions, .. } = self;
        rayon::spawn(move || drop((master, restrictions)));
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
        self.rounds += 1;
        self.master.balance(scope, &self.restrictions.free, meter);
        if meter.exhausted() {
            return 0;
        }
        let reading = self.master.read(scope);
        let prices = Prices::rounded(scope, &self.prices(), Goal::Shortest, Precision::Coarse);
        let round = Round { scope, restrictions: &self.restrictions, prices: &prices };
        let improved = round.for_each_net(pricers, |pricer, net, weights| {
            self.improve(&round, (net, weights), floors[net.index()], &mut pricer.workshop, stop)
        });
        meter.spend(improved.iter().map(|net| net.work + 20).sum());
        if meter.interrupted() {
            return 0;
        }
        let mut columns = 0;
        self.lightest = improved.iter().map(|net| u128::from(net.weight)).sum();
        let total = self.lightest as i128 - prices.worth(scope, &self.restrictions);
        for Improved { net, column, work, .. } in improved {
            if let Some(column) = column {
                self.take(net, column, floors);
                columns += 1;
            } else if work > 0 {
                self.rest[net.index()] = self.rounds + 1 + rest_after(work) as usize;
            }
        }
        (self.estimate, self.attained) = (reading.estimate, total as f64 / prices.scale as f64);
        self.master.adapt(reading, self.attained);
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
        if weight <= floor * scale
            || self.rest[net.index()] > self.rounds
            || stop.reason().is_some()
        {
            return Improved { net, weight, column: None, work: 0 };
        }
        let (network, geometry) = (&problem.network, self.geometry);
        let terrain = Terrain { network, geometry, grid: &self.grid, weights, scale };
        let suspect = |edge: EdgeId| {
            old.cost > floor || weights[edge.index()] > problem.cost(edge.index()) * scale
        };
        let (tree, mut meter) =
            ((&problem.net(net).terminals[..], &old.edges[..]), stop.meter(u64::MAX));
        let better = workshop.improve_any(
            &terrain,
            tree,
            suspect,
            (self.rounds, self.rounds > PLAIN_ROUNDS),
            &mut meter,
        );
        let column = better.map(|edges| self.scope.column(net, edges));
        let weight = column.as_ref().map_or(weight, |column| round.weigh(column, weights));
        Improved { net, weight, column, work: meter.spent() }
    }

    fn take(&mut self, net: NetId, column: Column, floors: &mut [u64]) {
        floors[net.index()] = floors[net.index()].min(column.cost);
        self.master.add(self.scope, &self.restrictions, net, Arc::new(column));
    }

    /// Bounds every net on about `work` in all, or with none, without prices. Returns the bound
    /// with its proof; `None` if the solve was interrupted.
    pub fn bound(
        &mut self,
        work: u64,
        floors: &mut [u64],
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
    ) -> Option<(Steps, Option<Proof>)> {
        let (scope, duals) = (self.scope, if work > 0 { self.prices() } else { Vec::new() });
        let prices = Prices::rounded(scope, &duals, Goal::Shortest, Precision::Coarse);
        let round = Round { scope, restrictions: &self.restrictions, prices: &prices };
        let known = (&self.master.shares[..], self.lightest);
        let mut priced = self.bounding.run(&round, known, work, pricers, meter);
        (priced.len() == self.restrictions.free.len() && !meter.interrupted()).then_some(())?;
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
