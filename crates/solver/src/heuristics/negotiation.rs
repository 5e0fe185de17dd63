//! Negotiated congestion (McMurchie and Ebeling, 1995): nets may share resources, and resources that
//! stay overfull grow dearer until all but their most needy nets have left.

use fastrand::Rng;
use steinerpack_model::Meter;

use super::router::{Accuracy, Router};
use crate::colgen::fractional::FractionalSolution;
use crate::steiner::exact::solver::SteinerSolver;

/// The penalty, in typical edges, at which the pressure stops growing.
const FULL_PRESSURE: f64 = 3.0;

/// One run of negotiation.
#[derive(Clone, Copy, Debug)]
pub struct Negotiation {
    pub passes: u32,
    penalty: f64,
    /// What an overfull resource gains in a pass.
    step: f64,
    /// How much both grow in a pass.
    growth: f64,
    /// What is kept of history in a pass.
    memory: f32,
    /// The chance that a net without a conflict is rerouted, which makes room for the others.
    reroute_chance: f64,
    thorough: bool,
}

impl Negotiation {
    /// For any routing that fits, from where the router stands.
    pub fn bold(router: &mut Router<'_>, rng: &mut Rng, meter: &mut Meter<'_>) -> Self {
        router.decay_history(0.0, meter);
        router.history_weight = 2.0;
        Self {
            passes: 0,
            penalty: 0.5 + rng.f64(),
            step: 1.0,
            growth: 1.0,
            memory: 0.999,
            reroute_chance: 0.15,
            thorough: false,
        }
    }

    /// For a short routing: the trees are drawn from a fractional routing, its prices are the
    /// history, and the pressure starts low.
    pub fn guided(
        router: &mut Router<'_>,
        fractional: &FractionalSolution,
        rng: &mut Rng,
        meter: &mut Meter<'_>,
    ) -> Self {
        router.decay_history(0.0, meter);
        router.history_weight = 0.0;
        for (net, shares) in router.problem.nets().zip(&fractional.shares) {
            if let Some(column) = FractionalSolution::draw(shares, rng) {
                router.replace(net, router.column(net, column.tree.clone()));
            }
        }

        for &(resource, price) in &fractional.prices {
            router.add_history(resource, price * f64::from(router.problem.track(resource)));
        }
        Self {
            passes: 0,
            penalty: 0.2 * (0.5 + rng.f64()),
            step: 0.05 * (0.5 + rng.f64()),
            growth: 1.02,
            memory: 1.0,
            reroute_chance: 0.5,
            thorough: true,
        }
    }

    /// Reroutes the nets in a random order, then raises the history of what is still overfull.
    pub fn pass(
        &mut self,
        router: &mut Router<'_>,
        solver: &mut SteinerSolver,
        rng: &mut Rng,
        meter: &mut Meter<'_>,
    ) {
        router.set_penalty(self.penalty, meter);
        let mut nets: Vec<_> = router.problem.nets().collect();
        rng.shuffle(&mut nets);
        for &net in &nets {
            if router.overflow() == 0 || meter.exhausted() {
                return;
            }
            if router.in_conflict(net) || rng.f64() < self.reroute_chance {
                let accuracy =
                    if self.thorough { Accuracy::Thorough } else { Accuracy::Quick(rng.usize(..)) };
                router.reroute(net, accuracy, solver, meter);
            }
        }
        let mut overfull: Vec<_> = nets.iter().flat_map(|&net| router.conflicts(net)).collect();
        overfull.sort_unstable();
        overfull.dedup();
        if self.memory < 1.0 {
            router.decay_history(self.memory, meter);
        }
        for resource in overfull {
            router.add_history(resource, self.step * (0.5 + rng.f64()));
        }
        self.passes += 1;
        if self.penalty < FULL_PRESSURE {
            self.penalty *= self.growth;
            self.step *= self.growth;
        }
    }
}
