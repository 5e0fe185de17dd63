//! Closes the gap on a chip's wirelength: the relaxation raises the bound, and routings drawn from
//! it and exact windows lower the incumbent.

use super::fitting::{GiveUp, Headway};
use super::fractional::Fractional;
use super::is_searchable;
use super::negotiation::Negotiation;
use super::pass::Focus;
use super::phases::Chip;
use super::windows::improve_windows;
use crate::model::Method;
use crate::packing::futures::Futures;
use crate::packing::search::{Goal, Scope};

/// The part of the limits in which the first negotiation minds wirelength.
const UNHURRIED_SHARE: f64 = 0.3;
/// The rounds of the master before a bound: at least, while the cycle's work lasts, and while the
/// master lags. And those between a bound and drawing a routing.
const ROUNDS: [u32; 3] = [4, 12, 40];
const ROUNDS_BEFORE_DRAWING: [u32; 3] = [1, 2, 2];
/// The master lags while pricing falls short of its estimate by these parts both of the estimate,
/// and of what that is above the proven bound. A bound would then be a waste of time.
const LAGS: [f64; 2] = [0.002, 0.15];
/// The work after which the master's rounds of the first cycle end early: for each edge of the
/// routing, and the least and the most in all. It doubles every other cycle, so that the bound
/// rises soon and then steadily.
const CYCLE_WORK_PER_EDGE: u64 = 1000;
const FIRST_CYCLE_WORK: [u64; 2] = [10_000_000, 300_000_000];
/// A bound may take this many times as much. Most nets need only a small part of their share.
const BOUNDING_SHARE: u64 = 6;
/// After so many cycles in a row without gain, a small chip is left to the search tree.
const IDLE_CYCLES: u32 = 4;
/// The passes of shortening for a routing that is nearly short, and for a newly drawn one.
const LIGHT_PASSES: usize = 2;
const THOROUGH_PASSES: usize = 5;
/// Windows get the work of the rest of a cycle, or at most that of its master, divided by this.
const WINDOWS_PART: u64 = 5;

impl Chip<'_, '_> {
    pub fn minimise_wirelength(&mut self) {
        // Prices from the congestion phase say nothing about what a detour is worth.
        self.board.set_prices(&[]);
        if self.solve.ledger.wirelength_settled() && self.solve.ledger.legal() {
            return;
        }
        if self.solve.ledger.wirelength_settled() || !self.legalise() {
            self.offer();
            return self.minimise_overflow();
        }
        self.offer();
        self.shorten(Focus::Pressure, 1);
        if self.solve.method == Method::Heuristic || !self.solve.may_go_on() {
            return;
        }
        let problem = self.solve.problem;
        let futures = Futures::default();
        let geometry = &self.board.geometry.reweighed(&problem.network, |edge| problem.cost(edge));
        let scope =
            Scope::linear(problem, &futures, Goal::Shortest, self.board.level).rounded().blocking();
        if !self.solve.may_go_on() {
            return;
        }
        let mut fractional = Fractional::new(&scope, geometry, &self.board);
        self.bound(&mut fractional, 0);
        let patience = if is_searchable(problem) { IDLE_CYCLES } else { u32::MAX };
        let first_work =
            (CYCLE_WORK_PER_EDGE * self.board.size).clamp(FIRST_CYCLE_WORK[0], FIRST_CYCLE_WORK[1]);
        let (mut cycle, mut idle) = (0, 0);
        while idle < patience && !self.solve.ledger.wirelength_settled() && self.solve.may_go_on() {
            let (start, before) = (self.solve.budget.work, self.solve.ledger.wirelength());
            let work = first_work << (cycle / 2).min(20);
            self.balance(
                &mut fractional,
                if scope.has_resources() { ROUNDS } else { [1; 3] },
                work,
            );
            self.bound(&mut fractional, BOUNDING_SHARE * work);
            self.balance(&mut fractional, ROUNDS_BEFORE_DRAWING, work / 4);
            if self.solve.may_go_on() {
                self.solve.show_prices(&scope, &fractional.prices());
            }
            self.draw(&fractional, cycle, work);
            self.work_on_windows((self.solve.budget.work - start).min(work) / WINDOWS_PART);
            cycle += 1;
            idle = if self.solve.ledger.wirelength() == before { idle + 1 } else { 0 };
        }
        fractional.release();
    }

    /// Negotiates for a short legal routing and, if the limits draw near, for any.
    fn legalise(&mut self) -> bool {
        let nets = self.board.order.len();
        let whole = self.solve.budget.narrow(UNHURRIED_SHARE);
        let fits = self.fit(Negotiation::quick(nets), GiveUp::WhenStalled);
        let late = self.solve.budget.reason().is_some() && !self.solve.ledger.wirelength_settled();
        self.solve.budget.widen(whole);
        fits || late && self.fit(Negotiation::hurried(nets), GiveUp::WhenStalled)
    }

    fn balance(
        &mut self,
        fractional: &mut Fractional<'_>,
        [least, usual, most]: [u32; 3],
        work: u64,
    ) {
        let (solve, floors) = (&mut *self.solve, &mut self.board.floors);
        let bound = solve.ledger.wirelength().bound.map_or(0, |bound| solve.problem.steps(bound));
        let end = solve.budget.work + work;
        for round in 0..most {
            let (estimate, lag) = (fractional.estimate, fractional.estimate - fractional.attained);
            let lags = lag > (LAGS[0] * estimate).max(LAGS[1] * (estimate - bound as f64));
            let wanted = round < least || round < usual && solve.budget.work < end || lags;
            if !wanted || !solve.may_go_on() {
                return;
            }
            solve.ledger.stats.columns +=
                solve.budget.run(|meter| fractional.iterate(floors, &mut solve.pricers, meter));
            solve.ledger.stats.iterations += 1;
        }
    }

    fn bound(&mut self, fractional: &mut Fractional<'_>, work: u64) {
        if !self.solve.may_go_on() {
            return;
        }
        let (solve, floors) = (&mut *self.solve, &mut self.board.floors);
        let round = |meter: &mut _| fractional.bound(work, floors, &mut solve.pricers, meter);
        if let Some((bound, proof)) = solve.budget.run(round) {
            solve.ledger.stats.iterations += 1;
            solve.bound_wirelength(bound);
            solve.ledger.back_wirelength(proof);
        }
    }

    /// Draws a routing from the relaxation and negotiates under its prices, more gently each cycle.
    fn draw(&mut self, fractional: &Fractional<'_>, cycle: u32, work: u64) {
        if self.solve.ledger.wirelength_settled() || !self.solve.may_go_on() {
            return;
        }
        fractional.round_onto(&mut self.board, &mut self.solve.rng);
        let mut negotiation = Negotiation::gentle(cycle, work);
        while let Headway::Halved | Headway::Lowered = self.negotiate(&mut negotiation) {}
        self.shorten(Focus::Thorough, THOROUGH_PASSES);
    }

    fn work_on_windows(&mut self, work: u64) {
        if !self.solve.may_go_on() {
            return;
        }
        self.return_to_incumbent();
        let (solve, board) = (&mut *self.solve, &mut self.board);
        let end = solve.budget.work + work;
        while solve.budget.work < end && !solve.ledger.wirelength_settled() && solve.may_go_on() {
            solve
                .budget
                .run(|meter| improve_windows(board, &mut solve.pricers, &mut solve.rng, meter));
        }
        self.shorten(Focus::Thorough, LIGHT_PASSES);
    }
}
