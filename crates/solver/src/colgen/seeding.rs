//! The first columns: procedures 1 and 2 of Simonetti (2003, section 3.2).

use std::sync::Arc;

use fastrand::Rng;
use steinerpack_model::{Meter, NetId, ResourceId, Routing};

use super::fractional::FractionalSolution;
use super::master::MasterProblem;
use crate::core::net_trees::WeighedNet;
use crate::steiner::exact::solver::SteinerSolver;
use crate::steiner::task::{BLOCKED, Weight, WeightedTree};

/// Procedure 1: orders for each leading net, and passes over each order.
const ORDERS: usize = 2;
const PASSES: usize = 2;
/// Procedure 2: trees for each net.
const TREES: usize = 10;

struct Seeder<'a> {
    master: &'a MasterProblem<'a>,
    solver: &'a mut SteinerSolver,
    fractional: FractionalSolution,
    weights: Vec<Weight>,
}

/// A routing, and as further columns the trees of both procedures. Procedure 1 is quadratic in the
/// nets, so each gets half of the meter and stops there.
pub fn seed_columns(
    master: &MasterProblem<'_>,
    routing: &Routing,
    solver: &mut SteinerSolver,
    rng: &mut Rng,
    meter: &mut Meter<'_>,
) -> FractionalSolution {
    let mut seeder = Seeder {
        master,
        solver,
        fractional: FractionalSolution::of(master, routing),
        weights: Vec::new(),
    };
    meter.lend(meter.remaining() / 2, |meter| seeder.nets_avoid_each_other(rng, meter));
    seeder.trees_avoid_each_other(meter);
    seeder.fractional
}

impl Seeder<'_> {
    /// Procedure 1: all nets in a random order, each avoiding the edges of those before it.
    fn nets_avoid_each_other(&mut self, rng: &mut Rng, meter: &mut Meter<'_>) -> Option<()> {
        let nets = self.master.problem.nets().len();
        for leader in (0..nets).cycle().take(ORDERS * nets) {
            let mut order: Vec<_> = self.master.problem.nets().collect();
            order.swap(0, leader);
            rng.shuffle(&mut order[1..]);
            self.reset(meter);
            for &net in order.iter().cycle().take(PASSES * nets) {
                self.grow(net, meter)?;
            }
        }
        Some(())
    }

    /// Procedure 2: several trees for each net, each avoiding the edges of those before it.
    fn trees_avoid_each_other(&mut self, meter: &mut Meter<'_>) -> Option<()> {
        for net in self.master.problem.nets() {
            self.reset(meter);
            (0..TREES).try_for_each(|_| self.grow(net, meter))?;
        }
        Some(())
    }

    fn reset(&mut self, meter: &mut Meter<'_>) {
        let network = self.master.problem.network();
        self.weights.clear();
        self.weights.resize(network.edge_count(), 1);
        self.weights.resize(network.element_count(), 0);
        meter.spend(network.element_count() as u64 / 8);
    }

    /// Adds a tree and penalises its edges; `None` once the meter has run out.
    fn grow(&mut self, net: NetId, meter: &mut Meter<'_>) -> Option<()> {
        let problem = self.master.problem;
        (!meter.exhausted()).then_some(())?;

        // The net's own rules override the shared weights for this search only.
        let own: Vec<_> = self.restrictions(net).collect();
        let swap = |(at, weight): (ResourceId, _)| {
            (at, std::mem::replace(&mut self.weights[at.index()], weight))
        };
        let before: Vec<_> = own.into_iter().map(swap).collect();
        let tree =
            WeighedNet { problem, net, weights: &self.weights }.heuristic(self.solver, 0, meter);
        before.into_iter().rev().for_each(|(at, weight)| self.weights[at.index()] = weight);

        // The heuristic may miss a tree that keeps to a `max_stretch`.
        let Some(tree) = tree.map(WeightedTree::into_tree) else { return Some(()) };
        // One use makes an edge dearer than any path of unused edges.
        for edge in tree.edges.iter() {
            self.weights[edge.index()] += problem.graph.vertex_count() as Weight - 1;
        }
        let shares = &mut self.fractional.shares[net.index()];
        if shares.iter().all(|(column, _)| column.tree != tree) {
            shares.push((Arc::new(self.master.column(net, tree)), 0.0));
        }
        Some(())
    }

    /// What a net's layers and rules make of the weights.
    fn restrictions(&self, net: NetId) -> impl Iterator<Item = (ResourceId, Weight)> {
        let (problem, class) = (self.master.problem, self.master.problem.net(net).class);
        let checked = if problem.instance.is_confined(class) { usize::MAX } else { 0 };
        let closed =
            problem.resource_ids().take(checked).filter(move |&r| problem.is_off_layer(class, r));
        closed.map(|resource| (resource, BLOCKED)).chain(problem.own_weights(net))
    }
}
