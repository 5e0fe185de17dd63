//! A job with its files, as a helper has it, and the way from those back to the model. All of it blocks.

use serde::{Deserialize, Serialize};

use super::{FileKind, Job, JobId, JobOptions, trees};
use crate::format::{self, FormatError, Limits, OutputFormat};
use crate::helpers::Files;
use crate::model::{Explanation, Instance, Outcome, Routing, Summary};

/// What a helper is told of a job.
#[derive(Clone, Serialize, Deserialize)]
pub struct JobHead {
    pub id: JobId,
    pub has_ended: bool,
    pub options: JobOptions,
    pub(super) result: Option<(Summary, Explanation)>,
}

impl From<Job> for JobHead {
    fn from(Job { id, state, options, result, .. }: Job) -> Self {
        let result = result.map(|result| (result.summary, result.explanation));
        Self { id, has_ended: state.is_final(), options, result }
    }
}

/// A job and its files, as of one moment.
pub struct Contents {
    pub job: JobHead,
    pub instance: Vec<u8>,
    routing: Option<Vec<u8>>,
    warm_start: Option<Vec<u8>>,
    pub certificate: Option<Vec<u8>>,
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
    pub fn new(job: JobHead, files: &mut Files) -> Self {
        let mut file = |kind: FileKind| files.take_bytes(kind.name());
        Self {
            job,
            instance: file(FileKind::Instance).unwrap_or_default(),
            routing: file(FileKind::Routing),
            warm_start: file(FileKind::WarmStart),
            certificate: file(FileKind::Certificate),
        }
    }

    pub fn has_routing(&self) -> bool {
        self.routing.is_some()
    }

    /// The instance and the best result so far, if there is one.
    pub fn outcome(mut self) -> Result<Option<(Instance, Outcome)>, Unreadable> {
        let Some((summary, explanation)) = self.job.result.take() else {
            return Ok(None);
        };
        let trees = self.routing.take();
        let (instance, routing) = self.read(trees)?;
        let mut outcome = Outcome { summary, routing, evidence: Default::default() };
        // Only the solver's final report is stored with what its routing shows.
        let (fullest, design) = if explanation.fullest.is_empty() {
            let fresh = format::explain(&instance, &outcome);
            (fresh.fullest, fresh.design)
        } else {
            (explanation.fullest, explanation.design)
        };
        outcome.evidence.explanation = Some(Explanation { fullest, design, ..explanation });
        Ok(Some((instance, outcome)))
    }

    /// The instance, and the routing that an attempt starts from.
    pub(super) fn start(mut self) -> Result<(Instance, Option<Routing>), Unreadable> {
        let is_lifted = self.job.result.as_ref().is_some_and(|(stored, _)| stored.stretch_lifted);
        let trees = self.routing.take().or(self.warm_start.take());
        let (instance, routing) = self.read(trees)?;
        // Bounds that count on a design's default `max_stretch` would not hold for the stored routing.
        if is_lifted {
            return Ok((instance.with_stretch_lifted().into_owned(), routing));
        }
        Ok((instance, routing))
    }

    /// This job's routing as a stored warm start for `instance`, which was read from `bytes`, and
    /// whether a design has changed since.
    pub fn carry_over(
        self,
        instance: &Instance,
        bytes: &[u8],
    ) -> Result<(Vec<u8>, bool), Unreadable> {
        if self.instance == bytes && instance.design().is_none() {
            return Ok((self.routing.ok_or(Unreadable::Routing)?, false));
        }
        // The JSON result names nets and vertices, which is what two instances have in common. Two
        // designs have their coordinates in common, even if their gcells differ.
        let (source, outcome) = self.outcome()?.ok_or(Unreadable::Routing)?;
        let regrids = source.design().zip(instance.design()).is_some_and(|(old, new)| {
            old.gcells != new.gcells
                && old.layers.len() <= new.layers.len()
                && old.layers.iter().zip(&new.layers).all(|(old, new)| old.name == new.name)
        });
        let result = format::write_outcome(
            &source,
            &outcome,
            if regrids { OutputFormat::Guide } else { OutputFormat::Json },
        )?;
        drop((source, outcome));
        let start = format::read_warm_start(instance, &result, &Limits::default())?;
        drop(result);
        Ok((trees::encode(instance.graph(), &start.routing)?, start.has_changed))
    }

    /// Lets go of each file once it is read.
    fn read(self, trees: Option<Vec<u8>>) -> Result<(Instance, Option<Routing>), Unreadable> {
        let JobOptions { format, design, .. } = self.job.options;
        let design = design.unwrap_or_default();
        let (instance, _) =
            format::read_instance_with(&self.instance, Some(format), &design, &Limits::default())?;
        drop(self.instance);
        let routing =
            trees.map(|bytes| trees::decode(&instance, &bytes).ok_or(Unreadable::Routing));
        let routing = routing.transpose()?;
        Ok((instance, routing))
    }
}
