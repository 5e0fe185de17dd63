//! Chooses and combines the methods for one net.

use std::sync::Arc;

use steinerpack_model::certificate::{SMALL_NET, Step};
use steinerpack_model::{EdgeId, Link, Meter, VertexId};

use super::ascent::{Cuts, Dual};
use super::box_guide::box_guide;
use super::bracket::{Bracket, Origin};
use super::dual_guide::DualGuide;
use super::hanan::HananGrid;
use super::labels::{Blind, Found, Guide, LabelSearch, MAX_TERMINALS};
use super::pieces::{Parting, PieceGuide};
use super::subsets::FutureCostTable;
use crate::steiner::geometry::Geometry;
use crate::steiner::heuristic::shortest_paths::ShortestPathHeuristic;
use crate::steiner::heuristic::window_rerouter::WindowRerouter;
use crate::steiner::network::EdgeEnds;
use crate::steiner::prune::Pruner;
use crate::steiner::queue::RadixQueue;
use crate::steiner::reduce::reducer::Reducer;
use crate::steiner::task::{Answer, BLOCKED, Bound, SteinerTask, Task, Weight, WeightedTree};

/// Up to this many terminals, preparing a search costs more than it saves.
const BLIND_TERMINALS: usize = 3;
/// Rounds of dual ascent in a row that may remove little before the search starts in earnest.
const IDLE_ROUNDS: usize = 2;
/// One more is allowed for each so many terminals, up to a limit.
const TERMINALS_PER_IDLE_ROUND: usize = 8;
const MAX_EXTRA_ROUNDS: usize = 6;
/// How many terminals further on the root of each round lies.
const ROOT_STRIDE: usize = 7;
const MAX_EXTRA_TREES: usize = 4;
/// The work of a round's search, in multiples of the work of the rest of the round.
const BRIEF_SEARCH: u64 = 2;
/// The most entries in the distance table of a label search.
const MAX_DISTANCES: usize = 8_000_000;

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

/// The methods for one net, with buffers that are reused from task to task. `PAGED` ones suit a
/// large grid.
#[derive(Clone, Default)]
pub struct SteinerSolver<const PAGED: bool = false> {
    pub(in crate::steiner) shortest_paths: ShortestPathHeuristic<PAGED>,
    /// What proves the bound of the last answer.
    pub(in crate::steiner) log: Vec<Step>,
    pub(in crate::steiner) dual: Dual<PAGED>,
    pub windows: WindowRerouter,
    labels: LabelSearch<PAGED>,
    pruner: Pruner,
    queue: RadixQueue,
}

impl<const PAGED: bool> SteinerSolver<PAGED> {
    /// A Takahashi-Matsuyama tree grown from the terminal at `start`, modulo their number. Every
    /// step counts one more than it weighs, so that among paths of no weight it takes short ones.
    pub fn heuristic(
        &mut self,
        task: impl SteinerTask,
        start: usize,
        meter: &mut Meter<'_>,
    ) -> Option<WeightedTree> {
        let root = task.terminals()[start % task.terminals().len()];
        self.shortest_paths.grow(task, root, meter, |_, link| task.step(link) + 1)
    }

    /// A tree within `edges` whose leaves are terminals, sorted; `None` if they do not connect.
    pub fn prune(
        &mut self,
        graph: &impl EdgeEnds,
        terminals: &[VertexId],
        edges: &[EdgeId],
    ) -> Option<Vec<EdgeId>> {
        self.pruner.prune(graph, terminals, edges)
    }

    /// The lightest tree below `cutoff`, for a task whose weights are at least `scale` times those
    /// that `future` was made for.
    pub fn guided(
        &mut self,
        task: Task<'_>,
        (future, scale): (&FutureCostTable, Weight),
        cutoff: Weight,
        meter: &mut Meter<'_>,
    ) -> Answer {
        let bracket = self.search_only(task, future.guide(scale), cutoff, meter);
        self.answer(task, bracket)
    }

    /// The same with pairs of terminals kept in different pieces, for future costs that count the
    /// layer's vias as free. Also returns the edges that the search has paid for beyond its tree.
    pub fn parted(
        &mut self,
        task: Task<'_>,
        (future, scale): (&FutureCostTable, Weight),
        parting: Parting<'_>,
        cutoff: Weight,
        meter: &mut Meter<'_>,
    ) -> (Answer, Vec<EdgeId>) {
        let guide = PieceGuide::new(future.guide(scale), parting, task.terminals());
        let bracket = self.search_only(task, guide, cutoff, meter);
        let mut surplus = bracket.best.clone().unwrap_or_default();
        surplus.sort_unstable();
        let answer = self.answer(task, bracket);
        let mut kept = answer.tree.iter().flat_map(|tree| &tree.edges).peekable();
        surplus.retain(|edge| kept.next_if_eq(&edge).is_none());
        (answer, surplus)
    }

