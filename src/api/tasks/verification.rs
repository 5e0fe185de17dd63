//! Checks a result and its certificate, on one thread and against a deadline.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::upload::{Envelope, Upload};
use super::{Server, rendering};
use crate::api::Problem;
use crate::check::{Check, Verdict};
use crate::format::{self, DesignOptions, InputFormat, Limits, OutputFormat, Reading};
use crate::helpers::Files;
use crate::jobs::{Contents, JobHead};
use crate::model::{Instance, Objective, Outcome, Stop};

#[derive(Clone, Serialize, Deserialize)]
pub struct Verification {
    pub envelope: Envelope,
    pub limits: Limits,
    pub format: Option<InputFormat>,
    pub design: DesignOptions,
    pub objective: Option<Objective>,
    pub time_limit: Duration,
    /// It stands in for what was not sent.
    pub job: Option<JobHead>,
}

impl Verification {
    pub(super) fn run(
        mut self,
        mut files: Files,
        server: &mut Server<'_>,
    ) -> Result<Verdict, Problem> {
        let mut upload = Upload::open(&self.envelope, &mut files, server)?;
        let (result, mut certificate) = (upload.take("result")?, upload.take("certificate")?);
        let instance = upload.into_instance()?;
        let mut unpacked = files.size();
        for (part, file) in
            [("instance", &instance), ("result", &result), ("certificate", &certificate)]
        {
            let size = format::unpacked_size(file.as_deref().unwrap_or_default(), &self.limits);
            unpacked += size.map_err(|error| Problem::from(error).in_part(part))?;
        }
        server.await_room(unpacked)?;

        let stop = Stop { deadline: Some(Instant::now() + self.time_limit), ..Stop::default() };
        let mut job = self.job.take().map(|job| Contents::new(job, &mut files));
        if let Some(job) = &mut job {
            // A job's certificate goes only with its own result, and its last.
            let own = job.certificate.take().filter(|_| result.is_none() && job.job.has_ended);
            certificate = certificate.or(own);
        }
        let (instance, reading) = self.read(instance, result, job)?;
        let check = Check { instance: &instance, objective: self.objective, stop, threads: 1 };
        let verdict = format::judge(&check, reading, certificate.as_deref(), &self.limits);
        verdict.map_err(|error| Problem::from(error).in_part("certificate"))
    }

    /// The files are gone before the check begins.
    fn read(
        &mut self,
        mut instance: Option<Vec<u8>>,
        mut result: Option<Vec<u8>>,
        job: Option<Contents>,
    ) -> Result<(Instance, Reading), Problem> {
        if let Some(job) = job {
            let has_own_design = self.design == DesignOptions::default();
            if instance.is_none() && result.is_none() && has_own_design {
                let (instance, Outcome { summary, routing, .. }) = rendering::outcome(job)?;
                // As in the result's file, where no trees mean no routing.
                let routing = routing.filter(|routing| !routing.trees.is_empty());
                return Ok((
                    instance,
                    Reading { summary: Some(summary), routing, ..Reading::default() },
                ));
            }
            if instance.is_none() {
                (instance, self.format) =
                    (Some(job.instance.clone()), Some(job.job.options.format));
                if has_own_design {
                    self.design = job.job.options.design.clone().unwrap_or_default();
                }
            }
            // Another instance has only names in common with the job's, and JSON has those.
            if result.is_none() {
                let (own, outcome) = rendering::outcome(job)?;
                result = Some(format::write_outcome(&own, &outcome, OutputFormat::Json)?);
            }
        }

        let missing = |part| {
            let detail = format!("there is no {part}; send it as a part of a form, or name a job");
            Problem::unprocessable(detail).in_field(part)
        };
        let result = result.ok_or_else(|| missing("result"))?;
        let bytes = instance.ok_or_else(|| missing("instance"))?;
        let (instance, _) =
            format::read_instance_with(&bytes, self.format, &self.design, &self.limits)
                .map_err(|error| Problem::from(error).in_part("instance"))?;
        drop(bytes);
        let reading = format::read_result_within(&instance, &result, &self.limits)
            .map_err(|error| Problem::from(error).in_part("result"))?;
        Ok((instance, reading))
    }
}
