//! One thread's walk through the search tree.

use std::collections::BinaryHeap;

use steinerpack_model::{Meter, Routing, Stats};

use super::fixing::Fixings;
use super::limits::NodeLimits;
use super::node::Node;
use super::relaxation::{NodeStatus, Relaxation};
use crate::colgen::master::MasterProblem;
use crate::colgen::restrictions::Restrictions;
use crate::core::problem::{NO_ROUTING, Steps};
use crate::core::workspace::Workspace;

/// Bounds nodes, branches, and follows the better child for as long as its bound is the least.
pub struct Explorer<'s> {
    master: &'s MasterProblem<'s>,
    pub current: Option<Relaxation<'s>>,
    pub open: BinaryHeap<Node>,
    /// Only routings that cost less are of interest.
    pub cutoff: Steps,
    /// The best routing found, which costs `cutoff`.
    pub found: Option<Routing>,
    pub stats: Stats,
}

impl<'s> Explorer<'s> {
    pub fn new(
        master: &'s MasterProblem<'s>,
        cutoff: Steps,
        nodes: impl IntoIterator<Item = Node>,
    ) -> Self {
        let open = nodes.into_iter().collect();
        Self { master, current: None, open, cutoff, found: None, stats: Stats::default() }
    }

    /// The least bound of the nodes that are left here.
    pub fn bound(&self) -> Steps {
        let current = self.current.as_ref().map(|relaxation| &relaxation.node);
        current
            .into_iter()
            .chain(self.open.peek())
            .map(|node| node.bound)
            .min()
            .unwrap_or(NO_ROUTING)
    }

    /// One round on the current node; returns false when no node is left.
    pub fn step(&mut self, workspaces: &mut [Workspace], meter: &mut Meter<'_>) -> bool {
        self.step_with(&Fixings::default(), workspaces, meter)
    }

    /// The same, with the vertices that `fixings` rule out closed to their nets.
    pub fn step_with(
        &mut self,
        fixings: &Fixings,
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) -> bool {
        let next = |explorer: &mut Self, meter: &mut Meter<'_>| {
            let node = explorer.open.pop().filter(|node| node.bound < explorer.cutoff)?;
            Some(explorer.enter(node, fixings, meter))
        };
        let Some(mut relaxation) = self.current.take().or_else(|| next(self, meter)) else {
            // The heap gives the least bound first, so all other nodes are cut off too.
            self.open.clear();
            return false;
        };

        let status = relaxation.step(self.cutoff, workspaces, meter);
        if let Some((routing, cost)) = relaxation.rounded(self.cutoff) {
            (self.found, self.cutoff) = (Some(routing), cost);
        }
        self.stats.add(relaxation.take_stats());
        if relaxation.node.bound >= self.cutoff {
            return true;
        }

        match (status == NodeStatus::Stuck).then(|| relaxation.children()).flatten() {
            Some([first, second]) => {
                let best = self.open.peek().map_or(first.bound, |node| node.bound);
                self.open.push(second);
                if first.bound <= best {
                    self.current = Some(self.enter(first, fixings, meter));
                } else {
                    self.open.push(first);
                }
            }
            None => self.current = Some(relaxation),
        }
        true
    }

    fn enter(&self, node: Node, fixings: &Fixings, meter: &mut Meter<'_>) -> Relaxation<'s> {
        meter.spend(self.master.capacities.len() as u64);
        let mut restrictions = Restrictions::new(self.master, &node.decisions);
        fixings.apply(self.cutoff, &mut restrictions);
        Relaxation::new(self.master, node, restrictions, NodeLimits::node())
    }
}
