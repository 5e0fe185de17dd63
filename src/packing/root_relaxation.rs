//! The `relaxation` method: the linear programme over all trees, solved to the end.

use std::sync::Arc;

use super::futures::Futures;
use super::search::{
    Goal, Master, Mixture, NO_ROUTING, Node, Patience, Relaxation, Restrictions, Scope, Slack,
    Verdict,
};
use super::solve::Solve;
use crate::model::Objective;

/// Rounds of the first-order master that give the simplex master its columns and prices.
const WARM_UP: Patience = Patience { least: 20, most: 300, thorough: true, simplex_work: 0 };

impl Solve<'_> {
    pub fn relax(&mut self) {
        self.start();
        let problem = self.problem;
        let (goal, level, floor) = match self.ledger.objective {
            Objective::Wirelength => (Goal::Shortest, problem.legal_level(), 0),
            _ => (Goal::Fit, 0, problem.congestion_floor()),
        };
        let futures = match goal {
            Goal::Shortest => {
                self.budget.run(|meter| Futures::new(problem, |place| problem.cost(place), meter))
            }
            Goal::Fit => Futures::default(),
        };
        let scope = Scope::linear(problem, &futures, goal, level);
        if goal == Goal::Shortest && scope.hopeless() {
            return self.ledger.declare_infeasible();
        }
        let mut start = self.first_mixture(&scope, None);
        if goal == Goal::Shortest {
            start = self.warm_up(&scope, start);
        }
        let restrictions = Restrictions::new(&scope, &[]);
        let master = Master::new(&scope, &restrictions, &start, Slack(floor as f64));
        let ending = self
            .budget
            .run(|meter| master.generate(NO_ROUTING, |_, _| false, &mut self.pricers, meter));
        let stats = &mut self.ledger.stats;
        (stats.nodes, stats.iterations, stats.columns) =
            (1, stats.iterations + ending.rounds, stats.columns + ending.columns);
        let unit =
            if goal == Goal::Fit { 1.0 } else { problem.wirelength(1).millionths() as f64 / 1e6 };
        stats.root_relaxation =
            ending.optimum.map(|optimum| (optimum * unit * 1e7).round() / 1e7 + 0.0);
        match (goal, ending.bound) {
            (Goal::Fit, _) => {
                self.ledger.raise_congestion_bound(ending.slack_bound.unwrap_or(floor).max(floor))
            }
            (Goal::Shortest, NO_ROUTING) => self.ledger.declare_infeasible(),
            (Goal::Shortest, bound) => {
                self.ledger.raise_wirelength_bound(problem.wirelength(bound))
            }
        }
    }

    fn warm_up(&mut self, scope: &Scope<'_>, start: Mixture) -> Mixture {
        let (node, restrictions) = (Node::root(Arc::new(start)), Restrictions::new(scope, &[]));
        let mut relaxation = Relaxation::new(scope, node, restrictions, WARM_UP);
        while self.may_go_on()
            && self.budget.run(|meter| relaxation.step(NO_ROUTING, &mut self.pricers, meter))
                == Verdict::Continue
        {}
        if relaxation.node.bound < NO_ROUTING {
            self.ledger.raise_wirelength_bound(self.problem.wirelength(relaxation.node.bound));
        }
        self.ledger.stats.add(relaxation.stats);
        relaxation.mixture()
    }
}
