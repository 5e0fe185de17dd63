//! What every phase derives from the best routing so far.

use super::futures::Futures;
use super::primal::{Router, shorten};
use super::problem::UNLIMITED;
use super::search::{Mixture, NO_ROUTING, Scope, Steps, seed};
use super::solve::Solve;
use crate::model::Routing;

/// The work for each edge of the incumbent that Simonetti's procedures 1 and 2 get.
const SEEDING_WORK: u64 = 300;
/// The same for the final shortening, and the most in all.
const SHORTENING_WORK: u64 = 2_000;
const MAX_SHORTENING_WORK: u64 = 400_000_000;

impl Solve<'_> {
    /// The incumbent's congestion.
    pub fn congestion(&self) -> i64 {
        self.ledger.congestion().value.unwrap_or(UNLIMITED)
    }

    pub fn incumbent(&self) -> Routing {
        let trees = || vec![Vec::new(); self.problem.nets().len()];
        self.ledger.routing().cloned().unwrap_or_else(|| Routing { trees: trees() })
    }

    /// What a routing has to beat.
    pub fn cutoff(&self) -> Steps {
        let value = self.ledger.wirelength().value.filter(|_| self.ledger.legal());
        value.map_or(NO_ROUTING, |value| self.problem.steps(value))
    }

    /// Where a master starts: where that of another level ended, or else from Simonetti's seeds.
    pub fn first_mixture(&mut self, scope: &Scope<'_>, earlier: Option<&Mixture>) -> Mixture {
        if let Some(earlier) = earlier {
            return earlier.carried_to(scope);
        }
        let (routing, work) = (self.incumbent(), SEEDING_WORK * self.size());
        let (solver, rng) = (&mut self.pricers[0].solver, &mut self.rng);
        self.budget.run(|meter| {
            meter.lend_at_most(work, |meter| seed(scope, &routing, solver, rng, meter))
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
        if !self.may_go_on() {
            return;
        }
        let futures = Futures::default();
        let mut router = Router::new(self.problem, &futures, level);
        router.adopt(&self.incumbent());
        router.forbid_overflow();
        let work = (SHORTENING_WORK * self.size()).min(MAX_SHORTENING_WORK);
        let solver = &mut self.pricers[0].solver;
        // Exact trees gain little, and must not slow down a solve that has been quick.
        let exact_work = self.budget.work / 8;
        self.budget.run(|meter| {
            meter.lend_at_most(work, |meter| {
                shorten(&mut router, false, solver, meter);
                meter.lend_at_most(exact_work, |meter| shorten(&mut router, true, solver, meter));
            });
        });
        self.ledger.offer(router.routing());
    }
}
