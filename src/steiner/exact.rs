//! Chooses and combines the methods for one net.

use super::ascent::Dual;
use super::dual_guide::DualGuide;
use super::hanan::HananGrid;
use super::heuristic::Grower;
use super::labels::{Blind, Found, Guide, LabelSearch, MAX_TERMINALS};
use super::pieces::{Parting, PieceGuide};
use super::progress::{Origin, Progress};
use super::reduce::Reducer;
use super::tidy::Tidier;
use super::{BLOCKED, Bound, FutureCosts, Geometry, Network, RadixQueue, Task, Tree, Weight};
use crate::model::certificate::Step;
use crate::model::{EdgeId, Link, Meter, VertexId};

/// Up to this many terminals, preparing a search costs more than it saves.
const BLIND_TERMINALS: usize = 3;
/// Rounds of dual ascent in a row that may remove little before the search starts in earnest.
const IDLE_ROUNDS: usize = 2;
/// One more is allowed for each so many terminals.
const TERMINALS_PER_IDLE_ROUND: usize = 8;
/// How many terminals further on the root of each round lies.
const ROOT_STRIDE: usize = 7;
const MAX_EXTRA_TREES: usize = 4;
/// The work of a round's search, and of the last, in multiples of the work of the rest of the round.
const BRIEF_SEARCH: u64 = 2;
const LAST_SEARCH: u64 = 500;
/// The most entries in the distance table of a label search.
const MAX_DISTANCES: usize = 8_000_000;

/// What an exact method has found out below a cutoff.
#[derive(Clone, Debug)]
pub struct Answer {
    /// The lightest tree found, if it is lighter than the cutoff.
    pub tree: Option<Tree>,
    /// Equals the weight of that tree, or else the cutoff, unless the meter ran out.
    pub bound: Bound,
}

/// Where the rounds of one exact solve stand.
struct Rounds {
    done: usize,
    /// How many in a row have removed less than a twentieth of the edges.
    idle: usize,
    /// The cutoff by which edges were last removed.
    eliminated_at: Weight,
}

/// Where a heuristic tree may run after dual ascent.
#[derive(Clone, Copy)]
enum Along {
    SaturatedArcs,
    Everything,
    SaturatedEdges,
}

