//! Minimises congestion: heuristics try to fit the nets just below the incumbent, while the search
//! tries to prove that they cannot fit at the bound.

use super::futures::Futures;
use super::primal::Portfolio;
use super::search::{Goal, Mixture, NO_ROUTING, Scope, SearchTree};
use super::solve::Solve;
use crate::model::Method;
use crate::model::certificate::TreeNode;

/// The work for each edge of the incumbent after which the `heuristic` method gives a level up.
const HEURISTIC_WORK: u64 = 20_000;
/// The same for any method, if the level is more than one below the incumbent's.
const AMBITIOUS_WORK: u64 = 2_000;

/// How an attempt on one level ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Ending {
    /// No routing fits at the level of the search.
    Refuted,
    /// The search would have to branch on a level above the bound, which is not worth it yet.
    Overreached,
    /// The incumbent improved.
    Improved,
    /// The heuristics aim lower than they can reach.
    Overambitious,
    Stopped,
}

/// How far from the bound and the incumbent the next attempt aims. Steps double on success, so
/// that large demands do not mean many levels.
#[derive(Clone, Copy, Debug)]
struct Strides {
    up: i64,
    down: i64,
    /// Whether a proof has needed branching, after which the next may too.
    branched: bool,
}

/// The work at which the heuristics give their level up, and what that is taken to mean.
type Deadline = Option<(u64, Ending)>;

impl Solve<'_> {
    pub fn minimise_congestion(&mut self) {
        self.bound_by_counting();
        let mut strides = Strides { up: 1, down: 1, branched: false };
        let mut mixture = None;
        while !self.ledger.congestion_settled() && self.may_go_on() {
            let (bound, value) = (self.ledger.congestion().bound.unwrap_or(0), self.congestion());
            let middle = bound + (value - 1 - bound) / 2;
            let (low, high) =
                ((bound + strides.up - 1).min(middle), (value - strides.down).max(middle));
            match self.attempt([low, high], &mut strides, &mut mixture) {
                Ending::Refuted => strides.up = 2 * (low + 1 - bound),
                Ending::Improved => strides.down = 2 * (value - high),
                Ending::Overreached => strides.up = 1,
                Ending::Overambitious => strides.down = 1,
                Ending::Stopped => return,
            }
        }
    }

    /// Searches at the first level and runs the heuristics at the second, in turns.
    fn attempt(
        &mut self,
        [low, high]: [i64; 2],
        strides: &mut Strides,
        mixture: &mut Option<Mixture>,
    ) -> Ending {
        let (problem, futures) = (self.problem, Futures::default());
        let [to_refute, to_fit] = [low, high].map(|level| {
            self.budget.run(|meter| Scope::new(problem, &futures, Goal::Fit, level, meter))
        });
        if to_refute.overdrawn() {
            self.record_refuted(
                low,
                Some(to_refute.proof(NO_ROUTING, vec![TreeNode::Overdrawn], None)),
            );
            return Ending::Refuted;
        }
        let (deadline, mut portfolios, mut tree) =
            (self.deadline(high), self.portfolios(&to_fit), None);
        let ending = loop {
            let quota = self.budget.quota();
            if let Some(ending) = self.heuristics_turn(&mut portfolios, high, quota, deadline) {
                break ending;
            }
            if self.method == Method::Heuristic {
                continue;
            }
            let tree = tree.get_or_insert_with(|| {
                SearchTree::new(&to_refute, self.first_mixture(&to_refute, mixture.as_ref()))
            });
            if let Some(ending) = self.search_turn((tree, &to_refute), high, quota, strides) {
                break ending;
            }
            if tree.has_branched() && low == high {
                portfolios.iter_mut().for_each(|portfolio| portfolio.follow(&tree.mixture()));
            }
        };
        if let Some(tree) = tree {
            *mixture = Some((*tree.mixture()).clone());
        }
        ending
    }

    fn deadline(&self, high: i64) -> Deadline {
        let after = |work: u64| self.budget.work + work * self.size();
        if high < self.congestion() - 1 {
            return Some((after(AMBITIOUS_WORK), Ending::Overambitious));
        }
        (self.method == Method::Heuristic).then(|| (after(HEURISTIC_WORK), Ending::Stopped))
    }

    fn heuristics_turn(
        &mut self,
        portfolios: &mut [Portfolio<'_>],
        high: i64,
        quota: u64,
        deadline: Deadline,
    ) -> Option<Ending> {
        self.run_portfolios(portfolios, quota);
        match deadline {
            _ if self.congestion() <= high => Some(Ending::Improved),
            Some((work, ending)) if self.budget.work > work => Some(ending),
            _ => (!self.may_go_on()).then_some(Ending::Stopped),
        }
    }

    fn search_turn(
        &mut self,
        (tree, scope): (&mut SearchTree<'_>, &Scope<'_>),
        high: i64,
        quota: u64,
        strides: &mut Strides,
    ) -> Option<Ending> {
        let Self { pricers, budget, ledger, .. } = self;
        let found = tree.advance(NO_ROUTING, quota, pricers, budget, &mut ledger.stats);
        self.offer_all(found);
        if tree.bound() == NO_ROUTING {
            strides.branched |= tree.has_branched();
            self.record_refuted(scope.level, tree.proof());
            self.show_prices(scope, &tree.mixture().prices);
            return Some(Ending::Refuted);
        }
        if self.congestion() <= high {
            return Some(Ending::Improved);
        }
        let above_bound = Some(scope.level) > self.ledger.congestion().bound;
        (tree.has_branched() && !strides.branched && above_bound).then_some(Ending::Overreached)
    }
}
