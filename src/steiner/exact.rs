//! Chooses and combines the methods for one net.

use super::ascent::Dual;
use super::dual_guide::DualGuide;
use super::heuristic::Grower;
use super::labels::{Blind, Found, Guide, LabelSearch, MAX_TERMINALS};
use super::reduce::{Reducer, Snapshot};
use super::tidy::Tidier;
use super::{BLOCKED, Bound, FlowModel, FutureCosts, Network, RadixQueue, Task, Tree, Weight};
use crate::model::{EdgeId, Link, Meter, VertexId};

/// Up to this many terminals, preparing a search costs more than it saves.
const BLIND_TERMINALS: usize = 3;
/// Rounds of dual ascent in a row that may remove little before the search starts.
const IDLE_ROUNDS: usize = 2;
/// The most flow variables for which the flow model is tried.
const MAX_FLOWS: usize = 150_000;
/// The most entries in the distance table of a label search.
const MAX_DISTANCES: usize = 8_000_000;
const MAX_DEPTH: usize = 100;

/// What an exact method has found out below a cutoff.
#[derive(Clone, Debug)]
pub struct Answer {
    /// The lightest tree found, if it is lighter than the cutoff.
    pub tree: Option<Tree>,
    /// Equals the weight of that tree, or else the cutoff, unless the meter ran out.
    pub bound: Bound,
}

/// The methods for one net, with buffers that are reused from task to task.
#[derive(Clone, Default)]
pub struct Solver {
    grower: Grower,
    labels: LabelSearch,
    tidier: Tidier,
    queue: RadixQueue,
}

/// The state of one exact solve, in the edges and weights of its task.
struct Progress {
    best: Option<Vec<EdgeId>>,
    upper: Weight,
    lower: Weight,
}

impl Progress {
    fn closed(&self) -> bool {
        self.lower >= self.upper
    }

    fn offer(&mut self, weight: Weight, edges: impl FnOnce() -> Vec<EdgeId>) {
        if weight < self.upper {
            (self.best, self.upper) = (Some(edges()), weight);
        }
    }

    /// Takes in what is known about a reduced task that has kept a tree lighter than `upper`, if
    /// there is one.
    fn absorb(&mut self, reducer: &Reducer, snapshot: &Snapshot, part: Progress) {
        if let Some(edges) = part.best {
            self.offer(snapshot.offset + part.upper, || reducer.restore(snapshot, &edges));
        }
        self.lower = self.lower.max(snapshot.offset + part.lower);
    }

    fn below(cutoff: Weight) -> Self {
        Self { best: None, upper: cutoff, lower: 0 }
    }
}

impl Solver {
    /// A Takahashi-Matsuyama tree grown from the terminal at `start`, modulo their number. Every
    /// step counts one more than it weighs, so that among paths of no weight it takes short ones.
    pub fn heuristic(
        &mut self,
        task: Task<'_>,
        start: usize,
        meter: &mut Meter<'_>,
    ) -> Option<Tree> {
        let root = task.terminals[start % task.terminals.len()];
        self.grower.grow(task, root, meter, |_, link| task.step(link) + 1)
    }

    /// A tree within `edges` whose leaves are terminals, sorted; `None` if they do not connect.
    pub fn tidy(
        &mut self,
        network: &Network,
        terminals: &[VertexId],
        edges: &[EdgeId],
    ) -> Option<Vec<EdgeId>> {
        self.tidier.tidy(network, terminals, edges)
    }

    /// The lightest tree below `cutoff`, for a task whose weights are at least `scale` times those
    /// that `future` was made for.
    pub fn guided(
        &mut self,
        task: Task<'_>,
        (future, scale): (&FutureCosts, Weight),
        cutoff: Weight,
        meter: &mut Meter<'_>,
    ) -> Answer {
        let mut progress = Progress::below(cutoff);
        self.search(task, &mut future.guide(scale), &mut progress, meter);
        self.answer(task, progress)
    }

