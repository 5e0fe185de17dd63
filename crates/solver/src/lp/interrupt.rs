//! Lets a meter stop HiGHS in the middle of a solve.

use std::ffi::{c_char, c_int, c_void};

use highs_sys::{
    Highs_run, Highs_setCallback, Highs_startCallback, Highs_stopCallback, HighsCallbackDataIn,
    HighsCallbackDataOut, HighsInt,
};
use steinerpack_model::Meter;

/// `kHighsCallbackSimplexInterrupt`, `kHighsCallbackIpmInterrupt`, `kHighsCallbackMipInterrupt`.
const SIMPLEX: HighsInt = 1;
const INTERIOR: HighsInt = 2;
const INTEGER: HighsInt = 6;

/// What one call from the integer solver, and one interior point step, count in simplex steps.
const STEPS_PER_INTEGER_CALL: u64 = 100;
const STEPS_PER_INTERIOR_CALL: u64 = 50;

/// What the callback needs to charge HiGHS's progress to a meter.
struct Watch<'m, 'a> {
    meter: &'m mut Meter<'a>,
    work_per_step: u64,
    /// The integer solver's simplex steps that have been charged so far.
    integer_steps: u64,
}

unsafe extern "C" fn poll(
    kind: c_int,
    _message: *const c_char,
    progress: *const HighsCallbackDataOut,
    reply: *mut HighsCallbackDataIn,
    watch: *mut c_void,
) {
    // SAFETY: `run` passes a `Watch` that outlives the solve and that nothing else touches, and
    // HiGHS, on one thread, passes structs that are valid for this call or null.
    let parts = unsafe { (watch.cast::<Watch>().as_mut(), progress.as_ref(), reply.as_mut()) };
    let (Some(watch), Some(progress), Some(reply)) = parts else { return };

    let steps = match kind {
        INTEGER => {
            let total = u64::try_from(progress.mip_total_lp_iterations).unwrap_or(0);
            let fresh = total.saturating_sub(watch.integer_steps);
            watch.integer_steps += fresh;
            STEPS_PER_INTEGER_CALL + fresh
        }
        INTERIOR => STEPS_PER_INTERIOR_CALL,
        _ => 1,
    };
    watch.meter.spend(steps * watch.work_per_step);
    reply.user_interrupt = c_int::from(watch.meter.exhausted());
}

/// Solves a model until it is done or the meter runs out.
///
/// # Safety
/// `highs` must be a live model that no other thread uses.
pub unsafe fn run(highs: *mut c_void, work_per_step: u64, meter: &mut Meter<'_>) {
    let mut watch = Watch { meter, work_per_step, integer_steps: 0 };
    // SAFETY: the model is live, and the callbacks are off again before `watch` goes away.
    unsafe {
        Highs_setCallback(highs, Some(poll), (&raw mut watch).cast());
        for kind in [SIMPLEX, INTERIOR, INTEGER] {
            Highs_startCallback(highs, kind);
        }
        Highs_run(highs);
        for kind in [SIMPLEX, INTERIOR, INTEGER] {
            Highs_stopCallback(highs, kind);
        }
    }
}
