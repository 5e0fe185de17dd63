//! Branch-and-price on a few nets that stand in each other's way, the rest being frozen.

use std::sync::Arc;

use fastrand::Rng;

use super::router::{Care, Router};
use crate::model::{Meter, NetId, Routing};
use crate::packing::search::{Decision, Explorer, Mixture, Node, Pricer, Scope};
use crate::steiner::Solver;

const RESOLVE_NODES: u64 = 20;

/// Where a resolve stands after a step.
pub enum Progress {
    Running,
    /// It goes on to look for a better routing still.
    Found(Routing),
    Finished,
}

/// One search among the freed nets.
pub struct Resolve<'s> {
    explorer: Explorer<'s>,
}

impl<'s> Resolve<'s> {
    /// Frees about `size` nets of the router's legal routing: a random one, those in the way of the
    /// tree that it would like, those in the way of theirs, and so on.
    pub fn new(
        scope: &'s Scope<'s>,
        router: &mut Router<'_>,
        (start, size): (&Mixture, usize),
        solver: &mut Solver,
        rng: &mut Rng,
        meter: &mut Meter<'_>,
    ) -> Self {
        let nets = router.columns.len();
        let mut free = vec![NetId::new(rng.usize(..nets))];
        router.set_penalty(0.05, meter);
        for turn in 0..3 * size {
            let net = free[turn % free.len()];
            let old = router.columns[net.index()].clone();
            router.reroute(net, Care::Quick(turn), solver, meter);
            let others = scope.problem.nets().filter(|net| !free.contains(net));
            let mut others: Vec<_> = others.filter(|&net| router.in_conflict(net)).collect();
            rng.shuffle(&mut others);
            if others.is_empty() {
                others
                    .extend(Some(NetId::new(rng.usize(..nets))).filter(|net| !free.contains(net)));
            }
            free.extend(others.into_iter().take(3.min(size - free.len())));
            router.replace(net, old);
            if free.len() >= size {
                break;
            }
        }
        let mut mixture = Mixture::of(scope, &router.routing());
        let frozen = scope.problem.nets().filter(|net| !free.contains(net));
        let decisions = frozen
            .map(|net| Decision::Freeze(net, mixture.shares[net.index()][0].0.clone()))
            .collect();
        for net in free {
            mixture.shares[net.index()].extend(start.shares[net.index()].iter().cloned());
        }
        let node = Node { decisions, ..Node::root(Arc::new(mixture)) };
        Self { explorer: Explorer::new(scope, router.cost, [node]) }
    }

    /// Whether the search ran to its end rather than into the limit on nodes.
    pub fn complete(&self) -> bool {
        self.explorer.stats.nodes <= RESOLVE_NODES
    }

    pub fn step(&mut self, pricers: &mut [Pricer], meter: &mut Meter<'_>) -> Progress {
        let running = self.explorer.step(pricers, meter) && self.complete();
        match self.explorer.found.take() {
            Some(routing) => Progress::Found(routing),
            None if running => Progress::Running,
            None => Progress::Finished,
        }
    }
}
