//! The column-generation loop on the first-order master. A node of the search tree, a chip's
//! relaxation and a Farkas proof all run it; they differ in how they price, and in when they stop.

use steinerpack_model::{Meter, Stats};

use super::fractional::FractionalSolution;
use super::master::{Goal, MasterProblem};
use super::prices::{Precision, Prices};
use super::proximal::{MasterEstimate, ProximalMaster};
use super::restrictions::Restrictions;
use super::round::{PricedNet, PricingRound};

/// A master problem under a node's restrictions, with the columns found so far.
pub struct ColumnGeneration<'s> {
    pub master: &'s MasterProblem<'s>,
    pub restrictions: Restrictions,
    pub proximal: ProximalMaster,
    /// Of the latest iteration, frozen nets included.
    pub estimate: MasterEstimate,
    /// The rounds and columns that have not been taken for the solve's count yet.
    pub stats: Stats,
}

/// Finds trees for the free nets under a round's prices; `None` if it gives the round up.
pub trait PricingOracle:
    FnOnce(PricingRound<'_>, &ProximalMaster, &mut Meter<'_>) -> Option<Vec<PricedNet>>
{
}

impl<F> PricingOracle for F where
    F: FnOnce(PricingRound<'_>, &ProximalMaster, &mut Meter<'_>) -> Option<Vec<PricedNet>>
{
}

/// What one round has come to. Its columns have entered the master.
pub struct RoundResult {
    pub prices: Prices,
    pub priced: Vec<PricedNet>,
    /// What the lightest trees known weigh together.
    pub lightest: i128,
    /// The Lagrangian if those trees were the lightest of all, times the prices' scale.
    pub attained: i128,
}

impl<'s> ColumnGeneration<'s> {
    pub fn new(
        master: &'s MasterProblem<'s>,
        restrictions: Restrictions,
        start: &FractionalSolution,
    ) -> Self {
        let proximal = ProximalMaster::new(master, &restrictions, start);
        Self {
            master,
            restrictions,
            proximal,
            estimate: MasterEstimate::default(),
            stats: Stats::default(),
        }
    }

    /// One iteration: solve the restricted master a little further, price under its duals, and suit
    /// the penalty parameter to how well the master has kept up.
    pub fn iterate(
        &mut self,
        meter: &mut Meter<'_>,
        oracle: impl PricingOracle,
    ) -> Option<RoundResult> {
        self.proximal.balance(self.master, &self.restrictions.free, meter);
        self.read_master();
        let result = self.price(self.rounded_prices(self.master.goal), meter, oracle)?;
        if self.master.goal == Goal::Shortest {
            self.proximal.adapt(self.estimate, result.attained as f64 / result.prices.scale as f64);
        }
        Some(result)
    }

    pub fn read_master(&mut self) {
        self.estimate = self.proximal.read(self.master);
        self.estimate.objective += self.restrictions.frozen_cost as f64;
    }

    /// The master's duals, in whole numbers.
    pub fn rounded_prices(&self, goal: Goal) -> Prices {
        Prices::rounded(self.master, &self.proximal.prices(), goal, Precision::Coarse)
    }

    /// Prices that leave the plain costs.
    pub fn no_prices(&self) -> Prices {
        Prices::rounded(self.master, &[], Goal::Shortest, Precision::Coarse)
    }

    /// A round under any prices, which leaves the master's duals as they are.
    pub fn price(
        &mut self,
        prices: Prices,
        meter: &mut Meter<'_>,
        oracle: impl PricingOracle,
    ) -> Option<RoundResult> {
        let priced = oracle(self.round(&prices), &self.proximal, meter)?;
        debug_assert_eq!(priced.len(), self.restrictions.free.len());

        self.stats.iterations += 1;
        for (net, column) in priced.iter().filter_map(|net| Some((net.net, net.column.clone()?))) {
            self.proximal.add(self.master, &self.restrictions, net, column);
            self.stats.columns += 1;
        }
        let lightest = priced.iter().map(|net| i128::from(net.lightest)).sum();
        let attained = lightest - prices.worth(self.master, &self.restrictions);
        Some(RoundResult { prices, priced, lightest, attained })
    }

    pub fn round<'r>(&'r self, prices: &'r Prices) -> PricingRound<'r> {
        PricingRound { master: self.master, restrictions: &self.restrictions, prices }
    }

    /// Starts the first-order master again from a fractional solution.
    pub fn restart(&mut self, start: &FractionalSolution) {
        self.proximal = ProximalMaster::new(self.master, &self.restrictions, start);
    }

    /// Whether every free net has a column.
    pub fn is_complete(&self) -> bool {
        self.restrictions.free.iter().all(|net| !self.proximal.shares[net.index()].is_empty())
    }
}
