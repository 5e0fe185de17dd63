//! Diving: freezes the nets that the relaxation is surest of, and solves it again for the rest.

use std::sync::Arc;

use fastrand::Rng;
use steinerpack_model::{EdgeId, Meter, NetId, Routing};

use crate::branch::limits::NodeLimits;
use crate::branch::node::Node;
use crate::branch::relaxation::{NodeStatus, Relaxation};
use crate::colgen::decision::Decision;
use crate::colgen::fractional::FractionalSolution;
use crate::colgen::master::MasterProblem;
use crate::colgen::restrictions::Restrictions;
use crate::core::capacities::Capacities;
use crate::core::problem::Steps;
use crate::core::workspace::Workspace;

/// A few rounds at each depth: a dive needs the master's shares, not its bound.
const DIVE_LIMITS: NodeLimits =
    NodeLimits { least: 6, most: 6, thorough: false, simplex_work: 0, separations: 0 };
/// Added at random to each net's agreement, so that dives differ.
const DIVE_NOISE: f64 = 0.1;
/// Each depth freezes at most one net, and one more for every this many free nets.
const FREE_NETS_PER_FREEZE: usize = 20;

/// Where a dive stands after a step.
pub enum DiveStep {
    Running,
    Found(Routing),
    /// Gave up; negotiation may still make something of this.
    GaveUp(FractionalSolution),
}

/// One dive, at its present depth.
pub struct Dive<'s> {
    master: &'s MasterProblem<'s>,
    relaxation: Relaxation<'s>,
}

impl<'s> Dive<'s> {
    pub fn new(master: &'s MasterProblem<'s>, start: Arc<FractionalSolution>) -> Self {
        Self::at(master, Node::root(start))
    }

    fn at(master: &'s MasterProblem<'s>, node: Node) -> Self {
        let restrictions = Restrictions::new(master, &node.decisions);
        Self { master, relaxation: Relaxation::new(master, node, restrictions, DIVE_LIMITS) }
    }

    pub fn step(
        &mut self,
        cutoff: Steps,
        workspaces: &mut [Workspace],
        rng: &mut Rng,
        meter: &mut Meter<'_>,
    ) -> DiveStep {
        let status = self.relaxation.step(cutoff, workspaces, meter);
        if let Some((routing, _)) = self.relaxation.rounded(cutoff) {
            return DiveStep::Found(routing);
        }
        if status == NodeStatus::Continue {
            return DiveStep::Running;
        }

        let mut fractional = self.relaxation.fractional();
        let restrictions = &self.relaxation.generation.restrictions;
        if status == NodeStatus::Closed || restrictions.free.len() <= 1 {
            for (shares, rules) in fractional.shares.iter_mut().zip(&restrictions.nets) {
                shares.extend(rules.frozen.clone().map(|column| (column, 1.0)));
            }
            return DiveStep::GaveUp(fractional);
        }

        let mut leaders: Vec<_> = (restrictions.free.iter())
            .filter_map(|&net| {
                let (column, _) = fractional.leader(net)?;
                Some((agreement(&fractional, net) + DIVE_NOISE * rng.f64(), net, column.clone()))
            })
            .collect();
        leaders.sort_by(|a, b| b.0.total_cmp(&a.0));

        // Freeze the surest nets on their leading trees, skipping any that no longer fits.
        let mut decisions = self.relaxation.node.decisions.clone();
        let mut residual = Capacities::clone(&restrictions.capacities);
        let count = 1 + restrictions.free.len() / FREE_NETS_PER_FREEZE;
        for (_, net, column) in leaders.into_iter().take(count) {
            let fits = column.loads().all(|(resource, amount)| {
                !residual.is_below(resource, amount) || !self.master.is_physical(resource)
            });
            if fits {
                column.loads().for_each(|(resource, amount)| _ = residual.take(resource, amount));
                decisions.push(Decision::Freeze(net, column));
            }
        }
        meter.spend(2 * residual.len() as u64);

        *self = Self::at(self.master, Node { decisions, ..Node::root(Arc::new(fractional)) });
        DiveStep::Running
    }
}

/// The share of a net's leading tree that its other trees use too.
fn agreement(fractional: &FractionalSolution, net: NetId) -> f64 {
    let Some((leader, _)) = fractional.leader(net) else { return 0.0 };
    let common = fractional.shares[net.index()].iter().map(|(column, share)| {
        let is_shared = |edge: &&EdgeId| column.tree.edges.binary_search(edge).is_ok();
        share * leader.tree.edges.iter().filter(is_shared).count() as f64
    });
    (1.0 + common.sum::<f64>()) / (1.0 + leader.tree.edges.len() as f64)
}
