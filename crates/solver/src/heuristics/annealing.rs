//! Shortens a legal routing by simulated annealing. In a move one net takes a better tree at the
//! expense of others, those negotiate a way round it, and whoever can use the freed resources
//! does so.

use std::sync::Arc;

use fastrand::Rng;
use steinerpack_model::{Meter, NetId, VertexId};

use super::router::{Accuracy, FORBIDDING, Router};
use super::shortening::reroute_if_better;
use crate::core::column::Column;
use crate::core::problem::Steps;
use crate::steiner::exact::solver::SteinerSolver;
use crate::steiner::network::EdgeEnds;

// The first net of a move. Penalties and history costs are in typical edges.
/// The range of the penalty under which it is rerouted.
const PUSH_PENALTIES: [f64; 2] = [0.05, 2.0];
/// History on its old tree, small enough to do no more than break ties.
const TIE_BREAKING: f64 = 0.002;
/// Some moves also drive it off a few resources of that tree, with this history on each.
const PERTURBATION_CHANCE: f64 = 0.3;
const MAX_PERTURBED: u32 = 3;
const PERTURBATION: f64 = 3.0;

// The repair of its conflicts.
/// The range of the first penalty.
const REPAIR_PENALTIES: [f64; 2] = [1.0, 4.0];
/// The most reroutes.
const REPAIR_STEPS: usize = 20;
/// With each reroute, the most history that an overfull resource gains, and the penalty's factor.
const REPAIR_HISTORY: f64 = 0.3;
const REPAIR_GROWTH: f64 = 1.05;
/// In typical edges, how far a repair may pass the accepted cost, as filling gaps wins some back.
const RECOVERABLE_COST: f64 = 4.0;

// Nets without future costs.
/// The chance that one is routed exactly.
const THOROUGH_CHANCE: f64 = 0.3;
/// How many cost steps one is taken to be above its optimum.
const UNKNOWN_EXCESS: u64 = 2;
/// About how many of them, picked at random, are rerouted to fill a move's gaps.
const BLIND_TRIES: usize = 4;

/// One move, with what it takes to undo it.
pub struct Move<'m, 'p> {
    router: &'m mut Router<'p>,
    solver: &'m mut SteinerSolver,
    rng: &'m mut Rng,
    before: Vec<(NetId, Arc<Column>)>,
}

impl<'m, 'p> Move<'m, 'p> {
    pub fn new(
        router: &'m mut Router<'p>,
        solver: &'m mut SteinerSolver,
        rng: &'m mut Rng,
    ) -> Self {
        Self { router, solver, rng, before: Vec::new() }
    }

    /// Makes a move on a legal routing, and keeps it if the Metropolis rule at `temperature`, in
    /// typical edges, allows.
    pub fn attempt(mut self, temperature: f64, meter: &mut Meter<'_>) {
        // The accepted cost is drawn first, so that a hopeless repair can stop early.
        let typical = self.router.problem.typical_cost;
        let limit =
            self.router.cost + (-temperature * typical * (1.0 - self.rng.f64()).ln()) as Steps;
        let ceiling = limit + (RECOVERABLE_COST * typical) as Steps;

        let seed = self.pick_seed();
        let repaired = self.push(seed, meter) && self.repair(seed, ceiling, meter);
        self.router.decay_history(0.0, meter);
        if repaired {
            self.fill_gaps(meter);
        }

        if self.router.overflow() > 0 || self.router.cost > limit {
            for (net, column) in self.before {
                self.router.replace(net, column);
            }
        }
    }

    /// A random net; of two, the one further from its own optimum.
    fn pick_seed(&mut self) -> NetId {
        let [a, b] = [(); 2].map(|()| NetId::new(self.rng.usize(..self.router.columns.len())));
        if self.excess(a) >= self.excess(b) { a } else { b }
    }

    /// How much more a net's tree costs than it would alone, as far as is known.
    fn excess(&self, net: NetId) -> u64 {
        let Some(future) = self.router.future_costs.of(net) else { return UNKNOWN_EXCESS };
        let alone = future.through(self.router.problem.net(net).terminals[0]);
        self.router.columns[net.index()].cost.saturating_sub(alone)
    }

