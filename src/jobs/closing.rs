//! What backs a job's last result: its certificate and its explanation.
//!
//! Bounds are stored as they come, but a certificate exists only once the solver has returned. A
//! worker that dies thus leaves bounds without a certificate, and the result has to say so.

use serde::{Deserialize, Serialize};

use crate::model::{Certified, Cost, Explanation, Instance, Outcome, Status, Summary};
use crate::{check, format};

/// The bounds that a job's stored certificate proves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Proven {
    congestion: Option<i64>,
    wirelength: Option<Cost>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    score: Option<Cost>,
}

impl Proven {
    fn all_of(summary: &Summary) -> Self {
        let score = summary.score.and_then(|score| score.bound);
        Self { congestion: summary.congestion.bound, wirelength: summary.wirelength.bound, score }
    }
}

pub struct Closing {
    pub certificate: Vec<u8>,
    pub proven: Proven,
    pub explanation: Explanation,
}

impl Closing {
    /// `outcome` has the summary, routing and certificate of all attempts together. Blocks.
    pub fn of(instance: &Instance, mut outcome: Outcome) -> Self {
        let certificate = outcome.evidence.certificate.get_or_insert_default();
        let certificate =
            check::write_certificate(&instance.as_certified(&outcome.summary), certificate);
        outcome.evidence.explanation = None;
        let explanation = format::explain(instance, &outcome);
        let proven = match &explanation.certified {
            Some(less) => Proven {
                congestion: less.congestion,
                wirelength: less.wirelength,
                score: less.score,
            },
            None => Proven::all_of(&outcome.summary),
        };
        Self { certificate, proven, explanation }
    }
}

/// The explanation of a result that was stored after the last [`Closing`], or without any.
pub fn unexplained(summary: &Summary, proven: Proven) -> Explanation {
    let falls_short = proven != Proven::all_of(summary) || summary.status == Status::Infeasible;
    let certified = falls_short.then(|| Certified {
        congestion: proven.congestion,
        wirelength: proven.wirelength,
        score: proven.score,
        sentence: "The attempt that reached this result stored no certificate for it.".into(),
    });
    Explanation { certified, ..Explanation::default() }
}