    /// The same for a few terminals on a grid, steered by the box around those still to be joined.
    pub fn boxed(
        &mut self,
        task: impl SteinerTask,
        (geometry, scale): (&Geometry, Weight),
        cutoff: Weight,
        meter: &mut Meter<'_>,
    ) -> Answer {
        let bracket =
            self.search_only(task, box_guide(geometry, task.terminals(), scale), cutoff, meter);
        self.answer(task, bracket)
    }

    pub fn search_only(
        &mut self,
        task: impl SteinerTask,
        mut guide: impl Guide,
        cutoff: Weight,
        meter: &mut Meter<'_>,
    ) -> Bracket {
        let mut bracket = Bracket::below(cutoff);
        self.log.clear();
        let found = self.labels.run(task, cutoff, &mut guide, meter);
        self.absorb(found, Origin::default(), &mut bracket);
        bracket.conclude(&mut self.log)
    }

    /// The lightest tree below `cutoff`, for any task.
    pub fn exact(
        &mut self,
        task: impl SteinerTask,
        cutoff: Weight,
        meter: &mut Meter<'_>,
    ) -> Answer {
        self.log.clear();
        let bracket = self.solve(task, Origin::default(), cutoff, meter).conclude(&mut self.log);
        self.answer(task, bracket)
    }

    /// The bound of dual ascent alone, which takes time nearly linear in the terminals; and if asked,
    /// a tree along the arcs that it has saturated.
    pub fn dual_bound(
        &mut self,
        task: impl SteinerTask,
        cutoff: Weight,
        with_tree: bool,
        meter: &mut Meter<'_>,
    ) -> Answer {
        let mut bracket = Bracket::below(cutoff);
        self.log.clear();
        self.raise_dual(task, Origin::default(), Cuts::Dropped, &mut bracket, meter);
        if with_tree && !meter.exhausted() {
            self.grow_along([Along::SaturatedArcs].into_iter(), task, &mut bracket, meter);
        }
        let bracket = bracket.conclude(&mut self.log);
        self.answer(task, bracket)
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
        self.log.clear();
        self.log.push(Step::Hanan);

        let mut bracket = Bracket::below(cutoff);
        if task.terminals.len() <= BLIND_TERMINALS {
            bracket = self.solve(task, origin, cutoff, meter);
        } else {
            self.raise_dual(task, origin, Cuts::Dropped, &mut bracket, meter);
        }
        let bracket = bracket.conclude(&mut self.log);
        Bound(bracket.lower.min(bracket.upper))
    }

    /// The steps by which a checker can confirm the bound of the last answer.
    pub fn take_log(&mut self) -> Arc<[Step]> {
        self.log.drain(..).collect()
    }

    /// The same, unless the checker is as quick to solve a net of so few terminals again.
    pub fn take_needed_log(&mut self, terminals: usize) -> Option<Arc<[Step]>> {
        let on_pins = matches!(self.log.first(), Some(Step::AscendPins { .. } | Step::SearchPins));
        (on_pins || terminals > SMALL_NET).then(|| self.take_log())
    }

    pub fn answer(&mut self, task: impl SteinerTask, bracket: Bracket) -> Answer {
        let edges = bracket.best.and_then(|edges| self.prune(&task, task.terminals(), &edges));
        let tree = edges.map(|edges| WeightedTree::new(edges, bracket.upper));
        Answer { tree, bound: Bound(bracket.lower.min(bracket.upper)) }
    }

    /// Dual ascent on the task as it is. What that leaves is reduced, bounded from another root
    /// and searched a little, over and over while it shrinks; then [closed](Self::close).
    pub fn solve(
        &mut self,
        task: impl SteinerTask,
        origin: Origin<'_>,
        cutoff: Weight,
        meter: &mut Meter<'_>,
    ) -> Bracket {
        let mut bracket = Bracket::below(cutoff);
        if task.terminals().len() <= BLIND_TERMINALS {
            let found = self.labels.run(task, cutoff, &mut Blind, meter);
            self.absorb(found, origin, &mut bracket);
            return bracket;
        }
        self.ascend(task, origin, (0, Cuts::Dropped), &mut bracket, meter);
        if bracket.closed() || meter.exhausted() {
            return bracket;
        }
        let promising = self.dual.promising_arcs(task, bracket.upper, &mut self.queue, meter);
        let reducer =
            promising.and_then(|arcs| Reducer::new(task, origin, &edges_of(&arcs), meter));
        let Some(mut reducer) = reducer else { return bracket };
        let mut rounds = Rounds { done: 0, idle: 0, eliminated_at: bracket.upper };
        while !bracket.closed()
            && !meter.exhausted()
            && self.round(&mut reducer, origin, &mut rounds, &mut bracket, meter)
        {}
        bracket
    }

