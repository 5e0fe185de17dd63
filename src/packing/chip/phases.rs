//! The order of work on a chip, for each objective.

use super::board::{Board, UNIT};
use super::crew::{Crew, Focus};
use super::fractional::Fractional;
use super::negotiation::{Negotiation, recover};
use super::quotient;
use super::windows::improve_windows;
use crate::model::{Grid, Method, Objective};
use crate::packing::futures::Futures;
use crate::packing::knob;
use crate::packing::search::{Goal, Scope};
use crate::packing::solve::Solve;

/// A chip's solve in progress.
struct Chip<'c, 'a> {
    solve: &'c mut Solve<'a>,
    board: Board<'a>,
    crew: Crew,
    /// The work done when refuting was last tried.
    refuted_at: u64,
    /// The least work by which patience is measured.
    slice: u64,
}

impl Solve<'_> {
    /// The `exact` and `heuristic` methods on a chip.
    pub fn route_chip(&mut self, grid: Grid) {
        let level = if self.ledger.objective == Objective::Wirelength {
            self.problem.legal_level()
        } else {
            0
        };
        let board = Board::new(self.problem, grid, level, &mut self.rng);
        let slice = 3000 * board.order.len() as u64;
 let mut chip = Chip { crew: Crew::new(&board, self.budget.threads), board, solve: self, refuted_at: 0, slice };
        chip.start();
        match chip.solve.ledger.objective {
            Objective::Wirelength => chip.minimise_wirelength(),
            Objective::Congestion => {
                chip.within(0.95, Chip::minimise_congestion);
                chip.return_to_incumbent();
                chip.recover(4);
            }
            Objective::CongestionWirelength => {
                chip.within(0.5, Chip::minimise_congestion);
                chip.return_to_incumbent();
                chip.minimise_wirelength();
            }
        }
    }
}

impl Chip<'_, '_> {
    fn within(&mut self, share: f64, phase: impl FnOnce(&mut Self)) {
        let whole = self.solve.budget.narrow(share);
        phase(self);
        self.solve.budget.widen(whole);
    }

    fn start(&mut self) {
        let (solve, board, crew) = (&mut *self.solve, &mut self.board, &mut self.crew);
        for (net, tree) in solve.warm_trees() {
            board.lay(net, tree);
        }
        // Too little for a detour: it only steers nets among their shortest trees.
        board.penalty =
            if solve.problem.instance.capacitated() { knob("FIRST", 0.3) * UNIT } else { 0.0 };
        solve.budget.run(|meter| crew.lay_out(board, meter));
        self.offer();
        if knob("TRACE", 0.0) > 0.0 {
            eprintln!(
                "laid {} {} work {}",
                self.board.overflow, self.board.cost, self.solve.budget.work
            );
        }
        if self.solve.warm_start.is_none() && knob("POLISH", 0.0) > 0.0 {
            self.solve
                .budget
                .run(|meter| self.crew.pass(&mut self.board, Focus::Everything, meter));
        }
        if knob("TRACE", 0.0) > 0.0 {
            eprintln!(
                "polished {} {} work {}",
                self.board.overflow, self.board.cost, self.solve.budget.work
            );
        }
    }

    fn offer(&mut self) -> bool {
        self.solve.ledger.offer(self.board.routing())
    }

    fn recover(&mut self, passes: usize) {
        self.solve.budget.run(|meter| recover(&mut self.board, &mut self.crew, passes, meter));
        self.offer();
    }

    fn return_to_incumbent(&mut self) {
        self.board.adopt(&self.solve.incumbent());
        if self.solve.ledger.objective != Objective::Wirelength {
            self.board.set_level(self.solve.congestion());
        }
    }

