//! Column generation on a warm simplex master (Simonetti, 2003, sections 2.2 and 2.3).
//!
//! The master picks a convex combination of trees for each net under `load <= capacity + level`.
//! It ends exactly where the first-order master only comes close, so it settles the nodes whose
//! relaxation lies on the edge of the cutoff.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::prices::{Lagrangian, Precision, Prices};
use super::pricing::{Effort, Priced, Round};
use super::{Goal, Mixture, Pricer, Restrictions, Scope, Steps};
use crate::lp::{Programme, Simplex, Solution, Vectors};
use crate::model::certificate::Pricing;
use crate::model::{EdgeId, Meter, NetId};
use crate::packing::column::{Column, Shares};
use crate::packing::problem::Place;

const TOLERANCE: f64 = 1e-7;
/// The weight of the best prices so far in the prices of a round (Wentges, 1997).
const SMOOTHING: f64 = 0.7;
/// The cost of `level` when wirelength is minimised, at first and at most.
const PENALTIES: [f64; 2] = [1e4, 1e10];
/// The columns before the trees: `level`, and vias that the crossing bound lacks. Those are bought
/// at their cost, which keeps the reward from passing it.
const LEVEL: usize = 0;
const MISSING_VIAS: usize = 1;
const SLACKS: usize = 2;
const NO_ROW: u32 = u32::MAX;

/// What column generation has come to.
#[derive(Clone, Debug, Default)]
pub struct Ending {
    pub bound: Steps,
    /// The optimum of the relaxation, if it was reached and has one: `level` under [`Goal::Fit`].
    pub optimum: Option<f64>,
    /// Under [`Goal::Fit`] in a linear scope, a proven bound on `level` in whole routings.
    pub level_bound: Option<i64>,
    /// What proves the one or the other.
    pub pricing: Option<Arc<Pricing>>,
    pub mixture: Option<Mixture>,
    pub rounds: u64,
    pub columns: u64,
}

/// One live HiGHS model. The first rows are those of the free nets.
pub struct SimplexMaster<'m> {
    scope: &'m Scope<'m>,
    restrictions: &'m Restrictions,
    programme: Programme,
    shares: Vec<Shares>,
    /// The net of each tree column, and its position there.
    order: Vec<(NetId, usize)>,
    pool: FxHashSet<(NetId, Vec<EdgeId>)>,
    net_row: Vec<usize>,
    /// A resource gets its row only once it is priced or overfull.
    place_row: Vec<u32>,
    places: Vec<Place>,
    penalty: f64,
    /// The prices of the best Lagrangian so far, and its value.
    centre: Vec<(Place, f64)>,
    merit: f64,
    ending: Ending,
}

impl<'m> SimplexMaster<'m> {
    /// `start` must hold a column that the restrictions allow for each free net.
    pub fn new(
        scope: &'m Scope<'m>,
        restrictions: &'m Restrictions,
        start: &Mixture,
        least_level: f64,
    ) -> Self {
        let (mut rows, mut columns) = (Vectors::default(), Vectors::default());
        let mut net_row = vec![0; restrictions.nets.len()];
        restrictions.free.iter().for_each(|net| net_row[net.index()] = rows.row(1.0..=1.0, []));
        let penalty = if scope.goal == Goal::Fit { 1.0 } else { PENALTIES[0] };
        columns.column(penalty, least_level..=f64::INFINITY, []);
        let via_cost = scope.crossing.as_ref().map_or(0, |crossing| crossing.via_cost);
        columns.column(via_cost as f64 / scope.problem.typical_cost, 0.0..=f64::INFINITY, []);
        let mut programme = Programme::new().without_presolve();
        programme.add_rows(&rows);
        programme.add_columns(&columns);
        let mut master = Self {
            scope,
            restrictions,
            programme,
            shares: vec![Vec::new(); restrictions.nets.len()],
            order: Vec::new(),
            pool: FxHashSet::default(),
            net_row,
            place_row: vec![NO_ROW; restrictions.capacities.len()],
            places: Vec::new(),
            penalty,
            centre: Vec::new(),
            merit: f64::NEG_INFINITY,
            ending: Ending::default(),
        };
        master.add_rows(start.prices.iter().map(|&(place, _)| place).collect());
        let free = restrictions.free.iter();
        master.add_columns(
            free.flat_map(|&net| start.shares[net.index()].iter().map(move |s| (net, s.0.clone()))),
        );
        if scope.goal == Goal::Shortest {
            master.centre.clone_from(&start.prices);
        }
        master
    }

