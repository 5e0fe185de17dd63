//! A node of the search tree.

use std::cmp::Ordering;
use std::sync::Arc;

use steinerpack_model::certificate::ProofNode;

use super::branching::Branch;
use super::record::ProofRecord;
use crate::colgen::decision::Decision;
use crate::colgen::fractional::FractionalSolution;
use crate::colgen::master::MasterProblem;
use crate::colgen::prices::Prices;
use crate::core::problem::Steps;

/// A subproblem that is still to be searched: the routings that obey its decisions.
#[derive(Clone, Debug)]
pub struct Node {
    pub decisions: Vec<Decision>,
    /// Proven for all those routings.
    pub bound: Steps,
    /// Orders nodes of equal bound; the least goes first.
    pub estimate: f64,
    /// The warm start of its master.
    pub start: Arc<FractionalSolution>,
    /// Where its proof is kept, if anywhere.
    pub record: Option<Arc<ProofRecord>>,
    pub barriers: BarrierTrial,
}

/// Whether a node gets a search on barriers before it branches.
#[derive(Clone, Debug)]
pub enum BarrierTrial {
    AfterMaster,
    /// Under the best prices of its master, and with so much work for each step of the bound.
    Next(Arc<Prices>, u64),
    /// It has had one. Its children get their own.
    Over,
    Never,
}

impl Node {
    pub fn root(start: Arc<FractionalSolution>) -> Self {
        Self {
            decisions: Vec::new(),
            bound: 0,
            estimate: 0.0,
            start,
            record: None,
            barriers: BarrierTrial::Never,
        }
    }

    /// The two nodes that partition this one's routings, the more promising first.
    pub fn children(&self, master: &MasterProblem<'_>, branch: Branch) -> [Self; 2] {
        let records = self.record.as_ref().and_then(|r| r.branch(branch.entry(master.problem)));
        branch.order().map(|grants| Self {
            decisions: self.decisions.iter().cloned().chain(branch.decisions(grants)).collect(),
            start: self.start.clone(),
            record: records.map(|records| records[usize::from(grants)].clone()),
            barriers: match self.barriers {
                BarrierTrial::Never => BarrierTrial::Never,
                _ => BarrierTrial::AfterMaster,
            },
            ..*self
        })
    }

    /// Takes a bound if it is higher, and records the leaf that proves it.
    pub fn raise(&mut self, bound: Steps, leaf: impl FnOnce() -> ProofNode) {
        if bound > self.bound {
            self.bound = bound;
            self.record.as_ref().inspect(|record| record.prove(bound, [leaf()].into()));
        }
    }
}

/// The greatest node is the one to take next.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.cmp(&self.bound).then(other.estimate.total_cmp(&self.estimate))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}
