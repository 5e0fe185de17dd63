//! The search tree of one scope: first the root on all threads, then an explorer on each.

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::fixing::Fixings;
use super::{
    Explorer, Mixture, NO_ROUTING, Node, Patience, Pricer, Record, Relaxation, Restrictions, Scope,
    Steps, Verdict,
};
use crate::model::certificate::Proof;
use crate::model::{Routing, Stats};
use crate::packing::lanes::Budget;

/// How many of the best open nodes each explorer gets for an epoch.
const HAND: usize = 16;
/// Past this much memory in warm starts, new open nodes share the root's.
const WARM_BYTES: usize = 150 << 20;

/// A search that can be taken up again after each epoch.
pub struct Tree<'s> {
    scope: &'s Scope<'s>,
    root: Option<Relaxation<'s>>,
    /// The root's latest fractional routing and prices.
    pub mixture: Arc<Mixture>,
    fixings: Fixings,
    open: BinaryHeap<Node>,
    explorers: Vec<Explorer<'s>>,
    cutoff: Steps,
    record: Arc<Record>,
}

impl<'s> Tree<'s> {
    pub fn new(scope: &'s Scope<'s>, start: Mixture) -> Self {
        let mixture = Arc::new(start);
        let (record, restrictions) = (Arc::<Record>::default(), Restrictions::new(scope, &[]));
        let node = Node { record: Some(record.clone()), ..Node::root(mixture.clone()) };
        Self {
            scope,
            root: Some(Relaxation::new(scope, node, restrictions, Patience::root(scope.goal))),
            mixture,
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

    pub fn at_root(&self) -> bool {
        self.root.is_some()
    }

    /// Whether no routing below the cutoff is left.
    #[cfg(test)]
    pub fn finished(&self) -> bool {
        self.bound() == self.cutoff
    }

    /// Proven for every routing within the scope's capacities. Closed nodes hold none below the
    /// cutoff, so it is never above that.
    pub fn bound(&self) -> Steps {
        let nodes = self.root.iter().map(|root| &root.node).chain(self.open.peek());
        let explored = self.explorers.iter().map(Explorer::bound);
        nodes.map(|node| node.bound).chain(explored).fold(self.cutoff, Steps::min)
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
        match self.root.take() {
            Some(root) => {
                self.advance_root(root, quota, pricers, budget, stats).into_iter().collect()
            }
            None => self.explore(quota, pricers, budget, stats),
        }
    }

    fn advance_root(
        &mut self,
        mut root: Relaxation<'s>,
        quota: u64,
        pricers: &mut [Pricer],
        budget: &mut Budget<'_>,
        stats: &mut Stats,
    ) -> Option<Routing> {
        let (mut verdict, mut found) = (Verdict::Continue, None);
        budget.run(|meter| {
            while verdict == Verdict::Continue
                && meter.spent() < quota * pricers.len() as u64
                && !meter.exhausted()
            {
                verdict = root.step(self.cutoff, pricers, meter);
                if let Some((routing, cost)) = root.rounded(self.cutoff) {
                    (found, self.cutoff) = (Some(routing), cost);
                }
            }
        });
        stats.add(std::mem::take(&mut root.stats));
        self.mixture = Arc::new(root.mixture());
        let stuck = verdict == Verdict::Stuck && root.node.bound < self.cutoff;
        match stuck.then(|| root.children()).flatten() {
            Some(children) => {
                self.fixings =
                    budget.run(|meter| Fixings::new(self.scope, &root.best.1, pricers, meter));
                self.open.extend(children);
                self.explorers
                    .resize_with(pricers.len(), || Explorer::new(self.scope, NO_ROUTING, []));
            }
            None => self.root = Some(root),
        }
        found
    }

    fn explore(
        &mut self,
        quota: u64,
        pricers: &mut [Pricer],
        budget: &mut Budget<'_>,
        stats: &mut Stats,
    ) -> Vec<Routing> {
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
        let crowded = self.open.len() * self.mixture.bytes() > WARM_BYTES;
        let mut found = Vec::new();
        for explorer in &mut self.explorers {
            self.cutoff = self.cutoff.min(explorer.cutoff);
            found.extend(explorer.found.take());
            stats.add(std::mem::take(&mut explorer.stats));
            for mut node in explorer.open.drain().filter(|node| node.bound < self.cutoff) {
                if crowded {
                    node.start = self.mixture.clone();
                }
                self.open.push(node);
            }
        }
        found
    }
}
