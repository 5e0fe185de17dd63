//! Minimises wirelength at one level of congestion: the search and the heuristics take turns, and
//! each gets the other's best.

use steinerpack_model::{Instance, Method, Objective, Routing, Stop};

use super::first_routing::find_first_routing;
use super::incumbent::{first_fractional, run_portfolios, shorten_incumbent, start_portfolios};
use super::shown_prices::show_prices;
use crate::branch::tree::SearchTree;
use crate::colgen::fractional::FractionalSolution;
use crate::colgen::master::{Goal, MasterProblem};
use crate::core::budget::Budget;
use crate::core::capacities::Level;
use crate::core::future_costs::FutureCosts;
use crate::core::problem::Problem;
use crate::core::solve::Solve;
use crate::core::state::SolveState;
use crate::cuts::counting::refute::bound_by_counting;
use crate::heuristics::one_way::OneWay;
use crate::heuristics::portfolio::Portfolio;
use crate::heuristics::router::Score;

/// The work for each edge of the incumbent that the `heuristic` method gives to finding a legal
/// routing, and to shortening it.
const LEGALISING_WORK: u64 = 1_000_000;
const POLISHING_WORK: u64 = 10_000;
/// The same for lowering the overflow once no legal routing can exist, and the most in all.
const OVERFLOW_WORK: u64 = 10_000;
const MAX_OVERFLOW_WORK: u64 = 80_000_000;

/// The heuristics get as much work as the search, and so many times that while nothing fits.
const UNROUTED_SHARE: f64 = 2.0;
/// Within so many typical edges of the bound, the search on barriers finds routings too. Their share then falls
/// to this while they find none.
const SMALL_GAP: f64 = 4.0;
const STALLED_SHARE: f64 = 0.2;

/// The work for a routing with one direction on each layer. It is tried once, after the search and
/// the heuristics have had as much.
const ONE_WAY_WORK: u64 = 300_000_000;
/// It is skipped if the bound is within this fraction of the incumbent.
const ONE_WAY_GAP: f64 = 0.025;

pub fn minimise_wirelength(solve: &mut Solve<'_>, level: Level) {
    let _span = tracing::debug_span!("wirelength").entered();
    let problem = solve.problem;
    if !solve.state.legal() {
        bound_by_counting(solve);
    }
    if !solve.may_go_on() {
        return;
    }

    let cost = |resource| problem.cost(resource);
    let future_costs = match problem.capacities(level).any() {
        true => solve.budget.run(|meter| FutureCosts::new(problem, cost, meter)),
        false => FutureCosts::default(),
    };
    let master = solve
        .budget
        .run(|meter| MasterProblem::new(problem, &future_costs, Goal::Shortest, level, meter));
    let mut portfolios = start_portfolios(solve, &master);

    if solve.method == Method::Heuristic {
        legalise_and_polish(solve, &mut portfolios);
        return shorten_incumbent(solve, level);
    }
    if !solve.state.wirelength_settled() && solve.may_go_on() {
        search(solve, &master, &mut portfolios);
    }

    // Nothing fits, so what is left to lower is the overflow.
    if solve.state.wirelength_settled() && !solve.state.legal() {
        let work = (OVERFLOW_WORK * solve.size()).min(MAX_OVERFLOW_WORK);
        run_heuristics(solve, &mut portfolios, work, |_| false);
    }
    if !solve.state.legal() {
        shorten_incumbent(solve, level);
    }
}

fn legalise_and_polish(solve: &mut Solve<'_>, portfolios: &mut [Portfolio<'_>]) {
    run_heuristics(solve, portfolios, LEGALISING_WORK * solve.size(), |solve| {
        solve.state.legal() || solve.state.wirelength_settled()
    });
    run_heuristics(solve, portfolios, POLISHING_WORK * solve.size(), |solve| !solve.state.legal());
}

