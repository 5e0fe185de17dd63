//! Bounds one node, a round at a time, and decides when that has gone far enough.

use std::sync::Arc;

use steinerpack_model::certificate::ProofNode;
use steinerpack_model::{Meter, Routing, Stats};

use super::branching::Branch;
use super::limits::NodeLimits;
use super::node::Node;
use crate::colgen::fractional::FractionalSolution;
use crate::colgen::generation::{ColumnGeneration, PricingOracle, RoundResult};
use crate::colgen::master::{Goal, MasterProblem};
use crate::colgen::prices::Prices;
use crate::colgen::pricing::price_nets;
use crate::colgen::proximal::{MasterEstimate, ProximalMaster};
use crate::colgen::restrictions::Restrictions;
use crate::colgen::round::{Effort, PricingRound};
use crate::colgen::rounding::round_to_routing;
use crate::colgen::simplex::SimplexMaster;
use crate::core::problem::{NO_ROUTING, Steps};
use crate::core::workspace::Workspace;

// Pricing.
/// The work for one net's exact tree, at first. It doubles whenever it is too little.
const FIRST_NET_WORK: u64 = 5_000_000;
/// Nets without future costs are priced exactly once in this many rounds.
const EXACT_EVERY: u64 = 5;
/// Until there is a routing, a Farkas proof is tried once in this many rounds.
const FARKAS_EVERY: u64 = 16;

// Whether more rounds are worth it.
/// Overloads, in tracks, below which a fractional solution counts as fitting: closely, and roughly.
const CLOSE_FIT: f64 = 0.03;
const ROUGH_FIT: f64 = 0.3;
/// The master's estimate may be low by this fraction of its gap to the best Lagrangian.
const ESTIMATE_ERROR: f64 = 0.1;
/// In cost steps, the least by which the relaxation has to pass the bound to be worth more rounds.
const MARGIN: f64 = 0.01;

// The simplex master.
/// The most priced resources for which it is tried.
const SIMPLEX_ROWS: usize = 1500;
/// Floating-point noise in its value: an overload, and a cost in steps.
const LEVEL_TOLERANCE: f64 = 1e-7;
const COST_TOLERANCE: f64 = 1e-6;

/// The least penalty parameter of a child, which has to move prices that had converged.
const MIN_CHILD_PENALTY: f64 = 1.0;

/// Where a node stands after a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeStatus {
    Continue,
    /// Proven to hold nothing below the cutoff.
    Closed,
    /// More rounds will not close it.
    Stuck,
}

/// A node being bounded.
pub struct Relaxation<'s> {
    pub node: Node,
    pub generation: ColumnGeneration<'s>,
    limits: NodeLimits,
    rounds: u64,
    net_work: u64,
    /// The best unrounded Lagrangian, with its prices.
    best_value: f64,
    pub best_prices: Prices,
}

impl<'s> Relaxation<'s> {
    pub fn new(
        master: &'s MasterProblem<'s>,
        mut node: Node,
        mut restrictions: Restrictions,
        limits: NodeLimits,
    ) -> Self {
        restrictions.set_regions(master, node.start.regions.clone());
        if restrictions.overdrawn(master) {
            node.raise(NO_ROUTING, || ProofNode::Overdrawn);
        }

        let mut generation = ColumnGeneration::new(master, restrictions, &node.start);
        generation.stats.nodes = 1;
        Self {
            node,
            generation,
            limits,
            rounds: 0,
            net_work: if master.has_resources() { FIRST_NET_WORK } else { u64::MAX },
            best_value: f64::NEG_INFINITY,
            best_prices: Prices::default(),
        }
    }

    /// The nodes, rounds and columns since the last call.
    pub fn take_stats(&mut self) -> Stats {
        std::mem::take(&mut self.generation.stats)
    }

    /// One round of column generation. A node whose rounds have run out gets the simplex master,
    /// and one that is stuck gets new rows if there are any.
    pub fn step(
        &mut self,
        cutoff: Steps,
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) -> NodeStatus {
        if self.node.bound < cutoff {
            self.iterate(cutoff, workspaces, meter);
            self.rounds += 1;
        }
        if self.rounds == self.limits.most && self.node.bound < cutoff && self.promising(cutoff) {
            self.finish_by_simplex(cutoff, workspaces, meter);
        }
        match self.judge(cutoff) {
            NodeStatus::Stuck if self.separate(meter) => NodeStatus::Continue,
            status => status,
        }
    }

