//! Bounds one node, a round at a time, and decides when that has gone far enough.

use std::sync::Arc;

use super::branching::Branch;
use super::prices::Prices;
use super::pricing::{Effort, Priced, Round};
use super::proximal::{Proximal, Reading};
use super::{Goal, Master, Mixture, NO_ROUTING, Node, Pricer, Restrictions, Scope, Slack, Steps};
use crate::model::certificate::TreeNode;
use crate::model::{Meter, Routing, Stats};

/// Overloads, in tracks, below which a mixture counts as fitting: closely, and roughly.
const CLOSE_FIT: f64 = 0.03;
const ROUGH_FIT: f64 = 0.3;
/// The work for one net's exact tree, at first. It grows whenever it is too little.
const FIRST_EFFORT: u64 = 5_000_000;
/// Nets without future costs are priced exactly once in this many rounds.
const EXACT_EVERY: u64 = 5;
/// The most priced resources for which the simplex master is tried.
const SIMPLEX_ROWS: usize = 1500;

/// How many rounds a node gets.
#[derive(Clone, Copy, Debug)]
pub struct Patience {
    /// Before it is given up as one that will not be cut off.
    pub least: u64,
    /// In any case.
    pub most: u64,
    /// Whether to go on while the bound can still reach the next whole step.
    pub thorough: bool,
    /// The work of the simplex master on a node that still looks as if it could be closed.
    pub simplex_work: u64,
    /// How often it looks for overfull regions and starts again with them.
    pub separations: u32,
}

impl Patience {
    pub fn root(goal: Goal) -> Self {
        Self {
            least: 10,
            most: if goal == Goal::Fit { 150 } else { 1500 },
            thorough: true,
            simplex_work: 200_000_000,
            separations: 20,
        }
    }

    /// For a node of the trunk whose lightest trees do not cross.
    pub fn untangled() -> Self {
        Self { least: 10, most: 100, thorough: true, simplex_work: 0, separations: 0 }
    }

