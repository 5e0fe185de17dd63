//! The tree relaxation of a chip: column generation that prices by local search, and now and then
//! exactly for a bound.

use std::sync::Arc;

use fastrand::Rng;
use steinerpack_model::certificate::{Proof, ProofNode};
use steinerpack_model::{EdgeId, Meter, NetId, ResourceId, Stats, Stop};

use super::batch_router::rest_after;
use super::bounding::Bounding;
use super::congestion_map::CongestionMap;
use super::priced_grid::{PricedGrid, lightest_column};
use crate::colgen::fractional::FractionalSolution;
use crate::colgen::generation::{ColumnGeneration, RoundResult};
use crate::colgen::master::{Goal, MasterProblem};
use crate::colgen::proof::leaf_proof;
use crate::colgen::proximal::ProximalMaster;
use crate::colgen::restrictions::Restrictions;
use crate::colgen::round::{PricedNet, PricingRound};
use crate::core::budget::share_out;
use crate::core::column::Shares;
use crate::core::problem::Steps;
use crate::core::workspace::Workspace;
use crate::steiner::geometry::Geometry;
use crate::steiner::maze::rerouter::{Candidate, Moves, TreeRerouter};
use crate::steiner::rules::legal_trees::legal_on_grid;
use crate::steiner::task::BLOCKED;

// The master.

/// Negotiation overshoots, so the master starts from this part of its prices.
const PRICE_TRUST: f64 = 0.5;
/// Low, since those prices are already close.
const FIRST_PENALTY_PARAMETER: f64 = 0.1;
/// In typical edges, the price at which a row moves twice as fast as a free one.
const COMPOUNDING_PRICE: f64 = 2.0;
/// Unused columns that are kept for each net. They are most of a chip's memory.
const SPARE_COLUMNS: usize = 2;

// Pricing.

/// In so many rounds, while prices still move much, pricing leaves branch points where they are.
const PLAIN_ROUNDS: usize = 40;
/// The terminals from which one net takes a good part of a round.
const HUGE_NET: usize = 1000;

/// A fractional routing with its prices.
pub struct ChipRelaxation<'s> {
    generation: ColumnGeneration<'s>,
    search: LocalSearch<'s>,
    bounding: Bounding<'s>,
    /// What the lightest trees of the last round weighed together.
    lightest: u128,
    /// In cost steps, the Lagrangian if those were the lightest of all.
    pub attained: f64,
}

/// Pricing that only improves on each net's lightest column.
struct LocalSearch<'s> {
    geometry: &'s Geometry,
    rounds: usize,
    /// For each net, the round in which it may search again after a long search in vain.
    rest: Vec<u32>,
}

impl<'s> ChipRelaxation<'s> {
    /// Starts from the congestion map's routing and prices. `geometry` has the steps of cost.
    pub fn new(
        master: &'s MasterProblem<'s>,
        geometry: &'s Geometry,
        map: &CongestionMap<'_>,
    ) -> Self {
        let problem = master.problem;
        let mut restrictions = Restrictions::new(master, &[]);
        restrictions.free.clone_from(&map.order);
        // The few huge nets go first, so that no thread is left alone with one at the end.
        restrictions.free.sort_by_key(|&net| problem.net(net).groups().nth(HUGE_NET).is_none());

        let prices = map
            .prices()
            .into_iter()
            .map(|(resource, price)| (resource, price * PRICE_TRUST))
            .collect();
        let trees = FractionalSolution::of_trees(master, &map.trees);
        let start = FractionalSolution { prices, penalty: FIRST_PENALTY_PARAMETER, ..trees };
        let mut generation = ColumnGeneration::new(master, restrictions, &start);
        generation
            .proximal
            .suit_chip(COMPOUNDING_PRICE / f64::from(problem.typical_demand), SPARE_COLUMNS);
        Self {
            generation,
            search: LocalSearch { geometry, rounds: 0, rest: vec![0; map.trees.len()] },
            bounding: Bounding::new(problem, geometry),
            lightest: 0,
            attained: 0.0,
        }
    }

    /// Frees the columns on another thread. On a large chip that takes too long for a stop to wait.
    pub fn release(self) {
        let ColumnGeneration { proximal, restrictions, .. } = self.generation;
        rayon::spawn(move || drop((proximal, restrictions)));
    }

    pub fn prices(&self) -> Vec<(ResourceId, f64)> {
        self.generation.proximal.prices()
    }

    /// In cost steps, the master's estimate of its optimum.
    pub fn estimate(&self) -> f64 {
        self.generation.estimate.objective
    }

    /// The rounds and columns since the last call.
    pub fn take_stats(&mut self) -> Stats {
        std::mem::take(&mut self.generation.stats)
    }

    /// One iteration, which offers the master a locally improved tree for each net that pays a price
    /// or makes a detour. `floors` are those of the congestion map.
    pub fn iterate(
        &mut self,
        floors: &mut [Option<u64>],
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) {
        let oracle = |round: PricingRound<'_>, proximal: &ProximalMaster, meter: &mut Meter<'_>| {
            self.search.price(round, (&proximal.shares, floors), workspaces, meter)
        };
        let Some(result) = self.generation.iterate(meter, oracle) else { return };
        self.lightest = result.lightest as u128;
        self.attained = result.attained as f64 / result.prices.scale as f64;
        lower_floors(&result.priced, floors);
    }

