//! Closes the gap on a chip's wirelength: the relaxation raises the bound, and routings drawn from
//! it and exact windows lower the incumbent.

use super::board::UNIT;
use super::fitting::{GiveUp, Headway};
use super::fractional::Fractional;
use super::negotiation::Negotiation;
use super::phases::Chip;
use super::windows::improve_windows;
use crate::model::Method;
use crate::packing::futures::Futures;
use crate::packing::search::{Goal, Scope};

/// The part of the limits in which the first negotiation minds wirelength.
const UNHURRIED_SHARE: f64 = 0.3;
/// In typical edges. A long negotiation leaves prices so high that the master is better off without.
const RUNAWAY_PRICE: f32 = 100.0;
/// The rounds of the master before each exact one.
const ROUNDS: u32 = 12;
/// The work for one net's exact tree at first. It doubles with each exact round.
const FIRST_NET_WORK: u64 = 1_000_000;
/// The passes of shortening for a routing that is nearly short, and for a newly drawn one.
const LIGHT_PASSES: usize = 2;
const THOROUGH_PASSES: usize = 5;
/// Windows get the work of the rest of a cycle, divided by this.
const WINDOWS_PART: u64 = 5;

impl Chip<'_, '_> {
    pub fn minimise_wirelength(&mut self) {
        // Prices from the congestion phase say nothing about what a detour is worth.
        self.board.set_prices(&[]);
        let fits = self.legalise();
        self.offer();
        self.shorten(LIGHT_PASSES);
        if !fits || self.solve.method == Method::Heuristic {
            return;
        }
        let problem = self.solve.problem;
        let futures = Futures::of_grid(problem, self.board.geometry.grid);
        let scope =
            Scope::linear(problem, &futures, Goal::Shortest, self.board.level).rounded().blocking();
        let Some(geometry) = futures.geometry() else { return };
        if self.board.edges.iter().any(|state| state.price > RUNAWAY_PRICE * UNIT) {
            self.board.set_prices(&[]);
        }
        let mut fractional = Fractional::new(&scope, geometry, &self.board);
        let mut cycle = 0;
        while !self.solve.ledger.wirelength_settled() && self.solve.may_go_on() {
            let start = self.solve.budget.work;
            self.balance(&mut fractional, if scope.has_resources() { ROUNDS } else { 0 });
            self.bound(&mut fractional, FIRST_NET_WORK << cycle.min(30));
            self.balance(&mut fractional, 2);
            self.solve.show_prices(&scope, &fractional.prices());
            self.draw(&fractional, cycle);
            self.work_on_windows((self.solve.budget.work - start) / WINDOWS_PART);
            cycle += 1;
        }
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

    fn balance(&mut self, fractional: &mut Fractional<'_>, rounds: u32) {
        let (solve, floors) = (&mut *self.solve, &mut self.board.floors);
        for _ in 0..rounds {
            if solve.may_go_on() {
                solve.ledger.stats.columns +=
                    solve.budget.run(|meter| fractional.iterate(floors, &mut solve.pricers, meter));
                solve.ledger.stats.iterations += 1;
            }
        }
    }

    fn bound(&mut self, fractional: &mut Fractional<'_>, effort: u64) {
        let (solve, floors) = (&mut *self.solve, &mut self.board.floors);
        let round = |meter: &mut _| fractional.bound(effort, floors, &mut solve.pricers, meter);
        if let Some((bound, proof)) = solve.budget.run(round) {
            solve.ledger.stats.iterations += 1;
            solve.bound_wirelength(bound);
            solve.ledger.back_wirelength(proof);
        }
    }

    /// Draws a routing from the relaxation and negotiates under its prices, more gently each cycle.
    fn draw(&mut self, fractional: &Fractional<'_>, cycle: u32) {
        if self.solve.ledger.wirelength_settled() || !self.solve.may_go_on() {
            return;
        }
        fractional.round_onto(&mut self.board, &mut self.solve.rng);
        let mut negotiation = Negotiation::gentle(cycle);
        while let Headway::Halved | Headway::Lowered = self.negotiate(&mut negotiation) {}
        self.shorten(THOROUGH_PASSES);
    }

    fn work_on_windows(&mut self, work: u64) {
        self.return_to_incumbent();
        let (solve, board) = (&mut *self.solve, &mut self.board);
        let end = solve.budget.work + work;
        while solve.budget.work < end && !solve.ledger.wirelength_settled() && solve.may_go_on() {
            solve
                .budget
                .run(|meter| improve_windows(board, &mut solve.pricers, &mut solve.rng, meter));
        }
        self.shorten(LIGHT_PASSES);
    }
}
