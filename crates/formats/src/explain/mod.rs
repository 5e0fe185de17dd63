//! Says why a result is what it is: where the nets do not fit, and what is fullest.
//!
//! Nothing here is a proof. It reads the certificate, which is.

mod bottleneck;
mod contest;
mod fullest;
pub mod layers;
mod separators;

use steinerpack_check::ProvenBounds;
use steinerpack_model::certificate::MAX_PROOF_BYTES;
use steinerpack_model::{Certified, Explanation, Instance, Outcome, Status, Summary};

/// The explanation that an outcome has been stored with, or else a fresh one. Without a
/// certificate that has only the fullest resources.
pub fn explain(instance: &Instance, outcome: &Outcome) -> Explanation {
    let Outcome { summary, routing, evidence } = outcome;
    if let Some(stored) = &evidence.explanation {
        return stored.clone();
    }
    // Limits on paths play no part here, and lifting them would copy every net.
    let with_limits = &Summary { stretch_lifted: false, ..summary.clone() };
    let certified_on = match summary.status {
        Status::Infeasible => instance.as_certified(summary),
        _ => instance.as_certified(with_limits),
    };
    let routed = instance.as_routed(with_limits);
    let (routing, claims) = (routing.as_ref(), &summary.certified_claims());
    // A search for room has the prices of its failed adjustment, which say nothing of the routing.
    let prices = if summary.room.is_some() { &[][..] } else { &evidence.prices };
    let certificate = evidence.certificate.as_ref();
    Explanation {
        bottleneck: certificate
            .and_then(|proofs| bottleneck::find(&certified_on, (outcome, claims), proofs)),
        fullest: routing.map(|routing| fullest::find(&routed, routing, prices)).unwrap_or_default(),
        certified: certificate
            .and_then(|proofs| certified(claims, ProvenBounds::new(&certified_on, claims, proofs))),
        design: routed.design().map(|design| layers::find(&routed, design, routing)),
    }
}

fn certified(summary: &Summary, proven: ProvenBounds) -> Option<Certified> {
    let sentence = format!(
        "Not all of the proof was kept, as happens past {} MiB or when a run is cut off: {}.",
        MAX_PROOF_BYTES >> 20,
        proven.shortfall(summary)?,
    );
    let (congestion, wirelength) = proven.bounds();
    Some(Certified { congestion, wirelength, score: proven.score, sentence })
}
