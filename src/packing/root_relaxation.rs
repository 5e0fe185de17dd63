//! The `relaxation` method: the linear programme over all trees, solved to the end.

use std::sync::Arc;

use super::futures::Futures;
use super::search::{
    Goal, Mixture, NO_ROUTING, Node, Patience, Record, Relaxation, Restrictions, Scope,
    SimplexMaster, Verdict,
};
use super::solve::Solve;
use crate::model::Objective;
use crate::model::certificate::{Proof, TreeNode};

/// Rounds of the first-order master that give the simplex master its columns and prices.
const WARM_UP: Patience =
    Patience { least: 20, most: 300, thorough: true, simplex_work: 0, separations: 0 };

impl Solve<'_> {
    pub fn relax(&mut self) {
        if !self.start() {
            return;
        }
        let problem = self.problem;
        let (goal, level, floor) = match self.ledger.objective {
            Objective::Wirelength => (Goal::Shortest, problem.legal_level(), 0),
            _ => (Goal::Fit, 0, problem.congestion_floor().unwrap_or(0)),
        };
        let futures = match goal {
            Goal::Shortest => {
                self.budget.run(|meter| Futures::new(problem, |place| problem.cost(place), meter))
            }
            Goal::Fit => Futures::default(),
        };
        let scope = Scope::linear(problem, &futures, goal, level);
        self.refute_by_floor();
        if self.ledger.wirelength_settled() {
            return;
        }
        let mut start = self.first_mixture(&scope, None);
        if goal == Goal::Shortest {
            start = self.warm_up(&scope, start);
        }
        let restrictions = Restrictions::new(&scope, &[]);
        let master = SimplexMaster::new(&scope, &restrictions, &start, floor as f64);
        let ending = self
            .budget
            .run(|meter| master.generate(NO_ROUTING, |_, _| false, &mut self.pricers, meter));
        let stats = &mut self.ledger.stats;
        (stats.nodes, stats.iterations, stats.columns) =
            (1, stats.iterations + ending.rounds, stats.columns + ending.columns);
        let unit = if goal == Goal::Fit { 1.0 } else { problem.step() };
        // Adding zero turns -0 into 0.
        stats.root_relaxation =
            ending.optimum.map(|optimum| (optimum * unit * 1e7).round() / 1e7 + 0.0);
        self.show_prices(&scope, &ending.mixture.unwrap_or_default().prices);
        let proof = |bound| {
            ending.pricing.map(|pricing| scope.proof(bound, vec![TreeNode::Leaf(pricing)], None))
        };
        if goal == Goal::Shortest {
            self.bound_wirelength(ending.bound);
            self.ledger.back_wirelength(proof(ending.bound));
        } else if let Some(bound) = ending.level_bound {
            self.record_refuted(
                bound - 1,
                proof(NO_ROUTING).map(|proof| Proof { level: Some(bound - 1), ..proof }),
            );
        }
    }

    fn warm_up(&mut self, scope: &Scope<'_>, start: Mixture) -> Mixture {
        let (record, restrictions) = (Arc::<Record>::default(), Restrictions::new(scope, &[]));
        let node = Node { record: Some(record.clone()), ..Node::root(Arc::new(start)) };
        let mut relaxation = Relaxation::new(scope, node, restrictions, WARM_UP);
        while self.may_go_on()
            && self.budget.run(|meter| relaxation.step(NO_ROUTING, &mut self.pricers, meter))
                == Verdict::Continue
        {}
        self.bound_wirelength(relaxation.node.bound);
        self.ledger.back_wirelength(record.proof(scope, relaxation.node.bound, None));
        self.ledger.stats.add(relaxation.stats);
        relaxation.mixture()
    }
}