    /// Generates columns until the relaxation is solved, its bound reaches `cutoff`, `enough` holds
    /// for the master's value and the bound, or the meter runs out.
    pub fn generate(
        mut self,
        cutoff: Steps,
        enough: impl Fn(f64, Steps) -> bool,
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
    ) -> Ending {
        let mut simplex = Simplex::Dual;
        while self.ending.bound < cutoff
            && let Some(solution) = self.solve(simplex, meter)
        {
            simplex = Simplex::Primal;
            let (duals, value) = (self.duals(&solution), self.value(&solution));
            let overfull = self.scope.goal == Goal::Shortest && solution.values[LEVEL] > TOLERANCE;
            self.ending.mixture = Some(Mixture {
                shares: self.shares.clone(),
                prices: duals.clone(),
                ..Mixture::default()
            });
            if !overfull && enough(value, self.ending.bound) {
                break;
            }
            if self.add_improving_columns(duals, overfull, &solution, pricers, meter) {
                continue;
            }
            if !overfull || !self.raise_penalty() {
                self.ending.optimum = (!overfull && !meter.exhausted()).then_some(value);
                break;
            }
        }
        self.ending
    }

    /// Prices by heuristics under smoothed prices; failing that, exactly; and then, if the trees do
    /// not fit, for room alone. Returns whether a column came of it.
    fn add_improving_columns(
        &mut self,
        duals: Vec<(Place, f64)>,
        overfull: bool,
        solution: &Solution,
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
    ) -> bool {
        let (heuristic, exact) =
            (Effort::Heuristic(self.ending.rounds as usize), Effort::Exact(u64::MAX));
        let (smoothed, goal) = (self.smoothed(&duals), self.scope.goal);
        let mut price =
            |duals, goal, effort| self.price(duals, goal, effort, solution, pricers, meter);
        price(smoothed, goal, heuristic)
            || price(duals.clone(), goal, exact)
            || overfull && price(duals, Goal::Fit, exact)
    }

    /// Makes overfilling dearer, unless it is as dear as it gets.
    fn raise_penalty(&mut self) -> bool {
        let rises = self.penalty < PENALTIES[1];
        if rises {
            self.penalty *= 100.0;
            self.programme.set_cost(LEVEL, self.penalty);
        }
        rises
    }

    /// Solves the master, adding rows until none is missing.
    fn solve(&mut self, mut simplex: Simplex, meter: &mut Meter<'_>) -> Option<Solution> {
        loop {
            let solution = self.programme.solve(simplex, meter).filter(|s| s.optimal)?;
            let mut load = vec![0.0; self.place_row.len()];
            for (&(net, position), &value) in self.order.iter().zip(&solution.values[SLACKS..]) {
                let (column, share) = &mut self.shares[net.index()][position];
                *share = if value > TOLERANCE { value } else { 0.0 };
                if *share > 0.0 {
                    column.loads().for_each(|(place, amount)| load[place] += value * amount as f64);
                }
            }
            let room =
                |place: usize| self.restrictions.capacities[place] as f64 + solution.values[LEVEL];
            let missing = (0..load.len())
                .filter(|&p| self.place_row[p] == NO_ROW && load[p] > room(p) + TOLERANCE);
            let missing: Vec<_> = missing.map(|place| place as Place).collect();
            if missing.is_empty() {
                return Some(solution);
            }
            self.add_rows(missing);
            simplex = Simplex::Dual;
        }
    }

    fn add_rows(&mut self, places: Vec<Place>) {
        let first = self.restrictions.free.len() + self.places.len();
        let slack = |&place: &Place| {
            let crossing = place as usize == self.scope.crossing_place();
            vec![(if crossing { MISSING_VIAS } else { LEVEL }, -1.0)]
        };
        let mut entries: Vec<_> = places.iter().map(slack).collect();
        (first..)
            .zip(&places)
            .for_each(|(row, &place)| self.place_row[place as usize] = row as u32);
        for (index, &(net, position)) in self.order.iter().enumerate() {
            for (place, amount) in self.shares[net.index()][position].0.loads() {
                let row = (self.place_row[place] as usize).wrapping_sub(first);
                if let Some(entries) = entries.get_mut(row) {
                    entries.push((SLACKS + index, amount as f64));
                }
            }
        }
        let mut rows = Vectors::default();
        for (&place, entries) in places.iter().zip(entries) {
            rows.row(
                f64::NEG_INFINITY..=self.restrictions.capacities[place as usize] as f64,
                entries,
            );
        }
        self.programme.add_rows(&rows);
        self.places.extend(places);
    }

