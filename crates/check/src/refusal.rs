//! Why a check fails, and the guards that every step of one passes.

use std::fmt::Display;

use steinerpack_model::Meter;

/// The first thing found wrong with a routing or a result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Fault(pub String);

/// Why a certificate is not accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{reason}")]
pub struct Refusal {
    /// Names the step.
    pub reason: String,
    /// The check ran out of time or memory, so nothing is known to be wrong.
    pub stopped: bool,
}

pub type Checked<T = ()> = Result<T, Refusal>;

impl Refusal {
    pub fn new(reason: impl Display) -> Self {
        Self { reason: reason.to_string(), stopped: false }
    }

    /// Adds the part of the certificate in which the step lies.
    pub fn within(self, part: impl Display) -> Self {
        Self { reason: format!("{part}: {}", self.reason), ..self }
    }
}

#[inline]
pub fn require(holds: bool, otherwise: impl Display) -> Checked {
    if holds { Ok(()) } else { Err(Refusal::new(otherwise)) }
}

/// Every loop whose length a certificate decides passes through here.
#[inline]
pub fn spend(meter: &mut Meter<'_>, work: usize) -> Checked {
    meter.spend(work as u64 + 1);
    within_limits(!meter.exhausted(), "the check was stopped before it was finished")
}

#[inline]
pub fn require_room(entries: usize, limit: usize) -> Checked {
    within_limits(entries <= limit, "the check would take too much memory")
}

#[inline]
pub fn within_limits(holds: bool, otherwise: &str) -> Checked {
    require(holds, otherwise).map_err(|refusal| Refusal { stopped: true, ..refusal })
}
