//! Bounds one node, a round at a time, and decides when that has gone far enough.

use std::sync::Arc;

use super::branching::Branch;
use super::prices::{Precision, Prices};
use super::pricing::{Effort, Priced, Round};
use super::proximal::{Proximal, Reading};
use super::rounding::round;
use super::{
    Goal, Mixture, NO_ROUTING, Node, Patience, Pricer, Restrictions, Scope, SimplexMaster, Steps,
};
use crate::model::certificate::TreeNode;
use crate::model::{Meter, Routing, Stats};

/// Overloads, in tracks, below which a mixture counts as fitting: closely, and roughly.
const CLOSE_FIT: f64 = 0.03;
const ROUGH_FIT: f64 = 0.3;
/// The work for one net's exact tree, at first. It grows whenever it is too little.
const FIRST_NET_WORK: u64 = 5_000_000;
/// Nets without future costs are priced exactly once in this many rounds.
const EXACT_EVERY: u64 = 5;
/// Until there is a routing, a proof that there is none is tried once in this many rounds.
const ROOM_EVERY: u64 = 16;
/// The master's estimate may be low by this part of its lead over the best Lagrangian.
const DOUBT: f64 = 0.1;
/// In cost steps, the least by which the relaxation has to pass the bound to be worth more rounds.
const MARGIN: f64 = 0.01;
/// The most priced resources for which the simplex master is tried.
const SIMPLEX_ROWS: usize = 1500;

/// Where a node stands after a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Continue,
    /// Proven to hold nothing below the cutoff.
    Closed,
    /// More rounds will not close it.
    Stuck,
}

/// A node being bounded.
pub struct Relaxation<'s> {
    scope: &'s Scope<'s>,
    pub node: Node,
    pub restrictions: Restrictions,
    master: Proximal,
    patience: Patience,
    rounds: u64,
    net_work: u64,
    /// The best unrounded Lagrangian, with its prices.
    best_value: f64,
    pub best_prices: Prices,
    reading: Reading,
    pub stats: Stats,
}

impl<'s> Relaxation<'s> {
    pub fn new(
        scope: &'s Scope<'s>,
        mut node: Node,
        mut restrictions: Restrictions,
        patience: Patience,
    ) -> Self {
        restrictions.set_regions(scope, node.start.regions.clone());
        if restrictions.overdrawn(scope) {
            node.raise(NO_ROUTING, || TreeNode::Overdrawn);
        }

        Self {
            master: Proximal::new(scope, &restrictions, &node.start),
            net_work: if scope.has_resources() { FIRST_NET_WORK } else { u64::MAX },
            scope,
            node,
            restrictions,
            patience,
            rounds: 0,
            best_value: f64::NEG_INFINITY,
            best_prices: Prices::default(),
            reading: Reading::default(),
            stats: Stats { nodes: 1, ..Stats::default() },
        }
    }

    /// One round of column generation. A node whose rounds have run out gets the simplex master, and
    /// one that is stuck gets new rows if there are any.
    pub fn step(
        &mut self,
        cutoff: Steps,
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
    ) -> Verdict {
        if self.node.bound < cutoff {
            self.balance(meter);
            self.price_round(cutoff, pricers, meter);
            self.rounds += 1;
        }
        if self.rounds == self.patience.most && self.node.bound < cutoff && self.promising(cutoff) {
            self.finish_by_simplex(cutoff, pricers, meter);
        }
        match self.judge(cutoff) {
            Verdict::Stuck if self.separate(meter) => Verdict::Continue,
            verdict => verdict,
        }
    }

    fn price_round(&mut self, cutoff: Steps, pricers: &mut [Pricer], meter: &mut Meter<'_>) {
        if self.scope.goal == Goal::Shortest {
            self.price_for_length(pricers, meter);
        }
        let in_doubt = cutoff == NO_ROUTING && (self.rounds + 1).is_multiple_of(ROOM_EVERY);
        if self.scope.goal == Goal::Fit || in_doubt {
            self.price_for_room(pricers, meter);
        }
    }

