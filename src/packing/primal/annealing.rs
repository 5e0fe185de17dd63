//! Shortens a legal routing by simulated annealing. In a move one net takes a better tree at the
//! expense of others, those negotiate a way round it, and whoever can use the space left behind
//! does so.

use std::sync::Arc;

use fastrand::Rng;

use super::router::{Care, FORBIDDING, Router};
use super::shortening::improve;
use crate::model::{Meter, NetId, VertexId};
use crate::packing::column::Column;
use crate::packing::search::Steps;
use crate::steiner::Solver;

/// The penalties, in typical edges, under which the first net moves and the others give way.
const PUSH_PENALTIES: [f64; 2] = [0.05, 2.0];
const REPAIR_PENALTIES: [f64; 2] = [1.0, 4.0];
/// A repair gets this many reroutes; with each, contested places and the penalty grow a little.
const REPAIR_STEPS: usize = 20;
const REPAIR_HISTORY: f64 = 0.3;
const REPAIR_GROWTH: f64 = 1.05;
/// How many typical edges filling the gaps may be hoped to win back.
const HOPE: f64 = 4.0;
/// Some moves also drive the first net off a few places of its tree, with this history.
const KICK_CHANCE: f64 = 0.3;
const KICK: f64 = 3.0;
/// The chance that a net without future costs is routed exactly.
const THOROUGH_CHANCE: f64 = 0.3;
/// Such a net is taken to be this far from its optimum, and a move offers gaps to about so many.
const UNKNOWN_EXCESS: u64 = 2;
const BLIND_TRIES: usize = 4;
/// History small enough to do no more than break ties.
const NUDGE: f64 = 0.002;

/// One move, with what it takes to undo it.
pub struct Move<'m, 'p> {
    router: &'m mut Router<'p>,
    solver: &'m mut Solver,
    rng: &'m mut Rng,
    before: Vec<(NetId, Arc<Column>)>,
}

impl<'m, 'p> Move<'m, 'p> {
    pub fn new(router: &'m mut Router<'p>, solver: &'m mut Solver, rng: &'m mut Rng) -> Self {
        Self { router, solver, rng, before: Vec::new() }
    }

    /// Makes a move on a legal routing, and keeps it if the Metropolis rule at `temperature`, in
    /// typical edges, allows.
    pub fn attempt(mut self, temperature: f64, meter: &mut Meter<'_>) {
        let typical = self.router.problem.typical_cost;
        let limit =
            self.router.cost + (-temperature * typical * (1.0 - self.rng.f64()).ln()) as Steps;
        let hope = limit + (HOPE * typical) as Steps;
        let seed = self.pick_seed();
        let repaired = self.push(seed, meter) && self.repair(seed, hope, meter);
        self.router.forget(0.0, meter);
        if repaired {
            self.fill_gaps(meter);
        }
        if self.router.overflow > 0 || self.router.cost > limit {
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
        let (cost, terminal) =
            (self.router.columns[net.index()].cost, self.router.problem.net(net).terminals[0]);
        self.router
            .futures
            .of(net)
            .map_or(UNKNOWN_EXCESS, |future| cost.saturating_sub(future.through(terminal)))
    }

    fn note(&mut self, net: NetId) {
        if self.before.iter().all(|&(noted, _)| noted != net) {
            self.before.push((net, self.router.columns[net.index()].clone()));
        }
    }

    /// Uniform on a logarithmic scale.
    fn draw(&mut self, [least, most]: [f64; 2]) -> f64 {
        least * (most / least).powf(self.rng.f64())
    }

    fn care(&mut self) -> Care {
        if self.rng.f64() < THOROUGH_CHANCE {
            Care::Thorough
        } else {
            Care::Quick(self.rng.usize(..))
        }
    }

    /// Reroutes the seed with little regard for the others, and with a dislike for its old tree.
    fn push(&mut self, seed: NetId, meter: &mut Meter<'_>) -> bool {
        self.note(seed);
        let old = self.router.columns[seed.index()].clone();
        for edge in &old.edges {
            self.router.remember(edge.index(), NUDGE * self.rng.f64());
        }
        if !old.uses.is_empty() && self.rng.f64() < KICK_CHANCE {
            for _ in 0..self.rng.u32(1..=3) {
                let (place, _) = old.uses[self.rng.usize(..old.uses.len())];
                self.router.remember(place as usize, KICK);
            }
        }
        let penalty = self.draw(PUSH_PENALTIES);
        self.router.set_penalty(penalty, meter);
        let care = self.care();
        self.router.reroute(seed, care, self.solver, meter)
    }

    /// Negotiates the conflicts away; gives up when the routing has come to cost more than `hope`.
    fn repair(&mut self, mut last: NetId, hope: Steps, meter: &mut Meter<'_>) -> bool {
        let mut penalty = self.draw(REPAIR_PENALTIES);
        for _ in 0..REPAIR_STEPS {
            if self.router.overflow == 0 || self.router.cost > hope || meter.exhausted() {
                break;
            }
            let nets = self.router.problem.nets();
            let victims: Vec<_> =
                nets.filter(|&net| net != last && self.router.in_conflict(net)).collect();
            meter.spend(
                self.router.cost.min(self.router.problem.network.place_count() as Steps) as u64 / 4,
            );
            last = self.rng.choice(victims).unwrap_or(last);
            for place in self.router.conflicts(last).collect::<Vec<_>>() {
                self.router.remember(place, REPAIR_HISTORY * self.rng.f64());
            }
            self.note(last);
            self.router.set_penalty(penalty, meter);
            let care = self.care();
            self.router.reroute(last, care, self.solver, meter);
            penalty *= REPAIR_GROWTH;
        }
        self.router.overflow == 0
    }

    /// Offers the places that the move has left to the nets that could gain from them.
    fn fill_gaps(&mut self, meter: &mut Meter<'_>) {
        self.router.set_penalty(FORBIDDING, meter);
        let network = &self.router.problem.network;
        let mut left: Vec<VertexId> = Vec::new();
        for (net, old) in &self.before {
            let now = &self.router.columns[net.index()].edges;
            let gone = old.edges.iter().filter(|edge| now.binary_search(edge).is_err());
            left.extend(gone.flat_map(|&edge| network.ends(edge)));
        }
        let mut nets: Vec<_> = self.router.problem.nets().collect();
        self.rng.shuffle(&mut nets);
        for net in nets {
            let cost = self.router.columns[net.index()].cost;
            let moved = self.before.iter().any(|&(noted, _)| noted == net);
            let hopeful = match self.router.futures.of(net) {
                Some(future) => {
                    self.excess(net) > 0
                        && (moved || left.iter().any(|&v| future.through(v) < cost))
                }
                None => moved || self.rng.usize(..self.router.columns.len()) < BLIND_TRIES,
            };
            if hopeful && !meter.exhausted() {
                self.note(net);
                let care = self.care();
                improve(self.router, net, care, self.solver, meter);
            }
        }
    }
}
