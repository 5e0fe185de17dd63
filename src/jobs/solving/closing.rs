//! What backs a job's result: its certificate and its explanation.
//!
//! While a job runs, a bound is stored only together with its proof. The solver's final report may claim
//! more, if a proof was too large to keep, and the result then has to say so.

use serde::{Deserialize, Serialize};

use crate::check::ProvenBounds;
use crate::model::certificate::Certificate;
use crate::model::{Certified, Cost, Explanation, Instance, Outcome, Status, Summary};
use crate::{check, format};

/// The bounds that a job's stored certificate proves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Proven {
    congestion: Option<i64>,
    wirelength: Option<Cost>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    score: Option<Cost>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    infeasible: bool,
}

impl Proven {
    fn all_of(summary: &Summary) -> Self {
        let score = summary.score.and_then(|score| score.bound);
        let (congestion, wirelength) = (summary.congestion.bound, summary.wirelength.bound);
        Self { congestion, wirelength, score, infeasible: summary.status == Status::Infeasible }
    }

    pub(super) fn of(instance: &Instance, summary: &Summary, certificate: &Certificate) -> Self {
        Self::all_of(&proven_part(instance, summary, certificate))
    }
}

/// A summary with no higher bounds than a certificate proves.
pub fn proven_part(instance: &Instance, summary: &Summary, certificate: &Certificate) -> Summary {
    let (proven, mut part) = (ProvenBounds::new(instance, summary, certificate), summary.clone());
    if proven.shortfall(summary).is_none() {
        return part;
    }
    part.congestion.bound = part.congestion.bound.min(proven.congestion);
    if part.wirelength.bound > Some(proven.wirelength) && !proven.infeasible {
        part.wirelength.bound = proven.bounds().1;
    }
    if let Some(score) = &mut part.score {
        score.bound = score.bound.min(proven.score);
    }
    part.status = part.implied_status(summary.status == Status::Infeasible && proven.infeasible);
    part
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
                infeasible: false,
            },
            None => Proven::all_of(&outcome.summary),
        };
        Self { certificate, proven, explanation }
    }
}

/// The explanation of a result that was stored after the last [`Closing`], or without any.
pub fn unexplained(summary: &Summary, proven: Proven) -> Explanation {
    let falls_short = proven != Proven::all_of(summary);
    let certified = falls_short.then(|| Certified {
        congestion: proven.congestion,
        wirelength: proven.wirelength,
        score: proven.score,
        sentence: "The attempt that reached this result stored no certificate for it.".into(),
    });
    Explanation { certified, ..Explanation::default() }
}