    pub fn node() -> Self {
        Self { least: 10, most: 60, thorough: false, simplex_work: 20_000_000, separations: 2 }
    }
}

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
    effort: u64,
    /// The best unrounded Lagrangian, with its prices.
    pub best: (f64, Prices),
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
            effort: if scope.has_resources() { FIRST_EFFORT } else { u64::MAX },
            scope,
            node,
            restrictions,
            patience,
            rounds: 0,
            best: (f64::NEG_INFINITY, Prices::default()),
            reading: Reading::default(),
            stats: Stats { nodes: 1, ..Stats::default() },
        }
    }

    /// One round: balance the master, price the nets, judge.
    pub fn step(
        &mut self,
        cutoff: Steps,
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
    ) -> Verdict {
        if self.node.bound < cutoff {
            self.balance(meter);
            match self.scope.goal {
                Goal::Fit => self.price_for_room(pricers, meter),
                Goal::Shortest => {
                    self.price_for_length(pricers, meter);
                    if cutoff == NO_ROUTING && self.rounds % 16 == 15 {
                        self.price_for_room(pricers, meter);
                    }
                }
            }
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

    /// Gives the master rows for regions that it overfills; returns whether there were any.
    fn separate(&mut self, meter: &mut Meter<'_>) -> bool {
        let whole = self.restrictions.free.len() == self.restrictions.nets.len() && self.complete();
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
        // The root's first round prices at nothing, which gives the plain bound at once.
        if self.rounds > 0 || !self.node.start.prices.is_empty() || self.scope.goal == Goal::Fit {
            self.master.balance(self.scope, &self.restrictions.free, meter);
        }
        self.reading = self.master.read(self.scope);
        self.reading.estimate += self.restrictions.frozen_cost as f64;
    }

    fn price_for_length(&mut self, pricers: &mut [Pricer], meter: &mut Meter<'_>) {
        let plain = self.rounds == 0 && self.node.start.prices.is_empty();
        let duals = if plain { Vec::new() } else { self.master.prices() };
        let prices = Prices::rounded(self.scope, &duals, Goal::Shortest, false);
        let effort = match self.rounds % EXACT_EVERY {
            0 => Effort::Exact(self.effort),
            _ => Effort::Heuristic(self.rounds as usize),
        };
        let (allowance, scale) = (prices.allowance(self.scope, &self.restrictions), prices.scale);
        let attained =
            (self.price(prices, effort, pricers, meter) - allowance) as f64 / scale as f64;
        if !plain {
            self.master.adapt(self.reading, attained);
        }
    }

    /// Tries to prove that no routing fits. Heuristic trees weigh at least as much as exact ones,
    /// so exact pricing is worth its time only if they overdraw the capacities.
    fn price_for_room(&mut self, pricers: &mut [Pricer], meter: &mut Meter<'_>) {
        let prices = Prices::rounded(self.scope, &self.master.prices(), Goal::Fit, false);
        let allowance = prices.allowance(self.scope, &self.restrictions);
        if self.price(prices.clone(), Effort::Heuristic(self.rounds as usize), pricers, meter)
            > allowance
        {
            self.price(prices, Effort::Exact(self.effort), pricers, meter);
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
            self.effort = self.effort.saturating_mul(2);
        }
        if let Some(lagrangian) = round.lagrangian(&priced) {
            self.node.raise(lagrangian.bound(), || TreeNode::Leaf(round.pricing(&mut priced)));
            if prices.scale > 0 && lagrangian.approximate() > self.best.0 {
                self.best = (lagrangian.approximate(), prices);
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
                    || estimate + 0.1 * (estimate - self.best.0) > self.node.bound as f64 + 0.01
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
        let master = Master::new(self.scope, &self.restrictions, &start, Slack(0.0));
        let allowance = self.patience.simplex_work;
        let ending = meter.lend(meter.remaining().min(allowance), |meter| {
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

    /// The routing of each net's largest share, or else of its newest column, if that fits and
    /// costs less than `cutoff`. Under [`Goal::Fit`] all routings cost nothing.
    pub fn rounded(&self, cutoff: Steps) -> Option<(Routing, Steps)> {
        let pick = |newest: bool| {
            let mut columns = Vec::with_capacity(self.restrictions.nets.len());
            for (rules, shares) in self.restrictions.nets.iter().zip(&self.master.shares) {
                let leader = if newest {
                    shares.last()
                } else {
                    shares.iter().max_by(|a, b| a.1.total_cmp(&b.1))
                };
                columns.push(rules.frozen.as_ref().or(leader.map(|(column, _)| column))?);
            }
            let cost = match self.scope.goal {
                Goal::Fit => 0,
                Goal::Shortest => columns.iter().map(|column| Steps::from(column.cost)).sum(),
            };
            (cost < cutoff).then_some(())?;
            let mut room = self.restrictions.capacities.clone();
            for (place, amount) in
                self.restrictions.free.iter().flat_map(|net| columns[net.index()].loads())
            {
                room[place] -= amount;
                (room[place] >= 0 || place >= self.scope.crossing_place()).then_some(())?;
            }
            let routing =
                || Routing { trees: columns.iter().map(|column| column.edges.clone()).collect() };
            (!self.restrictions.overdrawn(self.scope)).then(|| (routing(), cost))
        };
        pick(false).or_else(|| pick(true))
    }

    /// The two nodes that share out this one's routings, the more promising first. `None` if
    /// nothing is left to decide, in which case more rounds will close the node.
    pub fn children(&self) -> Option<[Node; 2]> {
        let branch = Branch::choose(self.scope, &self.restrictions, &self.master)?;
        let mixture = self.mixture();
        // A child has to move prices that had come to rest here.
        let start = Arc::new(Mixture { stiffness: mixture.stiffness.max(1.0), ..mixture });
        let depth = self.node.decisions.len() as f64;
        let estimate = if self.scope.goal == Goal::Fit { -depth } else { self.reading.estimate };
        Some(Node { estimate, start, ..self.node.clone() }.children(self.scope, branch))
    }
}
