//! The order of work on a chip, for each objective.

use super::board::{Board, UNIT};
use super::crew::Crew;
use super::negotiation::shorten;
use crate::model::{Grid, Objective};
use crate::packing::solve::Solve;

/// The penalty of the first routing, in typical edges. It is too little for a detour, and only
/// steers nets among their shortest trees.
const FIRST_PENALTY: f32 = 0.3;
/// The part of the limits that congestion may use: alone, and when wirelength comes after it.
const CONGESTION_SHARES: [f64; 2] = [0.97, 0.5];

/// The passes of shortening after congestion alone has been minimised.
const FINAL_PASSES: usize = 4;

/// A chip's solve in progress.
pub struct Chip<'c, 'a> {
    pub solve: &'c mut Solve<'a>,
    pub board: Board<'a>,
    pub crew: Crew,
}

impl Solve<'_> {
    /// The `exact` and `heuristic` methods on a chip.
    pub fn route_chip(&mut self, grid: Grid) {
        let objective = self.ledger.objective;
        let level = if objective == Objective::Wirelength { self.problem.legal_level() } else { 0 };
        let board = Board::new(self.problem, grid, level, &mut self.rng);
        let crew = Crew::new(&board, self.budget.threads);
        let mut chip = Chip { solve: self, board, crew };
        chip.start();
        match objective {
            Objective::Wirelength => chip.minimise_wirelength(),
            Objective::Congestion => {
                chip.within(CONGESTION_SHARES[0], Chip::minimise_congestion);
                chip.return_to_incumbent();
                chip.shorten(FINAL_PASSES);
            }
            Objective::CongestionWirelength => {
                chip.within(CONGESTION_SHARES[1], Chip::minimise_congestion);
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
        board.penalty =
            if solve.problem.instance.capacitated() { FIRST_PENALTY * UNIT } else { 0.0 };
        solve.budget.run(|meter| crew.lay_out(board, meter));
        self.offer();
    }

    /// Checking a chip's routing takes long, so one that is known to be no better is not offered.
    pub fn offer(&mut self) {
        let Self { solve, board, .. } = self;
        let beaten = solve.ledger.objective == Objective::Wirelength
            && solve.ledger.legal()
            && (board.overflow > 0 || board.cost >= solve.cutoff());
        if std::mem::take(&mut board.changed) && !beaten {
            solve.ledger.offer(board.routing());
        }
    }

    /// Shortens the board's routing for at most so many passes, and offers it.
    pub fn shorten(&mut self, passes: usize) {
        if self.solve.may_go_on() {
            self.solve.budget.run(|meter| shorten(&mut self.board, &mut self.crew, passes, meter));
        }
        self.offer();
    }

    pub fn return_to_incumbent(&mut self) {
        if let Some(routing) = self.solve.ledger.routing() {
            self.board.adopt(routing);
        }
        if self.solve.ledger.objective != Objective::Wirelength {
            self.board.set_level(self.solve.congestion());
        }
    }
}