    /// A first round without prices gives the plain bound at once.
    fn unpriced(&self) -> bool {
        self.scope.goal == Goal::Shortest && self.rounds == 0 && self.node.start.prices.is_empty()
    }

    /// Gives the master rows for regions that it overfills; returns whether there were any.
    fn separate(&mut self, meter: &mut Meter<'_>) -> bool {
        let whole = self.restrictions.none_frozen() && self.complete();
        let Some(separator) =
            self.scope.separator.as_ref().filter(|_| whole && self.patience.separations > 0)
        else {
            return false;
        };
        let mut mixture = self.mixture();
        let fresh = separator.separate(self.scope, &mixture, meter);
        if fresh.is_empty() {
            return false;
        }
        mixture.renew_regions(self.scope, fresh);
        self.restrictions.set_regions(self.scope, mixture.regions.clone());
        self.master = Proximal::new(self.scope, &self.restrictions, &mixture);
        self.node.start = Arc::new(mixture);
        (self.rounds, self.patience.separations) = (0, self.patience.separations - 1);
        true
    }

    fn balance(&mut self, meter: &mut Meter<'_>) {
        if !self.unpriced() {
            self.master.balance(self.scope, &self.restrictions.free, meter);
        }
        self.reading = self.master.read(self.scope);
        self.reading.estimate += self.restrictions.frozen_cost as f64;
    }

    fn price_for_length(&mut self, pricers: &mut [Pricer], meter: &mut Meter<'_>) {
        let plain = self.unpriced();
        let duals = if plain { Vec::new() } else { self.master.prices() };
        let prices = Prices::rounded(self.scope, &duals, Goal::Shortest, Precision::Coarse);
        let effort = match self.rounds % EXACT_EVERY {
            0 => Effort::Exact(self.net_work),
            _ => Effort::Heuristic(self.rounds as usize),
        };
        let (worth, scale) = (prices.worth(self.scope, &self.restrictions), prices.scale);
        let attained = (self.price(prices, effort, pricers, meter) - worth) as f64 / scale as f64;
        if !plain {
            self.master.adapt(self.reading, attained);
        }
    }

    /// Tries to prove that no routing fits. Heuristic trees weigh at least as much as exact ones,
    /// so exact pricing is worth its time only if they overdraw the capacities.
    fn price_for_room(&mut self, pricers: &mut [Pricer], meter: &mut Meter<'_>) {
        let prices =
            Prices::rounded(self.scope, &self.master.prices(), Goal::Fit, Precision::Coarse);
        let worth = prices.worth(self.scope, &self.restrictions);
        if self.price(prices.clone(), Effort::Heuristic(self.rounds as usize), pricers, meter)
            > worth
        {
            self.price(prices, Effort::Exact(self.net_work), pricers, meter);
        }
    }

    /// Returns the total weight of the lightest trees known.
    fn price(
        &mut self,
        prices: Prices,
        effort: Effort,
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
    ) -> i128 {
        let round = Round { scope: self.scope, restrictions: &self.restrictions, prices: &prices };
        let mut priced = round.run(&self.master.shares, effort, pricers, meter);
        self.stats.iterations += 1;
        if priced.iter().any(|net| net.bound.is_some_and(|bound| bound.weight() < net.lightest)) {
            self.net_work = self.net_work.saturating_mul(2);
        }
        if let Some(lagrangian) = round.lagrangian(&priced) {
            self.node.raise(lagrangian.bound(), || TreeNode::Leaf(round.leaf(&mut priced)));
            if prices.scale > 0 && lagrangian.approximate() > self.best_value {
                (self.best_value, self.best_prices) = (lagrangian.approximate(), prices);
            }
        }
        let mut total = 0;
        for Priced { net, column, lightest, .. } in priced {
            total += i128::from(lightest);
            if let Some(column) = column {
                self.master.add(self.scope, &self.restrictions, net, Arc::new(column));
                self.stats.columns += 1;
            }
        }
        total
    }

