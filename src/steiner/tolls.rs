//! Trees that pay a toll for each arc, directed towards their last terminal, and for that root.

use super::labels::{Blind, Guide};
use super::{Answer, BLOCKED, Bound, FutureCosts, Network, Solver, Task, Tree, Weight};
use crate::model::{EdgeId, Link, Meter, VertexId};

/// A task with tolls such that a tree pays the same whichever of its terminals is the root.
#[derive(Clone, Copy)]
pub struct Tolled<'a> {
    pub task: Task<'a>,
    pub by_arc: &'a [Weight],
    /// By vertex.
    pub at_root: &'a [Weight],
}

struct TollGuide<'a, G> {
    inner: G,
    by_arc: &'a [Weight],
}

impl<G: Guide> Guide for TollGuide<'_, G> {
    #[inline]
    fn subset(&mut self, set: u64) -> u32 {
        self.inner.subset(set)
    }

    #[inline]
    fn future(&self, subset: u32, vertex: VertexId) -> Weight {
        self.inner.future(subset, vertex)
    }

    #[inline]
    fn toll(&self, tail: VertexId, link: Link) -> Weight {
        self.by_arc[Network::arc(link.edge, tail, link.head)]
    }
}

impl Solver {
    /// The edges of a tree like that of [`Solver::heuristic`].
    pub fn heuristic_with_tolls(
        &mut self,
        Tolled { task, by_arc, .. }: Tolled<'_>,
        start: usize,
        meter: &mut Meter<'_>,
    ) -> Option<Vec<EdgeId>> {
        let root = task.terminals[start % task.terminals.len()];
        let toll = |tail, link: Link| by_arc[Network::arc(link.edge, link.head, tail)];
        let step = |tail, link| task.step(link) + toll(tail, link) + 1;
        self.grower.grow(task, root, meter, step).map(|tree| tree.edges)
    }

    /// The lightest tree below `cutoff` on a few terminals, with future costs as for
    /// [`Solver::guided`] if there are any.
    pub fn with_tolls(
        &mut self,
        Tolled { task, by_arc, at_root }: Tolled<'_>,
        future: Option<(&FutureCosts, Weight)>,
        cutoff: Weight,
        meter: &mut Meter<'_>,
    ) -> Answer {
        let root = task.terminals.last().map_or(0, |root| at_root[root.index()]);
        let rest = if cutoff < BLOCKED { cutoff.saturating_sub(root) } else { BLOCKED };
        let progress = match future {
            Some((future, scale)) => self.search_only(
                task,
                TollGuide { inner: future.guide(scale), by_arc },
                rest,
                meter,
            ),
            None => self.search_only(task, TollGuide { inner: Blind, by_arc }, rest, meter),
        };
        let Answer { tree, bound } = self.answer(task, progress);
        let tree = tree.map(|tree| Tree { weight: tree.weight + root, ..tree });
        Answer { tree, bound: Bound((bound.weight() + root).min(cutoff)) }
    }
}