    /// The lightest tree below `cutoff`, for any task.
    pub fn exact(&mut self, task: Task<'_>, cutoff: Weight, meter: &mut Meter<'_>) -> Answer {
        let progress = self.solve(task, cutoff, 0, meter);
        self.answer(task, progress)
    }

    fn answer(&mut self, task: Task<'_>, progress: Progress) -> Answer {
        let edges = progress.best.and_then(|edges| self.tidy(task.network, task.terminals, &edges));
        let tree = edges.map(|edges| Tree { edges, weight: progress.upper });
        Answer { tree, bound: Bound(progress.lower.min(progress.upper)) }
    }

    fn solve(
        &mut self,
        task: Task<'_>,
        cutoff: Weight,
        depth: usize,
        meter: &mut Meter<'_>,
    ) -> Progress {
        let mut progress = Progress::below(cutoff);
        if task.terminals.len() <= BLIND_TERMINALS {
            self.search(task, &mut Blind, &mut progress, meter);
            return progress;
        }
        let dual = self.ascend(task, 1, &mut progress, meter);
        if progress.closed() || meter.exhausted() {
            return progress;
        }
        let promising = dual.promising_arcs(task, progress.upper, &mut self.queue, meter);
        let mut reducer = Reducer::new(task, |edge| either_way(&promising, edge));
        let (mut idle, mut round) = (0, 0);
        while !progress.closed() && !meter.exhausted() {
            let start = meter.spent();
            reducer.reduce(meter);
            let mut snapshot = reducer.snapshot();
            round += 1;
            let count = snapshot.terminals.len();
            snapshot.terminals.swap(round * 7 % count, count - 1);
            let task = snapshot.task();
            let mut part = Progress::below(progress.upper.saturating_sub(snapshot.offset));
            let dual = self.ascend(task, 1 + round.min(4), &mut part, meter);
            let promising = dual.promising_arcs(task, part.upper, &mut self.queue, meter);
            let kept = task.network.edges().filter(|&edge| either_way(&promising, edge)).count();
            idle = if kept * 20 > task.network.edge_count() * 19 { idle + 1 } else { 0 };
            let last = idle >= IDLE_ROUNDS + count / 8;
            let allowance = (meter.spent() - start) * if last { 500 } else { 2 };
            meter.lend(allowance.min(meter.remaining()), |meter| {
                self.search_by_dual(task, &dual, &mut part, meter);
            });
            if last {
                self.branch(task, &promising, &mut part, depth, meter);
            }
            progress.absorb(&reducer, &snapshot, part);
            if last {
                break;
            }
            reducer.retain(&snapshot, |edge| either_way(&promising, edge));
        }
        progress
    }

    /// Dual ascent, then `tries` heuristic trees that favour the arcs it has saturated.
    fn ascend(
        &mut self,
        task: Task<'_>,
        tries: usize,
        progress: &mut Progress,
        meter: &mut Meter<'_>,
    ) -> Dual {
        let dual = Dual::ascend(task, &mut self.queue, meter);
        progress.lower = progress.lower.max(dual.bound);
        let saturated = |edge: EdgeId| {
            dual.reduced[2 * edge.index()].min(dual.reduced[2 * edge.index() + 1]) == 0
        };
        for (attempt, &root) in task.terminals.iter().rev().cycle().take(tries + 1).enumerate() {
            if progress.closed() {
                break;
            }
            let step = |tail: VertexId, link: Link| match attempt {
                0 if dual.reduced[Network::arc(link.edge, tail, link.head)] == 0 => task.step(link),
                1 => task.step(link),
                2.. if saturated(link.edge) => task.step(link),
                _ => BLOCKED,
            };
            if let Some(tree) = self.grower.grow(task, root, meter, step) {
                progress.offer(tree.weight, || tree.edges);
            }
        }
        dual
    }