    /// Whether the relaxation looks strong enough to close the node or, if asked, raise its bound.
    fn promising(&self, cutoff: Steps) -> bool {
        let Reading { estimate, violation, .. } = self.reading;
        match self.scope.goal {
            Goal::Fit => violation > CLOSE_FIT,
            Goal::Shortest if self.patience.thorough => {
                violation > CLOSE_FIT
                    || estimate + DOUBT * (estimate - self.best_value)
                        > self.node.bound as f64 + MARGIN
            }
            Goal::Shortest => violation > ROUGH_FIT || estimate > (cutoff - 1) as f64,
        }
    }

    fn judge(&self, cutoff: Steps) -> Verdict {
        let given_up = self.rounds >= self.patience.least && !self.promising(cutoff);
        match given_up || self.rounds >= self.patience.most {
            _ if self.node.bound >= cutoff => Verdict::Closed,
            true => Verdict::Stuck,
            false => Verdict::Continue,
        }
    }

    fn finish_by_simplex(&mut self, cutoff: Steps, pricers: &mut [Pricer], meter: &mut Meter<'_>) {
        let start = Mixture { shares: self.master.shares.clone(), ..self.master.mixture() };
        if start.prices.len() > SIMPLEX_ROWS || !self.complete() || self.patience.simplex_work == 0
        {
            return;
        }
        let (goal, thorough) = (self.scope.goal, self.patience.thorough);
        let enough = |value: f64, bound: Steps| match goal {
            Goal::Fit => value < 1e-7,
            Goal::Shortest => value < if thorough { bound } else { cutoff - 1 } as f64 + 1e-6,
        };
        let master = SimplexMaster::new(self.scope, &self.restrictions, &start, 0.0);
        let ending = meter.lend_at_most(self.patience.simplex_work, |meter| {
            master.generate(cutoff, enough, pricers, meter)
        });
        if let Some(pricing) = ending.pricing {
            self.node.raise(ending.bound, || TreeNode::Leaf(pricing));
        }
        self.stats.iterations += ending.rounds;
        self.stats.columns += ending.columns;
        // A vertex of the relaxation has fewer fractional trees than the first-order mixture.
        if let Some(Mixture { shares, .. }) = ending.mixture {
            let start = Mixture { shares, ..start };
            self.master = Proximal::new(self.scope, &self.restrictions, &start);
        }
    }

    /// Whether every free net has a column.
    fn complete(&self) -> bool {
        self.restrictions.free.iter().all(|net| !self.master.shares[net.index()].is_empty())
    }

    pub fn mixture(&self) -> Mixture {
        let nets = self.restrictions.nets.iter().filter(|_| self.scope.chords().is_some());
        Mixture {
            parted: nets.map(|rules| rules.parted).collect(),
            regions: self.restrictions.regions.list.clone(),
            ..self.master.mixture()
        }
    }

    /// A routing below `cutoff` among the master's columns, with its cost.
    pub fn rounded(&self, cutoff: Steps) -> Option<(Routing, Steps)> {
        round(self.scope, &self.restrictions, &self.master.shares, cutoff)
    }

    /// The two nodes that share out this one's routings, the more promising first. `None` if
    /// nothing is left to decide, in which case more rounds will close the node.
    pub fn children(&self) -> Option<[Node; 2]> {
        let branch =
            Branch::choose(self.scope, &self.node.decisions, &self.restrictions, &self.master)?;
        let mixture = self.mixture();
        // A child has to move prices that had come to rest here.
        let start = Arc::new(Mixture { stiffness: mixture.stiffness.max(1.0), ..mixture });
        let depth = self.node.decisions.len() as f64;
        let estimate = if self.scope.goal == Goal::Fit { -depth } else { self.reading.estimate };
        Some(Node { estimate, start, ..self.node.clone() }.children(self.scope, branch))
    }
}