    /// Reduces, bounds and searches what is left; returns whether another round is worth it.
    fn round(
        &mut self,
        reducer: &mut Reducer,
        origin: Origin<'_>,
        rounds: &mut Rounds,
        bracket: &mut Bracket,
        meter: &mut Meter<'_>,
    ) -> bool {
        let start = meter.spent();
        self.log.push(Step::Eliminate { cutoff: origin.offset + rounds.eliminated_at });
        reducer.reduce(meter);
        self.log.append(&mut reducer.steps);
        rounds.done += 1;
        if meter.interrupted() {
            return false;
        }

        let snapshot = reducer.snapshot(rounds.done * ROOT_STRIDE);
        let (task, inner) = (snapshot.task(), snapshot.origin(origin));
        let mut part = Bracket::below(bracket.upper.saturating_sub(snapshot.offset));
        self.ascend(task, inner, (rounds.done.min(MAX_EXTRA_TREES), Cuts::Kept), &mut part, meter);
        let promising = self.dual.promising_arcs(task, part.upper, &mut self.queue, meter);
        let Some(promising) = promising else { return false };
        let kept = edges_of(&promising);
        rounds.eliminated_at = snapshot.offset + part.upper;
        rounds.idle =
            if kept.len() * 20 > task.network.edge_count() * 19 { rounds.idle + 1 } else { 0 };

        let extra_rounds =
            (task.terminals().len() / TERMINALS_PER_IDLE_ROUND).min(MAX_EXTRA_ROUNDS);
        let (last, work) = (rounds.idle >= IDLE_ROUNDS + extra_rounds, meter.spent() - start);
        if last {
            self.close((task, inner), &promising, work, &mut part, meter);
        } else {
            meter.lend_at_most(BRIEF_SEARCH * work, |meter| {
                self.search_by_dual(task, inner, &mut part, meter)
            });
        }

        if let Some(edges) = part.best {
            bracket.offer(snapshot.offset + part.upper, || reducer.restore(&snapshot, &edges));
        }
        bracket.raise(snapshot.offset + part.lower, part.proved);
        if !last {
            reducer.retain(&snapshot, &kept);
        }
        !last
    }

    /// Dual ascent, then heuristic trees: one along the arcs that it has saturated, one on the
    /// whole task, and `extra` more on the saturated edges, each from another root.
    fn ascend(
        &mut self,
        task: impl SteinerTask,
        origin: Origin<'_>,
        (extra, cuts): (usize, Cuts),
        bracket: &mut Bracket,
        meter: &mut Meter<'_>,
    ) {
        self.raise_dual(task, origin, cuts, bracket, meter);
        let ways = [Along::SaturatedArcs, Along::Everything].into_iter();
        let ways = ways.chain(std::iter::repeat_n(Along::SaturatedEdges, extra));
        self.grow_along(ways, task, bracket, meter);
    }

    /// One heuristic tree for each way, each from another root.
    fn grow_along(
        &mut self,
        ways: impl Iterator<Item = Along>,
        task: impl SteinerTask,
        bracket: &mut Bracket,
        meter: &mut Meter<'_>,
    ) {
        let dual = &self.dual;
        for (along, &root) in ways.zip(task.terminals().iter().rev().cycle()) {
            if bracket.closed() {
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
            if let Some(tree) = self.shortest_paths.grow(task, root, meter, step) {
                bracket.offer(tree.weight, || tree.edges);
            }
        }
    }

    fn raise_dual(
        &mut self,
        task: impl SteinerTask,
        origin: Origin<'_>,
        cuts: Cuts,
        bracket: &mut Bracket,
        meter: &mut Meter<'_>,
    ) {
        self.dual.ascend(task, cuts, meter);
        let name = |position: usize| origin.name(task.terminals()[position]);
        let turns =
            self.dual.turns.iter().map(|&(position, raises)| (name(position as usize), raises));
        let root = name(task.terminals().len() - 1);
        self.log.push(Step::Ascend { root, turns: turns.collect() });
        bracket.raise(self.dual.bound, self.log.len());
    }

    pub(super) fn search_by_dual(
        &mut self,
        task: Task<'_>,
        origin: Origin<'_>,
        bracket: &mut Bracket,
        meter: &mut Meter<'_>,
    ) {
        let count = task.terminals().len();
        let fits = count <= MAX_TERMINALS && count * task.network.vertex_count() <= MAX_DISTANCES;
        if fits
            && !bracket.closed()
            && let Some(mut guide) = DualGuide::new(task, &self.dual, &mut self.queue, meter)
        {
            let found = self.labels.run(task, bracket.upper, &mut guide, meter);
            self.absorb(found, origin, bracket);
        }
    }

    fn absorb(&mut self, found: Found, origin: Origin<'_>, bracket: &mut Bracket) {
        let bound = match found {
            Found::Optimal(edges, weight) => {
                bracket.offer(weight, || edges);
                weight
            }
            Found::Nothing => bracket.upper,
            Found::Unfinished(bound) => bound,
        };
        self.log.push(Step::Search { bound: origin.offset + bound });
        bracket.raise(bound, self.log.len());
    }
}

/// The edges of sorted arcs.
fn edges_of(arcs: &[usize]) -> Vec<EdgeId> {
    arcs.chunk_by(|a, b| a / 2 == b / 2).map(|both| EdgeId::new(both[0] / 2)).collect()
}