    fn save_for_undo(&mut self, net: NetId) {
        if self.before.iter().all(|&(noted, _)| noted != net) {
            self.before.push((net, self.router.columns[net.index()].clone()));
        }
    }

    /// Uniform on a logarithmic scale.
    fn draw(&mut self, [least, most]: [f64; 2]) -> f64 {
        least * (most / least).powf(self.rng.f64())
    }

    fn accuracy(&mut self) -> Accuracy {
        if self.rng.f64() < THOROUGH_CHANCE {
            Accuracy::Thorough
        } else {
            Accuracy::Quick(self.rng.usize(..))
        }
    }

    /// Reroutes the seed with little regard for the others, and with a little history on its old
    /// tree.
    fn push(&mut self, seed: NetId, meter: &mut Meter<'_>) -> bool {
        self.save_for_undo(seed);
        let old = self.router.columns[seed.index()].clone();
        for &edge in old.tree.edges.iter() {
            let resource = self.router.problem.resources().of_edge(edge);
            self.router.add_history(resource, TIE_BREAKING * self.rng.f64());
        }
        if !old.uses.is_empty() && self.rng.f64() < PERTURBATION_CHANCE {
            for _ in 0..self.rng.u32(1..=MAX_PERTURBED) {
                let (resource, _) = old.uses[self.rng.usize(..old.uses.len())];
                self.router.add_history(resource, PERTURBATION);
            }
        }

        let penalty = self.draw(PUSH_PENALTIES);
        self.router.set_penalty(penalty, meter);
        let accuracy = self.accuracy();
        self.router.reroute(seed, accuracy, self.solver, meter)
    }

    /// Negotiates the conflicts away; gives up when the routing has come to cost more than
    /// `ceiling`.
    fn repair(&mut self, mut last: NetId, ceiling: Steps, meter: &mut Meter<'_>) -> bool {
        let mut penalty = self.draw(REPAIR_PENALTIES);
        for _ in 0..REPAIR_STEPS {
            if self.router.overflow() == 0 || self.router.cost > ceiling || meter.exhausted() {
                break;
            }

            let nets = self.router.problem.nets();
            let victims: Vec<_> =
                nets.filter(|&net| net != last && self.router.in_conflict(net)).collect();
            let elements = self.router.problem.network().element_count() as Steps;
            meter.spend(self.router.cost.min(elements) as u64 / 4);
            last = self.rng.choice(victims).unwrap_or(last);
            for resource in self.router.conflicts(last).collect::<Vec<_>>() {
                self.router.add_history(resource, REPAIR_HISTORY * self.rng.f64());
            }
            self.save_for_undo(last);
            self.router.set_penalty(penalty, meter);
            let accuracy = self.accuracy();
            self.router.reroute(last, accuracy, self.solver, meter);
            penalty *= REPAIR_GROWTH;
        }
        self.router.overflow() == 0
    }

    /// Offers the resources that the move has freed to the nets that could gain from them.
    fn fill_gaps(&mut self, meter: &mut Meter<'_>) {
        self.router.set_penalty(FORBIDDING, meter);
        let network = self.router.problem.network();
        let mut freed: Vec<VertexId> = Vec::new();
        for (net, old) in &self.before {
            let now = &self.router.columns[net.index()].tree.edges;
            let gone = old.tree.edges.iter().filter(|edge| now.binary_search(edge).is_err());
            freed.extend(gone.flat_map(|&edge| network.ends(edge)));
        }

        let mut nets: Vec<_> = self.router.problem.nets().collect();
        self.rng.shuffle(&mut nets);
        for net in nets {
            let cost = self.router.columns[net.index()].cost;
            let moved = self.before.iter().any(|&(noted, _)| noted == net);
            let may_gain = match self.router.future_costs.of(net) {
                // A net gains from a freed vertex only if some tree through it is cheaper.
                Some(future) => {
                    self.excess(net) > 0
                        && (moved || freed.iter().any(|&v| future.through(v) < cost))
                }
                None => moved || self.rng.usize(..self.router.columns.len()) < BLIND_TRIES,
            };
            if may_gain && !meter.exhausted() {
                self.save_for_undo(net);
                let accuracy = self.accuracy();
                reroute_if_better(self.router, net, accuracy, self.solver, meter);
            }
        }
    }
}
