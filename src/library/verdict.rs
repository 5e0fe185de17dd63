//! Checking a result with code that the solver does not share.

use super::choices::Status;
use super::error::Error;
use super::instance::Instance;
use crate::check::Check;
use crate::format::{self, Limits};
use crate::model::{Cost, Figure, Stop};

/// What a check has found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether every tree is legal, and everything that the result claims agrees with them.
    pub holds: bool,
    /// If not, the first step that fails.
    pub fault: Option<String>,
    /// The check ran out of memory: nothing is confirmed, and nothing refuted.
    pub stopped: bool,
    /// Whether a certificate has confirmed the status and the bounds.
    pub certified: bool,
    /// What the result claims; a bare routing has none.
    pub status: Option<Status>,
    /// The value is measured, and the bound confirmed by the certificate.
    pub congestion: Figure<i64>,
    /// Likewise.
    pub wirelength: Figure<Cost>,
    /// The sum of all loads above capacity; `None` without a routing.
    pub overflow: Option<u64>,
    /// Like the wirelength, for an instance of ISPD 2024.
    pub score: Option<Figure<Cost>>,
}

/// Checks a result in any format with wires and, given its certificate, its status and bounds. A
/// routing that claims nothing holds if it is within all capacities.
///
/// Fails only if a file is malformed. A result that is wrong gets a verdict that says so.
pub fn verify(
    instance: &Instance,
    result: &[u8],
    certificate: Option<&[u8]>,
) -> Result<Verdict, Error> {
    let reading = format::read_result(&instance.0, result).map_err(Error::input)?;
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let check = Check { instance: &instance.0, objective: None, stop: Stop::default(), threads };
    let found =
        format::judge(&check, reading, certificate, &Limits::default()).map_err(Error::input)?;
    Ok(Verdict {
        holds: found.holds,
        fault: found.fault,
        stopped: found.stopped,
        certified: found.certified,
        status: found.status.map(Status::of),
        congestion: found.congestion,
        wirelength: found.wirelength,
        overflow: found.overflow,
        score: found.score.map(|score| score.figure()),
    })
}
