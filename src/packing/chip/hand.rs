//! One thread's work on one net or subnet of a chip, under the weights that the net sees.

use super::board::{Board, Gauge};
use super::pass::{Focus, Job};
use crate::model::{EdgeId, Meter, limits};
use crate::steiner::{GridEdges, GridWeights, Terrain, Weight, Workshop};

/// One thread's buffers.
#[derive(Clone)]
pub struct Hand {
    pub workshop: Workshop,
    /// By edge, twice its layer, plus 1 while it is in the tree of the job at hand.
    marks: Vec<u8>,
    /// By layer, with room for whatever a mark can say, so that indexing needs no check.
    gauges: [Gauge; 2 * limits::LAYERS],
}

/// The board as one job sees it: its own wires are no load.
#[derive(Clone, Copy)]
pub struct View<'v> {
    board: &'v Board<'v>,
    marks: &'v [u8],
    gauges: &'v [Gauge; 2 * limits::LAYERS],
}

impl GridWeights for View<'_> {
    #[inline]
    fn of_edge(&self, edge: EdgeId) -> Weight {
        let mark = self.marks[edge.index()];
        self.board.weight(edge, self.gauges[usize::from(mark >> 1)], mark & 1 == 1)
    }

    #[inline(always)]
    fn of_step(&self, _: &GridEdges, slot: usize, axis: usize) -> Weight {
        self.board.steps.weight(slot, axis, |edge| self.of_edge(edge))
    }
}

impl<'v> View<'v> {
    fn terrain(self) -> Terrain<'v, Self> {
        let Board { problem, geometry, grid, .. } = self.board;
        Terrain { network: &problem.network, geometry, grid, weights: self, scale: 1 }
    }
}

impl Hand {
    pub fn new(board: &Board<'_>) -> Self {
        let marks = board.layers.iter().map(|layer| 2 * layer).collect();
        Self { workshop: Workshop::default(), marks, gauges: [Gauge::default(); _] }
    }

    pub fn with_job<T>(
        &mut self,
        board: &Board<'_>,
        job: &Job,
        work: impl FnOnce(&mut Workshop, View<'_>) -> T,
    ) -> T {
        let tree = job.tree(board);
        board.gauge(job.net, &mut self.gauges);
        tree.iter().for_each(|edge| self.marks[edge.index()] |= 1);
        let result =
            work(&mut self.workshop, View { board, marks: &self.marks, gauges: &self.gauges });
        tree.iter().for_each(|edge| self.marks[edge.index()] &= !1);
        result
    }

    /// The job's first tree; `None` if the solve was interrupted.
    pub fn build(
        &mut self,
        board: &Board<'_>,
        job: &Job,
        meter: &mut Meter<'_>,
    ) -> Option<Vec<EdgeId>> {
        self.with_job(board, job, |workshop, view| {
            workshop.build(&view.terrain(), job.terminals(board), meter)
        })
    }

    /// A lighter tree, if local search on the parts that `focus` picks finds one.
    pub fn improve(
        &mut self,
        board: &Board<'_>,
        job: &Job,
        focus: Focus,
        meter: &mut Meter<'_>,
    ) -> Option<Vec<EdgeId>> {
        let (suspects, tree) = (focus.suspects(board, job.net), job.tree(board));
        tree.iter().any(&suspects).then_some(())?;
        self.with_job(board, job, |workshop, view| {
            let (net, stars) = ((job.terminals(board), tree), focus == Focus::Thorough);
            workshop.improve(&view.terrain(), net, |edge| suspects(&edge), stars, meter)
        })
    }
}
