//! Says why a result is what it is: where the nets do not fit, and what is fullest.
//!
//! Nothing here is a proof. It reads the certificate, which is.

mod bottleneck;
mod contest;
mod fullest;
mod separators;

use crate::model::{Certified, Explanation, Instance, Outcome, Summary, certificate};
use crate::verify::Promise;

/// The explanation that an outcome has been stored with, or else a fresh one. Without a
/// certificate that has only the fullest resources.
pub fn explain(instance: &Instance, outcome: &Outcome) -> Explanation {
    let Outcome { summary, routing, backing } = outcome;
    if let Some(stored) = &backing.explanation {
        return stored.clone();
    }
    let fullest = routing.as_ref().map(|routing| fullest::find(instance, routing, &backing.prices));
    let certificate = backing.certificate.as_ref();
    Explanation {
        bottleneck: certificate.and_then(|proofs| bottleneck::find(instance, outcome, proofs)),
        fullest: fullest.unwrap_or_default(),
        certified: certificate
            .and_then(|proofs| certified(summary, Promise::new(instance, summary, proofs))),
    }
}

fn certified(summary: &Summary, promise: Promise) -> Option<Certified> {
    let sentence = format!(
        "Not all of the proof was kept, as happens past {} MiB or when a run is cut off: {}.",
        certificate::MAX_PROOF_BYTES >> 20,
        promise.shortfall(summary)?,
    );
    let (congestion, wirelength) = promise.bounds();
    Some(Certified { congestion, wirelength, sentence })
}
