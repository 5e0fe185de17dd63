//! Strong branching: the children of a few branches get a few rounds each, and the branch whose children both
//! rise most is taken.

use steinerpack_model::{Meter, Stats};

use super::branching::Branch;
use super::limits::NodeLimits;
use super::node::Node;
use super::relaxation::{NodeStatus, Relaxation};
use crate::colgen::master::{Goal, MasterProblem};
use crate::colgen::restrictions::Restrictions;
use crate::core::problem::Steps;
use crate::core::workspace::Workspace;

/// The most branches that are tried.
const CANDIDATES: usize = 12;
/// In typical edges. Below a branch that has gained so much, the next is likely to gain too.
const AMPLE_GAIN: f64 = 0.1;
/// In typical edges, what is added to each child's gain, so that none erases the other's.
const GAIN_FLOOR: f64 = 0.005;
/// For wirelength, no more are tried if no child of the first few has gained that much.
const FIRST_CANDIDATES: usize = 3;
/// What a closed child counts for: in steps beyond the last cost of interest, or without costs as its estimate.
const CLOSED_MARGIN: f64 = 0.1;
const CLOSED_ESTIMATE: f64 = 1e6;

/// How many branches are worth trying on a node whose master is stuck. Trying them all takes as long as
/// bounding a dozen nodes.
pub fn candidate_count(relaxation: &Relaxation<'_>) -> usize {
    let generation = &relaxation.generation;
    let is_rising = generation.master.goal == Goal::Shortest && relaxation.gain() >= AMPLE_GAIN;
    // Heuristics that freeze nets want a routing soon, and no small tree.
    if is_rising || !generation.restrictions.none_frozen() { 1 } else { CANDIDATES }
}

/// The choice of a branch for one node.
pub struct StrongBranching {
    pub node: Node,
    /// Those that are still to be tried, the next last.
    candidates: Vec<Branch>,
    tried: Vec<([f64; 2], Branch)>,
}

impl StrongBranching {
    /// The candidates come best first.
    pub fn new(node: Node, mut candidates: Vec<Branch>) -> Self {
        candidates.reverse();
        Self { node, candidates, tried: Vec::new() }
    }

    /// Tries one candidate; returns the best after the last.
    pub fn step(
        &mut self,
        master: &MasterProblem<'_>,
        cutoff: Steps,
        workspaces: &mut [Workspace],
        stats: &mut Stats,
        meter: &mut Meter<'_>,
    ) -> Option<Branch> {
        if let Some(branch) = self.candidates.pop() {
            let children =
                Node { record: None, ..self.node.clone() }.children(master, branch.clone());
            let estimates =
                children.map(|child| probe(master, child, cutoff, workspaces, stats, meter));
            self.tried.push((estimates, branch));
        }

        // The parent's master had not converged, so a child's estimate may be the lower.
        let estimates = self.tried.iter().flat_map(|entry| entry.0);
        let has_costs = master.goal == Goal::Shortest;
        let base = estimates
            .clone()
            .chain(has_costs.then_some(self.node.estimate))
            .fold(f64::INFINITY, f64::min);
        let floor = GAIN_FLOOR * master.problem.typical_cost;
        let is_futile = has_costs
            && self.tried.len() >= FIRST_CANDIDATES
            && estimates.clone().all(|estimate| estimate < self.node.estimate + floor);
        (is_futile || self.candidates.is_empty()).then_some(())?;

        let score = |estimates: &[f64; 2]| {
            estimates.iter().map(|estimate| estimate - base + floor).product::<f64>()
        };
        let best = self.tried.drain(..).rev().max_by(|a, b| score(&a.0).total_cmp(&score(&b.0)));
        best.map(|(_, branch)| branch)
    }
}

/// The estimate of a node's master after a few rounds.
fn probe(
    master: &MasterProblem<'_>,
    node: Node,
    cutoff: Steps,
    workspaces: &mut [Workspace],
    stats: &mut Stats,
    meter: &mut Meter<'_>,
) -> f64 {
    meter.spend(master.capacities.len() as u64);
    let restrictions = Restrictions::new(master, &node.decisions);
    let mut relaxation = Relaxation::new(master, node, restrictions, NodeLimits::probe());
    while relaxation.step(cutoff, workspaces, meter) == NodeStatus::Continue && !meter.exhausted() {
    }
    stats.add(Stats { nodes: 0, ..relaxation.take_stats() });

    let closed = match master.goal {
        Goal::Fit => CLOSED_ESTIMATE,
        Goal::Shortest => master.below(cutoff) as f64 + CLOSED_MARGIN,
    };
    if relaxation.node.bound >= cutoff {
        closed
    } else {
        relaxation.generation.estimate.objective.min(closed)
    }
}
