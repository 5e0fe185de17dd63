//! When a node gets a search on barriers before it branches, and how much work that may take.

use std::sync::Arc;

use steinerpack_model::{Meter, Routing, Stats};

use super::barriers::search::{BarrierSearch, Verdict};
use super::node::{BarrierTrial, Node};
use super::relaxation::Relaxation;
use crate::colgen::master::MasterProblem;
use crate::core::problem::Steps;
use crate::core::workspace::Workspace;

/// The work for each step of the bound: above all branches on resources, below one that has not moved the
/// master's estimate, and below one that has.
const FIRST_WORK: u64 = 400_000_000;
const STALLED_WORK: u64 = 100_000_000;
const BRIEF_WORK: u64 = 5_000_000;
/// An estimate has moved if it has risen by so many typical edges.
const GAIN: f64 = 0.02;

/// A node whose search on barriers is under way.
pub struct Trial<'s> {
    pub node: Node,
    search: BarrierSearch<'s>,
    work_left: u64,
}

/// The node of a master that is stuck, made ready for its trial. `None` if it gets none.
pub fn before_trial(relaxation: &Relaxation<'_>) -> Option<Node> {
    let node = &relaxation.node;
    let work = match node.barriers {
        _ if relaxation.best_prices.scale == 0 => return None,
        BarrierTrial::AfterMaster
            if node.decisions.iter().all(|decision| decision.is_on_chord()) =>
        {
            FIRST_WORK
        }
        BarrierTrial::AfterMaster if relaxation.gain() < GAIN => STALLED_WORK,
        BarrierTrial::AfterMaster => BRIEF_WORK,
        BarrierTrial::Next(..) | BarrierTrial::Over | BarrierTrial::Never => return None,
    };
    let barriers = BarrierTrial::Next(Arc::new(relaxation.best_prices.clone()), work);
    Some(Node { barriers, ..relaxation.suspended() })
}

impl<'s> Trial<'s> {
    /// Gives the node back, to be branched on, if no search can start.
    pub fn new(
        master: &'s MasterProblem<'s>,
        node: Node,
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) -> Result<Self, Node> {
        if let BarrierTrial::Next(ref prices, work_left) = node.barriers
            && let Some(search) = BarrierSearch::new(master, &node, prices, workspaces, meter)
        {
            return Ok(Self { node, search, work_left });
        }
        Err(Node { barriers: BarrierTrial::Over, ..node })
    }

    /// One step; returns whether the trial goes on. If it ends with a higher bound or a routing, the node is
    /// due for another.
    pub fn step(
        &mut self,
        found: &mut Option<(Routing, Steps)>,
        stats: &mut Stats,
        meter: &mut Meter<'_>,
    ) -> bool {
        let (work, branches) = (meter.spent(), self.search.branches);
        let verdict = self.search.step(meter);
        self.work_left = self.work_left.saturating_sub(meter.spent() - work);
        stats.nodes += self.search.branches - branches;

        match verdict {
            None if self.work_left > 0 => return true,
            None | Some(Verdict::GaveUp) => self.node.barriers = BarrierTrial::Over,
            Some(Verdict::Routing(routing, cost)) => *found = Some((routing, cost)),
            Some(Verdict::Bound(bound, subtree)) => {
                self.node.bound = bound;
                self.node.record.as_ref().inspect(|record| record.prove(bound, subtree.into()));
            }
        }
        false
    }
}