    fn iterate(&mut self, cutoff: Steps, workspaces: &mut [Workspace], meter: &mut Meter<'_>) {
        let (heuristic, exact) =
            (Effort::Heuristic(self.rounds as usize), Effort::Exact(self.net_work));
        let generation = &mut self.generation;
        if generation.master.goal == Goal::Fit {
            let result = generation.iterate(meter, oracle(heuristic, workspaces));
            return self.try_farkas_proof(result, workspaces, meter);
        }

        let effort = if self.rounds.is_multiple_of(EXACT_EVERY) { exact } else { heuristic };
        let result = if !generation.master.has_resources() {
            // With whole costs for weights, a tree is proven once its bound is within one step.
            let plain = Prices { scale: 1, ..Prices::default() };
            generation.read_master();
            generation.price(plain, meter, oracle(effort, workspaces))
        } else if self.rounds == 0 && self.node.start.prices.is_empty() {
            // A first round without prices gives the plain bound at once.
            generation.read_master();
            generation.price(generation.no_prices(), meter, oracle(effort, workspaces))
        } else {
            generation.iterate(meter, oracle(effort, workspaces))
        };
        self.take_bound(result);

        if cutoff == NO_ROUTING && (self.rounds + 1).is_multiple_of(FARKAS_EVERY) {
            let prices = self.generation.rounded_prices(Goal::Fit);
            let result = self.generation.price(prices, meter, oracle(heuristic, workspaces));
            self.try_farkas_proof(result, workspaces, meter);
        }
    }

    /// Tries to prove that no routing fits. Heuristic trees weigh at least as much as exact ones,
    /// so exact pricing is worth its time only if they overdraw the capacities.
    fn try_farkas_proof(
        &mut self,
        heuristic: Option<RoundResult>,
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) {
        let overdrawing = heuristic
            .as_ref()
            .filter(|result| result.attained > 0)
            .map(|result| result.prices.clone());
        self.take_bound(heuristic);
        if let Some(prices) = overdrawing {
            let exact_oracle = oracle(Effort::Exact(self.net_work), workspaces);
            let exact = self.generation.price(prices, meter, exact_oracle);
            self.take_bound(exact);
        }
    }

    fn take_bound(&mut self, result: Option<RoundResult>) {
        let Some(RoundResult { prices, priced, .. }) = result else { return };
        // A bound below the net's lightest tree means that its exact search ran out of work.
        if priced.iter().any(|net| net.bound.is_some_and(|bound| bound.weight() < net.lightest)) {
            self.net_work = self.net_work.saturating_mul(2);
        }

        let round = self.generation.round(&prices);
        let Some(lagrangian) = round.lagrangian(&priced) else { return };
        self.node.raise(lagrangian.bound(), || ProofNode::Leaf(round.leaf(&priced)));
        if prices.scale > 0 && lagrangian.approximate() > self.best_value {
            (self.best_value, self.best_prices) = (lagrangian.approximate(), prices);
        }
    }

    /// Gives the master rows for regions that it overfills; returns whether there were any.
    fn separate(&mut self, meter: &mut Meter<'_>) -> bool {
        let master = self.generation.master;
        let whole = self.generation.restrictions.none_frozen() && self.generation.is_complete();
        let Some(separator) =
            master.separator.as_ref().filter(|_| whole && self.limits.separations > 0)
        else {
            return false;
        };

        let mut fractional = self.fractional();
        let network = master.problem.network();
        let fresh = separator.separate(network, &fractional.shares, &fractional.regions, meter);
        if fresh.is_empty() {
            return false;
        }

        fractional.renew_regions(master, fresh);
        self.generation.restrictions.set_regions(master, fractional.regions.clone());
        self.generation.restart(&fractional);
        self.node.start = Arc::new(fractional);
        (self.rounds, self.limits.separations) = (0, self.limits.separations - 1);
        true
    }

    /// Whether the relaxation looks strong enough to close the node or, if asked, raise its bound.
    fn promising(&self, cutoff: Steps) -> bool {
        let MasterEstimate { objective: estimate, violation, .. } = self.generation.estimate;
        match self.generation.master.goal {
            Goal::Fit => violation > CLOSE_FIT,
            Goal::Shortest if self.limits.thorough => {
                violation > CLOSE_FIT
                    || estimate + ESTIMATE_ERROR * (estimate - self.best_value)
                        > self.node.bound as f64 + MARGIN
            }
            Goal::Shortest => {
                violation > ROUGH_FIT || estimate > self.generation.master.below(cutoff) as f64
            }
        }
    }