    /// Bounds every net on about `work` in all, or with none, without prices. Returns the bound
    /// with its proof, which may be weak if it cannot beat the `known` one; `None` if the solve was
    /// interrupted.
    pub fn bound(
        &mut self,
        (work, known): (u64, Steps),
        floors: &mut [Option<u64>],
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) -> Option<(Steps, Option<Proof>)> {
        // Local search and bounding each take much memory for a large net, and need not hold it at once.
        workspaces.fill(Workspace::default());
        let generation = &mut self.generation;
        let work = if self.bounding.searches_real_grid() { work } else { 0 };
        let prices = if work > 0 {
            generation.rounded_prices(Goal::Shortest)
        } else {
            generation.no_prices()
        };
        let oracle = |round: PricingRound<'_>, proximal: &ProximalMaster, meter: &mut Meter<'_>| {
            let to_beat = known as i128 * i128::from(round.prices.scale)
                + round.prices.worth(round.master, round.restrictions);
            self.bounding.run(
                round,
                (&proximal.shares, self.lightest),
                (work, to_beat),
                workspaces,
                meter,
            )
        };
        let RoundResult { prices, priced, .. } = generation.price(prices, meter, oracle)?;
        lower_floors(&priced, floors);

        workspaces.fill(Workspace::default());
        let round = generation.round(&prices);
        let bound = round.lagrangian(&priced)?.bound();
        Some((bound, leaf_proof(generation.master, bound, ProofNode::Leaf(round.leaf(&priced)))))
    }

    /// Puts a routing drawn from the shares on the congestion map, with the prices.
    pub fn round_onto(&self, map: &mut CongestionMap<'_>, rng: &mut Rng) {
        for &net in &self.generation.restrictions.free {
            if let Some(column) =
                FractionalSolution::draw(&self.generation.proximal.shares[net.index()], rng)
            {
                map.commit(net, column.tree.clone());
            }
        }
        map.set_prices(&self.prices());
    }
}

fn lower_floors(priced: &[PricedNet], floors: &mut [Option<u64>]) {
    for (net, column) in priced.iter().filter_map(|net| Some((net.net, net.column.as_ref()?))) {
        floors[net.index()] = floors[net.index()].map(|floor| floor.min(column.cost));
    }
}

impl LocalSearch<'_> {
    /// `None` if the meter has run out.
    fn price(
        &mut self,
        round: PricingRound<'_>,
        (known, floors): (&[Shares], &[Option<u64>]),
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) -> Option<Vec<PricedNet>> {
        self.rounds += 1;
        (!meter.exhausted()).then_some(())?;
        let (grid, stop) = (PricedGrid::new(round, self.geometry), meter.stop());
        let priced = share_out(workspaces, &round.restrictions.free, |workspace, &net| {
            let known = (net, &known[net.index()], floors[net.index()].unwrap_or(0));
            self.improve((round, &grid), known, &mut workspace.rerouter, stop)
        });
        meter.spend(priced.iter().map(|net| net.work + 20).sum());

        for net in priced.iter().filter(|net| net.column.is_none() && net.work > 0) {
            self.rest[net.net.index()] = self.rounds as u32 + 1 + rest_after(net.work);
        }
        (!meter.interrupted()).then_some(priced)
    }

    /// Local search on a net's lightest column. No tree of it is taken to cost less than `floor`.
    fn improve(
        &self,
        (round, grid): (PricingRound<'_>, &PricedGrid<'_>),
        (id, known, floor): (NetId, &Shares, u64),
        rerouter: &mut TreeRerouter,
        stop: Stop<'_>,
    ) -> PricedNet {
        let (problem, view) = (round.master.problem, grid.view(id));
        let Some((weight, old)) = lightest_column(&view, known) else {
            return PricedNet::unchanged(id, BLOCKED);
        };
        let resting = self.rest[id.index()] as usize > self.rounds;
        if weight <= floor * round.prices.scale || resting || stop.reason().is_some() {
            return PricedNet::unchanged(id, weight);
        }

        let (net, meter) = (problem.net(id), &mut stop.meter(u64::MAX));
        let suspect = |edge: EdgeId| old.cost > floor || grid.has_price(edge);
        let moves = if self.rounds > PLAIN_ROUNDS { Moves::PathsAndStars } else { Moves::Paths };
        let edges = rerouter.improve_any(
            &view,
            Candidate::of_net(net, &old.tree),
            suspect,
            (moves, self.rounds),
            meter,
        );

        let tree =
            edges.and_then(|edges| legal_on_grid(view, (problem.instance, net), edges, meter));

        let weighed = tree.map(|tree| (view.total(tree.edges.iter().copied()), tree));
        let (lightest, tree) = weighed.filter(|&(lighter, _)| lighter < weight).unzip();
        let column = tree.map(|tree| Arc::new(round.master.column(id, tree)));
        PricedNet {
            column,
            work: meter.spent(),
            ..PricedNet::unchanged(id, lightest.unwrap_or(weight))
        }
    }
}
