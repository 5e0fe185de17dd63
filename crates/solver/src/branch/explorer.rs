//! One thread's walk through the search tree.

use std::collections::BinaryHeap;

use steinerpack_model::{Meter, Routing, Stats};

use super::branching::Branch;
use super::fixing::Fixings;
use super::limits::NodeLimits;
use super::node::{BarrierTrial, Node};
use super::relaxation::{NodeStatus, Relaxation};
use super::strong::{CANDIDATES, StrongBranching};
use super::trial::{Trial, before_trial};
use crate::colgen::master::MasterProblem;
use crate::colgen::restrictions::Restrictions;
use crate::core::problem::{NO_ROUTING, Steps};
use crate::core::workspace::Workspace;

/// Bounds nodes, branches, and follows the better child for as long as its bound is the least.
pub struct Explorer<'s> {
    master: &'s MasterProblem<'s>,
    current: Option<Relaxation<'s>>,
    /// Either may stand in place of `current`.
    trial: Option<Trial<'s>>,
    choosing: Option<StrongBranching>,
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
        Self {
            master,
            current: None,
            trial: None,
            choosing: None,
            open,
            cutoff,
            found: None,
            stats: Stats::default(),
        }
    }

    /// The least bound of the nodes that are left here.
    pub fn bound(&self) -> Steps {
        let current = self.current.as_ref().map(|relaxation| &relaxation.node);
        current
            .into_iter()
            .chain(self.trial.as_ref().map(|trial| &trial.node))
            .chain(self.choosing.as_ref().map(|choosing| &choosing.node))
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
        if let Some(trial) = self.trial.take() {
            self.go_on_with(trial, meter);
            return true;
        }
        if let Some(mut choosing) = self.choosing.take() {
            match choosing.step(self.master, self.cutoff, workspaces, &mut self.stats, meter) {
                Some(branch) => self.branch(&choosing.node, branch, fixings, meter),
                None => self.choosing = Some(choosing),
            }
            return true;
        }
        let mut relaxation = match self.current.take() {
            Some(relaxation) => relaxation,
            None => match self.open.pop().filter(|node| node.bound < self.cutoff) {
                Some(node) if matches!(node.barriers, BarrierTrial::Next(..)) => {
                    self.start_trial(node, workspaces, meter);
                    return true;
                }
                Some(node) => self.enter(node, fixings, meter),
                None => {
                    // The heap gives the least bound first, so all other nodes are cut off too.
                    self.open.clear();
                    return false;
                }
            },
        };

        let status = relaxation.step(self.cutoff, workspaces, meter);
        if let Some((routing, cost)) = relaxation.rounded(self.cutoff) {
            (self.found, self.cutoff) = (Some(routing), cost);
        }
        self.stats.add(relaxation.take_stats());
        if relaxation.node.bound >= self.cutoff {
            return true;
        }

        // Heuristics that freeze nets want a routing soon, and no small tree.
        let count = if relaxation.generation.restrictions.none_frozen() { CANDIDATES } else { 1 };
        let mut branches =
            if status == NodeStatus::Stuck { relaxation.branches(count) } else { Vec::new() };
        if branches.is_empty() {
            self.current = Some(relaxation);
        } else if let Some(node) = before_trial(&relaxation) {
            self.start_trial(node, workspaces, meter);
        } else if branches.len() > 1 {
            self.choosing = Some(StrongBranching::new(relaxation.suspended(), branches));
        } else if let Some(branch) = branches.pop() {
            self.branch(&relaxation.suspended(), branch, fixings, meter);
        }
        true
    }

    fn branch(&mut self, node: &Node, branch: Branch, fixings: &Fixings, meter: &mut Meter<'_>) {
        let [first, second] = node.children(self.master, branch);
        let best = self.open.peek().map_or(first.bound, |node| node.bound);
        self.open.push(second);
        if first.bound <= best {
            self.current = Some(self.enter(first, fixings, meter));
        } else {
            self.open.push(first);
        }
    }

    fn start_trial(&mut self, node: Node, workspaces: &mut [Workspace], meter: &mut Meter<'_>) {
        match Trial::new(self.master, node, workspaces, meter) {
            Ok(trial) => self.trial = Some(trial),
            Err(node) => self.open.push(node),
        }
    }

    fn go_on_with(&mut self, mut trial: Trial<'s>, meter: &mut Meter<'_>) {
        let mut found = None;
        if trial.node.bound < self.cutoff && trial.step(&mut found, &mut self.stats, meter) {
            self.trial = Some(trial);
        } else {
            self.open.push(trial.node);
        }
        if let Some((routing, cost)) = found.filter(|&(_, cost)| cost < self.cutoff) {
            (self.found, self.cutoff) = (Some(routing), cost);
        }
    }

    pub fn is_busy(&self) -> bool {
        self.current.is_some() || self.trial.is_some() || self.choosing.is_some()
    }

    fn enter(&self, node: Node, fixings: &Fixings, meter: &mut Meter<'_>) -> Relaxation<'s> {
        meter.spend(self.master.capacities.len() as u64);
        let mut restrictions = Restrictions::new(self.master, &node.decisions);
        fixings.apply(self.cutoff, &mut restrictions);
        Relaxation::new(self.master, node, restrictions, NodeLimits::node())
    }
}
