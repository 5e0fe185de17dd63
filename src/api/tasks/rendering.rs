//! Writes a job's result in a format.

use std::io;

use axum::http::StatusCode;
use serde::{Deserialize, Serialize};

use super::Server;
use crate::api::Problem;
use crate::format::{self, FormatError, OutputFormat};
use crate::helpers::Files;
use crate::jobs::{Contents, JobHead};
use crate::model::{Instance, Outcome};

/// The name of the answer's file.
pub const RESULT: &str = "result";

#[derive(Serialize, Deserialize)]
pub struct Rendering {
    pub job: JobHead,
    pub format: OutputFormat,
}

impl Rendering {
    pub(super) fn run(self, mut files: Files, server: &mut Server<'_>) -> Result<(), Problem> {
        let (instance, outcome) = outcome(Contents::new(self.job, &mut files))?;
        server
            .send(RESULT, |sink| format::write_outcome_to(&instance, &outcome, self.format, sink))
            .map_err(unwritable)
    }
}

pub fn outcome(contents: Contents) -> Result<(Instance, Outcome), Problem> {
    let JobHead { id, has_ended, .. } = contents.job;
    let why = if has_ended { "ended without a result" } else { "has no result yet" };
    let outcome = contents.outcome().map_err(Problem::internal)?;
    outcome.ok_or_else(|| Problem::new(StatusCode::CONFLICT, format_args!("job {id} {why}")))
}

fn unwritable(error: io::Error) -> Problem {
    let error = error.downcast::<FormatError>();
    error.map_or_else(Problem::internal, |error| Problem::from(error).in_field("format"))
}