    fn judge(&self, cutoff: Steps) -> NodeStatus {
        let given_up = self.rounds >= self.limits.least && !self.promising(cutoff);
        match given_up || self.rounds >= self.limits.most {
            _ if self.node.bound >= cutoff => NodeStatus::Closed,
            true => NodeStatus::Stuck,
            false => NodeStatus::Continue,
        }
    }

    fn finish_by_simplex(
        &mut self,
        cutoff: Steps,
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) {
        let start = FractionalSolution {
            shares: self.generation.proximal.shares.clone(),
            ..self.generation.proximal.fractional()
        };
        if start.prices.len() > SIMPLEX_ROWS
            || !self.generation.is_complete()
            || self.limits.simplex_work == 0
        {
            return;
        }

        // The master's value only falls with more columns, so it stops once that value is too low
        // to raise the bound or to close the node.
        let (goal, thorough) = (self.generation.master.goal, self.limits.thorough);
        let enough = |value: f64, bound: Steps| match goal {
            Goal::Fit => value < LEVEL_TOLERANCE,
            Goal::Shortest => {
                let to_beat = if thorough { bound } else { self.generation.master.below(cutoff) };
                value < to_beat as f64 + COST_TOLERANCE
            }
        };
        let simplex =
            SimplexMaster::new(self.generation.master, &self.generation.restrictions, &start, 0.0);
        let result = meter.lend_at_most(self.limits.simplex_work, |meter| {
            simplex.generate(cutoff, enough, workspaces, meter)
        });

        if let Some(pricing) = result.pricing {
            self.node.raise(result.bound, || ProofNode::Leaf(pricing));
        }
        self.generation.stats.iterations += result.rounds;
        self.generation.stats.columns += result.columns;

        // A basic solution has fewer fractional trees than the first-order master's.
        if let Some(FractionalSolution { shares, .. }) = result.fractional {
            let start = FractionalSolution { shares, ..start };
            self.generation.restart(&start);
        }
    }

    pub fn fractional(&self) -> FractionalSolution {
        let has_chords = self.generation.master.chords().is_some();
        let nets = self.generation.restrictions.nets.iter().filter(|_| has_chords);
        FractionalSolution {
            parted: nets.map(|rules| rules.parted).collect(),
            regions: self.generation.restrictions.regions.list.clone(),
            ..self.generation.proximal.fractional()
        }
    }

    /// A routing below `cutoff` among the master's columns, with its cost.
    pub fn rounded(&self, cutoff: Steps) -> Option<(Routing, Steps)> {
        let ColumnGeneration { master, restrictions, proximal, .. } = &self.generation;
        round_to_routing(master, restrictions, &proximal.shares, cutoff)
    }

    /// By how many typical edges the master's estimate lies above that of the node's parent.
    pub fn gain(&self) -> f64 {
        let ColumnGeneration { estimate, master, .. } = &self.generation;
        (estimate.objective - self.node.estimate) / master.problem.typical_cost
    }

    /// The best first. None if nothing is left to decide, in which case more rounds will close the node.
    pub fn branches(&self, count: usize) -> Vec<Branch> {
        let ColumnGeneration { master, restrictions, proximal, .. } = &self.generation;
        Branch::candidates(master, (&self.node.decisions, restrictions), proximal, count)
    }

    /// The node with the master's solution for its warm start.
    pub fn suspended(&self) -> Node {
        let master = self.generation.master;
        let fractional = self.fractional();
        let penalty = fractional.penalty.max(MIN_CHILD_PENALTY);
        let start = Arc::new(FractionalSolution { penalty, ..fractional });

        // Without costs all open nodes have the same bound, and the deepest goes first.
        let depth = self.node.decisions.len() as f64;
        let estimate =
            if master.goal == Goal::Fit { -depth } else { self.generation.estimate.objective };
        Node { estimate, start, ..self.node.clone() }
    }
}

fn oracle(effort: Effort, workspaces: &mut [Workspace]) -> impl PricingOracle {
    move |round: PricingRound<'_>, proximal: &ProximalMaster, meter: &mut Meter<'_>| {
        Some(price_nets(round, &proximal.shares, effort, workspaces, meter))
    }
}
