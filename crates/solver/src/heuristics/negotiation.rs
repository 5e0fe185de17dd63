//! Negotiated congestion (McMurchie and Ebeling, 1995): nets may share resources, and resources
//! that stay overfull gain history cost until only the nets with the dearest detours are left.

use fastrand::Rng;
use steinerpack_model::Meter;

use super::router::{Accuracy, Router};
use crate::colgen::fractional::FractionalSolution;
use crate::steiner::exact::solver::SteinerSolver;

/// The penalty, in typical edges, at which it and the history step stop growing.
const MAX_PENALTY: f64 = 3.0;
/// In a bold run, how much a resource's history raises its penalty.
const BOLD_HISTORY_WEIGHT: f64 = 2.0;

/// Only fitting matters: overflow is dear from the start, and quick trees will do.
const BOLD: Negotiation = Negotiation {
    passes: 0,
    penalty: 1.0,
    history_step: 1.0,
    growth: 1.0,
    history_decay: 0.999,
    reroute_chance: 0.15,
    thorough: false,
};

/// Wirelength matters: overflow starts cheap and grows dearer slowly, so detours stay short.
const GUIDED: Negotiation = Negotiation {
    passes: 0,
    penalty: 0.2,
    history_step: 0.05,
    growth: 1.02,
    history_decay: 1.0,
    reroute_chance: 0.5,
    thorough: true,
};

/// One run of negotiation.
#[derive(Clone, Copy, Debug)]
pub struct Negotiation {
    pub passes: u32,
    /// The cost of present overflow, in typical edges.
    penalty: f64,
    /// The history cost that an overfull resource gains in a pass, on average.
    history_step: f64,
    /// The factor on `penalty` and `history_step` after each pass.
    growth: f64,
    /// The factor on all history costs after each pass.
    history_decay: f32,
    /// The chance that a net without a conflict is rerouted, which may free resources for others.
    reroute_chance: f64,
    thorough: bool,
}

impl Negotiation {
    /// For any routing that fits, from where the router stands.
    pub fn bold(router: &mut Router<'_>, rng: &mut Rng, meter: &mut Meter<'_>) -> Self {
        router.decay_history(0.0, meter);
        router.history_weight = BOLD_HISTORY_WEIGHT;
        Self { penalty: jitter(BOLD.penalty, rng), ..BOLD }
    }

    /// For a short routing: the trees are drawn from a fractional routing, its prices are the
    /// history, and the penalty starts low.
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

        let penalty = jitter(GUIDED.penalty, rng);
        Self { penalty, history_step: jitter(GUIDED.history_step, rng), ..GUIDED }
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
        if self.history_decay < 1.0 {
            router.decay_history(self.history_decay, meter);
        }
        for resource in overfull {
            router.add_history(resource, jitter(self.history_step, rng));
        }

        self.passes += 1;
        if self.penalty < MAX_PENALTY {
            self.penalty *= self.growth;
            self.history_step *= self.growth;
        }
    }
}

/// Between half and one and a half times `mean`, at random, so that runs and resources differ.
fn jitter(mean: f64, rng: &mut Rng) -> f64 {
    mean * (0.5 + rng.f64())
}
