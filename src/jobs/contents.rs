//! A job with its files, and the way from those back to the model. All of it blocks.

use super::Job;
use super::job::JobResult;
use super::trees::{self, Trees};
use crate::format::{self, FormatError, OutputFormat};
use crate::model::{Explanation, Instance, Outcome, Routing};

/// A job and its files, as of one moment.
pub struct Contents {
    pub job: Job,
    pub(super) instance: Vec<u8>,
    pub(super) routing: Option<Vec<u8>>,
    pub(super) warm_start: Option<Vec<u8>>,
}

/// Stored data that does not read back: a fault of ours, since it was checked on the way in.
#[derive(Debug, thiserror::Error)]
pub enum Unreadable {
    #[error("the stored instance or result cannot be read: {0}")]
    Format(#[from] FormatError),
    #[error("the stored routing does not fit its instance")]
    Routing,
    #[error("the routing cannot be stored: {0}")]
    Encoding(#[from] postcard::Error),
}

impl Contents {
    pub fn has_routing(&self) -> bool {
        self.routing.is_some()
    }

    /// The instance and the best result so far, if there is one.
    pub fn outcome(self) -> Result<Option<(Instance, Outcome)>, Unreadable> {
        let Some(JobResult { summary, explanation }) = self.job.result.clone() else {
            return Ok(None);
        };
        let (instance, routing) = self.read(self.routing.as_deref())?;
        let mut outcome = Outcome { summary, routing, evidence: Default::default() };
        // Only the solver's last word is stored with its fullest resources.
        let fullest = if explanation.fullest.is_empty() {
            format::explain(&instance, &outcome).fullest
        } else {
            explanation.fullest
        };
        outcome.evidence.explanation = Some(Explanation { fullest, ..explanation });
        Ok(Some((instance, outcome)))
    }

    /// The instance, and the routing that an attempt starts from.
    pub(super) fn start(self) -> Result<(Instance, Option<Routing>), Unreadable> {
        self.read(self.routing.as_deref().or(self.warm_start.as_deref()))
    }

    /// This job's routing as a stored warm start for `instance`, which was read from `bytes`.
    pub fn carry_over(self, instance: &Instance, bytes: &[u8]) -> Result<Vec<u8>, Unreadable> {
        if self.instance == bytes {
            return self.routing.ok_or(Unreadable::Routing);
        }
        // The JSON result names nets and vertices, which is what two instances have in common.
        let (source, outcome) = self.outcome()?.ok_or(Unreadable::Routing)?;
        let result = format::write_outcome(&source, &outcome, OutputFormat::Json)?;
        Ok(Trees::copy(&format::read_warm_start(instance, &result)?).encode(instance.graph())?)
    }

    fn read(&self, routing: Option<&[u8]>) -> Result<(Instance, Option<Routing>), Unreadable> {
        let (instance, _) = format::read_instance(&self.instance, Some(self.job.options.format))?;
        let routing =
            routing.map(|bytes| trees::decode(&instance, bytes).ok_or(Unreadable::Routing));
        let routing = routing.transpose()?;
        Ok((instance, routing))
    }
}
