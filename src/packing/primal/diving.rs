//! Two heuristics on the machinery of the search, with some nets frozen.

use std::sync::Arc;

use fastrand::Rng;

use super::router::{Care, Router};
use crate::model::{Meter, NetId, Routing};
use crate::packing::search::{
    Decision, Explorer, Mixture, Node, Patience, Pricer, Relaxation, Restrictions, Scope, Steps,
    Verdict,
};
use crate::steiner::Solver;

const DIVE_PATIENCE: Patience =
    Patience { least: 6, most: 6, thorough: false, simplex_work: 0, separations: 0 };
/// Added at random to each net's agreement, so that dives differ.
const DIVE_NOISE: f64 = 0.1;
const RESOLVE_NODES: u64 = 20;

/// Where a heuristic stands after a step.
pub enum Stage {
    Running,
    Found(Routing),
    /// Gave up; negotiation may still make something of this.
    Stranded(Mixture),
    Failed,
}

/// Freezes the nets that the relaxation is surest of, and solves it again for the rest.
pub struct Dive<'s> {
    scope: &'s Scope<'s>,
    relaxation: Relaxation<'s>,
}

impl<'s> Dive<'s> {
    pub fn new(scope: &'s Scope<'s>, start: Arc<Mixture>) -> Self {
        Self::at(scope, Node::root(start))
    }

    fn at(scope: &'s Scope<'s>, node: Node) -> Self {
        let restrictions = Restrictions::new(scope, &node.decisions);

        Self { scope, relaxation: Relaxation::new(scope, node, restrictions, DIVE_PATIENCE) }
    }

    pub fn step(
        &mut self,
        cutoff: Steps,
        pricers: &mut [Pricer],
        rng: &mut Rng,
        meter: &mut Meter<'_>,
    ) -> Stage {
        let verdict = self.relaxation.step(cutoff, pricers, meter);
        if let Some((routing, _)) = self.relaxation.rounded(cutoff) {
            return Stage::Found(routing);
        }
        if verdict == Verdict::Continue {
            return Stage::Running;
        }
        let mut mixture = self.relaxation.mixture();
        let restrictions = &self.relaxation.restrictions;
        if verdict == Verdict::Closed || restrictions.free.len() <= 1 {
            for (shares, rules) in mixture.shares.iter_mut().zip(&restrictions.nets) {
                shares.extend(rules.frozen.clone().map(|column| (column, 1.0)));
            }
            return Stage::Stranded(mixture);
        }
        let mut leaders: Vec<_> = (restrictions.free.iter())
            .filter_map(|&net| {
                let (column, _) = mixture.leader(net)?;
                Some((agreement(&mixture, net) + DIVE_NOISE * rng.f64(), net, column.clone()))
            })
            .collect();
        leaders.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut decisions = self.relaxation.node.decisions.clone();
        let mut room = restrictions.capacities.clone();
        for (_, net, column) in leaders.into_iter().take(1 + restrictions.free.len() / 20) {
            if column.loads().all(|(place, amount)| {
                amount <= room[place] || place >= self.scope.crossing_place()
            }) {
                column.loads().for_each(|(place, amount)| room[place] -= amount);
                decisions.push(Decision::Freeze(net, column));
            }
        }
        meter.spend(2 * room.len() as u64);
        *self = Self::at(self.scope, Node { decisions, ..Node::root(Arc::new(mixture)) });
        Stage::Running
    }
}

/// The share of a net's leading tree that its other trees use too.
fn agreement(mixture: &Mixture, net: NetId) -> f64 {
    let Some((leader, _)) = mixture.leader(net) else { return 0.0 };
    let common = mixture.shares[net.index()].iter().map(|(column, share)| {
        share
            * leader.edges.iter().filter(|edge| column.edges.binary_search(edge).is_ok()).count()
                as f64
    });
    (1.0 + common.sum::<f64>()) / (1.0 + leader.edges.len() as f64)
}

/// Branch-and-price on a few nets that stand in each other's way, the rest being frozen.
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
            router.lift(net);
            router.lay(net, old);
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

    pub fn step(&mut self, pricers: &mut [Pricer], meter: &mut Meter<'_>) -> Stage {
        let running = self.explorer.step(pricers, meter) && self.complete();
        match self.explorer.found.take() {
            Some(routing) => Stage::Found(routing),
            None if running => Stage::Running,
            None => Stage::Failed,
        }
    }
}
