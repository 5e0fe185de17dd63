//! The search tree of one master problem: its root phase on all threads, then an explorer on each.

use std::collections::BinaryHeap;
use std::sync::Arc;

use steinerpack_model::certificate::Proof;
use steinerpack_model::{Routing, Stats};

use super::explorer::Explorer;
use super::fixing::Fixings;
use super::node::{BarrierTrial, Node};
use super::record::ProofRecord;
use super::root_phase::{RootPhase, RootStep};
use crate::colgen::fractional::FractionalSolution;
use crate::colgen::master::MasterProblem;
use crate::core::budget::Budget;
use crate::core::problem::{NO_ROUTING, Steps};
use crate::core::workspace::Workspace;

/// How many of the best open nodes each explorer gets for an epoch.
const NODES_PER_EXPLORER: usize = 16;
/// Past this much memory in warm starts, new open nodes share the root phase's.
const WARM_BYTES: usize = 150 << 20;

/// A search that can be taken up again after each epoch.
pub struct SearchTree<'s> {
    master: &'s MasterProblem<'s>,
    root_phase: RootPhase<'s>,
    fixings: Fixings,
    open: BinaryHeap<Node>,
    explorers: Vec<Explorer<'s>>,
    cutoff: Steps,
    record: Arc<ProofRecord>,
}

impl<'s> SearchTree<'s> {
    pub fn new(master: &'s MasterProblem<'s>, start: FractionalSolution) -> Self {
        let record = Arc::<ProofRecord>::default();
        let barriers =
            if master.has_barriers { BarrierTrial::AfterMaster } else { BarrierTrial::Never };
        let root = Node { record: Some(record.clone()), barriers, ..Node::root(Arc::new(start)) };
        Self {
            master,
            root_phase: RootPhase::new(master, root),
            fixings: Fixings::default(),
            open: BinaryHeap::new(),
            explorers: Vec::new(),
            cutoff: NO_ROUTING,
            record,
        }
    }

    /// The proof of the bound, or of as much of it as has been recorded.
    pub fn proof(&self) -> Option<Proof> {
        self.record.proof(self.master, self.bound(), self.fixings.proof.clone())
    }

    pub fn has_branched(&self) -> bool {
        self.record.has_branched()
    }

    /// The root phase's latest fractional routing and prices.
    pub fn fractional(&self) -> Arc<FractionalSolution> {
        self.root_phase.fractional()
    }

    /// The next fractional solution for heuristics to follow.
    pub fn guide(&mut self) -> Arc<FractionalSolution> {
        self.root_phase.guide(self.cutoff)
    }

    /// Whether no routing below the cutoff is left.
    #[cfg(test)]
    pub fn finished(&self) -> bool {
        self.bound() == self.cutoff
    }

    /// Proven for every routing within the master problem's capacities. Closed nodes hold none
    /// below the cutoff, so it is never above that.
    pub fn bound(&self) -> Steps {
        self.root_phase.bound().min(self.bound_below_root_phase())
    }

    fn bound_below_root_phase(&self) -> Steps {
        let explored = self.explorers.iter().map(Explorer::bound);
        explored.chain(self.open.peek().map(|node| node.bound)).fold(self.cutoff, Steps::min)
    }

    /// The least bound goes first, and of equal ones the root phase's.
    fn root_phase_is_next(&self) -> bool {
        let bound = self.root_phase.bound();
        self.root_phase.busy() || bound < self.cutoff && bound <= self.bound_below_root_phase()
    }

    /// Searches for an epoch for routings below `cutoff`, and returns those found.
    pub fn advance(
        &mut self,
        cutoff: Steps,
        quota: u64,
        workspaces: &mut [Workspace],
        budget: &mut Budget<'_>,
        stats: &mut Stats,
    ) -> Vec<Routing> {
        self.cutoff = self.cutoff.min(cutoff);
        if !self.root_phase_is_next() {
            return self.explore(quota, workspaces, budget, stats);
        }

        let (mut routings, work) = (Vec::new(), quota * workspaces.len() as u64);
        budget.run(|meter| {
            while self.root_phase_is_next() && meter.spent() < work && !meter.exhausted() {
                let RootStep { found, leaving } =
                    self.root_phase.step(self.cutoff, workspaces, meter, stats);
                self.open.extend(leaving);
                if let Some((routing, cost)) = found {
                    debug_assert!(cost < self.cutoff);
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
        workspaces: &mut [Workspace],
        budget: &mut Budget<'_>,
        stats: &mut Stats,
    ) -> Vec<Routing> {
        let is_first_epoch = self.explorers.is_empty();
        if let Some(prices) = self.root_phase.root_prices.as_ref().filter(|_| is_first_epoch) {
            self.fixings = budget.run(|meter| Fixings::new(self.master, prices, workspaces, meter));
        }

        self.explorers.resize_with(workspaces.len(), || Explorer::new(self.master, NO_ROUTING, []));
        // Those without a node come first, so that none idles while another holds two.
        self.explorers.sort_by_key(Explorer::is_busy);
        for lane in (0..workspaces.len()).cycle().take(NODES_PER_EXPLORER * workspaces.len()) {
            self.explorers[lane].cutoff = self.cutoff;
            self.explorers[lane].open.extend(self.open.pop());
        }

        let mut lanes: Vec<_> = self.explorers.iter_mut().zip(workspaces.chunks_mut(1)).collect();
        budget.epoch(&mut lanes, quota, |(explorer, workspaces), meter| {
            explorer.step_with(&self.fixings, workspaces, meter)
        });

        // Open nodes return to the common heap, to be dealt out again by bound.
        let (shared, mut found) = (self.root_phase.fractional(), Vec::new());
        let short_of_memory = self.open.len() * shared.bytes() > WARM_BYTES;
        for explorer in &mut self.explorers {
            self.cutoff = self.cutoff.min(explorer.cutoff);
            found.extend(explorer.found.take());
            stats.add(std::mem::take(&mut explorer.stats));
            for mut node in explorer.open.drain().filter(|node| node.bound < self.cutoff) {
                if short_of_memory {
                    node.start = shared.clone();
                }
                self.open.push(node);
            }
        }
        found
    }
}