    /// Negotiates until nothing is overfull, which it returns, or until the overflow has not fallen
    /// by a twentieth for `patience` times the work that it took to get so far.
    fn negotiate(&mut self, negotiation: &mut Negotiation, patience: f64) -> bool {
        let start = self.solve.budget.work;
        let (mut least, mut end) = (u64::MAX, u64::MAX);
        while self.board.overflow > 0 && self.solve.budget.work < end && self.solve.may_go_on() {
            self.solve.budget.run(|meter| negotiation.pass(&mut self.board, &mut self.crew, meter));
            if self.board.overflow <= least - least.div_ceil(20) || !negotiation.at_full_pressure() {
                let work = self.solve.budget.work;
                least = self.board.overflow;
                end = work + ((work - start).max(self.slice) as f64 * patience) as u64;
            }
        }
        self.board.overflow == 0
    }

    /// Negotiates, and tries in between to prove that it is in vain, until it has stalled so many
    /// times. Returns whether the nets fit.
    fn fit(&mut self, mut negotiation: Negotiation, stalls: usize) -> bool {
        let heuristic = self.solve.method == Method::Heuristic;
        for stall in 0..if heuristic { stalls.min(2) } else { stalls } {
            if self.negotiate(&mut negotiation, knob("PAT", 0.3) as f64 * (1 + stall) as f64) {
                return true;
            }
            self.offer();
            if stall == 0 && self.solve.ledger.objective == Objective::Wirelength {
                self.solve.bound_by_counting();
            }
            if self.solve.ledger.wirelength_settled() || !self.solve.may_go_on() || !heuristic && self.refute() {
                break;
            }
        }
        false
    }

    /// Tries quotients on more and more of the priced edges, each at the levels from the bound up
    /// to the board's. Returns whether the board's is refuted.
    fn refute(&mut self) -> bool {
        let (solve, board) = (&mut *self.solve, &self.board);
        let mut prices: Vec<_> =
            board.tracks.iter().map(|track| track.price).filter(|&price| price > 0.0).collect();
        prices.sort_unstable_by(|a, b| b.total_cmp(a));
        let end = solve.budget.work + ((solve.budget.work - self.refuted_at) as f32 * knob("QSHARE", 0.5)) as u64;
        let counts = std::iter::successors(Some(128), |count| Some(count * 2));
        for count in counts.take_while(|count| count / 2 < prices.len().max(65)) {
            let Some(&threshold) = prices.get(count).or(prices.last()) else { break };
            let open = solve.ledger.congestion().bound.unwrap_or(board.level);
            let (mut low, mut high) = (open, board.level);
            while low <= high && solve.budget.work < end {
                let (level, left) = (low + (high - low) / 2, end - solve.budget.work);
                let refuted = solve.budget.run(|meter| {
                    meter.lend(left.min(meter.remaining()), |meter| {
                        quotient::refute(board, (threshold, level), &mut solve.pricers, meter)
                    })
                });
                let Some((proof, prices)) = refuted else {
                    high = level - 1;
                    continue;
                };
                solve.refute(level, Some(proof));
                solve.show_shares(&prices);
                if level == board.level {
                    return true;
                }
                low = level + 1;
            }
        }
        self.refuted_at = solve.budget.work;
        false
    }

    fn minimise_congestion(&mut self) {
        self.offer();
        self.solve.bound_by_counting();
        let mut caution: i64 = 3;
        while !self.solve.ledger.congestion_settled() && self.solve.may_go_on() {
            let (bound, value) =
                (self.solve.ledger.congestion().bound.unwrap_or(0), self.solve.congestion());
            // Big steps while the routing is still loose.
            let stride = (value - 1 - bound) / caution;
            self.board.set_level(value - 1 - stride);
            let stalls = if stride > 0 { 1 } else { usize::MAX };
            let fits = self.fit(Negotiation::new(knob("CPEN", 1.0), knob("CGROW", 1.2)), stalls);
            self.offer();
            if !fits && stride == 0 && self.solve.method == Method::Heuristic {
                return;
            }
            caution = caution.saturating_mul(if fits { 1 } else { 2 });
        }
    }

