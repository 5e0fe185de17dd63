//! Branch-and-price on a few nets that stand in each other's way, the rest being frozen.

use std::sync::Arc;

use fastrand::Rng;
use steinerpack_model::{Meter, NetId, Routing};

use super::router::{Accuracy, Router};
use crate::branch::explorer::Explorer;
use crate::branch::node::Node;
use crate::colgen::decision::Decision;
use crate::colgen::fractional::FractionalSolution;
use crate::colgen::master::MasterProblem;
use crate::core::workspace::Workspace;
use crate::steiner::exact::solver::SteinerSolver;

/// The nodes after which a search is abandoned.
const RESOLVE_NODES: u64 = 20;

// Choosing the nets to free.
/// In typical edges. It is so low that a net takes nearly the tree it would have alone, and so
/// shows which nets block it.
const PROBE_PENALTY: f64 = 0.05;
/// The most such trial reroutes, for each net to be freed.
const PROBES_PER_NET: usize = 3;
/// The most blocking nets that one of them frees.
const BLOCKERS_PER_PROBE: usize = 3;

/// Where a resolve stands after a step.
pub enum ResolveStep {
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
        master: &'s MasterProblem<'s>,
        router: &mut Router<'_>,
        (start, size): (&FractionalSolution, usize),
        solver: &mut SteinerSolver,
        rng: &mut Rng,
        meter: &mut Meter<'_>,
    ) -> Self {
        let nets = router.columns.len();
        let mut free = vec![NetId::new(rng.usize(..nets))];
        router.set_penalty(PROBE_PENALTY, meter);
        for turn in 0..PROBES_PER_NET * size {
            let net = free[turn % free.len()];
            let old = router.columns[net.index()].clone();
            router.reroute(net, Accuracy::Quick(turn), solver, meter);

            let others = master.problem.nets().filter(|net| !free.contains(net));
            let mut others: Vec<_> = others.filter(|&net| router.in_conflict(net)).collect();
            rng.shuffle(&mut others);
            if others.is_empty() {
                let random = NetId::new(rng.usize(..nets));
                others.extend(Some(random).filter(|net| !free.contains(net)));
            }
            free.extend(others.into_iter().take(BLOCKERS_PER_PROBE.min(size - free.len())));

            router.replace(net, old);
            if free.len() >= size {
                break;
            }
        }

        let mut fractional = FractionalSolution::of(master, &router.routing());
        let frozen = master.problem.nets().filter(|net| !free.contains(net));
        let decisions = frozen
            .map(|net| Decision::Freeze(net, fractional.shares[net.index()][0].0.clone()))
            .collect();
        for net in free {
            fractional.shares[net.index()].extend(start.shares[net.index()].iter().cloned());
        }
        let node = Node { decisions, ..Node::root(Arc::new(fractional)) };
        Self { explorer: Explorer::new(master, router.cost, [node]) }
    }

    /// Whether the search ran to its end rather than into the limit on nodes.
    pub fn complete(&self) -> bool {
        self.explorer.stats.nodes <= RESOLVE_NODES
    }

    pub fn step(&mut self, workspaces: &mut [Workspace], meter: &mut Meter<'_>) -> ResolveStep {
        let running = self.explorer.step(workspaces, meter) && self.complete();
        match self.explorer.found.take() {
            Some(routing) => ResolveStep::Found(routing),
            None if running => ResolveStep::Running,
            None => ResolveStep::Finished,
        }
    }
}
