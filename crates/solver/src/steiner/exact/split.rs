//! The last resort for a net that is too large for dynamic programming: bound it by the flow
//! model, then split it on whether the tree touches one vertex.

use steinerpack_model::certificate::{MAX_SPLITS, Step};
use steinerpack_model::{Link, Meter, VertexId};

use super::bracket::{Bracket, Origin};
use super::flow::FlowModel;
use super::solver::SteinerSolver;
use crate::steiner::task::{BLOCKED, SteinerTask, Task, Weight};

/// The most flow variables for which the flow model is tried, at about 700 bytes each: on a listed
/// graph, and on a paged grid, where every thread may hold a model at once.
const MAX_FLOWS: [usize; 2] = [150_000, 60_000];

impl<const PAGED: bool> SteinerSolver<PAGED> {
    /// `promising` are the sorted arcs that a tree below the cutoff can hold.
    pub fn split(
        &mut self,
        task: Task<'_>,
        origin: Origin<'_>,
        promising: &[usize],
        bracket: &mut Bracket,
        meter: &mut Meter<'_>,
    ) {
        if bracket.closed() || meter.exhausted() {
            return;
        }
        let bought = self.relax(task, origin, promising, bracket, meter);
        let Some(vertex) = most_doubtful(task, &bought) else { return };
        if bracket.closed() || origin.depth >= MAX_SPLITS {
            return;
        }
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

    /// How much of each edge the flow model buys or, if that is too large, a heuristic tree.
    fn relax(
        &mut self,
        task: Task<'_>,
        origin: Origin<'_>,
        promising: &[usize],
        bracket: &mut Bracket,
        meter: &mut Meter<'_>,
    ) -> Vec<f64> {
        let model = FlowModel::new(task.network, task.terminals, |arc| {
            promising.binary_search(&arc).is_ok()
        });
        let fits = model.arcs.len() * task.terminals.len() <= MAX_FLOWS[usize::from(PAGED)];
        let mut bought = vec![0.0; task.network.edge_count()];
        if let Some(relaxation) = fits.then(|| model.relax(task, origin, meter)).flatten() {
            self.log.push(relaxation.proof);
            bracket.raise(relaxation.bound, self.log.len());
            bought = relaxation.bought;
        }
        let step = |_, link: Link| match task.step(link) {
            weight @ ..BLOCKED => (weight as f64 * (1.0 - bought[link.edge.index()])) as Weight,
            _ => BLOCKED,
        };
        if let Some(tree) = self.shortest_paths.grow(task, task.terminals[0], meter, step) {
            if !fits {
                tree.edges.iter().for_each(|edge| bought[edge.index()] = 0.5);
            }
            bracket.offer(tree.weight, || tree.edges);
        }
        bought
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
