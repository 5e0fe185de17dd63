//! A live HiGHS model that keeps its basis between solves.

use std::time::Instant;

use highs::{ColProblem, HighsOptionValue, Model};
use highs_sys::{self as sys, HighsInt};
use steinerpack_model::Meter;

use super::vectors::Vectors;

/// What setting up a solve costs, in simplex steps.
const STEPS_PER_SOLVE: u64 = 30;
/// The work of a simplex step: a fixed part, a part for each row, and 1 for so many nonzeros.
const STEP_WORK: u64 = 300;
const STEP_WORK_PER_ROW: u64 = 2;
const NONZEROS_PER_WORK: u64 = 8;
/// Turns work into a rough time limit for the integer solver, which polls the meter too seldom to
/// keep to a small allowance.
const SECONDS_PER_WORK: f64 = 1e-8;

/// Which simplex method suits the last change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Simplex {
    /// After adding rows.
    Dual = 1,
    /// After adding columns.
    Primal = 4,
}

/// A feasible point, as far as HiGHS can tell.
#[derive(Clone, Debug)]
pub struct LpSolution {
    pub optimal: bool,
    pub objective: f64,
    pub values: Vec<f64>,
    /// Of a linear programme solved to the end; not positive on a `<=` row.
    pub duals: Vec<f64>,
    /// Of an integer programme: HiGHS's own, unchecked, lower bound.
    pub integer_bound: f64,
}

/// A minimisation problem. It stays on the thread that made it.
pub struct Programme {
    model: Model,
    nonzeros: u64,
    integer: bool,
    /// Set when HiGHS refuses a change, after which the model is not what the caller thinks.
    broken: bool,
}

impl Programme {
    pub fn new() -> Self {
        let model = Model::new(ColProblem::new());
        let mut programme = Self { model, nonzeros: 0, integer: false, broken: false };
        programme.model.make_quiet();
        programme.set("threads", 1);
        programme.set("mip_rel_gap", 0.0);
        programme
    }

    fn set(&mut self, option: &str, value: impl HighsOptionValue) {
        self.broken |= self.model.try_set_option(option, value).is_err();
    }

    fn record_status(&mut self, status: HighsInt) {
        self.broken |= status == sys::STATUS_ERROR;
    }

    /// Turns presolve off, which pays for a model that is solved again and again.
    pub fn without_presolve(mut self) -> Self {
        self.set("presolve", "off");
        self
    }

    /// Turns scaling and the perturbation of costs off, which only take time on a matrix of ones.
    pub fn unscaled(mut self) -> Self {
        self.set("simplex_scale_strategy", 0);
        self.set("dual_simplex_cost_perturbation_multiplier", 0.0);
        self
    }

    pub fn add_rows(&mut self, rows: &Vectors) {
        debug_assert!(rows.is_consistent());
        self.nonzeros += rows.index.len() as u64;
        // SAFETY: `Vectors` keeps one bound and start per row, and one value per index.
        let status = unsafe {
            sys::Highs_addRows(
                self.model.as_mut_ptr(),
                rows.len() as HighsInt,
                rows.lower.as_ptr(),
                rows.upper.as_ptr(),
                rows.index.len() as HighsInt,
                rows.starts.as_ptr(),
                rows.index.as_ptr(),
                rows.value.as_ptr(),
            )
        };
        self.record_status(status);
    }

    /// Removes rows, which are given in rising order, and keeps the basis. `nonzeros` are those that stay.
    pub fn delete_rows(&mut self, rows: impl Iterator<Item = usize>, nonzeros: usize) {
        let rows: Vec<_> = rows.map(|row| row as HighsInt).collect();
        self.nonzeros = nonzeros as u64;
        if !rows.is_empty() {
            // SAFETY: `rows` has that many entries, and HiGHS checks them.
            let status = unsafe {
                sys::Highs_deleteRowsBySet(
                    self.model.as_mut_ptr(),
                    rows.len() as HighsInt,
                    rows.as_ptr(),
                )
            };
            self.record_status(status);
        }
    }

    pub fn add_columns(&mut self, columns: &Vectors) {
        debug_assert!(columns.is_consistent());
        self.nonzeros += columns.index.len() as u64;
        // SAFETY: `Vectors` keeps one cost, bound and start per column, and one value per index.
        let status = unsafe {
            sys::Highs_addCols(
                self.model.as_mut_ptr(),
                columns.len() as HighsInt,
                columns.cost.as_ptr(),
                columns.lower.as_ptr(),
                columns.upper.as_ptr(),
                columns.index.len() as HighsInt,
                columns.starts.as_ptr(),
                columns.index.as_ptr(),
                columns.value.as_ptr(),
            )
        };
        self.record_status(status);
    }

    pub fn set_cost(&mut self, column: usize, cost: f64) {
        // SAFETY: the model is live, and HiGHS checks the index.
        let status =
            unsafe { sys::Highs_changeColCost(self.model.as_mut_ptr(), column as HighsInt, cost) };
        self.record_status(status);
    }