fn search<'s>(
    solve: &mut Solve<'_>,
    master: &'s MasterProblem<'s>,
    portfolios: &mut [Portfolio<'s>],
) {
    let start = match master.has_resources() {
        true => first_fractional(solve, master, None),
        false => FractionalSolution::of(master, &solve.incumbent()),
    };
    let mut tree = SearchTree::new(master, start);
    // The incumbent's cost, and the work by which it was found.
    let mut improved = (solve.cutoff(), solve.budget.work);
    let mut one_way_due = Some(solve.budget.work + ONE_WAY_WORK);

    while !solve.state.wirelength_settled() && solve.may_go_on() {
        let (quota, cutoff) = (solve.budget.quota(), solve.cutoff());
        let (before, stats) = (solve.budget.work, &mut solve.state.stats);
        let found = tracing::trace_span!("search").in_scope(|| {
            tree.advance(cutoff, quota, &mut solve.workspaces, &mut solve.budget, stats)
        });
        solve.offer_all(found);
        let bound = solve.state.wirelength().bound;
        solve.bound_wirelength(tree.bound());
        if solve.state.proof_observer.is_some() && solve.state.wirelength().bound > bound {
            solve.state.keep_wirelength_proof(tree.proof());
        }

        portfolios.iter_mut().for_each(|portfolio| portfolio.follow(&tree.guide()));
        if solve.cutoff() < improved.0 {
            improved = (solve.cutoff(), solve.budget.work);
        }
        let gap = solve.cutoff().saturating_sub(tree.bound()) as f64 / solve.problem.typical_cost;
        let share = match solve.state.legal() {
            false => UNROUTED_SHARE,
            true if master.has_barriers && gap <= SMALL_GAP => {
                (improved.1 as f64 / solve.budget.work as f64).powi(2).max(STALLED_SHARE)
            }
            true => 1.0,
        };
        let work = ((solve.budget.work - before) as f64 * share) as u64;
        run_heuristics(solve, portfolios, work, |solve| solve.state.wirelength_settled());
        if one_way_due.take_if(|due| solve.budget.work > *due).is_some() {
            route_one_way(solve);
        }
    }

    solve.state.keep_wirelength_proof(tree.proof());
    show_prices(solve, master, &tree.fractional().prices);
}

fn share_incumbent(solve: &Solve<'_>, portfolios: &mut [Portfolio<'_>]) {
    if let (Some(routing), Some(measures)) = (solve.state.routing(), solve.state.measures()) {
        let overflow =
            if solve.state.objective == Objective::Wirelength { measures.overflow } else { 0 };
        let cost = solve.problem.steps(measures.wirelength);
        let score = Score { overflow, cost };
        portfolios.iter_mut().for_each(|portfolio| portfolio.learn(routing, score));
    }
}

/// Runs the heuristics alone, until this much work is done.
fn run_heuristics(
    solve: &mut Solve<'_>,
    portfolios: &mut [Portfolio<'_>],
    work: u64,
    done: impl Fn(&Solve<'_>) -> bool,
) {
    let end = solve.budget.work + work;
    while solve.budget.work < end && !done(solve) && solve.may_go_on() {
        share_incumbent(solve, portfolios);
        let share = (end - solve.budget.work).div_ceil(solve.budget.threads as u64);
        run_portfolios(solve, portfolios, solve.budget.quota().min(share));
    }
}

/// Offers the best one-way routing found, if the incumbent is poor and the grid suits.
fn route_one_way(solve: &mut Solve<'_>) {
    let bound = solve.state.wirelength().bound.map_or(0, |bound| solve.problem.steps(bound));
    let poor = (bound as f64) < (1.0 - ONE_WAY_GAP) * solve.cutoff() as f64;
    let open = !solve.state.wirelength_settled() && solve.may_go_on();
    let wanted = poor && open && solve.state.objective == Objective::Wirelength;
    let Some(part) = wanted.then(|| OneWay::of(solve.problem.instance)).flatten() else { return };

    let seed = solve.rng.u64(..);
    let routing = solve.budget.run(|meter| {
        let allowance = ONE_WAY_WORK.min(meter.remaining());
        let (routing, work) = solve_part(&part.instance, None, seed, meter.stop(), allowance);
        meter.spend(work);
        routing
    });
    solve.offer_all(routing.map(|routing| part.restore(solve.problem.graph, &routing)));
}

/// Minimises the wirelength of a part of a larger solve, whose nets are all connectable, on the
/// calling thread. Also returns the work done.
pub fn solve_part(
    instance: &Instance,
    start: Option<&Routing>,
    seed: u64,
    stop: Stop<'_>,
    work: u64,
) -> (Option<Routing>, u64) {
    // A chip has thousands of windows, whose phases would bury its own in the trace.
    tracing::dispatcher::with_default(&tracing::Dispatch::none(), || {
        let (problem, state) =
            (Problem::new(instance), SolveState::new(instance, Objective::Wirelength, 0.0, None));
        let budget = Budget { stop, work_limit: Some(work), work: 0, threads: 1 };
        let mut solve = Solve::new(&problem, state, budget, seed);

        match start {
            Some(start) => solve.state.offer(start.clone()),
            None if find_first_routing(&mut solve) => {}
            None => return (None, solve.budget.work),
        }
        minimise_wirelength(&mut solve, problem.legal_level());
        (solve.state.routing().cloned(), solve.budget.work)
    })
}
