//! The top of a search tree, on which all threads work together: the root, and below it the nodes
//! that have branched on nothing but chords.

use std::collections::VecDeque;
use std::sync::Arc;

use steinerpack_model::{Meter, Routing, Stats};

use super::branching::Branch;
use super::conflict_search::ConflictSearch;
use super::limits::NodeLimits;
use super::node::Node;
use super::relaxation::{NodeStatus, Relaxation};
use super::trial::before_trial;
use crate::colgen::fractional::FractionalSolution;
use crate::colgen::master::MasterProblem;
use crate::colgen::prices::Prices;
use crate::colgen::restrictions::Restrictions;
use crate::core::problem::{NO_ROUTING, Steps};
use crate::core::workspace::Workspace;

/// What one step of the root phase has produced.
#[derive(Default)]
pub struct RootStep {
    /// A routing below the cutoff, with its cost.
    pub found: Option<(Routing, Steps)>,
    /// Nodes that leave the root phase: they have branched on a resource, or are due for a search on barriers.
    pub leaving: Vec<Node>,
}

pub struct RootPhase<'s> {
    master: &'s MasterProblem<'s>,
    /// The node whose master is being solved, if any.
    active: Option<Relaxation<'s>>,
    conflict_search: ConflictSearch<'s>,
    /// Where the last master ended.
    fractional: Arc<FractionalSolution>,
    /// The same, with its bound, for each node that has left the root phase.
    guides: VecDeque<(Steps, Arc<FractionalSolution>)>,
    /// The best prices of the root once it is closed or has branched, without its cut duals.
    pub root_prices: Option<Prices>,
}

impl<'s> RootPhase<'s> {
    pub fn new(master: &'s MasterProblem<'s>, root: Node) -> Self {
        let (fractional, restrictions) = (root.start.clone(), Restrictions::new(master, &[]));
        let limits = NodeLimits::root(master.goal);
        Self {
            master,
            active: Some(Relaxation::new(master, root, restrictions, limits)),
            conflict_search: ConflictSearch::new(master),
            fractional,
            guides: VecDeque::new(),
            root_prices: None,
        }
    }

    /// The least bound of the nodes that are left here.
    pub fn bound(&self) -> Steps {
        let nodes =
            self.active.iter().map(|active| &active.node).chain(self.conflict_search.open.peek());
        nodes.map(|node| node.bound).fold(NO_ROUTING, Steps::min)
    }

    /// Whether a master is being solved. The search lets it finish before it turns elsewhere.
    pub fn busy(&self) -> bool {
        self.active.is_some()
    }

    /// The latest fractional routing and prices.
    pub fn fractional(&self) -> Arc<FractionalSolution> {
        self.active
            .as_ref()
            .map_or_else(|| self.fractional.clone(), |active| Arc::new(active.fractional()))
    }

    /// A fractional solution for heuristics to follow. Those with a bound below `cutoff` take
    /// turns.
    pub fn guide(&mut self, cutoff: Steps) -> Arc<FractionalSolution> {
        self.guides.retain(|&(bound, _)| bound < cutoff);
        self.guides.rotate_left(self.guides.len().min(1));
        self.guides.back().map_or_else(|| self.fractional(), |(_, fractional)| fractional.clone())
    }

    /// One round of the master if there is one, or else one node of the conflict search.
    pub fn step(
        &mut self,
        cutoff: Steps,
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
        stats: &mut Stats,
    ) -> RootStep {
        let Some(mut active) = self.active.take() else {
            self.active = self.conflict_search.step(cutoff, workspaces, meter, stats).map(|node| {
                let restrictions = Restrictions::new(self.master, &node.decisions);
                Relaxation::new(self.master, node, restrictions, NodeLimits::without_crossings())
            });
            return RootStep::default();
        };

        let status = active.step(cutoff, workspaces, meter);
        stats.add(active.take_stats());
        let found = active.rounded(cutoff);

        let closed = active.node.bound >= found.as_ref().map_or(cutoff, |&(_, cost)| cost);
        let branch =
            (status == NodeStatus::Stuck && !closed).then(|| active.branches(1).pop()).flatten();
        if closed || branch.is_some() {
            return RootStep { found, leaving: self.retire(active, branch) };
        }
        self.active = Some(active);
        RootStep { found, leaving: Vec::new() }
    }

    /// Keeps the prices and fractional solution of a finished node, and returns what leaves the root phase.
    fn retire(&mut self, active: Relaxation<'s>, branch: Option<Branch>) -> Vec<Node> {
        let mut leaving = Vec::new();
        match branch {
            Some(branch @ Branch::Chord(_)) => {
                self.conflict_search.open.extend(active.suspended().children(self.master, branch))
            }
            Some(branch) => match before_trial(&active) {
                Some(node) => leaving.push(node),
                None => leaving.extend(active.suspended().children(self.master, branch)),
            },
            None => {}
        }

        self.fractional = Arc::new(active.fractional());
        if !self.conflict_search.open.is_empty() {
            self.conflict_search.learn(&active.best_prices, &self.fractional);
        }
        if !leaving.is_empty() {
            self.guides.push_back((active.node.bound, self.fractional.clone()));
        }
        // The first node to finish is the root.
        self.root_prices.get_or_insert(Prices { cut_duals: Vec::new(), ..active.best_prices });
        leaving
    }
}
