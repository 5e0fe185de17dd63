//! The compact flow model of the whole packing, left to HiGHS.

use super::problem::UNLIMITED;
use super::solve::Solve;
use crate::lp::{Programme, Simplex, Vectors};
use crate::model::{Objective, Routing};
use crate::steiner::FlowModel;

/// Beyond this many variables the model is not built, and the result is `unknown`.
const MAX_VARIABLES: usize = 3_000_000;

impl Solve<'_> {
    /// Under `congestion-wirelength` only congestion is minimised.
    pub fn solve_compact_model(&mut self) {
        let (problem, network) = (self.problem, &self.problem.network);
        let terminals = |net| &problem.net(net).terminals;
        let flows: usize = problem.nets().map(|net| terminals(net).len()).sum();
        if flows.saturating_mul(2 * network.edge_count()) > MAX_VARIABLES {
            self.ledger.message = Some("the flow model is too large to build".into());
            return;
        }
        let shortest = self.ledger.objective == Objective::Wirelength;
        let (mut columns, mut rows) = (Vectors::default(), Vectors::default());
        let floor = problem.congestion_floor().unwrap_or(0) as f64;
        let slack =
            columns.column(1.0, if shortest { 0.0..=0.0 } else { floor..=f64::INFINITY }, []);
        let mut loads = vec![vec![(slack, -1.0)]; network.place_count()];
        let mut models = Vec::new();
        for net in problem.nets() {
            let (model, first) = (FlowModel::new(network, terminals(net), |_| true), columns.len());
            for &(edge, _, head) in &model.arcs {
                let cost = if shortest { problem.costs[edge.index()] as f64 } else { 0.0 };
                let bought = columns.column(cost, 0.0..=1.0, []);
                loads[edge.index()]
                    .push((bought, problem.usage(problem.net(net).demand, edge.index()) as f64));
                if !terminals(net).contains(&head) {
                    loads[network.place(head)].push((bought, 1.0));
                }
            }
            models.push((net, model, first..columns.len()));
        }
        let whole = columns.len();
        for (net, model, bought) in &models {
            model.add_flows(network, terminals(*net), bought.clone(), &mut columns, &mut rows);
        }
        let capacities = problem.capacities(if shortest { problem.legal_level() } else { 0 });
        for (load, capacity) in
            loads.into_iter().zip(capacities).filter(|&(_, capacity)| capacity < UNLIMITED)
        {
            rows.row(f64::NEG_INFINITY..=capacity as f64, load);
        }
        let mut programme = Programme::new();
        programme.add_columns(&columns);
        programme.add_rows(&rows);
        programme.make_integer(whole);
        let Some(solution) = self.budget.run(|meter| programme.solve(Simplex::Dual, meter)) else {
            if programme.called_infeasible() {
                self.ledger.declare_infeasible();
            }
            return;
        };
        let trees = models.into_iter().map(|(net, model, bought)| {
            let arcs =
                model.arcs.iter().zip(&solution.values[bought]).filter(|&(_, &value)| value > 0.5);
            let edges: Vec<_> = arcs.map(|(&(edge, ..), _)| edge).collect();
            self.pricers[0].solver.tidy(network, terminals(net), &edges)
        });
        if let Some(trees) = trees.collect() {
            self.ledger.offer(Routing { trees });
        }
        let bound = (solution.integer_bound - 1e-6).ceil();
        if shortest {
            self.ledger.raise_wirelength_bound(problem.wirelength(bound as u128));
        } else {
            self.ledger.raise_congestion_bound(bound.max(floor) as i64);
        }
    }
}
