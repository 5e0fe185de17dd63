//! Running the solver.

use std::sync::atomic::AtomicBool;

use super::choices::Options;
use super::error::Error;
use super::instance::Instance;
use super::solution::{Progress, Solution};
use crate::format;
use crate::solver::{self, Context, Event};

/// Routes an instance. Blocks until the result is proven or a limit in `options` is reached.
pub fn solve<'a>(instance: &'a Instance, options: &Options) -> Result<Solution<'a>, Error> {
    Solver::new(options).solve(instance)
}

/// A solve that is watched, can be cancelled, or continues from an earlier result.
///
/// ```
/// use std::sync::atomic::{AtomicBool, Ordering};
///
/// use steinerpack::{Instance, Net, Options, Solver};
///
/// let instance = Instance::grid(9, 9).net(Net::new("a").pin([0, 0]).pin([8, 5])).build()?;
/// let enough = AtomicBool::new(false);
/// let solution = Solver::new(&Options::default())
///     .cancel_on(&enough)
///     .on_progress(|progress| enough.store(progress.overflow == Some(0), Ordering::Relaxed))
///     .solve(&instance)?;
/// assert_eq!(solution.trees().map(|tree| tree.edges().len()).sum::<usize>(), 13);
/// # Ok::<(), steinerpack::Error>(())
/// ```
#[must_use]
pub struct Solver<'s> {
    options: Options,
    warm_start: Option<&'s [u8]>,
    cancel: Option<&'s AtomicBool>,
    observer: Box<dyn Fn(Progress) + Sync + 's>,
}

impl<'s> Solver<'s> {
    /// With nothing but these options.
    pub fn new(options: &Options) -> Self {
        Self { options: options.clone(), warm_start: None, cancel: None, observer: Box::new(drop) }
    }

    /// Continues from a result in any format with wires, such as [`Solution::write`] or another router
    /// gives. It may be of a changed instance: nets are matched by name, and the trees that still fit
    /// are kept.
    pub fn warm_start(self, result: &'s [u8]) -> Self {
        Self { warm_start: Some(result), ..self }
    }

    /// Stops soon after any thread sets the flag, and returns the best routing so far.
    pub fn cancel_on(self, flag: &'s AtomicBool) -> Self {
        Self { cancel: Some(flag), ..self }
    }

    /// Calls `observer` with each better routing or bound, and about once a second. Calls come one at
    /// a time on a thread of the solver, which waits for them.
    pub fn on_progress(self, observer: impl Fn(Progress) + Sync + 's) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    /// Blocks until the result is proven, a limit is reached, or the solve is cancelled.
    pub fn solve<'a>(&self, instance: &'a Instance) -> Result<Solution<'a>, Error> {
        let read = |result| {
            format::read_warm_start(&instance.0, result, &Default::default())
                .map(|start| start.routing)
                .map_err(Error::input)
        };
        let warm_start = self.warm_start.map(read).transpose()?;
        let tell = &*self.observer;
        let observer = |event: Event<'_>| match event {
            Event::Incumbent(summary, _) | Event::Bound(summary) | Event::Progress(summary) => {
                tell(Progress::of(summary))
            }
        };

        let context = Context {
            proof_observer: None,
            warm_start: warm_start.as_ref(),
            cancel: self.cancel,
            observer: Some(&observer),
        };
        let outcome =
            solver::solve(&instance.0, &self.options.inner(), context).map_err(Error::solving)?;
        Ok(Solution { instance, outcome })
    }
}