/// The methods for one net, with buffers that are reused from task to task.
#[derive(Clone, Default)]
pub struct Solver {
    pub(super) grower: Grower,
    pub(super) script: Vec<Step>,
    labels: LabelSearch,
    tidier: Tidier,
    dual: Dual,
    queue: RadixQueue,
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
        let progress = self.search_only(task, future.guide(scale), cutoff, meter);
        self.answer(task, progress)
    }

    /// The same with pairs of terminals kept in different pieces, for future costs that count the
    /// layer's vias as free. Also returns the edges that the search has paid for beyond its tree.
    pub fn parted(
        &mut self,
        task: Task<'_>,
        (future, scale): (&FutureCosts, Weight),
        parting: Parting<'_>,
        cutoff: Weight,
        meter: &mut Meter<'_>,
    ) -> (Answer, Vec<EdgeId>) {
        let guide = PieceGuide::new(future.guide(scale), parting, task.terminals);
        let progress = self.search_only(task, guide, cutoff, meter);
        let mut surplus = progress.best.clone().unwrap_or_default();
        surplus.sort_unstable();
        let answer = self.answer(task, progress);
        let mut kept = answer.tree.iter().flat_map(|tree| &tree.edges).peekable();
        surplus.retain(|edge| kept.next_if_eq(&edge).is_none());
        (answer, surplus)
    }

    /// The same for a few terminals on a grid, steered by the box around those still to be joined.
    pub fn boxed(
        &mut self,
        task: Task<'_>,
        (geometry, scale): (&Geometry, Weight),
        cutoff: Weight,
        meter: &mut Meter<'_>,
    ) -> Answer {
        let progress = self.search_only(task, geometry.guide(task.terminals, scale), cutoff, meter);
        self.answer(task, progress)
    }

    pub(super) fn search_only(
        &mut self,
        task: Task<'_>,
        mut guide: impl Guide,
        cutoff: Weight,
        meter: &mut Meter<'_>,
    ) -> Progress {
        let mut progress = Progress::below(cutoff);
        self.script.clear();
        let found = self.labels.run(task, cutoff, &mut guide, meter);
        self.absorb(found, Origin::default(), &mut progress);
        progress.conclude(&mut self.script)
    }

    /// The lightest tree below `cutoff`, for any task.
    pub fn exact(&mut self, task: Task<'_>, cutoff: Weight, meter: &mut Meter<'_>) -> Answer {
        self.script.clear();
        let progress =
            self.solve(task, Origin::default(), cutoff, meter).conclude(&mut self.script);
        self.answer(task, progress)
    }

    /// The bound of dual ascent alone, which takes time nearly linear in the terminals; and if asked,
    /// a tree along the arcs that it has saturated.
    pub fn dual_bound(
        &mut self,
        task: Task<'_>,
        cutoff: Weight,
        with_tree: bool,
        meter: &mut Meter<'_>,
    ) -> Answer {
        let mut progress = Progress::below(cutoff);
        self.script.clear();
        self.raise_dual(task, Origin::default(), &mut progress, meter);
        if with_tree && !meter.exhausted() {
            self.grow_along([Along::SaturatedArcs].into_iter(), task, &mut progress, meter);
        }
        let progress = progress.conclude(&mut self.script);
        self.answer(task, progress)
    }

    /// A bound below `cutoff` that holds on the real grid under any prices: exact on the Hanan grid
    /// for a few terminals, and by dual ascent for more.
    pub fn hanan_bound(
        &mut self,
        grid: &HananGrid,
        cutoff: Weight,
        meter: &mut Meter<'_>,
    ) -> Bound {
        let (task, origin) =
            (grid.task(), Origin { names: Some(&grid.names), ..Origin::default() });
        meter.spend(2 * grid.names.len() as u64);
        self.script.clear();
        self.script.push(Step::Hanan);
        let mut progress = Progress::below(cutoff);
        if task.terminals.len() <= BLIND_TERMINALS {
            progress = self.solve(task, origin, cutoff, meter);
        } else {
            self.raise_dual(task, origin, &mut progress, meter);
        }
        let progress = progress.conclude(&mut self.script);
        Bound(progress.lower.min(progress.upper))
    }

    /// The steps by which a checker can confirm the bound of the last answer.
    pub fn take_script(&mut self) -> Vec<Step> {
        self.script.drain(..).collect()
    }

    pub(super) fn answer(&mut self, task: Task<'_>, progress: Progress) -> Answer {
        let edges = progress.best.and_then(|edges| self.tidy(task.network, task.terminals, &edges));
        let tree = edges.map(|edges| Tree { edges, weight: progress.upper });
        Answer { tree, bound: Bound(progress.lower.min(progress.upper)) }
    }

    /// Dual ascent on the task as it is. What that leaves is reduced, bounded from another root
    /// and searched a little, over and over while it shrinks; then searched at length, then split.
    pub(super) fn solve(
        &mut self,
        task: Task<'_>,
        origin: Origin<'_>,
        cutoff: Weight,
        meter: &mut Meter<'_>,
    ) -> Progress {
        let mut progress = Progress::below(cutoff);
        if task.terminals.len() <= BLIND_TERMINALS {
            let found = self.labels.run(task, cutoff, &mut Blind, meter);
            self.absorb(found, origin, &mut progress);
            return progress;
        }
        self.ascend(task, origin, 0, &mut progress, meter);
        if progress.closed() || meter.exhausted() {
            return progress;
        }
        let promising = self.dual.promising_arcs(task, progress.upper, &mut self.queue, meter);
        let reducer =
            promising.and_then(|arcs| Reducer::new(task, origin, &edges_of(&arcs), meter));
        let Some(mut reducer) = reducer else { return progress };
        let mut rounds = Rounds { done: 0, idle: 0, eliminated_at: progress.upper };
        while !progress.closed()
            && !meter.exhausted()
            && self.round(&mut reducer, origin, &mut rounds, &mut progress, meter)
        {}
        progress
    }

    /// Reduces, bounds and searches what is left; returns whether another round is worth it.
    fn round(
        &mut self,
        reducer: &mut Reducer,
        origin: Origin<'_>,
        rounds: &mut Rounds,
        progress: &mut Progress,
        meter: &mut Meter<'_>,
    ) -> bool {
        let start = meter.spent();
        self.script.push(Step::Eliminate { cutoff: origin.offset + rounds.eliminated_at });
        reducer.reduce(meter);
        self.script.append(&mut reducer.steps);
        rounds.done += 1;
        if meter.interrupted() {
            return false;
        }

        let snapshot = reducer.snapshot(rounds.done * ROOT_STRIDE);
        let (task, inner) = (snapshot.task(), snapshot.origin(origin));
        let mut part = Progress::below(progress.upper.saturating_sub(snapshot.offset));
        self.ascend(task, inner, rounds.done.min(MAX_EXTRA_TREES), &mut part, meter);
        let promising = self.dual.promising_arcs(task, part.upper, &mut self.queue, meter);
        let Some(promising) = promising else { return false };
        let kept = edges_of(&promising);
        rounds.eliminated_at = snapshot.offset + part.upper;
        rounds.idle =
            if kept.len() * 20 > task.network.edge_count() * 19 { rounds.idle + 1 } else { 0 };

        let last = rounds.idle >= IDLE_ROUNDS + task.terminals.len() / TERMINALS_PER_IDLE_ROUND;
        let work = (meter.spent() - start) * if last { LAST_SEARCH } else { BRIEF_SEARCH };
        meter.lend_at_most(work, |meter| self.search_by_dual(task, inner, &mut part, meter));
        if last {
            self.split(task, inner, &promising, &mut part, meter);
        }

        if let Some(edges) = part.best {
            progress.offer(snapshot.offset + part.upper, || reducer.restore(&snapshot, &edges));
        }
        progress.raise(snapshot.offset + part.lower, part.proved);
        if !last {
            reducer.retain(&snapshot, &kept);
        }
        !last
    }

    /// Dual ascent, then heuristic trees: one along the arcs that it has saturated, one on the
    /// whole task, and `extra` more on the saturated edges, each from another root.
    fn ascend(
        &mut self,
        task: Task<'_>,
        origin: Origin<'_>,
        extra: usize,
        progress: &mut Progress,
        meter: &mut Meter<'_>,
    ) {
        self.raise_dual(task, origin, progress, meter);
        let ways = [Along::SaturatedArcs, Along::Everything].into_iter();
        let ways = ways.chain(std::iter::repeat_n(Along::SaturatedEdges, extra));
        self.grow_along(ways, task, progress, meter);
    }

    /// One heuristic tree for each way, each from another root.
    fn grow_along(
        &mut self,
        ways: impl Iterator<Item = Along>,
        task: Task<'_>,
        progress: &mut Progress,
        meter: &mut Meter<'_>,
    ) {
        let dual = &self.dual;
        for (along, &root) in ways.zip(task.terminals.iter().rev().cycle()) {
            if progress.closed() {
                break;
            }
            let saturated = |tail: VertexId, link: Link| dual.reduced(task, tail, link) == 0;
            let step = |tail: VertexId, link: Link| {
                let open = match along {
                    Along::Everything => true,
                    Along::SaturatedArcs => saturated(tail, link),
                    Along::SaturatedEdges => {
                        saturated(tail, link) || saturated(link.head, Link { head: tail, ..link })
                    }
                };
                if open { task.step(link) } else { BLOCKED }
            };
            if let Some(tree) = self.grower.grow(task, root, meter, step) {
                progress.offer(tree.weight, || tree.edges);
            }
        }
    }

    fn raise_dual(
        &mut self,
        task: Task<'_>,
        origin: Origin<'_>,
        progress: &mut Progress,
        meter: &mut Meter<'_>,
    ) {
        self.dual.ascend(task, meter);
        let turns =
            self.dual.turns.iter().map(|&(terminal, raises)| (origin.name(terminal), raises));
        let root = origin.name(task.terminals[task.terminals.len() - 1]);
        self.script.push(Step::Ascend { root, turns: turns.collect() });
        progress.raise(self.dual.bound, self.script.len());
    }

    fn search_by_dual(
        &mut self,
        task: Task<'_>,
        origin: Origin<'_>,
        progress: &mut Progress,
        meter: &mut Meter<'_>,
    ) {
        let count = task.terminals.len();
        let fits = count <= MAX_TERMINALS && count * task.network.vertex_count() <= MAX_DISTANCES;
        if fits
            && !progress.closed()
            && let Some(mut guide) = DualGuide::new(task, &self.dual, &mut self.queue, meter)
        {
            let found = self.labels.run(task, progress.upper, &mut guide, meter);
            self.absorb(found, origin, progress);
        }
    }

    fn absorb(&mut self, found: Found, origin: Origin<'_>, progress: &mut Progress) {
        let bound = match found {
            Found::Optimal(edges, weight) => {
                progress.offer(weight, || edges);
                weight
            }
            Found::Nothing => progress.upper,
            Found::Unfinished(bound) => bound,
        };
        self.script.push(Step::Search { bound: origin.offset + bound });
        progress.raise(bound, self.script.len());
    }
}

/// The edges of sorted arcs.
fn edges_of(arcs: &[usize]) -> Vec<EdgeId> {
    arcs.chunk_by(|a, b| a / 2 == b / 2).map(|both| EdgeId::new(both[0] / 2)).collect()
}
