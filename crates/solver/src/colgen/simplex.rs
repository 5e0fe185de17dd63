//! Column generation on a warm simplex master (Simonetti, 2003, sections 2.2 and 2.3).
//!
//! The master picks a convex combination of trees for each net under `load <= capacity + level`.
//! It ends exactly where the first-order master only comes close, so it settles the nodes whose
//! relaxation lies on the edge of the cutoff.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use steinerpack_model::certificate::Pricing;
use steinerpack_model::{Meter, NetId, ResourceId, Tree};

use super::fractional::FractionalSolution;
use super::master::{Goal, MasterProblem};
use super::prices::{Lagrangian, Precision, Prices};
use super::pricing::price_nets;
use super::restrictions::Restrictions;
use super::round::{Effort, PricedNet, PricingRound};
use crate::core::column::{Column, Shares};
use crate::core::problem::Steps;
use crate::core::workspace::Workspace;
use crate::lp::programme::{LpSolution, Programme, Simplex};
use crate::lp::vectors::Vectors;

/// Shares, overloads and reduced costs within this of zero count as zero.
const TOLERANCE: f64 = 1e-7;
/// The weight of the best prices so far in the prices of a round (Wentges, 1997).
const SMOOTHING: f64 = 0.7;

// The cost of `level` when wirelength is minimised. It grows while the optimum overfills.
const FIRST_PENALTY: f64 = 1e4;
const MAX_PENALTY: f64 = 1e10;
const PENALTY_GROWTH: f64 = 100.0;
/// The columns before the trees: `level`, and vias that the crossing bound lacks. Those are bought
/// at their cost, which keeps the reward from passing it.
const LEVEL: usize = 0;
const MISSING_VIAS: usize = 1;
const SLACKS: usize = 2;
const NO_ROW: u32 = u32::MAX;

/// The outcome of column generation.
#[derive(Clone, Debug, Default)]
pub struct SimplexResult {
    pub bound: Steps,
    /// The optimum of the relaxation, if it was reached and has one: `level` under [`Goal::Fit`].
    pub optimum: Option<f64>,
    /// Under [`Goal::Fit`] in a linear master problem, a proven bound on `level` in whole routings.
    pub level_bound: Option<i64>,
    /// What proves `bound` or `level_bound`.
    pub pricing: Option<Arc<Pricing>>,
    pub fractional: Option<FractionalSolution>,
    pub rounds: u64,
    pub columns: u64,
}

/// One live HiGHS model. The first rows are those of the free nets.
pub struct SimplexMaster<'m> {
    master: &'m MasterProblem<'m>,
    restrictions: &'m Restrictions,
    programme: Programme,
    shares: Vec<Shares>,
    /// The net of each tree column, and its position there.
    order: Vec<(NetId, usize)>,
    pool: FxHashSet<(NetId, Tree)>,
    net_row: Vec<usize>,
    /// A resource gets its row only once it is priced or overfull.
    resource_row: Vec<u32>,
    resources: Vec<ResourceId>,
    penalty: f64,
    /// The prices of the best Lagrangian so far, and its value.
    centre: Vec<(ResourceId, f64)>,
    merit: f64,
    result: SimplexResult,
}

impl<'m> SimplexMaster<'m> {
    /// `start` must hold a column that the restrictions allow for each free net.
    pub fn new(
        master: &'m MasterProblem<'m>,
        restrictions: &'m Restrictions,
        start: &FractionalSolution,
        least_level: f64,
    ) -> Self {
        let (mut rows, mut columns) = (Vectors::default(), Vectors::default());
        let mut net_row = vec![0; restrictions.nets.len()];
        restrictions.free.iter().for_each(|net| net_row[net.index()] = rows.row(1.0..=1.0, []));

        let penalty = if master.goal == Goal::Fit { 1.0 } else { FIRST_PENALTY };
        columns.column(penalty, least_level..=f64::INFINITY, []);
        let via_cost = master.crossing.as_ref().map_or(0, |crossing| crossing.via_cost);
        columns.column(via_cost as f64 / master.problem.typical_cost, 0.0..=f64::INFINITY, []);

        let mut programme = Programme::new().without_presolve();
        programme.add_rows(&rows);
        programme.add_columns(&columns);
        let mut simplex = Self {
            master,
            restrictions,
            programme,
            shares: vec![Vec::new(); restrictions.nets.len()],
            order: Vec::new(),
            pool: FxHashSet::default(),
            net_row,
            resource_row: vec![NO_ROW; restrictions.capacities.len()],
            resources: Vec::new(),
            penalty,
            centre: Vec::new(),
            merit: f64::NEG_INFINITY,
            result: SimplexResult::default(),
        };

        simplex.add_rows(start.prices.iter().map(|&(resource, _)| resource).collect());
        let columns_of = |&net: &NetId| {
            start.shares[net.index()].iter().map(move |(column, _)| (net, column.clone()))
        };
        simplex.add_columns(restrictions.free.iter().flat_map(columns_of));
        if master.goal == Goal::Shortest {
            simplex.centre.clone_from(&start.prices);
        }
        simplex
    }

