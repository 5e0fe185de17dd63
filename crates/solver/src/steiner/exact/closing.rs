//! What is done with a task that reductions no longer shrink: dynamic programming, the cut model and
//! annealing take turns with more and more work, and then it is split.

use fastrand::Rng;
use steinerpack_model::{Link, Meter, VertexId};

use super::bracket::{Bracket, Origin};
use super::cut_model::CutModel;
use super::solver::SteinerSolver;
use crate::steiner::heuristic::annealing::anneal;
use crate::steiner::network::{EdgeEnds, Network};
use crate::steiner::task::{BLOCKED, SteinerTask, Task, Weight, WeightedTree};

/// Up to this many terminals, dynamic programming seldom needs help, and has its last turn at once.
const FEW_TERMINALS: usize = 12;
/// The work of the first turn and of the last, in multiples of that of a round of reductions. It doubles
/// from one to the next, and goes on beyond the last while the cut model rises.
const FIRST_TURN: u64 = 2;
const LAST_TURN: u64 = 512;
/// The search's bound rises by about as much in each of its turns. It leaves its turn to the cut model if so
/// many times that pace would not close the gap by the last.
const SEARCH_OPTIMISM: Weight = 2;
/// With a wider gap than this, no bound is likely to close it, and annealing gets most of a turn.
const WIDE_GAP: f64 = 0.02;
/// The trees that are annealed in a turn.
const COOLINGS: u64 = 4;
/// While the cut model rises in a narrow gap, their work is halved for each turn in a row that has found no
/// lighter tree, up to so many.
const MAX_FRUITLESS_TURNS: u32 = 2;

/// What one turn leaves to the next.
struct Progress<'t> {
    task: Task<'t>,
    model: Option<CutModel<'t>>,
    /// By edge, how much of it the model has bought.
    bought: Vec<f64>,
    /// The lightest tree of this task, even if it is above the cutoff.
    best: Option<WeightedTree>,
    fruitless_turns: u32,
    rng: Rng,
}

impl Progress<'_> {
    fn offer(&mut self, tree: Option<WeightedTree>, bracket: &mut Bracket) {
        tree.iter().for_each(|tree| bracket.offer(tree.weight, || tree.edges.clone()));
        self.best = tree.into_iter().chain(self.best.take()).min_by_key(|tree| tree.weight);
    }

    fn is_model_finished(&self) -> bool {
        self.model.as_ref().is_none_or(CutModel::is_finished)
    }

    fn is_proven(&self, bracket: &Bracket) -> bool {
        self.model.as_ref().is_some_and(|model| {
            model.value() + 1.0 > bracket.upper as f64
                && model.prove(Origin::default()).0 >= bracket.upper
        })
    }
}

impl<const PAGED: bool> SteinerSolver<PAGED> {
    /// `promising` are the sorted arcs that a tree below the cutoff can hold, by the latest dual. `round` is
    /// the work of a round of reductions.
    pub fn close(
        &mut self,
        (task, origin): (Task<'_>, Origin<'_>),
        promising: &[usize],
        round: u64,
        bracket: &mut Bracket,
        meter: &mut Meter<'_>,
    ) {
        let is_few = task.terminals.len() <= FEW_TERMINALS;
        let first = if is_few { LAST_TURN } else { FIRST_TURN };
        let bought = vec![0.0; task.edge_id_count()];
        let rng = Rng::with_seed(round);
        let mut progress =
            Progress { task, model: None, bought, best: None, fruitless_turns: 0, rng };
        let mut pace = BLOCKED;

        for turn in std::iter::successors(Some(first), |turn| Some(turn.saturating_mul(2))) {
            // The search starts over each time, so it sits out every other turn.
            let work = round.saturating_mul(turn);
            if turn <= LAST_TURN && (LAST_TURN / turn).ilog2().is_multiple_of(2) {
                let (lower, turns_left) = (bracket.lower, (LAST_TURN / turn).ilog2() / 2 + 1);
                let reach = pace.saturating_mul(SEARCH_OPTIMISM * Weight::from(turns_left));
                if progress.is_model_finished() || lower.saturating_add(reach) >= bracket.upper {
                    meter.lend_at_most(work, |meter| {
                        self.search_by_dual(task, origin, bracket, meter)
                    });
                    // The first turn adds little to what the rounds before it have searched.
                    if turn > first && bracket.lower > lower {
                        pace = bracket.lower - lower;
                    }
                }
            }
            if bracket.closed() || meter.exhausted() {
                break;
            }

            if turn == first {
                progress.model = CutModel::new(task, promising, &self.dual, meter);
            }
            // Below a split the tree is mostly known, and the bound is what is missing.
            if is_few || origin.depth > 0 {
                self.add_cuts(&mut progress, work, bracket, meter);
            } else {
                let upper = bracket.upper;
                self.add_cuts_and_anneal(&mut progress, work, bracket, meter);
                let fruitless = (progress.fruitless_turns + 1).min(MAX_FRUITLESS_TURNS);
                progress.fruitless_turns = if bracket.upper < upper { 0 } else { fruitless };
            }

            let is_near = |model: &CutModel<'_>| {
                origin.depth > 0 || model.value() > (1.0 - WIDE_GAP / 4.0) * bracket.upper as f64
            };
            let is_last = turn >= LAST_TURN || progress.model.as_ref().is_some_and(is_near);
            if progress.is_proven(bracket) || progress.is_model_finished() && is_last {
                break;
            }
        }

