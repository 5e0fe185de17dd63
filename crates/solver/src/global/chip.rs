//! A chip's solve in progress: rip-up and reroute on its congestion map, and the way into the solve's
//! state. The phases that use it are the driver's.

use steinerpack_model::{Method, NetId, Objective};

use super::batch_router::BatchRouter;
use super::congestion_map::CongestionMap;
use super::pass::Focus;
use super::pattern_negotiation::{PatternOutcome, route_by_patterns};
use super::pressure::{Pressure, UNIT};
use crate::core::problem::Steps;
use crate::core::solve::Solve;
use crate::heuristics::shortening::Unrouted;
use crate::steiner::maze::cost_view::ANY_MARGIN;

/// Shortening ends when a pass changes no more than one net in this many.
const NEGLIGIBLE_CHANGES: usize = 500;
/// In typical edges, what overflow weighs while trees are shortened: more than any detour.
const FORBIDDING_PENALTY: f32 = 1e4;
/// In typical edges, what the last track of an edge weighs in each pass that spreads wires.
const CROWDING: [f32; 3] = [0.25, 0.5, 1.0];
/// In gcells, how far a wire may move in one of those passes.
const SPREADING_MARGIN: i32 = 3;
/// What that track weighs where wires are spread by the patterns, and the least penalty from which
/// maze routing then goes on.
const QUICK_CROWDING: f32 = 0.5;
const QUICK_PENALTY: f32 = 1.6;
/// The work between two routings that are offered on the way: at least, and for each edge of a
/// routing. Checking one takes up to a tenth of that.
const REPORT_WORK: u64 = 30_000_000;
const REPORT_WORK_PER_EDGE: u64 = 50;

pub struct Chip<'c, 'a> {
    pub solve: &'c mut Solve<'a>,
    pub map: CongestionMap<'a>,
    batch_router: BatchRouter,
    /// Whether a legal routing has its wires spread before it is offered. Once offered, it could
    /// not be made longer again.
    pub spreads: bool,
    /// Whether the patterns have spread the wires already, which shortening would undo.
    pub is_spread: bool,
    pub patterns: PatternOutcome,
    offers_on_the_way: bool,
    /// The work at which the next routing is offered on the way.
    report_due: u64,
    /// The overflow and cost of the last routing offered between passes.
    best_offered: (u64, Steps),
}

impl<'c, 'a> Chip<'c, 'a> {
    /// Finds and offers the first routing; `None` if there is none, or the graph is no grid.
    pub fn start(solve: &'c mut Solve<'a>) -> Option<Self> {
        let mut chip = Self::route_first(solve)?;
        chip.offer_before_shortening();
        Some(chip)
    }

    /// The same as [`Chip::start`], but the routing is not offered yet.
    pub fn route_first(solve: &'c mut Solve<'a>) -> Option<Self> {
        let _span = tracing::debug_span!("pattern_routing").entered();
        let (problem, objective) = (solve.problem, solve.state.objective);
        let level =
            if objective == Objective::Wirelength { problem.legal_level() } else { Some(0) };
        solve.budget.has_time_for_first_routing(problem.resources().id_count()).then_some(())?;
        let soft = problem.instance.soft().filter(|_| objective == Objective::Score);
        let mut map = CongestionMap::new(problem, (level, soft), &mut solve.rng)?;
        let mut batch_router = BatchRouter::new(&map, solve.budget.threads);
        let spreads = problem.instance.design().is_some() && objective == Objective::Wirelength;
        // The quick way to spread wires is to mind crowding from the first pass on.
        let is_quick = spreads && solve.method == Method::Heuristic;
        if is_quick {
            map.mind_crowding(QUICK_CROWDING * UNIT, Steps::MAX);
        }
        let routed = route_by_patterns(solve, &mut map, &mut batch_router);
        if let Err(Unrouted::Net(net)) = routed {
            solve.record_unrouted(net);
        }
        let (mut patterns, spreads) = (routed.ok()?, spreads && !is_quick);
        if is_quick {
            patterns.settling_penalty =
                Some(patterns.settling_penalty.unwrap_or(0.0).max(QUICK_PENALTY));
        }
        map.mind_crowding(0.0, 0);

        let report_due = solve.budget.work + REPORT_WORK;
        Some(Self {
            solve,
            map,
            batch_router,
            spreads,
            is_spread: is_quick,
            patterns,
            offers_on_the_way: true,
            report_due,
            best_offered: (u64::MAX, 0),
        })
    }

    /// Ends every net's rest.
    pub fn wake(&mut self) {
        self.batch_router.wake();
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
        if self.is_due_to_spread() && self.map.changed {
            self.spread();
        }
        self.offer_as_it_is();
    }

    pub fn offer_as_it_is(&mut self) {
        if self.offer_unless_beaten() {
            self.best_offered = (self.map.overflow(), self.map.cost);
        }
    }

    /// The same, unless [`Chip::shorten`] is to follow and would undo the spreading.
    pub fn offer_before_shortening(&mut self) {
        if !self.is_due_to_spread() {
            self.offer();
        }
    }

    /// The nets whose trees are not those of the warm start.
    pub fn changed_nets(&self) -> impl Iterator<Item = NetId> {
        let is_kept = |net: &NetId| {
            let old = self.solve.warm_start.map(|routing| &routing.trees[net.index()].edges);
            let new = &self.map.trees[net.index()].edges;
            old.is_some_and(|old| {
                old.len() == new.len() && old.iter().all(|edge| new.binary_search(edge).is_ok())
            })
        };
        self.map.order.iter().copied().filter(move |net| !is_kept(net))
    }

    pub fn is_warm_start_intact(&self) -> bool {
        self.map.overflow() == 0 && self.changed_nets().next().is_none()
    }

    fn is_due_to_spread(&self) -> bool {
        self.spreads && self.map.overflow() == 0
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
            && let Some(more) = (self.solve.budget)
                .run(|meter| self.batch_router.improve_next(&mut self.map, &mut pass, focus, meter))
        {
            changed += more;
            // Large nets still have their old trees, so the map's figures are not this routing's.
            if self.solve.budget.work >= self.report_due
                && self.offers_on_the_way
                && !self.is_due_to_spread()
                && self.solve.may_go_on()
            {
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

    /// The same for a pass whose routings are not worth a look.
    pub fn reroute_unseen(&mut self, focus: Focus) {
        self.offers_on_the_way = false;
        self.reroute(focus);
        self.offers_on_the_way = true;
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
            self.map.load_costs.pressure = Pressure::capped(penalty * UNIT, penalty * UNIT);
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

    /// Moves wires off crowded edges, which leaves a detailed router room to work in. That may take
    /// what is left of the gap or, while the gap is not reached, half as much as it is.
    fn spread(&mut self) {
        let _span = tracing::debug_span!("spreading").entered();
        let (solve, cost) = (&*self.solve, self.map.cost as f64);
        let bound = solve.state.wirelength().bound.map_or(0, |bound| solve.problem.steps(bound));
        let within_gap = bound as f64 / (1.0 - solve.state.gap).max(f64::EPSILON);
        let most =
            if cost <= within_gap { within_gap } else { cost * (1.0 + solve.state.gap / 2.0) };

        // The weight rises pass by pass, so that the moves that gain most for their cost come first.
        self.map.margin = SPREADING_MARGIN;
        for weight in CROWDING {
            self.map.mind_crowding(weight * UNIT, most as Steps);
            self.reroute_greedily(FORBIDDING_PENALTY, Focus::Crowding, 1);
        }
        self.map.mind_crowding(0.0, 0);
        self.map.margin = ANY_MARGIN;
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