    /// Generates columns until the relaxation is solved, its bound reaches `cutoff`, `enough` holds
    /// for the master's value and the bound, or the meter runs out.
    pub fn generate(
        mut self,
        cutoff: Steps,
        enough: impl Fn(f64, Steps) -> bool,
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) -> SimplexResult {
        let mut simplex = Simplex::Dual;
        while self.result.bound < cutoff
            && let Some(solution) = self.solve(simplex, meter)
        {
            simplex = Simplex::Primal;
            let (duals, value) = (self.duals(&solution), self.value(&solution));
            let overfull = self.master.goal == Goal::Shortest && solution.values[LEVEL] > TOLERANCE;
            self.result.fractional = Some(FractionalSolution {
                shares: self.shares.clone(),
                prices: duals.clone(),
                ..FractionalSolution::default()
            });

            if !overfull && enough(value, self.result.bound) {
                break;
            }
            if self.add_improving_columns(duals, overfull, &solution, workspaces, meter) {
                continue;
            }
            if !overfull || !self.raise_penalty() {
                self.result.optimum = (!overfull && !meter.exhausted()).then_some(value);
                break;
            }
        }
        self.result
    }

    /// Prices by heuristics under smoothed prices; failing that, exactly; and then, if the trees do
    /// not fit, without costs, for a Farkas proof. Returns whether a column came of it.
    fn add_improving_columns(
        &mut self,
        duals: Vec<(ResourceId, f64)>,
        overfull: bool,
        solution: &LpSolution,
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) -> bool {
        let (heuristic, exact) =
            (Effort::Heuristic(self.result.rounds as usize), Effort::Exact(u64::MAX));
        let (smoothed, goal) = (self.smoothed(&duals), self.master.goal);
        let mut price =
            |duals, goal, effort| self.price(duals, goal, effort, solution, workspaces, meter);
        price(smoothed, goal, heuristic)
            || price(duals.clone(), goal, exact)
            || overfull && price(duals, Goal::Fit, exact)
    }

    /// Makes overfilling dearer, unless it is as dear as it gets.
    fn raise_penalty(&mut self) -> bool {
        let rises = self.penalty < MAX_PENALTY;
        if rises {
            self.penalty *= PENALTY_GROWTH;
            self.programme.set_cost(LEVEL, self.penalty);
        }
        rises
    }

    /// Solves the master, adding rows until none is missing.
    fn solve(&mut self, mut simplex: Simplex, meter: &mut Meter<'_>) -> Option<LpSolution> {
        loop {
            let solution = self.programme.solve(simplex, meter).filter(|s| s.optimal)?;

            let mut load = vec![0.0; self.resource_row.len()];
            for (&(net, position), &value) in self.order.iter().zip(&solution.values[SLACKS..]) {
                let (column, share) = &mut self.shares[net.index()][position];
                *share = if value > TOLERANCE { value } else { 0.0 };
                if *share > 0.0 {
                    for (resource, amount) in column.loads() {
                        load[resource.index()] += value * amount as f64;
                    }
                }
            }

            let missing = self.restrictions.capacities.iter().filter(|&(resource, capacity)| {
                self.resource_row[resource.index()] == NO_ROW
                    && load[resource.index()] > capacity as f64 + solution.values[LEVEL] + TOLERANCE
            });
            let missing: Vec<_> = missing.map(|(resource, _)| resource).collect();
            if missing.is_empty() {
                return Some(solution);
            }
            self.add_rows(missing);
            simplex = Simplex::Dual;
        }
    }

    fn add_rows(&mut self, resources: Vec<ResourceId>) {
        let first = self.restrictions.free.len() + self.resources.len();
        let slack = |&resource: &ResourceId| {
            let crossing = resource == self.master.crossing_resource();
            vec![(if crossing { MISSING_VIAS } else { LEVEL }, -1.0)]
        };
        let mut entries: Vec<_> = resources.iter().map(slack).collect();
        for (row, resource) in (first..).zip(&resources) {
            self.resource_row[resource.index()] = row as u32;
        }
        for (index, &(net, position)) in self.order.iter().enumerate() {
            for (resource, amount) in self.shares[net.index()][position].0.loads() {
                // Older rows wrap round, and like `NO_ROW` they fall outside `entries`.
                let row = (self.resource_row[resource.index()] as usize).wrapping_sub(first);
                if let Some(entries) = entries.get_mut(row) {
                    entries.push((SLACKS + index, amount as f64));
                }
            }
        }

        let mut rows = Vectors::default();
        for (&resource, entries) in resources.iter().zip(entries) {
            let capacity = self.restrictions.capacities.get(resource);
            let upper = capacity.map_or(f64::INFINITY, |capacity| capacity as f64);
            rows.row(f64::NEG_INFINITY..=upper, entries);
        }
        self.programme.add_rows(&rows);
        self.resources.extend(resources);
    }

