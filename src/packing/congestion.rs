//! Minimises congestion: heuristics try to fit the nets just below the incumbent, while the search
//! tries to prove that they cannot fit at the bound.

use super::futures::Futures;
use super::primal::{Router, shorten};
use super::search::{Goal, Mixture, NO_ROUTING, Scope, Tree, seed};
use super::solve::Solve;
use crate::model::Method;
use crate::model::certificate::TreeNode;

/// The work that the thesis's procedures get for each edge of the incumbent.
const SEEDING_WORK: u64 = 300;
/// The work for each edge of the incumbent after which the `heuristic` method gives a level up.
const HEURISTIC_WORK: u64 = 20_000;
/// The same for the final shortening.
const SHORTENING_WORK: u64 = 2_000;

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

impl Solve<'_> {
    pub fn minimise_congestion(&mut self) {
        self.bound_by_counting();
        let mut strides = Strides { up: 1, down: 1, branched: false };
        let mut mixture = None;
        while !self.ledger.congestion_settled() && self.may_go_on() {
            let (bound, value) = (self.ledger.congestion().bound.unwrap_or(0), self.congestion());
            let middle = bound + (value - 1 - bound) / 2;
            let levels = [(bound + strides.up - 1).min(middle), (value - strides.down).max(middle)];
            match self.attempt(levels, &mut strides, &mut mixture) {
                Ending::Refuted => strides.up = 2 * (levels[0] + 1 - bound),
                Ending::Improved => strides.down = 2 * (value - levels[1]),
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
        let [proof, target] = [low, high].map(|level| {
            self.budget.run(|meter| Scope::new(problem, &futures, Goal::Fit, level, meter))
        });
        if proof.hopeless() {
            self.refute(low, Some(proof.proof(NO_ROUTING, vec![TreeNode::Overdrawn], None)));
            return Ending::Refuted;
        }
        let (value, started, size) = (self.congestion(), self.budget.work, self.size());
        let mut portfolios = self.portfolios(&target, high);
        let mut tree = None;
        let ending = loop {
            let quota = self.budget.quota();
            self.run_portfolios(&mut portfolios, quota);
            let spent = self.budget.work - started;
            if self.congestion() <= high {
                break Ending::Improved;
            } else if high < value - 1 && spent > HEURISTIC_WORK * size / 10 {
                break Ending::Overambitious;
            } else if !self.may_go_on()
                || self.method == Method::Heuristic && spent > HEURISTIC_WORK * size
            {
                break Ending::Stopped;
            } else if self.method == Method::Heuristic {
                continue;
            }
            let tree = tree.get_or_insert_with(|| {
                Tree::new(&proof, self.first_mixture(&proof, mixture.as_ref()))
            });
            let found = tree.advance(
                NO_ROUTING,
                quota,
                &mut self.pricers,
                &mut self.budget,
                &mut self.ledger.stats,
            );
            self.offer_all(found);
            if tree.bound() == NO_ROUTING {
                strides.branched |= tree.has_branched();
                self.refute(low, tree.proof());
                self.show_prices(&proof, &tree.mixture().prices);
                break Ending::Refuted;
            } else if self.congestion() <= high {
                break Ending::Improved;
            } else if tree.has_branched()
                && !strides.branched
                && Some(low) > self.ledger.congestion().bound
            {
                break Ending::Overreached;
            } else if tree.has_branched() && low == high {
                portfolios.iter_mut().for_each(|portfolio| portfolio.follow(&tree.mixture()));
            }
        };
        if let Some(tree) = tree {
            *mixture = Some((*tree.mixture()).clone());
        }
        ending
    }

    /// Where a master starts: where that of another level ended, or else from the thesis's seeds.
    pub fn first_mixture(&mut self, scope: &Scope<'_>, earlier: Option<&Mixture>) -> Mixture {
        if let Some(earlier) = earlier {
            return earlier.carried_to(scope);
        }
        let (routing, work) = (self.incumbent(), SEEDING_WORK * self.size());
        let (solver, rng) = (&mut self.pricers[0].solver, &mut self.rng);
        self.budget.run(|meter| {
            meter.lend(work.min(meter.remaining()), |meter| {
                seed(scope, &routing, solver, rng, meter)
            })
        })
    }

    /// The size of the incumbent, by which work is measured out.
    pub fn size(&self) -> u64 {
        let edges = self
            .ledger
            .routing()
            .iter()
            .flat_map(|routing| &routing.trees)
            .map(Vec::len)
            .sum::<usize>();
        edges as u64 + 50
    }

    /// Shortens the incumbent as far as is cheap, with as little overflow at `level` as it can.
    pub fn shorten(&mut self, level: i64) {
        let futures = Futures::default();
        let mut router = Router::new(self.problem, &futures, level);
        router.adopt(&self.incumbent());
        router.forbid_overflow();
        let (work, solver) = (SHORTENING_WORK * self.size(), &mut self.pricers[0].solver);
        // Exact trees gain little, and must not slow down a solve that has been quick.
        let exact_work = self.budget.work / 8;
        self.budget.run(|meter| {
            meter.lend(work.min(meter.remaining()), |meter| {
                shorten(&mut router, false, solver, meter);
                meter.lend(exact_work.min(meter.remaining()), |meter| {
                    shorten(&mut router, true, solver, meter)
                });
            });
        });
        self.ledger.offer(router.routing());
    }
}