    /// Returns whether any column was new.
    fn add_columns(&mut self, columns: impl Iterator<Item = (NetId, Arc<Column>)>) -> bool {
        let mut batch = Vectors::default();
        for (net, column) in columns {
            if self.pool.insert((net, column.edges.clone())) {
                let rows = column.loads().map(|(place, amount)| (self.place_row[place], amount));
                let entries =
                    rows.filter(|&(row, _)| row != NO_ROW).map(|(row, a)| (row as usize, a as f64));
                let entries = entries.chain([(self.net_row[net.index()], 1.0)]);
                batch.column(self.scope.objective(&column), 0.0..=f64::INFINITY, entries);
                self.order.push((net, self.shares[net.index()].len()));
                self.shares[net.index()].push((column, 0.0));
            }
        }
        self.programme.add_columns(&batch);
        self.ending.columns += batch.len() as u64;
        !batch.is_empty()
    }

    fn duals(&self, solution: &Solution) -> Vec<(Place, f64)> {
        let duals = self.places.iter().zip(&solution.duals[self.restrictions.free.len()..]);
        duals.filter(|&(_, &dual)| dual < 0.0).map(|(&place, &dual)| (place, -dual)).collect()
    }

    fn value(&self, solution: &Solution) -> f64 {
        match self.scope.goal {
            Goal::Fit => solution.objective,
            Goal::Shortest => {
                solution.objective * self.scope.problem.typical_cost
                    + self.restrictions.frozen_cost as f64
            }
        }
    }

    fn smoothed(&self, duals: &[(Place, f64)]) -> Vec<(Place, f64)> {
        let mut mixed: Vec<_> =
            (self.centre.iter().map(|&(place, price)| (place, SMOOTHING * price)))
                .chain(duals.iter().map(|&(place, price)| (place, (1.0 - SMOOTHING) * price)))
                .collect();
        mixed.sort_by_key(|&(place, _)| place);
        let sums = mixed.chunk_by(|a, b| a.0 == b.0);
        sums.map(|same| (same[0].0, same.iter().map(|&(_, price)| price).sum())).collect()
    }

    /// Runs a pricing round, and adds the columns that improve `solution`; returns whether any did.
    fn price(
        &mut self,
        duals: Vec<(Place, f64)>,
        goal: Goal,
        effort: Effort,
        solution: &Solution,
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
    ) -> bool {
        let prices = Prices::rounded(self.scope, &duals, goal, Precision::Fine);
        let round = Round { scope: self.scope, restrictions: self.restrictions, prices: &prices };
        let mut priced = round.run(&self.shares, effort, pricers, meter);
        self.ending.rounds += 1;
        if let Some(lagrangian) = round.lagrangian(&priced) {
            let before = (self.ending.bound, self.ending.level_bound);
            self.record(lagrangian, &prices, (goal == self.scope.goal).then_some(duals));
            if (self.ending.bound, self.ending.level_bound) > before {
                self.ending.pricing = Some(round.leaf(&mut priced));
            }
        }
        let improving = priced.into_iter().filter_map(|Priced { net, column, .. }| {
            column
                .filter(|column| self.reduced_cost(net, column, solution) < -TOLERANCE)
                .map(|c| (net, Arc::new(c)))
        });
        let improving: Vec<_> = improving.collect();
        self.add_columns(improving.into_iter())
    }

    fn record(
        &mut self,
        lagrangian: Lagrangian,
        prices: &Prices,
        duals: Option<Vec<(Place, f64)>>,
    ) {
        let mut merit = lagrangian.approximate();
        let total: i128 = prices.on.iter().map(|&(_, price)| i128::from(price)).sum::<i128>()
            + prices.tolls.iter().map(|&(_, price)| i128::from(price)).sum::<i128>();
        if !self.scope.bounds_all_levels() {
            self.ending.bound = self.ending.bound.max(lagrangian.bound());
        } else if total > 0 {
            let bound = lagrangian.value.map(|value| -(-value).div_euclid(total) as i64);
            self.ending.level_bound = self.ending.level_bound.max(bound);
        }
        if prices.scale == 0 {
            merit /= total.max(1) as f64;
        }
        if let Some(duals) = duals.filter(|_| merit > self.merit) {
            (self.centre, self.merit) = (duals, merit);
        }
    }

    fn reduced_cost(&self, net: NetId, column: &Column, solution: &Solution) -> f64 {
        let dual =
            |place: usize| solution.duals.get(self.place_row[place] as usize).unwrap_or(&0.0);
        let charges: f64 = column.loads().map(|(place, amount)| -dual(place) * amount as f64).sum();
        self.scope.objective(column) + charges - solution.duals[self.net_row[net.index()]]
    }
}