    /// Returns whether any column was new.
    fn add_columns(&mut self, columns: impl Iterator<Item = (NetId, Arc<Column>)>) -> bool {
        let mut batch = Vectors::default();
        for (net, column) in columns {
            if self.pool.insert((net, column.tree.clone())) {
                let row_of = |resource: ResourceId| self.resource_row[resource.index()];
                let rows = column.loads().map(|(resource, amount)| (row_of(resource), amount));
                let entries =
                    rows.filter(|&(row, _)| row != NO_ROW).map(|(row, a)| (row as usize, a as f64));
                let entries = entries.chain([(self.net_row[net.index()], 1.0)]);
                batch.column(self.master.objective(&column), 0.0..=f64::INFINITY, entries);
                self.order.push((net, self.shares[net.index()].len()));
                self.shares[net.index()].push((column, 0.0));
            }
        }
        debug_assert_eq!(self.order.len(), self.pool.len());

        self.programme.add_columns(&batch);
        self.result.columns += batch.len() as u64;
        !batch.is_empty()
    }

    fn duals(&self, solution: &LpSolution) -> Vec<(ResourceId, f64)> {
        let duals = self.resources.iter().zip(&solution.duals[self.restrictions.free.len()..]);
        duals.filter(|&(_, &dual)| dual < 0.0).map(|(&resource, &dual)| (resource, -dual)).collect()
    }

    fn value(&self, solution: &LpSolution) -> f64 {
        match self.master.goal {
            Goal::Fit => solution.objective,
            Goal::Shortest => {
                solution.objective * self.master.problem.typical_cost
                    + self.restrictions.frozen_cost as f64
            }
        }
    }

    fn smoothed(&self, duals: &[(ResourceId, f64)]) -> Vec<(ResourceId, f64)> {
        let centre = self.centre.iter().map(|&(resource, price)| (resource, SMOOTHING * price));
        let latest = duals.iter().map(|&(resource, price)| (resource, (1.0 - SMOOTHING) * price));
        let mut mixed: Vec<_> = centre.chain(latest).collect();
        mixed.sort_by_key(|&(resource, _)| resource);
        let sums = mixed.chunk_by(|a, b| a.0 == b.0);
        sums.map(|same| (same[0].0, same.iter().map(|&(_, price)| price).sum())).collect()
    }

    /// Runs a pricing round, and adds the columns that improve `solution`; returns whether any did.
    fn price(
        &mut self,
        duals: Vec<(ResourceId, f64)>,
        goal: Goal,
        effort: Effort,
        solution: &LpSolution,
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) -> bool {
        let prices = Prices::rounded(self.master, &duals, goal, Precision::Fine);
        let round =
            PricingRound { master: self.master, restrictions: self.restrictions, prices: &prices };
        let priced = price_nets(round, &self.shares, effort, workspaces, meter);
        self.result.rounds += 1;

        if let Some(lagrangian) = round.lagrangian(&priced) {
            let before = (self.result.bound, self.result.level_bound);
            self.record(lagrangian, &prices, (goal == self.master.goal).then_some(duals));
            if (self.result.bound, self.result.level_bound) > before {
                self.result.pricing = Some(round.leaf(&priced));
            }
        }

        let improving = priced.into_iter().filter_map(|PricedNet { net, column, .. }| {
            let column = column?;
            (self.reduced_cost(net, &column, solution) < -TOLERANCE).then_some((net, column))
        });
        let improving: Vec<_> = improving.collect();
        self.add_columns(improving.into_iter())
    }

    /// Takes a round's bound, and makes `duals` the centre of smoothing if they are the best yet.
    fn record(
        &mut self,
        lagrangian: Lagrangian,
        prices: &Prices,
        duals: Option<Vec<(ResourceId, f64)>>,
    ) {
        let mut merit = lagrangian.approximate();
        let total: i128 = prices.on.iter().map(|&(_, price)| i128::from(price)).sum::<i128>()
            + prices.cut_duals.iter().map(|&(_, price)| i128::from(price)).sum::<i128>();
        if !self.master.bounds_all_levels() {
            self.result.bound = self.result.bound.max(lagrangian.bound());
        } else if total > 0 {
            // Each level adds `total` to the priced capacity, so this many are needed, rounded up.
            let bound = lagrangian.value.map(|value| -(-value).div_euclid(total) as i64);
            self.result.level_bound = self.result.level_bound.max(bound);
        }

        // Without costs the Lagrangian scales with the prices, so it is compared per unit of price.
        if prices.scale == 0 {
            merit /= total.max(1) as f64;
        }
        if let Some(duals) = duals.filter(|_| merit > self.merit) {
            (self.centre, self.merit) = (duals, merit);
        }
    }

    fn reduced_cost(&self, net: NetId, column: &Column, solution: &LpSolution) -> f64 {
        let dual = |resource: ResourceId| {
            solution.duals.get(self.resource_row[resource.index()] as usize).unwrap_or(&0.0)
        };
        let charges: f64 =
            column.loads().map(|(resource, amount)| -dual(resource) * amount as f64).sum();
        self.master.objective(column) + charges - solution.duals[self.net_row[net.index()]]
    }
}
