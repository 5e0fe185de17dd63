//! The passes of the pattern stage: prices rise on overfull edges for as long as patterns can answer them.

use steinerpack_model::{Method, Objective};

use super::batch_router::BatchRouter;
use super::congestion_map::CongestionMap;
use super::pattern_stage::PatternStage;
use super::pressure::{Pressure, UNIT};
use crate::core::solve::Solve;
use crate::heuristics::shortening::Unrouted;

pub fn knob(name: &str, default: f32) -> f32 {
    std::env::var(name).ok().and_then(|it| it.parse().ok()).unwrap_or(default)
}

/// The part of the limits that the passes after the first may take.
const SHARE: f64 = 0.2;
/// Those passes under soft capacities.
const SOFT_PASSES: usize = 2;
/// In penalties: how a price moves in a pass for one wire too many and for one too few, and what an edge is
/// cheaper than its price for each wire that it has room for.
const RISE: f32 = 0.45;
const FALL: f32 = 0.1;
const DISCOUNT: f32 = 0.15;
/// Patterns have all but settled the overflow once it has fallen to this part of that of the first pass.
const SETTLED: f64 = 0.25;
/// So has a warm start with this many nets for each wire too many.
const NETS_PER_OVERFLOW: u64 = 50;

/// Gives each net its first tree: that of the warm start, or else a pattern. If patterns have all but settled
/// the overflow, returns the penalty that it has taken, in typical edges.
pub fn route_by_patterns(
    solve: &mut Solve<'_>,
    map: &mut CongestionMap<'_>,
    router: &mut BatchRouter,
) -> Result<Option<f32>, Unrouted> {
    let penalty = if solve.problem.instance.capacitated() { knob("P0", 0.3) } else { 0.0 };
    map.load_costs.pressure = Pressure::negotiating(penalty * UNIT, 0.0);
    let stage = solve.budget.run_first_routing(|meter| {
        solve.warm_start.into_iter().for_each(|earlier| router.keep(map, earlier, meter));
        let mut stage = tracing::trace_span!("topologies")
            .in_scope(|| PatternStage::new(map, &mut router.workers, meter))?;
        stage.pass(map, &mut router.workers, meter).map(|()| stage)
    });
    let mut stage = stage.ok_or(Unrouted::Interrupted)?;

    let whole = solve.budget.narrow(SHARE);
    let mut pass = |map: &mut CongestionMap<'_>, solve: &mut Solve<'_>| {
        solve.may_go_on()
            && solve.budget.run(|meter| stage.pass(map, &mut router.workers, meter)).is_some()
    };
    let reached = match solve.state.objective {
        Objective::Score => {
            (0..SOFT_PASSES).try_for_each(|_| pass(map, solve).then_some(())).and(None)
        }
        // The nets of a warm start would not answer the prices.
        Objective::Wirelength
            if solve.warm_start.is_none() && map.geometry.runs.len() > knob("PL", 2.0) as usize =>
        {
            negotiate(map, penalty, |map| pass(map, solve))
        }
        Objective::Wirelength
            if solve.warm_start.is_some() && solve.method == Method::Heuristic =>
        {
            (map.overflow() * NETS_PER_OVERFLOW <= map.order.len() as u64)
                .then_some(knob("PM", 3.0))
        }
        _ => None,
    };
    solve.budget.widen(whole);

    let _span = tracing::trace_span!("trees").entered();
    solve
        .budget
        .run_first_routing(|meter| stage.into_trees(map, &mut router.workers, meter))
        .map(|()| reached)
}

fn negotiate(
    map: &mut CongestionMap<'_>,
    mut penalty: f32,
    mut pass: impl FnMut(&mut CongestionMap<'_>) -> bool,
) -> Option<f32> {
    let first = map.overflow() as f64;
    while let before @ 1.. = map.overflow()
        && penalty < knob("PM", 3.0)
    {
        penalty *= knob("PG", 1.25);
        map.move_prices(f32::MAX, |over, _| {
            penalty * UNIT * if over > 0.0 { RISE * over.sqrt() } else { FALL * over.max(-3.0) }
        });
        map.load_costs.pressure = Pressure::negotiating(penalty * UNIT, penalty * UNIT * DISCOUNT);
        // Once a via is cheaper than the penalty, what stays overfull needs another shape.
        if !pass(map)
            || penalty > knob("PV", 1.0) && map.overflow() as f32 > knob("PS", 0.8) * before as f32
        {
            break;
        }
    }
    tracing::debug!(first, last = map.overflow(), penalty, "overflow of the patterns");
    (map.overflow() as f64 <= SETTLED * first).then_some(penalty)
}
