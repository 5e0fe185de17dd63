//! A chip's solve in progress: rip-up and reroute on its congestion map, and the way into the solve's
//! state. The phases that use it are the driver's.

use steinerpack_model::{NetId, Objective};

use super::batch_router::BatchRouter;
use super::congestion_map::CongestionMap;
use super::pass::Focus;
use super::pressure::{Pressure, UNIT};
use crate::core::problem::Steps;
use crate::core::solve::Solve;
use crate::heuristics::shortening::Unrouted;

/// The penalty of the first routing, in typical edges. It is too little for a detour, and only
/// steers nets among their shortest trees.
const FIRST_PENALTY: f32 = 0.15;
/// Shortening ends when a pass changes no more than one net in this many.
const NEGLIGIBLE_CHANGES: usize = 500;
/// In typical edges, what overflow weighs while trees are shortened: more than any detour.
const FORBIDDING_PENALTY: f32 = 1e4;
/// In typical edges, what the last track of an edge weighs while wires are spread.
const CROWDING: f32 = 0.25;
/// The work between two routings that are offered on the way: at least, and for each edge of a
/// routing. Checking one takes up to a tenth of that.
const REPORT_WORK: u64 = 30_000_000;
const REPORT_WORK_PER_EDGE: u64 = 50;

pub struct Chip<'c, 'a> {
    pub solve: &'c mut Solve<'a>,
    pub map: CongestionMap<'a>,
    batch_router: BatchRouter,
    /// The work at which the next routing is offered on the way.
    report_due: u64,
    /// The overflow and cost of the last routing offered between passes.
    best_offered: (u64, Steps),
}

impl<'c, 'a> Chip<'c, 'a> {
    /// Finds and offers the first routing; `None` if there is none, or the graph is no grid.
    pub fn start(solve: &'c mut Solve<'a>) -> Option<Self> {
        let mut chip = Self::route_first(solve)?;
        chip.offer();
        Some(chip)
    }

    /// Goes on from the incumbent, at its congestion.
    pub fn resume(solve: &'c mut Solve<'a>) -> Option<Self> {
        let map = CongestionMap::new(solve.problem, solve.problem.legal_level(), &mut solve.rng)?;
        let batch_router = BatchRouter::new(&map, solve.budget.threads);
        let mut chip = Self { solve, map, batch_router, report_due: u64::MAX, best_offered: (u64::MAX, 0) };
        chip.return_to_incumbent();
        chip.solve.budget.reason().is_none().then_some(chip)
    }

    /// The same as [`Chip::start`], but the routing is not offered yet.
    pub fn route_first(solve: &'c mut Solve<'a>) -> Option<Self> {
        let _span = tracing::debug_span!("pattern_routing").entered();
        let (problem, objective) = (solve.problem, solve.state.objective);
        let level =
            if objective == Objective::Wirelength { problem.legal_level() } else { Some(0) };
        solve.budget.has_time_for_first_routing(problem.resources().id_count()).then_some(())?;
        let mut map = CongestionMap::new(problem, level, &mut solve.rng)?;
        let mut batch_router = BatchRouter::new(&map, solve.budget.threads);

        let penalty = if problem.instance.capacitated() { FIRST_PENALTY * UNIT } else { 0.0 };
        map.pressure = Pressure::negotiating(penalty, 0.0);
        let routed = solve.budget.run_first_routing(|meter| {
            solve
                .warm_start
                .into_iter()
                .for_each(|earlier| batch_router.keep(&mut map, earlier, meter));
            batch_router.route_first(&mut map, meter)
        });
        if let Err(Unrouted::Net(net)) = routed {
            solve.record_unrouted(net);
        }
        routed.ok()?;

        let report_due = solve.budget.work + REPORT_WORK;
        Some(Self { solve, map, batch_router, report_due, best_offered: (u64::MAX, 0) })
    }

    /// Runs a phase in which only these nets move. They are in the congestion map's order.
    pub fn on_nets(&mut self, nets: Vec<NetId>, phase: impl FnOnce(&mut Self)) {
        let all = std::mem::replace(&mut self.map.order, nets);
        phase(self);
        self.map.order = all;
    }

