//! One thread's walk through the search tree.

use std::collections::BinaryHeap;

use steinerpack_model::{Meter, Routing, Stats};

use super::branching::Branch;
use super::fixing::Fixings;
use super::limits::NodeLimits;
use super::node::{BarrierTrial, Node};
use super::relaxation::{NodeStatus, Relaxation};
use super::strong::{StrongBranching, candidate_count};
use super::trial::{Trial, before_trial};
use crate::colgen::master::MasterProblem;
use crate::colgen::restrictions::Restrictions;
use crate::core::problem::{NO_ROUTING, Steps};
use crate::core::workspace::Workspace;

/// What is being done with a node.
enum Activity<'s> {
    Bounding(Box<Relaxation<'s>>),
    Trial(Box<Trial<'s>>),
    Choosing(Box<StrongBranching>),
}

impl Activity<'_> {
    fn node(&self) -> &Node {
        match self {
            Self::Bounding(relaxation) => &relaxation.node,
            Self::Trial(trial) => &trial.node,
            Self::Choosing(choosing) => &choosing.node,
        }
    }
}

/// Bounds nodes, branches, and follows the better child for as long as its bound is the least.
pub struct Explorer<'s> {
    master: &'s MasterProblem<'s>,
    activity: Option<Activity<'s>>,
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
        Self { master, activity: None, open, cutoff, found: None, stats: Stats::default() }
    }

    /// The least bound of the nodes that are left here.
    pub fn bound(&self) -> Steps {
        let nodes = self.activity.iter().map(Activity::node).chain(self.open.peek());
        nodes.map(|node| node.bound).min().unwrap_or(NO_ROUTING)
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
        match self.activity.take() {
            Some(Activity::Bounding(relaxation)) => {
                self.bound_further(relaxation, fixings, workspaces, meter)
            }
            Some(Activity::Trial(trial)) => self.go_on_with(trial, meter),
            Some(Activity::Choosing(mut choosing)) => {
                match choosing.step(self.master, self.cutoff, workspaces, &mut self.stats, meter) {
                    Some(branch) => self.branch(&choosing.node, branch, fixings, meter),
                    None => self.activity = Some(Activity::Choosing(choosing)),
                }
            }
            None => match self.open.pop().filter(|node| node.bound < self.cutoff) {
                Some(node) if matches!(node.barriers, BarrierTrial::Next(..)) => {
                    self.start_trial(node, workspaces, meter)
                }
                Some(node) => {
                    let relaxation = self.enter(node, fixings, meter);
                    self.bound_further(relaxation, fixings, workspaces, meter);
                }
                None => {
                    // The heap gives the least bound first, so all other nodes are cut off too.
                    self.open.clear();
                    return false;
                }
            },
        }
        true
    }

    /// One round of a node's master. If that is stuck, the node gets a trial or branches.
    fn bound_further(
        &mut self,
        mut relaxation: Box<Relaxation<'s>>,
        fixings: &Fixings,
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) {
        let status = relaxation.step(self.cutoff, workspaces, meter);
        if let Some((routing, cost)) = relaxation.rounded(self.cutoff) {
            (self.found, self.cutoff) = (Some(routing), cost);
        }
        self.stats.add(relaxation.take_stats());
        if relaxation.node.bound >= self.cutoff {
            return;
        }
        if status != NodeStatus::Stuck {
            self.activity = Some(Activity::Bounding(relaxation));
            return;
        }

        let trial = before_trial(&relaxation);
        let count = if trial.is_none() { candidate_count(&relaxation) } else { 1 };
        let mut branches = relaxation.branches(count);
        if branches.is_empty() {
            self.activity = Some(Activity::Bounding(relaxation));
        } else if let Some(node) = trial {
            self.start_trial(node, workspaces, meter);
        } else if branches.len() > 1 {
            let choosing = StrongBranching::new(relaxation.suspended(), branches);
            self.activity = Some(Activity::Choosing(Box::new(choosing)));
        } else if let Some(branch) = branches.pop() {
            self.branch(&relaxation.suspended(), branch, fixings, meter);
        }
    }

    fn branch(&mut self, node: &Node, branch: Branch, fixings: &Fixings, meter: &mut Meter<'_>) {
        let [first, second] = node.children(self.master, branch);
        let best = self.open.peek().map_or(first.bound, |node| node.bound);
        self.open.push(second);
        if first.bound <= best {
            self.activity = Some(Activity::Bounding(self.enter(first, fixings, meter)));
        } else {
            self.open.push(first);
        }
    }

    fn start_trial(&mut self, node: Node, workspaces: &mut [Workspace], meter: &mut Meter<'_>) {
        match Trial::new(self.master, node, workspaces, meter) {
            Ok(trial) => self.activity = Some(Activity::Trial(Box::new(trial))),
            Err(node) => self.open.push(node),
        }
    }

    fn go_on_with(&mut self, mut trial: Box<Trial<'s>>, meter: &mut Meter<'_>) {
        let mut found = None;
        if trial.node.bound < self.cutoff && trial.step(&mut found, &mut self.stats, meter) {
            self.activity = Some(Activity::Trial(trial));
        } else {
            self.open.push(trial.node);
        }
        if let Some((routing, cost)) = found.filter(|&(_, cost)| cost < self.cutoff) {
            (self.found, self.cutoff) = (Some(routing), cost);
        }
    }

    pub fn is_busy(&self) -> bool {
        self.activity.is_some()
    }

    fn enter(&self, node: Node, fixings: &Fixings, meter: &mut Meter<'_>) -> Box<Relaxation<'s>> {
        meter.spend(self.master.capacities.len() as u64);
        let mut restrictions = Restrictions::new(self.master, &node.decisions);
        fixings.apply(self.cutoff, &mut restrictions);
        Box::new(Relaxation::new(self.master, node, restrictions, NodeLimits::node()))
    }
}
