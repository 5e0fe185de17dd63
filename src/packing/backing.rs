//! Enters bounds in the ledger together with what proves them, and the prices shown to the user.

use super::problem::Place;
use super::search::{Goal, NO_ROUTING, Scope, Steps};
use super::solve::Solve;
use crate::model::Objective;
use crate::model::certificate::Proof;

impl Solve<'_> {
    /// Records that no routing fits at a level. Under the wirelength objective that level is the
    /// legal one or above, and the instance is infeasible.
    pub fn record_refuted(&mut self, level: i64, proof: Option<Proof>) {
        if self.ledger.objective == Objective::Wirelength {
            self.ledger.declare_infeasible();
            self.ledger.back_wirelength(proof);
        } else {
            self.ledger.raise_congestion_bound(level + 1);
            self.ledger.back_congestion(proof.filter(|proof| proof.target.is_none()));
        }
    }

    /// Records a bound from a search for the shortest routing.
    pub fn bound_wirelength(&mut self, bound: Steps) {
        match bound {
            NO_ROUTING => self.ledger.declare_infeasible(),
            _ => self
                .ledger
                .raise_wirelength_bound(self.problem.wirelength(bound.min(self.cutoff()))),
        }
    }

    /// Keeps a master's prices for the result, in the user's units.
    pub fn show_prices(&mut self, scope: &Scope<'_>, prices: &[(Place, f64)]) {
        let real = prices.iter().filter(|&&(place, _)| scope.is_real(place as usize));
        let unit = self.problem.typical_cost * self.problem.step();
        let prices: Vec<_> = real.map(|&(place, price)| (place, price * unit)).collect();
        match scope.goal {
            Goal::Fit => self.show_shares(&prices),
            Goal::Shortest => self.ledger.backing.prices = prices,
        }
    }

    /// Keeps the prices of a proof that nothing fits, scaled to add up to 1.
    pub fn show_shares(&mut self, prices: &[(Place, f64)]) {
        let total: f64 = prices.iter().map(|(_, price)| price).sum();
        self.ledger.backing.prices =
            prices.iter().map(|&(place, price)| (place, price / total)).collect();
    }
}
