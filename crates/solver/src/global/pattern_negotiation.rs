//! The passes of the pattern stage: prices rise on overfull edges for as long as patterns can answer them.

use steinerpack_model::Objective;

use super::batch_router::BatchRouter;
use super::congestion_map::CongestionMap;
use super::pattern_stage::PatternStage;
use super::pressure::{Pressure, UNIT};
use crate::core::solve::Solve;
use crate::heuristics::shortening::Unrouted;

/// The part of the limits that the passes after the first may take.
const SHARE: f64 = 0.2;
/// Those passes under soft capacities.
const SOFT_PASSES: usize = 2;
/// With fewer layers, patterns have too little choice for negotiation.
const LEAST_LAYERS: usize = 3;
/// Maze routing alone gives up to 1% less wirelength. It takes too long for that from this many nets on, and
/// where the shortest patterns overflow by a wire for every few steps of their length.
const MANY_NETS: usize = 100_000;
const CROWDED_STEPS_PER_OVERFLOW: u64 = 6;
const LEAST_CROWDED_NETS: usize = 3000;

// The penalty for overflow, in typical edges.

/// In the first pass it is too little for a via, and only steers nets among their shortest trees.
const FIRST_PENALTY: f32 = 0.15;
/// Negotiation starts from this.
const LEAST_PENALTY: f32 = 0.3;
const GROWTH: f32 = 1.25;
const MAX_PENALTY: f32 = 3.0;
/// From this one on a via is cheaper. A pass must then bring the overflow down to this part of what it was,
/// or what is left needs other shapes.
const VIA_PENALTY: f32 = 1.0;
const HEADWAY: f64 = 0.8;

/// In penalties: how a price moves in a pass for one wire too many and for one too few, and what an edge is
/// cheaper than its price for each wire that it has room for.
const RISE: f32 = 0.45;
const FALL: f32 = 0.1;
const DISCOUNT: f32 = 0.15;

/// With more nets than this for each wire too many, maze routing of a few is quicker than a pass over all.
const NETS_PER_OVERFLOW: u64 = 50;
/// Patterns have all but settled the overflow once it has fallen to this part of that of the first pass.
const SETTLED: f64 = 0.25;

/// What the passes have found out.
#[derive(Clone, Copy, Debug, Default)]
pub struct PatternOutcome {
    /// Whether the chip has so many nets, or is so crowded, that only the quickest methods will do.
    pub is_laborious: bool,
    /// In typical edges, the penalty with which they have all but settled that, if they have.
    pub settling_penalty: Option<f32>,
}

/// Gives each net its first tree: that of the warm start, or else a pattern.
pub fn route_by_patterns(
    solve: &mut Solve<'_>,
    map: &mut CongestionMap<'_>,
    router: &mut BatchRouter,
) -> Result<PatternOutcome, Unrouted> {
    let penalty = if solve.problem.instance.capacitated() { FIRST_PENALTY } else { 0.0 };
    map.load_costs.pressure = Pressure::negotiating(penalty * UNIT, 0.0);
    let stage = solve.budget.run_first_routing(|meter| {
        solve.warm_start.into_iter().for_each(|earlier| router.keep(map, earlier, meter));
        let mut stage = PatternStage::new(map, &mut router.workers, meter)?;
        stage.pass(map, &mut router.workers, meter).map(|()| stage)
    });
    let mut stage = stage.ok_or(Unrouted::Interrupted)?;

    let has_choice = map.geometry.runs.len() >= LEAST_LAYERS;
    let wires_too_many = map.overflow() / u64::from(solve.problem.typical_demand.max(1));
    let is_crowded = has_choice
        && map.order.len() > LEAST_CROWDED_NETS
        && wires_too_many * CROWDED_STEPS_PER_OVERFLOW > stage.length();
    let mut outcome = PatternOutcome {
        is_laborious: is_crowded || map.order.len() >= MANY_NETS,
        settling_penalty: None,
    };
    // The nets of a warm start would not answer the prices.
    let negotiates = solve.state.objective == Objective::Wirelength
        && solve.warm_start.is_none()
        && has_choice
        && (outcome.is_laborious || map.load_costs.crowding.is_on());

    let whole = solve.budget.narrow(SHARE);
    let mut pass = |map: &mut CongestionMap<'_>| {
        solve.may_go_on()
            && solve.budget.run(|meter| stage.pass(map, &mut router.workers, meter)).is_some()
    };
    if negotiates {
        outcome.settling_penalty = negotiate(map, pass);
    } else if map.load_costs.soft.is_some() {
        (0..SOFT_PASSES).for_each(|_| _ = pass(map));
    }
    solve.budget.widen(whole);

    solve
        .budget
        .run_first_routing(|meter| stage.into_trees(map, &mut router.workers, meter))
        .map(|()| outcome)
}

/// Returns the last penalty, if it has all but settled the overflow. `pass` says whether it was finished.
fn negotiate(
    map: &mut CongestionMap<'_>,
    mut pass: impl FnMut(&mut CongestionMap<'_>) -> bool,
) -> Option<f32> {
    let (first, mut penalty) = (map.overflow(), LEAST_PENALTY);
    while let before = map.overflow()
        && before * NETS_PER_OVERFLOW > map.order.len() as u64
        && penalty < MAX_PENALTY
    {
        penalty *= GROWTH;
        map.move_prices(f32::MAX, |over, _| {
            penalty * UNIT * if over > 0.0 { RISE * over.sqrt() } else { FALL * over.max(-3.0) }
        });
        map.load_costs.pressure = Pressure::negotiating(penalty * UNIT, penalty * UNIT * DISCOUNT);
        if !pass(map) || penalty > VIA_PENALTY && map.overflow() as f64 > HEADWAY * before as f64 {
            break;
        }
    }
    tracing::debug!(first, last = map.overflow(), "overflow of the patterns");
    (map.overflow() as f64 <= SETTLED * first as f64).then_some(penalty)
}
