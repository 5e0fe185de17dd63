//! Checks routings, certificates, and what a result claims about them. Imports only `model`.

mod capacities;
mod certificate;
mod chords;
mod claims;
mod crossing;
mod cut;
mod implied;
mod leaves;
mod regions;
mod routing;
mod search;
mod setting;
mod sums;
mod trees;

use std::fmt::Display;

pub use capacities::Capacities;
pub use certificate::{Promise, check_certificate, check_proof};
pub use claims::{check_outcome, check_summary};
pub use cut::Cut;
pub use routing::{measure, measure_unless};

use crate::model::Meter;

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

type Checked<T = ()> = Result<T, Refusal>;

impl Refusal {
    fn new(reason: impl Display) -> Self {
        Self { reason: reason.to_string(), stopped: false }
    }

    /// Adds the part of the certificate in which the step lies.
    fn within(self, part: impl Display) -> Self {
        Self { reason: format!("{part}: {}", self.reason), ..self }
    }
}

#[inline]
fn require(holds: bool, otherwise: impl Display) -> Checked {
    if holds { Ok(()) } else { Err(Refusal::new(otherwise)) }
}

/// Every loop whose length a certificate decides passes through here.
#[inline]
fn spend(meter: &mut Meter<'_>, work: usize) -> Checked {
    meter.spend(work as u64 + 1);
    within_limits(!meter.exhausted(), "the check was stopped before it was finished")
}

#[inline]
fn require_room(entries: usize, limit: usize) -> Checked {
    within_limits(entries <= limit, "the check would take too much memory")
}

#[inline]
fn within_limits(holds: bool, otherwise: &str) -> Checked {
    require(holds, otherwise).map_err(|refusal| Refusal { stopped: true, ..refusal })
}