        let Progress { model, mut bought, best, .. } = progress;
        match model.map(|model| model.prove(origin)) {
            Some((bound, proof)) if bound > bracket.lower => {
                self.log.push(proof);
                bracket.raise(bound, self.log.len());
            }
            Some(_) => {}
            None => {
                best.iter().flat_map(|tree| &tree.edges).for_each(|edge| bought[edge.index()] = 0.5)
            }
        }
        self.split(task, origin, &bought, bracket, meter);
    }

    /// Meanwhile any idle threads anneal the best tree and some new ones. Those are then recombined.
    fn add_cuts_and_anneal(
        &mut self,
        progress: &mut Progress<'_>,
        work: u64,
        bracket: &mut Bracket,
        meter: &mut Meter<'_>,
    ) {
        let is_wide = (bracket.lower as f64) < (1.0 - WIDE_GAP) * bracket.upper as f64;
        let halvings = if progress.is_model_finished() { 0 } else { progress.fruitless_turns };
        let share = if is_wide { work } else { (work / COOLINGS) >> halvings };
        let share = share.min(meter.remaining() / (2 * COOLINGS));
        let (task, mut coolings) = (progress.task, Vec::new());
        for cooling in 0..COOLINGS {
            let start = progress.best.clone().filter(|_| cooling == 0);
            let start = start.or_else(|| self.round_fractional(progress, meter));
            coolings.extend(start.map(|tree| (tree, progress.rng.fork(), meter.fork())));
        }
        rayon::in_place_scope(|scope| {
            for (tree, rng, meter) in &mut coolings {
                scope.spawn(move |_| *tree = anneal(task, std::mem::take(tree), share, rng, meter));
            }
            self.add_cuts(progress, work, bracket, meter);
        });

        let mut ends = vec![[VertexId(0); 2]; task.edge_id_count()];
        for (tree, _, own) in coolings {
            for &edge in progress.best.iter().chain([&tree]).flat_map(|tree| &tree.edges) {
                ends[edge.index()] = task.ends(edge);
            }
            meter.spend(own.spent());
            progress.offer(Some(tree), bracket);
        }

        // Their union is sparse, and mostly falls to the reductions. Its proof is of no use.
        let Some(cutoff) = progress.best.as_ref().map(|tree| tree.weight) else { return };
        let (union, origin) =
            (Network::new(task.vertex_count(), ends), Origin { depth: 1, ..Origin::default() });
        let (part, mut solver) = (Task { network: &union, ..task }, <SteinerSolver>::default());
        let found =
            meter.lend_at_most(work / COOLINGS, |meter| solver.solve(part, origin, cutoff, meter));
        progress.offer(solver.answer(part, found).tree, bracket);
    }

    /// Rounds of the cut model for about this much work, each with the tree that it suggests.
    fn add_cuts(
        &mut self,
        progress: &mut Progress<'_>,
        work: u64,
        bracket: &mut Bracket,
        meter: &mut Meter<'_>,
    ) {
        let end = meter.spent().saturating_add(work);
        while meter.spent() < end
            && !meter.exhausted()
            && !progress.is_proven(bracket)
            && let Some(model) = progress.model.as_mut().filter(|model| !model.is_finished())
        {
            model.add_cuts(meter);
            progress.bought = model.bought_edges();
            let tree = self.round_fractional(progress, meter);
            progress.offer(tree, bracket);
        }
    }

    /// A tree by shortest paths on which what is bought of an edge is free.
    fn round_fractional(
        &mut self,
        progress: &mut Progress<'_>,
        meter: &mut Meter<'_>,
    ) -> Option<WeightedTree> {
        let Progress { task, bought, rng, .. } = progress;
        let step = |_, link: Link| match task.step(link) {
            weight @ ..BLOCKED => (weight as f64 * (1.0 - bought[link.edge.index()])) as Weight,
            _ => BLOCKED,
        };
        let root = task.terminals[rng.usize(..task.terminals.len())];
        self.shortest_paths.grow(*task, root, meter, step)
    }
}
