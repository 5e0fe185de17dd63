//! The first columns: procedures 1 and 2 of Simonetti (2003, section 3.2).

use std::sync::Arc;

use fastrand::Rng;

use super::{Mixture, Scope};
use crate::model::{EdgeId, Meter, NetId, Routing};
use crate::steiner::{Solver, Weight};

/// Procedure 1: orders for each leading net, and passes over each order.
const ORDERS: usize = 2;
const PASSES: usize = 2;
/// Procedure 2: trees for each net.
const TREES: usize = 10;

struct Seeder<'a> {
    scope: &'a Scope<'a>,
    solver: &'a mut Solver,
    mixture: Mixture,
    weights: Vec<Weight>,
}

/// A routing, and as further columns the trees of both procedures. Procedure 1 is quadratic in the
/// nets, so each gets half of the meter and stops there.
pub fn seed(
    scope: &Scope<'_>,
    routing: &Routing,
    solver: &mut Solver,
    rng: &mut Rng,
    meter: &mut Meter<'_>,
) -> Mixture {
    let mut seeder =
        Seeder { scope, solver, mixture: Mixture::of(scope, routing), weights: Vec::new() };
    meter.lend(meter.remaining() / 2, |meter| seeder.nets_avoid_each_other(rng, meter));
    seeder.trees_avoid_each_other(meter);
    seeder.mixture
}

impl Seeder<'_> {
    /// Procedure 1: all nets in a random order, each shunning the edges of those before it.
    fn nets_avoid_each_other(&mut self, rng: &mut Rng, meter: &mut Meter<'_>) -> Option<()> {
        let nets = self.scope.problem.nets().len();
        for leader in (0..nets).cycle().take(ORDERS * nets) {
            let mut order: Vec<_> = self.scope.problem.nets().collect();
            order.swap(0, leader);
            rng.shuffle(&mut order[1..]);
            self.reset(meter);
            for &net in order.iter().cycle().take(PASSES * nets) {
                self.grow(net, meter)?;
            }
        }
        Some(())
    }

    /// Procedure 2: several trees for each net, each shunning the edges of those before it.
    fn trees_avoid_each_other(&mut self, meter: &mut Meter<'_>) -> Option<()> {
        for net in self.scope.problem.nets() {
            self.reset(meter);
            (0..TREES).try_for_each(|_| self.grow(net, meter))?;
        }
        Some(())
    }

    fn reset(&mut self, meter: &mut Meter<'_>) {
        let network = &self.scope.problem.network;
        self.weights.clear();
        self.weights.resize(network.edge_count(), 1);
        self.weights.resize(network.place_count(), 0);
        meter.spend(network.place_count() as u64 / 8);
    }

    /// Adds a tree and penalises its edges; `None` once the meter has run out.
    fn grow(&mut self, net: NetId, meter: &mut Meter<'_>) -> Option<()> {
        let problem = self.scope.problem;
        (!meter.exhausted()).then_some(())?;
        let edges: Vec<EdgeId> =
            self.solver.heuristic(problem.task(net, &self.weights), 0, meter)?.edges;
        for edge in &edges {
            self.weights[edge.index()] += problem.network.vertex_count() as Weight - 1;
        }
        let shares = &mut self.mixture.shares[net.index()];
        if shares.iter().all(|(column, _)| column.edges != edges) {
            shares.push((Arc::new(self.scope.column(net, edges)), 0.0));
        }
        Some(())
    }
}