    /// Makes the first `count` columns integer.
    pub fn make_integer(&mut self, count: usize) {
        let kinds = vec![sys::VAR_TYPE_INTEGER; count];
        self.integer = true;
        // SAFETY: `kinds` has an entry for each column of the range, which HiGHS checks.
        let status = unsafe {
            let (highs, last) = (self.model.as_mut_ptr(), count as HighsInt - 1);
            sys::Highs_changeColsIntegralityByRange(highs, 0, last, kinds.as_ptr())
        };
        self.record_status(status);
    }

    /// Has the integer solver look only for solutions that cost less than `cutoff`.
    pub fn set_cutoff(&mut self, cutoff: f64) {
        self.set("objective_bound", cutoff);
    }

    /// Solves from the last basis; if that fails, once more from nothing.
    pub fn solve(&mut self, simplex: Simplex, meter: &mut Meter<'_>) -> Option<LpSolution> {
        self.set("simplex_strategy", simplex as i32);
        let solution = self.run(meter);
        if self.integer || meter.exhausted() || solution.as_ref().is_some_and(|s| s.optimal) {
            return solution;
        }

        // SAFETY: the model is live.
        unsafe { sys::Highs_clearSolver(self.model.as_mut_ptr()) };
        self.set("simplex_strategy", Simplex::Dual as i32);
        self.run(meter)
    }

    /// Whether HiGHS says, without proof, that the last solve had no solution.
    pub fn called_infeasible(&self) -> bool {
        // SAFETY: the model is live.
        unsafe { sys::Highs_getModelStatus(self.model.as_ptr()) == sys::MODEL_STATUS_INFEASIBLE }
    }

    fn run(&mut self, meter: &mut Meter<'_>) -> Option<LpSolution> {
        // Presolve and cut separation do not poll the meter, but they do watch this limit.
        let left = meter.stop().deadline.map(|end| end.saturating_duration_since(Instant::now()));
        let mut seconds = left.map_or(f64::INFINITY, |left| left.as_secs_f64());
        if self.integer && !meter.stop().repeatable {
            seconds = seconds.min(meter.remaining() as f64 * SECONDS_PER_WORK);
        }
        self.set("time_limit", seconds);
        if self.broken || meter.exhausted() {
            return None;
        }

        let (columns, rows) = (self.model.num_cols(), self.model.num_rows());
        let work_per_step =
            STEP_WORK + STEP_WORK_PER_ROW * rows as u64 + self.nonzeros / NONZEROS_PER_WORK;
        meter.spend(STEPS_PER_SOLVE * work_per_step);

        let highs = self.model.as_mut_ptr();
        let (mut values, mut duals) = (vec![0.0; columns], vec![0.0; rows]);
        let (mut state, mut integer_bound) = (0, f64::NEG_INFINITY);
        let none = std::ptr::null_mut();
        // SAFETY: the model is live and ours alone; the buffers have one entry per column and row,
        // and HiGHS skips the null ones.
        unsafe {
            sys::Highs_zeroAllClocks(highs);
            super::interrupt::run(highs, work_per_step, meter);
            sys::Highs_getIntInfoValue(highs, c"primal_solution_status".as_ptr(), &mut state);
            if state != sys::SOLUTION_STATUS_FEASIBLE {
                return None;
            }
            sys::Highs_getSolution(highs, values.as_mut_ptr(), none, none, duals.as_mut_ptr());
            sys::Highs_getDoubleInfoValue(highs, c"mip_dual_bound".as_ptr(), &mut integer_bound);
            let optimal = sys::Highs_getModelStatus(highs) == sys::MODEL_STATUS_OPTIMAL;
            let objective = sys::Highs_getObjectiveValue(highs);
            Some(LpSolution { optimal, objective, values, duals, integer_bound })
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicBool;

    use steinerpack_model::Stop;

    use super::*;

    /// Minimises `-3a - 2b` under `2a + 2b <= 3`, both between 0 and 1.
    fn knapsack() -> Programme {
        let (mut programme, mut rows, mut columns) =
            (Programme::new(), Vectors::default(), Vectors::default());
        rows.row(f64::NEG_INFINITY..=3.0, []);
        columns.column(-3.0, 0.0..=1.0, [(0, 2.0)]);
        columns.column(-2.0, 0.0..=1.0, [(0, 2.0)]);
        programme.add_rows(&rows);
        programme.add_columns(&columns);
        programme
    }

    #[test]
    fn a_linear_programme_gives_values_and_duals() {
        let solution = knapsack().solve(Simplex::Primal, &mut Meter::unlimited()).unwrap();
        assert_eq!((solution.values, solution.duals), (vec![1.0, 0.5], vec![-1.0]));
    }

    #[test]
    fn an_integer_programme_gives_whole_values() {
        let mut programme = knapsack();
        programme.make_integer(2);
        let solution = programme.solve(Simplex::Dual, &mut Meter::unlimited()).unwrap();
        assert_eq!((solution.objective, solution.values), (-3.0, vec![1.0, 0.0]));
    }

    #[test]
    fn a_cancelled_solve_gives_nothing() {
        let stop = Stop { cancel: Some(&AtomicBool::new(true)), ..Stop::default() };
        assert!(knapsack().solve(Simplex::Dual, &mut stop.meter(u64::MAX)).is_none());
    }
}
