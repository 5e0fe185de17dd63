//! Trees that pay a cut dual for each arc, directed towards their last terminal, and for that root.

use steinerpack_model::{EdgeId, Link, Meter, VertexId};

use super::labels::{Blind, Guide};
use super::solver::SteinerSolver;
use super::subsets::FutureCostTable;
use crate::steiner::network::Network;
use crate::steiner::task::{Answer, BLOCKED, Bound, SteinerTask, Task, Weight, WeightedTree};

/// A task with cut duals such that a tree pays the same whichever of its terminals is the root.
#[derive(Clone, Copy)]
pub struct CutPricedTask<'a> {
    pub task: Task<'a>,
    pub by_arc: &'a [Weight],
    /// By vertex.
    pub at_root: &'a [Weight],
}

struct CutDualGuide<'a, G> {
    inner: G,
    by_arc: &'a [Weight],
}

impl<G: Guide> Guide for CutDualGuide<'_, G> {
    #[inline]
    fn subset(&mut self, set: u64) -> u32 {
        self.inner.subset(set)
    }

    #[inline]
    fn future(&self, subset: u32, vertex: VertexId) -> Weight {
        self.inner.future(subset, vertex)
    }

    #[inline]
    fn cut_dual(&self, tail: VertexId, link: Link) -> Weight {
        self.by_arc[Network::arc(link.edge, tail, link.head)]
    }
}

impl SteinerSolver {
    /// The edges of a tree like that of [`SteinerSolver::heuristic`].
    pub fn heuristic_with_cut_duals(
        &mut self,
        CutPricedTask { task, by_arc, .. }: CutPricedTask<'_>,
        start: usize,
        meter: &mut Meter<'_>,
    ) -> Option<Vec<EdgeId>> {
        let root = task.terminals[start % task.terminals.len()];
        let cut_dual = |tail, link: Link| by_arc[Network::arc(link.edge, link.head, tail)];
        let step = |tail, link| task.step(link) + cut_dual(tail, link) + 1;
        self.shortest_paths.grow(task, root, meter, step).map(|tree| tree.edges)
    }

    /// The lightest tree below `cutoff` on a few terminals, with future costs as for
    /// [`SteinerSolver::guided`] if there are any.
    pub fn with_cut_duals(
        &mut self,
        CutPricedTask { task, by_arc, at_root }: CutPricedTask<'_>,
        future: Option<(&FutureCostTable, Weight)>,
        cutoff: Weight,
        meter: &mut Meter<'_>,
    ) -> Answer {
        let root = task.terminals.last().map_or(0, |root| at_root[root.index()]);
        let rest = if cutoff < BLOCKED { cutoff.saturating_sub(root) } else { BLOCKED };
        let bracket = match future {
            Some((future, scale)) => self.search_only(
                task,
                CutDualGuide { inner: future.guide(scale), by_arc },
                rest,
                meter,
            ),
            None => self.search_only(task, CutDualGuide { inner: Blind, by_arc }, rest, meter),
        };
        let Answer { tree, bound } = self.answer(task, bracket);
        let tree = tree.map(|tree| WeightedTree { weight: tree.weight + root, ..tree });
        Answer { tree, bound: Bound((bound.weight() + root).min(cutoff)) }
    }
}
