//! Checking a result and its certificate: few at a time, each on one thread and against a deadline.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use axum::Json;
use axum::extract::{Request, State};
use tokio::task::spawn_blocking;
use tokio::time::timeout;

use super::parameters::design_options;
use super::request::Query;
use super::upload::Upload;
use super::{Problem, Service, Shared, results};
use crate::check::{Check, Verdict};
use crate::format::{self, DesignOptions, InputFormat, OutputFormat, Reading};
use crate::jobs::{Contents, FileKind, JobId, releasing};
use crate::model::{Instance, Objective, Outcome, Stop};

/// How long a check waits for its turn.
const TURN_WAIT: Duration = Duration::from_secs(5);

struct Files {
    instance: Option<Vec<u8>>,
    format: Option<InputFormat>,
    design: DesignOptions,
    result: Option<Vec<u8>>,
    certificate: Option<Vec<u8>>,
    /// In place of the instance and the result, if both are a job's own.
    job: Option<Contents>,
}

/// Stops the check when the client hangs up, which drops its request.
struct CancelOnDrop(Arc<AtomicBool>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

pub async fn verify(
    State(service): State<Shared>,
    mut query: Query,
    request: Request,
) -> Result<Json<Verdict>, Problem> {
    let (job, format) = (query.take("job", "a job's id")?, query.choice("format")?);
    let objective = query.choice("objective")?;
    let time_limit = query.seconds("time_limit")?;
    let design = design_options(&mut query)?;
    query.finish()?;
    let longest = Duration::from_secs(service.limits.max_check_time.into());
    let time_limit = time_limit.map_or(longest, |asked| asked.min(longest));

    let (mut upload, room) = Upload::receive(&service, request).await?;
    let (result, certificate) = (upload.take("result")?, upload.take("certificate")?);
    let turn = timeout(TURN_WAIT, service.slots.checks.clone().acquire_owned()).await;
    let turn = turn.map_err(|_| Problem::busy("other checks are running (--max-checks)"))?;
    let instance = service.offload(|| upload.into_instance()).await?;
    let mut files = Files { instance, format, design, result, certificate, job: None };
    if let Some(job) = job {
        files.complete_from(&service, job).await?;
    }

    let (limits, cancel) = (service.limits.of_files(), Arc::new(AtomicBool::new(false)));
    let _cancel = CancelOnDrop(cancel.clone());
    let checking = spawn_blocking(move || {
        let (deadline, _held) = (Some(Instant::now() + time_limit), (turn, room));
        let stop = Stop { deadline, cancel: Some(&cancel), ..Stop::default() };
        releasing(|| files.check(&limits, objective, stop))
    });
    checking.await.map_err(Problem::internal)?.map(Json)
}

impl Files {
    /// Takes what was not sent from a job. Its certificate goes only with its own result.
    async fn complete_from(&mut self, service: &Service, id: JobId) -> Result<(), Problem> {
        let store = &service.store;
        let job = store.job(id).await?.ok_or_else(|| Problem::no_job(id))?;
        if self.result.is_none() {
            let (contents, room) = service.load(id).await?.ok_or_else(|| Problem::no_job(id))?;
            if self.certificate.is_none() && job.state.is_final() {
                self.certificate = store.file(id, FileKind::Certificate).await?;
            }
            if self.instance.is_none() && self.design == DesignOptions::default() {
                self.job = Some(contents);
                return Ok(());
            }
            // Another instance has only names in common with the job's, and JSON has those.
            let write = move || {
                let (_room, mut json) = (room, Vec::new());
                results::write(contents, OutputFormat::Json, &mut json).map(|()| json)
            };
            self.result = Some(service.offload(write).await?);
        }
        if self.instance.is_none() {
            self.instance = store.file(id, FileKind::Instance).await?;
            self.format = Some(job.options.format);
            if self.design == DesignOptions::default() {
                self.design = job.options.design.unwrap_or_default();
            }
        }
        Ok(())
    }

    fn check(
        mut self,
        limits: &format::Limits,
        objective: Option<Objective>,
        stop: Stop<'_>,
    ) -> Result<Verdict, Problem> {
        let certificate = self.certificate.take();
        let (instance, reading) = self.read(limits)?;
        let check = Check { instance: &instance, objective, stop, threads: 1 };
        let verdict = format::judge(&check, reading, certificate.as_deref(), limits);
        verdict.map_err(|error| Problem::from(error).in_part("certificate"))
    }

    /// The files are gone before the check begins.
    fn read(self, limits: &format::Limits) -> Result<(Instance, Reading), Problem> {
        if let Some(contents) = self.job {
            let (instance, Outcome { summary, routing, .. }) = results::outcome(contents)?;
            // As in the result's file, where no trees mean no routing.
            let routing = routing.filter(|routing| !routing.trees.is_empty());
            return Ok((instance, Reading { summary: Some(summary), routing, mismatch: None }));
        }

        let missing = |part| {
            let detail = format!("there is no {part}; send it as a part of a form, or name a job");
            Problem::unprocessable(detail).in_field(part)
        };
        let result = self.result.ok_or_else(|| missing("result"))?;
        let bytes = self.instance.ok_or_else(|| missing("instance"))?;
        let (instance, _) = format::read_instance_with(&bytes, self.format, &self.design, limits)
            .map_err(|error| Problem::from(error).in_part("instance"))?;
        drop(bytes);
        let reading = format::read_result_within(&instance, &result, limits)
            .map_err(|error| Problem::from(error).in_part("result"))?;
        Ok((instance, reading))
    }
}
