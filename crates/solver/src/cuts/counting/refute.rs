//! Records the bounds that take only counting. The searches only propose cuts: a bound is reported
//! once the checker has counted its cut.

use steinerpack_check::check_proof;
use steinerpack_model::certificate::{Argument, Proof};
use steinerpack_model::{Grid, Instance, Meter, Objective, Stop};

use super::enclosure::find_enclosure;
use super::rectangles::tightest_rectangle;
use super::straight::tightest_straight_cut;
use super::supply::{Barrier, Rectangle};
use crate::core::solve::Solve;

/// The bound on congestion from unused edges and from terminals.
pub fn refute_by_floor(solve: &mut Solve<'_>) {
    match solve.problem.congestion_floor() {
        Some(floor) => refute_by(solve, floor - 1, || Argument::Overdrawn),
        None if solve.state.objective == Objective::Wirelength => {}
        // A graph without edges: no load can be below nothing.
        None => solve.state.raise_congestion_bound(0),
    }
}

/// The cuts from one side of a grid to the other. They take one look at each edge and pin.
pub fn refute_by_straight_cuts(solve: &mut Solve<'_>) {
    refute_on_grid(solve, tightest_straight_cut);
}

/// The floor, terminals that edges without tracks shut in, and rectangles.
pub fn bound_by_counting(solve: &mut Solve<'_>) {
    let _span = tracing::debug_span!("cuts").entered();
    refute_by_floor(solve);
    if is_worth_refuting(solve, 0)
        && solve.may_go_on()
        && let Some(inside) = find_enclosure(solve.problem)
    {
        refute_by(solve, 0, || Argument::Cut(inside));
    }
    refute_on_grid(solve, tightest_rectangle);
}

fn refute_on_grid(
    solve: &mut Solve<'_>,
    search: fn(&Instance, Grid, Barrier, &mut Meter<'_>) -> Option<Rectangle>,
) {
    let instance = solve.problem.instance;
    let Some(grid) = instance.graph().grid() else { return };
    for barrier in Barrier::all_of(instance) {
        if is_worth_refuting(solve, i64::MAX)
            && solve.may_go_on()
            && let Some(cut) = solve.budget.run(|meter| search(instance, grid, barrier, meter))
        {
            refute_by(solve, cut.bound - 1, || barrier.argument(cut.vertices(instance.graph())));
        }
    }
}

/// Whether a proof that nothing fits at a level would improve the result.
fn is_worth_refuting(solve: &Solve<'_>, level: i64) -> bool {
    match solve.state.objective {
        Objective::Wirelength => {
            let open = !solve.state.legal() && !solve.state.wirelength_settled();
            open && solve.problem.instance.capacitated() && level >= 0
        }
        _ => !solve.state.congestion_settled() && solve.state.congestion().bound <= Some(level),
    }
}

fn refute_by(solve: &mut Solve<'_>, level: i64, argument: impl FnOnce() -> Argument) {
    if !is_worth_refuting(solve, level) {
        return;
    }

    let level = if solve.state.objective == Objective::Wirelength { 0 } else { level };
    let proof = Proof { level: Some(level), target: None, argument: argument() };
    let status = check_proof(solve.problem.instance, &proof, Stop::default(), 1);
    debug_assert_eq!(status, Ok(()), "the checker refuses a cut at level {level}");
    if status.is_ok() {
        solve.record_refuted(level, Some(proof));
    }
}
