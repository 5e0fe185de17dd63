//! Minimises wirelength at one level of congestion: the search and the heuristics take turns, and
//! each gets the other's best.

use super::futures::Futures;
use super::one_way::ONE_WAY_WORK;
use super::primal::{Portfolio, Score};
use super::problem::UNLIMITED;
use super::search::{Goal, Mixture, Scope, SearchTree};
use super::solve::Solve;
use crate::model::{Method, Objective};

/// The work for each edge of the incumbent that the `heuristic` method gives to finding a legal
/// routing, and to shortening it.
const LEGALISING_WORK: u64 = 1_000_000;
const POLISHING_WORK: u64 = 10_000;
/// The same for lowering the overflow once no legal routing can exist, and the most in all.
const CONSOLATION_WORK: u64 = 10_000;
const MAX_CONSOLATION_WORK: u64 = 400_000_000;

impl Solve<'_> {
    pub fn minimise_wirelength(&mut self, level: i64) {
        let problem = self.problem;
        if !self.ledger.legal() {
            self.bound_by_counting();
        }
        if !self.may_go_on() {
            return;
        }
        let futures = match problem.capacities(level).iter().any(|&capacity| capacity < UNLIMITED) {
            true => {
                self.budget.run(|meter| Futures::new(problem, |place| problem.cost(place), meter))
            }
            false => Futures::default(),
        };
        let scope =
            self.budget.run(|meter| Scope::new(problem, &futures, Goal::Shortest, level, meter));
        let mut portfolios = self.portfolios(&scope);
        if self.method == Method::Heuristic {
            self.legalise_and_polish(&mut portfolios);
            return self.shorten(level);
        }
        if !self.ledger.wirelength_settled() && self.may_go_on() {
            self.search(&scope, &mut portfolios);
        }
        if self.ledger.wirelength_settled() && !self.ledger.legal() {
            let work = (CONSOLATION_WORK * self.size()).min(MAX_CONSOLATION_WORK);
            self.run_heuristics(&mut portfolios, work, |_| false);
        }
        if !self.ledger.legal() {
            self.shorten(level);
        }
    }

    fn legalise_and_polish(&mut self, portfolios: &mut [Portfolio<'_>]) {
        self.run_heuristics(portfolios, LEGALISING_WORK * self.size(), |solve| {
            solve.ledger.legal() || solve.ledger.wirelength_settled()
        });
        self.run_heuristics(portfolios, POLISHING_WORK * self.size(), |solve| {
            !solve.ledger.legal()
        });
    }

    fn search<'s>(&mut self, scope: &'s Scope<'s>, portfolios: &mut [Portfolio<'s>]) {
        let start = match scope.has_resources() {
            true => self.first_mixture(scope, None),
            false => Mixture::of(scope, &self.incumbent()),
        };
        let mut tree = SearchTree::new(scope, start);
        let mut one_way_due = Some(self.budget.work + ONE_WAY_WORK);
        while !self.ledger.wirelength_settled() && self.may_go_on() {
            let (quota, cutoff) = (self.budget.quota(), self.cutoff());
            let (before, stats) = (self.budget.work, &mut self.ledger.stats);
            let found = tree.advance(cutoff, quota, &mut self.pricers, &mut self.budget, stats);
            self.offer_all(found);
            self.bound_wirelength(tree.bound());
            portfolios.iter_mut().for_each(|portfolio| portfolio.follow(&tree.guide()));
            // The heuristics get as much work as the search has just had.
            self.run_heuristics(portfolios, self.budget.work - before, |solve| {
                solve.ledger.wirelength_settled()
            });
            if one_way_due.take_if(|due| self.budget.work > *due).is_some() {
                self.route_one_way();
            }
        }
        self.ledger.back_wirelength(tree.proof());
        self.show_prices(scope, &tree.mixture().prices);
    }

    fn share_incumbent(&self, portfolios: &mut [Portfolio<'_>]) {
        if let (Some(routing), Some(measures)) = (self.ledger.routing(), self.ledger.measures()) {
            let overflow =
                if self.ledger.objective == Objective::Wirelength { measures.overflow } else { 0 };
            let cost = self.problem.steps(measures.wirelength);
            portfolios
                .iter_mut()
                .for_each(|portfolio| portfolio.learn(routing, Score { overflow, cost }));
        }
    }

    /// Runs the heuristics alone, until this much work is done.
    fn run_heuristics(
        &mut self,
        portfolios: &mut [Portfolio<'_>],
        work: u64,
        done: impl Fn(&Self) -> bool,
    ) {
        let end = self.budget.work + work;
        while self.budget.work < end && !done(self) && self.may_go_on() {
            self.share_incumbent(portfolios);
            let share = (end - self.budget.work).div_ceil(self.budget.threads as u64);
            self.run_portfolios(portfolios, self.budget.quota().min(share));
        }
    }
}
