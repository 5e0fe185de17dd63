//! The steps that start from the incumbent: a master's first columns, the heuristics, shortening.

use rayon::prelude::*;

use crate::colgen::fractional::FractionalSolution;
use crate::colgen::master::MasterProblem;
use crate::colgen::seeding::seed_columns;
use crate::core::capacities::Level;
use crate::core::future_costs::FutureCosts;
use crate::core::solve::Solve;
use crate::heuristics::portfolio::Portfolio;
use crate::heuristics::router::Router;
use crate::heuristics::shortening::shorten;

/// The work for each edge of the incumbent that Simonetti's procedures 1 and 2 get.
const SEEDING_WORK: u64 = 300;
/// The same for the final shortening, and the most in all.
const SHORTENING_WORK: u64 = 2_000;
const MAX_SHORTENING_WORK: u64 = 400_000_000;
/// Shortening by exact trees gets the solve's work so far divided by this. They gain little, and
/// must not slow down a solve that has been quick.
const EXACT_SHORTENING_DIVISOR: u64 = 8;

/// Where a master starts: where that of another level ended, or else from Simonetti's seeds.
pub fn first_fractional(
    solve: &mut Solve<'_>,
    master: &MasterProblem<'_>,
    earlier: Option<&FractionalSolution>,
) -> FractionalSolution {
    if let Some(earlier) = earlier {
        return earlier.carried_to(master);
    }
    let (routing, work) = (solve.incumbent(), SEEDING_WORK * solve.size());
    let (solver, rng) = (&mut solve.workspaces[0].solver, &mut solve.rng);
    solve.budget.run(|meter| {
        meter.lend_at_most(work, |meter| seed_columns(master, &routing, solver, rng, meter))
    })
}

/// One set of heuristics for each thread, starting from the incumbent.
pub fn start_portfolios<'s>(
    solve: &mut Solve<'_>,
    master: &'s MasterProblem<'s>,
) -> Vec<Portfolio<'s>> {
    let start = solve.incumbent();
    let seeds: Vec<_> = (0..solve.budget.threads).map(|_| solve.rng.u64(..)).collect();
    seeds.into_par_iter().map(|seed| Portfolio::new(master, &start, seed)).collect()
}

/// Runs the heuristics for an epoch.
pub fn run_portfolios(solve: &mut Solve<'_>, portfolios: &mut [Portfolio<'_>], quota: u64) {
    let _span = tracing::trace_span!("heuristics").entered();
    let mut lanes: Vec<_> = portfolios.iter_mut().zip(&mut solve.workspaces).collect();
    solve
        .budget
        .epoch(&mut lanes, quota, |(portfolio, workspace), meter| portfolio.step(workspace, meter));
    solve.offer_all(portfolios.iter_mut().filter_map(|portfolio| portfolio.found.take()));
}

/// Shortens the incumbent as far as is cheap, with as little overflow at `level` as it can.
pub fn shorten_incumbent(solve: &mut Solve<'_>, level: Level) {
    if !solve.may_go_on() {
        return;
    }

    let _span = tracing::debug_span!("shortening").entered();
    let future_costs = FutureCosts::default();
    let mut router = Router::new(solve.problem, &future_costs, level);
    router.adopt(&solve.incumbent());
    router.forbid_overflow();

    let work = (SHORTENING_WORK * solve.size()).min(MAX_SHORTENING_WORK);
    let solver = &mut solve.workspaces[0].solver;
    let exact_work = solve.budget.work / EXACT_SHORTENING_DIVISOR;
    solve.budget.run(|meter| {
        meter.lend_at_most(work, |meter| {
            shorten(&mut router, false, solver, meter);
            meter.lend_at_most(exact_work, |meter| shorten(&mut router, true, solver, meter));
        });
    });
    solve.state.offer(router.routing());
}
