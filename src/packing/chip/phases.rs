//! The order of work on a chip, for each objective.

use super::board::{Board, Pressure, UNIT};
use super::crew::Crew;
use super::pass::Focus;
use crate::model::{Grid, Method, Objective};
use crate::packing::solve::Solve;

/// The penalty of the first routing, in typical edges. It is too little for a detour, and only
/// steers nets among their shortest trees.
const FIRST_PENALTY: f32 = 0.15;
/// The part of the limits that congestion may use: alone, and when wirelength comes after it.
const CONGESTION_SHARES: [f64; 2] = [0.97, 0.5];
/// The passes of shortening after congestion alone has been minimised.
const FINAL_PASSES: usize = 4;
/// Shortening ends when a pass changes no more than one net in this many.
const NEGLIGIBLE_CHANGES: usize = 500;
/// In typical edges, what overflow weighs while trees are shortened: more than any detour.
const FORBIDDING_PENALTY: f32 = 1e4;
/// The work between two routings that are offered on the way: at least, and for each edge of a
/// routing. Checking one takes up to a tenth of that.
const REPORT_WORK: u64 = 30_000_000;
const REPORT_WORK_PER_EDGE: u64 = 50;

/// A chip's solve in progress.
pub struct Chip<'c, 'a> {
    pub solve: &'c mut Solve<'a>,
    pub board: Board<'a>,
    pub crew: Crew,
    /// The work at which the next routing is offered on the way.
    report_due: u64,
    /// The overflow and cost of the last routing offered, as the board counted them.
    best_offered: (u64, u128),
}

impl Solve<'_> {
    /// The `exact` and `heuristic` methods on a chip.
    pub fn route_chip(&mut self, grid: Grid) {
        let Some(mut chip) = Chip::start(self, grid) else { return };
        match chip.solve.ledger.objective {
            Objective::Wirelength => {
                chip.bound_by_boxes();
                chip.solve.bound_by_counting();
                chip.minimise_wirelength();
            }
            Objective::Congestion => {
                chip.within(CONGESTION_SHARES[0], Chip::minimise_congestion);
                chip.return_to_incumbent();
                chip.shorten(Focus::Pressure, FINAL_PASSES);
            }
            Objective::CongestionWirelength => {
                chip.bound_by_boxes();
                chip.within(CONGESTION_SHARES[1], Chip::minimise_congestion);
                chip.return_to_incumbent();
                chip.minimise_wirelength();
                // Wirelength may have been quick, and left time for another try at congestion.
                let level = chip.solve.congestion();
                if chip.solve.method == Method::Exact && chip.solve.ledger.wirelength_settled() {
                    chip.within(CONGESTION_SHARES[0], Chip::minimise_congestion);
                }
                if chip.solve.congestion() < level {
                    chip.return_to_incumbent();
                    chip.minimise_wirelength();
                }
            }
        }
    }

    /// Offers a routing that is nearly free, and blind to vertex capacities.
    pub fn route_by_patterns(&mut self, grid: Grid) {
        Chip::start(self, grid);
    }
}

impl<'c, 'a> Chip<'c, 'a> {
    /// Finds and offers the first routing; `None` if the solve was interrupted before it had one.
    fn start(solve: &'c mut Solve<'a>, grid: Grid) -> Option<Self> {
        let (problem, objective) = (solve.problem, solve.ledger.objective);
        let level = if objective == Objective::Wirelength { problem.legal_level() } else { 0 };
        solve.budget.has_time_for_first_routing(problem.network.place_count()).then_some(())?;
        let mut board = Board::new(problem, grid, level, &mut solve.rng);
        let mut crew = Crew::new(&board, solve.budget.threads);
        for (net, tree) in solve.warm_trees() {
            board.lay(net, tree);
        }
        let penalty = if problem.instance.capacitated() { FIRST_PENALTY * UNIT } else { 0.0 };
        board.pressure = Pressure::negotiating(penalty, 0.0);
        solve.budget.run_first_routing(|meter| crew.lay_out(&mut board, meter)).then_some(())?;
        let mut chip = Self { solve, board, crew, report_due: 0, best_offered: (u64::MAX, 0) };
        chip.offer();
        Some(chip)
    }

    fn within(&mut self, share: f64, phase: impl FnOnce(&mut Self)) {
        let whole = self.solve.budget.narrow(share);
        phase(self);
        self.solve.end_share(whole);
    }

    /// Checking a chip's routing takes long, so one that is known to be no better is not offered.
    pub fn offer(&mut self) {
        let Self { solve, board, report_due, best_offered, .. } = self;
        let score = (board.overflow, board.cost);
        let beaten = solve.ledger.objective == Objective::Wirelength && score >= *best_offered;
        if std::mem::take(&mut board.changed) && !beaten {
            solve.ledger.offer(board.routing());
            *best_offered = score;
        }
        *report_due = solve.budget.work + REPORT_WORK.max(REPORT_WORK_PER_EDGE * board.size);
    }

    /// One pass of rip-up and reroute; returns how many trees changed. However long it takes,
    /// observers see the overflow fall.
    pub fn reroute(&mut self, focus: Focus) -> usize {
        let mut pass = self.solve.budget.run(|meter| self.crew.begin(&self.board, focus, meter));
        let mut changed = 0;
        while (focus != Focus::Overflow || self.board.overflow > 0)
            && self.solve.may_go_on()
            && let Some(batch) = pass.next_batch()
        {
            changed += self
                .solve
                .budget
                .run(|meter| self.crew.improve(&mut self.board, batch, focus, meter));
            if self.solve.budget.work >= self.report_due && self.solve.may_go_on() {
                // Large nets still have their old trees, so the board's figures are not this routing's.
                let best = self.best_offered;
                self.offer();
                self.best_offered = best;
            }
        }
        self.solve.budget.run(|meter| self.crew.finish(&mut self.board, pass, meter));
        changed
    }

    /// Shortens the trees without adding overflow, for at most so many passes, and offers them.
    pub fn shorten(&mut self, focus: Focus, passes: usize) {
        self.improve_greedily(FORBIDDING_PENALTY, focus, passes);
    }

    /// The same where a wire too many costs `penalty` typical edges. Leaves the prices alone.
    pub fn improve_greedily(&mut self, penalty: f32, focus: Focus, passes: usize) {
        if self.solve.may_go_on() {
            let prices = self.board.prices();
            self.board.set_prices(&[]);
            self.board.pressure = Pressure::capped(penalty * UNIT, penalty * UNIT);
            for _ in 0..passes {
                self.crew.wake();
                if !self.solve.may_go_on()
                    || self.reroute(focus) <= self.board.order.len() / NEGLIGIBLE_CHANGES
                {
                    break;
                }
            }
            self.board.set_prices(&prices);
        }
        self.offer();
    }

    pub fn return_to_incumbent(&mut self) {
        if let Some(routing) =
            self.solve.ledger.routing().filter(|_| self.solve.budget.reason().is_none())
        {
            self.board.adopt(routing);
            if self.solve.ledger.objective != Objective::Wirelength {
                self.board.set_level(self.solve.congestion());
            }
        }
    }
}
