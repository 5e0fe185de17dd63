//! Says why a result is what it is: where the nets do not fit, and what is fullest.
//!
//! Nothing here is a proof. It reads the certificate, which is.

mod bottleneck;
mod contest;
mod fullest;
mod separators;

use steinerpack_check::ProvenBounds;
use steinerpack_model::certificate::MAX_PROOF_BYTES;
use steinerpack_model::{Certified, Explanation, Instance, Outcome, Summary};

/// The explanation that an outcome has been stored with, or else a fresh one. Without a
/// certificate that has only the fullest resources.
pub fn explain(instance: &Instance, outcome: &Outcome) -> Explanation {
    let Outcome { summary, routing, evidence } = outcome;
    if let Some(stored) = &evidence.explanation {
        return stored.clone();
    }
    let fullest =
        routing.as_ref().map(|routing| fullest::find(instance, routing, &evidence.prices));
    let certificate = evidence.certificate.as_ref();
    Explanation {
        bottleneck: certificate.and_then(|proofs| bottleneck::find(instance, outcome, proofs)),
        fullest: fullest.unwrap_or_default(),
        certified: certificate
            .and_then(|proofs| certified(summary, ProvenBounds::new(instance, summary, proofs))),
    }
}

fn certified(summary: &Summary, proven: ProvenBounds) -> Option<Certified> {
    let sentence = format!(
        "Not all of the proof was kept, as happens past {} MiB or when a run is cut off: {}.",
        MAX_PROOF_BYTES >> 20,
        proven.shortfall(summary)?,
    );
    let (congestion, wirelength) = proven.bounds();
    Some(Certified { congestion, wirelength, sentence })
}
