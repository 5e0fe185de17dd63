//! Bounds on congestion that take only counting: more nets must cross a cut than fit through it.
//!
//! The searches here only propose cuts. A bound is reported once the checker has counted its cut.

mod enclosure;
mod rectangles;
mod straight;
mod supply;

use self::supply::{Barrier, Rectangle};
use super::solve::Solve;
use crate::model::certificate::{Argument, Proof};
use crate::model::{Grid, Instance, Meter, Objective, Stop};
use crate::verify::check_proof;

impl Solve<'_> {
    /// The bound on congestion from unused edges and from terminals.
    pub fn refute_by_floor(&mut self) {
        match self.problem.congestion_floor() {
            Some(floor) => self.refute_by(floor - 1, || Argument::Overdrawn),
            None if self.ledger.objective == Objective::Wirelength => {}
            // A graph without edges: no load can be below nothing.
            None => self.ledger.raise_congestion_bound(0),
        }
    }

    /// The cuts from one side of a grid to the other. They take one look at each edge and pin.
    pub fn refute_by_straight_cuts(&mut self) {
        self.refute_on_grid(straight::tightest);
    }

    /// The floor, terminals that edges without tracks shut in, and rectangles.
    pub fn bound_by_counting(&mut self) {
        self.refute_by_floor();
        if self.is_worth_refuting(0)
            && self.may_go_on()
            && let Some(inside) = enclosure::find(self.problem)
        {
            self.refute_by(0, || Argument::Cut(inside));
        }
        self.refute_on_grid(rectangles::tightest);
    }

    fn refute_on_grid(
        &mut self,
        search: fn(&Instance, Grid, Barrier, &mut Meter<'_>) -> Option<Rectangle>,
    ) {
        let instance = self.problem.instance;
        let Some(grid) = instance.graph().grid() else { return };
        for barrier in Barrier::all_of(instance) {
            if self.is_worth_refuting(i64::MAX)
                && self.may_go_on()
                && let Some(cut) = self.budget.run(|meter| search(instance, grid, barrier, meter))
            {
                self.refute_by(cut.bound - 1, || barrier.argument(cut.vertices(instance.graph())));
            }
        }
    }

    /// Whether it would be news that nothing fits at a level.
    fn is_worth_refuting(&self, level: i64) -> bool {
        match self.ledger.objective {
            Objective::Wirelength => {
                let open = !self.ledger.legal() && !self.ledger.wirelength_settled();
                open && self.problem.instance.capacitated() && level >= 0
            }
            _ => !self.ledger.congestion_settled() && self.ledger.congestion().bound <= Some(level),
        }
    }

    fn refute_by(&mut self, level: i64, argument: impl FnOnce() -> Argument) {
        if !self.is_worth_refuting(level) {
            return;
        }
        let level = if self.ledger.objective == Objective::Wirelength { 0 } else { level };
        let proof = Proof { level: Some(level), target: None, argument: argument() };
        let verdict = check_proof(self.problem.instance, &proof, Stop::default(), 1);
        debug_assert_eq!(verdict, Ok(()), "the checker refuses a cut at level {level}");
        if verdict.is_ok() {
            self.record_refuted(level, Some(proof));
        }
    }
}