    fn search(
        &mut self,
        task: Task<'_>,
        guide: &mut impl Guide,
        progress: &mut Progress,
        meter: &mut Meter<'_>,
    ) {
        let found = match task.terminals.len() {
            1 => Found::Optimal(Vec::new(), 0),
            _ => self.labels.run(task, progress.upper, guide, meter),
        };
        progress.lower = match found {
            Found::Optimal(edges, weight) => {
                progress.offer(weight, || edges);
                weight
            }
            Found::Nothing => progress.upper,
            Found::Unfinished(bound) => progress.lower.max(bound),
        };
    }

    fn search_by_dual(
        &mut self,
        task: Task<'_>,
        dual: &Dual,
        progress: &mut Progress,
        meter: &mut Meter<'_>,
    ) {
        let count = task.terminals.len();
        let fits = count <= MAX_TERMINALS && count * task.network.vertex_count() <= MAX_DISTANCES;
        if fits && !progress.closed() {
            let mut guide = DualGuide::new(task, dual, &mut self.queue, meter);
            self.search(task, &mut guide, progress, meter);
        }
    }

    /// Bounds a task by the flow model, then splits it on whether the tree touches one vertex.
    fn branch(
        &mut self,
        task: Task<'_>,
        promising: &[bool],
        progress: &mut Progress,
        depth: usize,
        meter: &mut Meter<'_>,
    ) {
        if progress.closed() || meter.exhausted() {
            return;
        }
        let bought = self.relax(task, promising, progress, meter);
        let Some(vertex) = most_doubtful(task, &bought) else { return };
        if progress.closed() || depth >= MAX_DEPTH {
            return;
        }
        let mut weights = task.weights.to_vec();
        let mut lower = BLOCKED;
        for inside in [true, false] {
            let own = if inside { task.vertex_weight(vertex) } else { 0 };
            let terminals: Vec<_> =
                task.terminals.iter().copied().chain(inside.then_some(vertex)).collect();
            weights[task.network.place(vertex)] = if inside { 0 } else { BLOCKED };
            let child = Task { network: task.network, weights: &weights, terminals: &terminals };
            let part = self.solve(child, progress.upper.saturating_sub(own), depth + 1, meter);
            lower = lower.min(own + part.lower.min(part.upper));
            if let Some(edges) = part.best {
                progress.offer(own + part.upper, || edges);
            }
        }
        progress.lower = progress.lower.max(lower);
    }

    /// How much of each edge the flow model buys or, if that is too large, a heuristic tree.
    fn relax(
        &mut self,
        task: Task<'_>,
        promising: &[bool],
        progress: &mut Progress,
        meter: &mut Meter<'_>,
    ) -> Vec<f64> {
        let model = FlowModel::new(task.network, task.terminals, |arc| promising[arc]);
        let fits = model.arcs.len() * task.terminals.len() <= MAX_FLOWS;
        let mut bought = vec![0.0; task.network.edge_count()];
        if let Some(relaxation) = fits.then(|| model.relax(task, meter)).flatten() {
            progress.lower = progress.lower.max(relaxation.bound);
            bought = relaxation.bought;
        }
        let step = |_, link: Link| match task.step(link) {
            weight @ ..BLOCKED => (weight as f64 * (1.0 - bought[link.edge.index()])) as Weight,
            _ => BLOCKED,
        };
        if let Some(tree) = self.grower.grow(task, task.terminals[0], meter, step) {
            if !fits {
                tree.edges.iter().for_each(|edge| bought[edge.index()] = 0.5);
            }
            progress.offer(tree.weight, || tree.edges);
        }
        bought
    }

    /// The flow model alone, for holding it against the other methods.
    #[cfg(test)]
    pub(super) fn by_flows(&mut self, task: Task<'_>) -> Answer {
        let usable: Vec<_> = task.arc_weights().iter().map(|&weight| weight < BLOCKED).collect();
        let mut progress = Progress::below(BLOCKED);
        self.branch(task, &usable, &mut progress, 0, &mut Meter::unlimited());
        self.answer(task, progress)
    }
}

fn either_way(arcs: &[bool], edge: EdgeId) -> bool {
    arcs[2 * edge.index()] || arcs[2 * edge.index() + 1]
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
