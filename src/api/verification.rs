//! The route that checks a result and its certificate, a few at a time.

use std::time::Duration;

use axum::Json;
use axum::extract::{Request, State};
use serde_json::value::RawValue;
use tokio::time::timeout;

use super::parameters::design_options;
use super::request::Query;
use super::tasks::{BODY, RequestTask, Verification};
use super::{Problem, Shared, body};
use crate::helpers::{Files, Purpose};
use crate::jobs::{FileKind, Owner};

/// How long a check waits for its turn.
const TURN_WAIT: Duration = Duration::from_secs(5);
const JOB_FILES: [FileKind; 3] = [FileKind::Instance, FileKind::Routing, FileKind::Certificate];

/// A client that hangs up drops this request, and so ends its helper.
pub async fn verify(
    State(service): State<Shared>,
    owner: Owner,
    mut query: Query,
    request: Request,
) -> Result<Json<Box<RawValue>>, Problem> {
    let (job, format) = (query.take("job", "a job's id")?, query.choice("format")?);
    let objective = query.choice("objective")?;
    let time_limit = query.seconds("time_limit")?;
    let design = design_options(&mut query)?;
    query.finish()?;
    let longest = Duration::from_secs(service.limits.max_check_time.into());
    let time_limit = time_limit.map_or(longest, |asked| asked.min(longest));

    let body = body::receive(&service, &owner, request).await?;
    let mut size = body.bytes.size();
    if let Some(id) = job {
        size += service.inventory(&owner, id).await?.ok_or_else(|| Problem::no_job(id))?.bytes;
    }
    // A user's checks wait for each other first, so that another user's is the next in line.
    let turn = || async {
        let both = async {
            let own = service.slots.checks_of(&owner).acquire_owned().await;
            (own, service.slots.checks.acquire().await)
        };
        let busy = |_| Problem::busy("other checks are running (--max-checks)");
        timeout(TURN_WAIT, both).await.map_err(busy)
    };

    let (envelope, limits) = (body.envelope.clone(), service.limits.of_files());
    let task = Verification { envelope, limits, format, design, objective, time_limit, job: None };
    let prepare = || async {
        let (job, files) = match job {
            Some(id) => {
                let job = service.store.job_with_files(id, &JOB_FILES).await?;
                job.map(|(job, files)| (Some(job.into()), files))
                    .ok_or_else(|| Problem::no_job(id))?
            }
            None => (None, Files::default()),
        };
        let task = RequestTask::Verify(Verification { job, ..task.clone() });
        Ok((task, files.with(BODY, Some(body.bytes.clone()))))
    };
    Ok(Json(
        service.offload_in_turn(&owner, (Purpose::Restartable, size), turn, prepare).await?.body,
    ))
}
