//! Minimises congestion: heuristics try to fit the nets just below the incumbent, while the search
//! tries to prove that they cannot fit at the bound.

use steinerpack_model::Method;
use steinerpack_model::certificate::ProofNode;

use super::incumbent::{first_fractional, run_portfolios, start_portfolios};
use super::shown_prices::show_prices;
use crate::branch::tree::SearchTree;
use crate::colgen::fractional::FractionalSolution;
use crate::colgen::master::{Goal, MasterProblem};
use crate::colgen::proof::search_proof;
use crate::core::future_costs::FutureCosts;
use crate::core::problem::NO_ROUTING;
use crate::core::solve::Solve;
use crate::cuts::counting::refute::bound_by_counting;
use crate::heuristics::portfolio::Portfolio;

/// The work for each edge of the incumbent after which the `heuristic` method gives a level up.
const HEURISTIC_WORK: u64 = 20_000;
/// The same for any method, if the level is more than one below the incumbent's.
const LONG_STEP_WORK: u64 = 2_000;

/// How an attempt on one level ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum LevelOutcome {
    /// No routing fits at the level of the search.
    Refuted,
    /// The search would have to branch on a level above the bound, which is not worth it yet.
    NeedsBranching,
    /// The incumbent improved.
    Improved,
    /// The heuristics aim lower than they can reach.
    HeuristicsGaveUp,
    Stopped,
}

/// How far from the bound and the incumbent the next attempt aims. Steps double on success, so
/// that large demands do not mean many levels.
#[derive(Clone, Copy, Debug)]
struct Strides {
    up: i64,
    down: i64,
    /// Whether a proof has needed branching, after which the next may too.
    branched: bool,
}

/// The work at which the heuristics give their level up, and what that is taken to mean.
type WorkLimit = Option<(u64, LevelOutcome)>;

pub fn minimise_congestion(solve: &mut Solve<'_>) {
    let _span = tracing::debug_span!("congestion").entered();
    bound_by_counting(solve);

    let mut strides = Strides { up: 1, down: 1, branched: false };
    let mut fractional = None;
    while !solve.state.congestion_settled() && solve.may_go_on() {
        let (bound, value) = (solve.state.congestion().bound.unwrap_or(0), solve.congestion());
        // The search and the heuristics each keep to their half of the open levels.
        let middle = bound + (value - 1 - bound) / 2;
        let (low, high) =
            ((bound + strides.up - 1).min(middle), (value - strides.down).max(middle));
        debug_assert!(low <= high);
        match attempt(solve, [low, high], &mut strides, &mut fractional) {
            LevelOutcome::Refuted => strides.up = 2 * (low + 1 - bound),
            LevelOutcome::Improved => strides.down = 2 * (value - high),
            LevelOutcome::NeedsBranching => strides.up = 1,
            LevelOutcome::HeuristicsGaveUp => strides.down = 1,
            LevelOutcome::Stopped => return,
        }
    }
}

/// Searches at the first level and runs the heuristics at the second, in turns.
fn attempt(
    solve: &mut Solve<'_>,
    [low, high]: [i64; 2],
    strides: &mut Strides,
    fractional: &mut Option<FractionalSolution>,
) -> LevelOutcome {
    let (problem, future_costs) = (solve.problem, FutureCosts::default());
    let [to_refute, to_fit] = [Some(low), Some(high)].map(|level| {
        let new =
            |meter: &mut _| MasterProblem::new(problem, &future_costs, Goal::Fit, level, meter);
        solve.budget.run(new)
    });
    if to_refute.overdrawn() {
        let proof = search_proof(&to_refute, NO_ROUTING, vec![ProofNode::Overdrawn], None);
        solve.record_refuted(low, Some(proof));
        return LevelOutcome::Refuted;
    }

    let (limit, mut portfolios, mut tree) =
        (work_limit(solve, high), start_portfolios(solve, &to_fit), None);
    let outcome = loop {
        let quota = solve.budget.quota();
        if let Some(outcome) = heuristics_turn(solve, &mut portfolios, high, quota, limit) {
            break outcome;
        }
        if solve.method == Method::Heuristic {
            continue;
        }

        let tree = tree.get_or_insert_with(|| {
            SearchTree::new(&to_refute, first_fractional(solve, &to_refute, fractional.as_ref()))
        });
        if let Some(outcome) = search_turn(solve, (tree, &to_refute), [low, high], quota, strides) {
            break outcome;
        }
        if tree.has_branched() && low == high {
            portfolios.iter_mut().for_each(|portfolio| portfolio.follow(&tree.fractional()));
        }
    };

    // The next level's master starts from here.
    if let Some(tree) = tree {
        *fractional = Some((*tree.fractional()).clone());
    }
    outcome
}

fn work_limit(solve: &Solve<'_>, high: i64) -> WorkLimit {
    let after = |work: u64| solve.budget.work + work * solve.size();
    if high < solve.congestion() - 1 {
        return Some((after(LONG_STEP_WORK), LevelOutcome::HeuristicsGaveUp));
    }
    (solve.method == Method::Heuristic).then(|| (after(HEURISTIC_WORK), LevelOutcome::Stopped))
}

fn heuristics_turn(
    solve: &mut Solve<'_>,
    portfolios: &mut [Portfolio<'_>],
    high: i64,
    quota: u64,
    limit: WorkLimit,
) -> Option<LevelOutcome> {
    run_portfolios(solve, portfolios, quota);
    match limit {
        _ if solve.congestion() <= high => Some(LevelOutcome::Improved),
        Some((work, outcome)) if solve.budget.work > work => Some(outcome),
        _ => (!solve.may_go_on()).then_some(LevelOutcome::Stopped),
    }
}

fn search_turn(
    solve: &mut Solve<'_>,
    (tree, master): (&mut SearchTree<'_>, &MasterProblem<'_>),
    [low, high]: [i64; 2],
    quota: u64,
    strides: &mut Strides,
) -> Option<LevelOutcome> {
    let _span = tracing::trace_span!("search").entered();
    let Solve { workspaces, budget, state, .. } = solve;
    let found = tree.advance(NO_ROUTING, quota, workspaces, budget, &mut state.stats);
    solve.offer_all(found);

    if tree.bound() == NO_ROUTING {
        strides.branched |= tree.has_branched();
        solve.record_refuted(low, tree.proof());
        show_prices(solve, master, &tree.fractional().prices);
        return Some(LevelOutcome::Refuted);
    }
    if solve.congestion() <= high {
        return Some(LevelOutcome::Improved);
    }
    let above_bound = Some(low) > solve.state.congestion().bound;
    (tree.has_branched() && !strides.branched && above_bound)
        .then_some(LevelOutcome::NeedsBranching)
}