    fn minimise_wirelength(&mut self) {
        let fits = self.fit(Negotiation::new(knob("PEN", 0.3), knob("GROW", 1.15)), usize::MAX);
        self.recover(knob("REC", 2.0) as usize);
        if !fits || self.solve.method == Method::Heuristic {
            return;
        }
        let problem = self.solve.problem;
        let futures = Futures::of_grid(problem, self.board.geometry.grid);
        let mut scope = Scope::linear(problem, &futures, Goal::Shortest, self.board.level);
        problem.round_capacities(&mut scope.capacities);
        scope.blocks = true;
        let Some(geometry) = futures.geometry() else { return };
        let mut fractional = Fractional::new(&scope, geometry, &self.board, (knob("WARM", 0.5), knob("RHO", 0.1)));
        let (mut rounds, mut effort) = (knob("ROUNDS", 15.0) as u32, knob("EFFORT", 1e6) as u64);
        let mut growth = knob("RGROW", 1.07);
 while !self.solve.ledger.wirelength_settled() && self.solve.may_go_on() {
            self.relax(&mut fractional, if scope.has_resources() { rounds } else { 0 }, effort);
            self.solve.show_prices(&scope, &fractional.prices());
            self.round(&fractional, growth);
            growth = 1.0 + (growth - 1.0) * knob("SLOW", 0.7);
            self.work_on_windows();
            (rounds, effort) = (knob("ROUNDS2", 10.0) as u32, effort.saturating_mul(4));
        }
    }

    fn balance(&mut self, fractional: &mut Fractional<'_>, rounds: u32) {
        let (solve, floors) = (&mut *self.solve, &mut self.board.floors);
        for _ in 0..rounds {
            if !solve.may_go_on() {
                return;
            }
            solve.ledger.stats.columns +=
                solve.budget.run(|meter| fractional.round(floors, &mut solve.pricers, meter));
            solve.ledger.stats.iterations += 1;
        }
    }

    /// Rounds of the master, then one exact round for the bound.
    fn relax(&mut self, fractional: &mut Fractional<'_>, rounds: u32, effort: u64) {
        self.balance(fractional, rounds);
        let (solve, floors) = (&mut *self.solve, &mut self.board.floors);
        if let Some((bound, proof)) =
            solve.budget.run(|meter| fractional.bound(effort, floors, &mut solve.pricers, meter))
        {
            solve.ledger.stats.iterations += 1;
            solve.bound_wirelength(bound);
            solve.ledger.back_wirelength(Some(proof));
        }
        solve.budget.run(|meter| fractional.round(floors, &mut solve.pricers, meter));
    }

    /// Draws a routing from the relaxation, and negotiates gently under its prices.
    fn round(&mut self, fractional: &Fractional<'_>, growth: f32) {
        fractional.round_onto(&mut self.board, &mut self.solve.rng);
        self.negotiate(&mut Negotiation::new(knob("RPEN", 0.05), growth), 1.0);
        self.recover(5);
        if knob("TRACE", 0.0) > 0.0 {
            eprintln!(
                "rounded {} {} work {}",
                self.board.overflow, self.board.cost, self.solve.budget.work
            );
        }
    }

    /// Works on windows of the incumbent for a share of the work so far.
    fn work_on_windows(&mut self) {
        self.return_to_incumbent();
        let end =
            self.solve.budget.work + (self.solve.budget.work as f32 * knob("WSHARE", 0.1)) as u64;
        let solve = &mut *self.solve;
        while solve.budget.work < end && !solve.ledger.wirelength_settled() && solve.may_go_on() {
            solve.budget.run(|meter| {
                improve_windows(&mut self.board, &mut solve.pricers, &mut solve.rng, meter)
            });
        }
        self.recover(2);
        if knob("TRACE", 0.0) > 0.0 {
            eprintln!(
                "windows {} {} work {}",
                self.board.overflow, self.board.cost, self.solve.budget.work
            );
        }
    }
}