    /// [`Solve::within`] for a phase of a chip.
    pub fn within(&mut self, share: f64, phase: impl FnOnce(&mut Self)) {
        let whole = self.solve.budget.narrow(share);
        phase(self);
        self.solve.end_share(whole);
    }

    /// Offers the routing between two passes.
    pub fn offer(&mut self) {
        if self.offer_unless_beaten() {
            self.best_offered = (self.map.overflow(), self.map.cost);
        }
    }

    /// Checking a chip's routing takes long, so one that is known to be no better is not offered.
    fn offer_unless_beaten(&mut self) -> bool {
        let Self { solve, map, report_due, best_offered, .. } = self;
        let beaten = solve.state.objective == Objective::Wirelength
            && (map.overflow(), map.cost) >= *best_offered;
        let offers = std::mem::take(&mut map.changed) && !beaten;
        if offers {
            solve.state.offer(map.routing());
        }
        *report_due = solve.budget.work + REPORT_WORK.max(REPORT_WORK_PER_EDGE * map.size);
        offers
    }

    /// One pass of rip-up and reroute; returns how many trees changed. However long it takes,
    /// observers see the overflow fall.
    pub fn reroute(&mut self, focus: Focus) -> usize {
        let _span = tracing::trace_span!("pass", ?focus).entered();
        let mut pass =
            self.solve.budget.run(|meter| self.batch_router.begin(&self.map, focus, meter));
        let mut changed = 0;
        while (focus != Focus::Overflow || self.map.overflow() > 0)
            && self.solve.may_go_on()
            && let Some(batch) = pass.next_batch()
        {
            changed += self
                .solve
                .budget
                .run(|meter| self.batch_router.improve(&mut self.map, batch, focus, meter));
            // Large nets still have their old trees, so the map's figures are not this routing's.
            if self.solve.budget.work >= self.report_due && self.solve.may_go_on() {
                self.offer_unless_beaten();
            }
        }

        let united =
            self.solve.budget.run(|meter| self.batch_router.finish(&mut self.map, pass, meter));
        debug_assert!(
            united.is_ok() || self.solve.budget.stop.reason().is_some(),
            "subnets join their net"
        );
        changed
    }

    /// Shortens the trees without adding overflow, for at most so many passes, and offers them.
    pub fn shorten(&mut self, focus: Focus, passes: usize) {
        self.improve_greedily(FORBIDDING_PENALTY, focus, passes);
    }

    /// The same where a wire too many costs `penalty` typical edges. Leaves the prices alone.
    pub fn improve_greedily(&mut self, penalty: f32, focus: Focus, passes: usize) {
        self.reroute_greedily(penalty, focus, passes);
        self.offer();
    }

    /// The same without offering the result.
    pub fn reroute_greedily(&mut self, penalty: f32, focus: Focus, passes: usize) {
        if self.solve.may_go_on() {
            let _span = tracing::debug_span!("shortening").entered();
            let prices = self.map.prices();
            self.map.set_prices(&[]);
            self.map.pressure = Pressure::capped(penalty * UNIT, penalty * UNIT);
            for _ in 0..passes {
                self.batch_router.wake();
                if !self.solve.may_go_on()
                    || self.reroute(focus) <= self.map.order.len() / NEGLIGIBLE_CHANGES
                {
                    break;
                }
            }
            self.map.set_prices(&prices);
            self.batch_router.release_buffers();
        }
    }

    /// Reroutes nets away from crowded edges, each at no more cost than it has.
    pub fn spread(&mut self, passes: usize) {
        let _span = tracing::debug_span!("spreading").entered();
        let crowding = std::env::var("SP_CROWD").map_or(CROWDING, |s| s.parse().unwrap());
        self.map.mind_crowding(crowding * UNIT);
        self.reroute_greedily(FORBIDDING_PENALTY, Focus::Crowding, passes);
        self.solve.state.offer_instead(self.map.routing());
    }

    pub fn return_to_incumbent(&mut self) {
        if let Some(routing) =
            self.solve.state.routing().filter(|_| self.solve.budget.reason().is_none())
        {
            self.map.adopt(routing);
            if self.solve.state.objective != Objective::Wirelength {
                self.map.set_level(self.solve.congestion());
            }
        }
    }
}
