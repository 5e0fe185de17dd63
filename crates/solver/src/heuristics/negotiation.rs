//! Negotiated congestion (McMurchie and Ebeling, 1995): nets may share resources, and resources
//! that stay overfull gain history cost until only the nets with the dearest detours are left.

use fastrand::Rng;
use steinerpack_model::{Element, Meter, NetId};

use super::router::{Accuracy, Router};
use crate::colgen::fractional::FractionalSolution;
use crate::steiner::exact::solver::SteinerSolver;
use crate::steiner::heuristic::window_rerouter::Window;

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
    moves: Moves::Quick,
};

/// The same where trees are vertex-disjoint on a grid. A crossing cannot be pushed aside there, only along
/// its nets until one of them can go round, which takes thousands of small steps under a mild history.
const DISJOINT: Negotiation = Negotiation {
    penalty: 1.5,
    history_step: 0.06,
    reroute_chance: 0.2,
    moves: Moves::Windows,
    ..BOLD
};
const DISJOINT_HISTORY_WEIGHT: f64 = 3.0;
/// In gcells, the mean radius of a window. It is drawn from an exponential distribution.
const WINDOW_RADIUS: f64 = 7.0;
/// So many passes of windows do about as much as one of whole nets.
const WINDOW_PASSES: u32 = 4;

/// Wirelength matters: overflow starts cheap and grows dearer slowly, so detours stay short.
const GUIDED: Negotiation = Negotiation {
    passes: 0,
    penalty: 0.2,
    history_step: 0.05,
    growth: 1.02,
    history_decay: 1.0,
    reroute_chance: 0.5,
    moves: Moves::Thorough,
};

/// One run of negotiation.
#[derive(Clone, Copy, Debug)]
pub struct Negotiation {
    passes: u32,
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
    moves: Moves,
}

/// What is done with a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Moves {
    Quick,
    Thorough,
    /// It is rerouted around one of its conflicts.
    Windows,
}

impl Negotiation {
    /// For any routing that fits, from where the router stands.
    pub fn bold(router: &mut Router<'_>, rng: &mut Rng, meter: &mut Meter<'_>) -> Self {
        router.decay_history(0.0, meter);
        if router.problem.geometry.is_some() && router.is_vertex_disjoint() {
            router.history_weight = jitter(DISJOINT_HISTORY_WEIGHT, rng);
            let history_step = jitter(DISJOINT.history_step, rng);
            return Self { penalty: jitter(DISJOINT.penalty, rng), history_step, ..DISJOINT };
        }
        router.history_weight = BOLD_HISTORY_WEIGHT;
        Self { penalty: jitter(BOLD.penalty, rng), ..BOLD }
    }

    /// Its passes, in those of a run that reroutes whole nets.
    pub fn age(&self) -> u32 {
        if self.moves == Moves::Windows { self.passes / WINDOW_PASSES } else { self.passes }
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
                let accuracy = match self.moves {
                    Moves::Quick => Accuracy::Quick(rng.usize(..)),
                    Moves::Thorough => Accuracy::Thorough,
                    Moves::Windows => {
                        draw_window(router, net, rng).map_or(Accuracy::Quick(0), Accuracy::Within)
                    }
                };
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

/// Around one of a net's conflicts or, without any, anywhere on its tree.
fn draw_window(router: &Router<'_>, net: NetId, rng: &mut Rng) -> Option<Window> {
    let (problem, conflicts) = (router.problem, router.conflicts(net).collect::<Vec<_>>());
    let element = match rng.choice(conflicts) {
        Some(resource) => problem.resources().element(resource),
        None => Element::Edge(*rng.choice(&router.columns[net.index()].tree.edges[..])?),
    };
    let centre = match element {
        Element::Vertex(vertex) => vertex,
        Element::Edge(edge) => problem.graph.ends(edge)[0],
    };
    let radius = (1.0 - WINDOW_RADIUS * (1.0 - rng.f64()).ln()) as i32;
    Some(Window { centre, radius, salt: rng.u64(..) })
}

/// Between half and one and a half times `mean`, at random, so that runs and resources differ.
fn jitter(mean: f64, rng: &mut Rng) -> f64 {
    mean * (0.5 + rng.f64())
}
