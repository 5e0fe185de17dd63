//! The last resort for a net: split it on whether the tree touches one vertex.

use steinerpack_model::certificate::{MAX_SPLITS, Step};
use steinerpack_model::{Meter, VertexId};

use super::bracket::{Bracket, Origin};
use super::solver::SteinerSolver;
use crate::steiner::task::{BLOCKED, SteinerTask, Task};

impl<const PAGED: bool> SteinerSolver<PAGED> {
    /// `bought` says how much of each edge a fractional tree has.
    pub fn split(
        &mut self,
        task: Task<'_>,
        origin: Origin<'_>,
        bought: &[f64],
        bracket: &mut Bracket,
        meter: &mut Meter<'_>,
    ) {
        if bracket.closed() || meter.exhausted() || origin.depth >= MAX_SPLITS {
            return;
        }
        let Some(vertex) = most_doubtful(task, bought) else { return };
        self.log.push(Step::Split(origin.name(vertex)));
        let mut weights = task.weights.to_vec();
        let mut lower = BLOCKED;
        for inside in [true, false] {
            let own = if inside { task.vertex_weight(vertex) } else { 0 };
            let terminals: Vec<_> =
                task.terminals.iter().copied().chain(inside.then_some(vertex)).collect();
            weights[task.network.element(vertex)] = if inside { 0 } else { BLOCKED };
            let child = Task { network: task.network, weights: &weights, terminals: &terminals };
            let origin = Origin { offset: origin.offset + own, depth: origin.depth + 1, ..origin };
            let part = self
                .solve(child, origin, bracket.upper.saturating_sub(own), meter)
                .conclude(&mut self.log);
            lower = lower.min(own + part.lower.min(part.upper));
            if let Some(edges) = part.best {
                bracket.offer(own + part.upper, || edges);
            }
        }
        bracket.raise(lower, self.log.len());
    }
}

/// The usable non-terminal with the most half-bought edges.
fn most_doubtful(task: Task<'_>, bought: &[f64]) -> Option<VertexId> {
    let doubt = |vertex: VertexId| -> f64 {
        let shares = task.network.links(vertex).iter().map(|link| bought[link.edge.index()]);
        shares.map(|share| share * (1.0 - share) + 1e-6).sum()
    };
    let mut free: Vec<_> =
        task.network.vertices().map(|v| task.vertex_weight(v) < BLOCKED).collect();
    task.terminals.iter().for_each(|terminal| free[terminal.index()] = false);
    let candidates = task.network.vertices().filter(|vertex| free[vertex.index()]);
    candidates.max_by(|&a, &b| doubt(a).total_cmp(&doubt(b)))
}
