//! What one exact solve knows so far, and the reduction log that proves its bound.

use steinerpack_model::certificate::Step;
use steinerpack_model::{EdgeId, VertexId};

use crate::steiner::task::Weight;

/// How a task derives from the one that the reduction log is about.
#[derive(Clone, Copy, Default)]
pub struct Origin<'a> {
    /// The original of each vertex, unless they are the same.
    pub names: Option<&'a [VertexId]>,
    /// What each tree weighs more there.
    pub offset: Weight,
    /// How many splits lie between.
    pub depth: usize,
}

impl Origin<'_> {
    pub fn name(&self, vertex: VertexId) -> VertexId {
        self.names.map_or(vertex, |names| names[vertex.index()])
    }
}

/// In the edges and weights of one task. The optimum is at least the lesser of the two bounds.
pub struct Bracket {
    pub best: Option<Vec<EdgeId>>,
    pub upper: Weight,
    pub lower: Weight,
    /// How much of the reduction log it takes to prove `lower`.
    pub proved: usize,
}

impl Bracket {
    pub fn below(cutoff: Weight) -> Self {
        Self { best: None, upper: cutoff, lower: 0, proved: 0 }
    }

    pub fn closed(&self) -> bool {
        self.lower >= self.upper
    }

    pub fn offer(&mut self, weight: Weight, edges: impl FnOnce() -> Vec<EdgeId>) {
        if weight < self.upper {
            (self.best, self.upper) = (Some(edges()), weight);
        }
    }

    /// Notes that the first `steps` of the reduction log prove `lower`.
    pub fn raise(&mut self, lower: Weight, steps: usize) {
        if lower > self.lower || self.proved == 0 {
            (self.lower, self.proved) = (lower, steps);
        }
    }

    /// Ends the reduction log after the step that proved the bound.
    pub fn conclude(self, log: &mut Vec<Step>) -> Self {
        log.truncate(self.proved);
        log.push(Step::Done);
        self
    }
}
