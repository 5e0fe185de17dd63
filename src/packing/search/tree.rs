//! The search tree of one scope: first its trunk on all threads, then an explorer on each.

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::fixing::Fixings;
use super::trunk::{Growth, Trunk};
use super::{Explorer, Mixture, NO_ROUTING, Node, Pricer, Record, Scope, Steps};
use crate::model::certificate::Proof;
use crate::model::{Routing, Stats};
use crate::packing::budget::Budget;

/// How many of the best open nodes each explorer gets for an epoch.
const HAND: usize = 16;
/// Past this much memory in warm starts, new open nodes share the trunk's.
const WARM_BYTES: usize = 150 << 20;

/// A search that can be taken up again after each epoch.
pub struct SearchTree<'s> {
    scope: &'s Scope<'s>,
    trunk: Trunk<'s>,
    fixings: Fixings,
    open: BinaryHeap<Node>,
    explorers: Vec<Explorer<'s>>,
    cutoff: Steps,
    record: Arc<Record>,
}

impl<'s> SearchTree<'s> {
    pub fn new(scope: &'s Scope<'s>, start: Mixture) -> Self {
        let record = Arc::<Record>::default();
        let root = Node { record: Some(record.clone()), ..Node::root(Arc::new(start)) };
        Self {
            scope,
            trunk: Trunk::new(scope, root),
            fixings: Fixings::default(),
            open: BinaryHeap::new(),
            explorers: Vec::new(),
            cutoff: NO_ROUTING,
            record,
        }
    }

    /// What proves the bound, or as much of it as there was room for.
    pub fn proof(&self) -> Option<Proof> {
        self.record.proof(self.scope, self.bound(), self.fixings.proof.clone())
    }

    pub fn has_branched(&self) -> bool {
        self.record.has_branched()
    }

    /// The trunk's latest fractional routing and prices.
    pub fn mixture(&self) -> Arc<Mixture> {
        self.trunk.mixture()
    }

    /// The next mixture for heuristics to follow.
    pub fn guide(&mut self) -> Arc<Mixture> {
        self.trunk.guide(self.cutoff)
    }

    /// Whether no routing below the cutoff is left.
    #[cfg(test)]
    pub fn finished(&self) -> bool {
        self.bound() == self.cutoff
    }

    /// Proven for every routing within the scope's capacities. Closed nodes hold none below the
    /// cutoff, so it is never above that.
    pub fn bound(&self) -> Steps {
        self.trunk.bound().min(self.bound_beyond_trunk())
    }

    fn bound_beyond_trunk(&self) -> Steps {
        let explored = self.explorers.iter().map(Explorer::bound);
        explored.chain(self.open.peek().map(|node| node.bound)).fold(self.cutoff, Steps::min)
    }

    /// The least bound goes first, and of equal ones the trunk's.
    fn trunk_is_next(&self) -> bool {
        let bound = self.trunk.bound();
        self.trunk.busy() || bound < self.cutoff && bound <= self.bound_beyond_trunk()
    }

    /// Searches for an epoch for routings below `cutoff`, and returns those found.
    pub fn advance(
        &mut self,
        cutoff: Steps,
        quota: u64,
        pricers: &mut [Pricer],
        budget: &mut Budget<'_>,
        stats: &mut Stats,
    ) -> Vec<Routing> {
        self.cutoff = self.cutoff.min(cutoff);
        if !self.trunk_is_next() {
            return self.explore(quota, pricers, budget, stats);
        }
        let (mut routings, work) = (Vec::new(), quota * pricers.len() as u64);
        budget.run(|meter| {
            while self.trunk_is_next() && meter.spent() < work && !meter.exhausted() {
                let Growth { found, shoots } = self.trunk.step(self.cutoff, pricers, meter, stats);
                self.open.extend(shoots);
                if let Some((routing, cost)) = found {
                    routings.push(routing);
                    self.cutoff = cost;
                }
            }
        });
        routings
    }

    fn explore(
        &mut self,
        quota: u64,
        pricers: &mut [Pricer],
        budget: &mut Budget<'_>,
        stats: &mut Stats,
    ) -> Vec<Routing> {
        if let Some(prices) = self.trunk.root_prices.as_ref().filter(|_| self.explorers.is_empty())
        {
            self.fixings = budget.run(|meter| Fixings::new(self.scope, prices, pricers, meter));
        }
        self.explorers.resize_with(pricers.len(), || Explorer::new(self.scope, NO_ROUTING, []));
        // Those without a node come first, so that none idles while another holds two.
        self.explorers.sort_by_key(|explorer| explorer.current.is_some());
        for lane in (0..pricers.len()).cycle().take(HAND * pricers.len()) {
            self.explorers[lane].cutoff = self.cutoff;
            self.explorers[lane].open.extend(self.open.pop());
        }
        let mut lanes: Vec<_> = self.explorers.iter_mut().zip(pricers.chunks_mut(1)).collect();
        budget.epoch(&mut lanes, quota, |(explorer, pricers), meter| {
            explorer.step_with(&self.fixings, pricers, meter)
        });
        let (shared, mut found) = (self.trunk.mixture(), Vec::new());
        let crowded = self.open.len() * shared.bytes() > WARM_BYTES;
        for explorer in &mut self.explorers {
            self.cutoff = self.cutoff.min(explorer.cutoff);
            found.extend(explorer.found.take());
            stats.add(std::mem::take(&mut explorer.stats));
            for mut node in explorer.open.drain().filter(|node| node.bound < self.cutoff) {
                if crowded {
                    node.start = shared.clone();
                }
                self.open.push(node);
            }
        }
        found
    }
}
