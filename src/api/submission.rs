//! Submitting an instance, and the dry run of that.

use axum::Json;
use axum::extract::{Request, State};
use axum::http::header::LOCATION;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};

use super::body::{self, Received, declared_length};
use super::parameters::Parameters;
use super::request::{Query, is_name};
use super::tasks::{BODY, Examination, Examined, RequestTask};
use super::{Problem, Service, Shared};
use crate::helpers::{FREE_BYTES, Files, Message, Purpose};
use crate::jobs::{FileKind, Idempotency, Job, JobId, NewJob, Owner};

const IDEMPOTENCY_KEY: &str = "Idempotency-Key";
/// Above this size, it pays to ask whether the queue has room before the body is read.
const LARGE_BODY: u64 = 64 << 10;

/// What a submission is read for.
enum Aim {
    Job,
    /// Only its fingerprint: the source of its warm start may be gone by now.
    Repeat,
    Validation,
}

pub async fn submit(
    State(service): State<Shared>,
    owner: Owner,
    query: Query,
    request: Request,
) -> Result<Response, Problem> {
    let (store, key) = (&service.store, idempotency_key(request.headers())?);
    let first = async || match &key {
        Some(key) => store.job_with_key(&owner, key).await,
        None => Ok(None),
    };
    let earlier = first().await?;
    let is_large = declared_length(request.headers()).is_none_or(|length| length > LARGE_BODY);
    if earlier.is_none() && is_large {
        check_queue(&service, &owner).await?;
    }

    let canonical = key.as_ref().map(|_| query.canonical());
    let parameters = Parameters::read(&service, query)?;
    let body = body::receive(&service, &owner, request).await?;
    let aim = if earlier.is_some() { Aim::Repeat } else { Aim::Job };
    let Message { body: Examined { fingerprint, findings }, mut files } =
        examine(&service, &owner, (&parameters, &body), canonical, aim).await?;
    let Some(findings) = findings else {
        return repeat(&service, earlier, fingerprint).await;
    };

    let instance = files.take(FileKind::Instance.name()).unwrap_or(body.bytes);
    let new = NewJob {
        owner: owner.clone(),
        label: parameters.label,
        priority: parameters.priority,
        options: findings.options,
        files: files.with(FileKind::Instance.name(), Some(instance)),
        memory: findings.memory,
        webhook: parameters.webhook,
        idempotency: (key.clone().zip(fingerprint.clone()))
            .map(|(key, fingerprint)| Idempotency { key, fingerprint }),
    };
    if let Some(job) = store.submit(new, service.limits.of_queue(&owner)).await? {
        return Ok(accepted(&service, job).await);
    }
    let earlier = first().await?;
    if earlier.is_none() {
        check_queue(&service, &owner).await?;
    }
    repeat(&service, earlier, fingerprint).await
}

pub async fn validate(
    State(service): State<Shared>,
    owner: Owner,
    query: Query,
    request: Request,
) -> Result<Response, Problem> {
    let parameters = Parameters::read(&service, query)?;
    let body = body::receive(&service, &owner, request).await?;
    let examined = examine(&service, &owner, (&parameters, &body), None, Aim::Validation).await?;
    Ok(Json(examined.body.findings.map(|findings| findings.description)).into_response())
}

async fn examine(
    service: &Service,
    owner: &Owner,
    (parameters, body): (&Parameters, &Received),
    query: Option<String>,
    aim: Aim,
) -> Result<Message<Examined>, Problem> {
    let task = Examination {
        envelope: body.envelope.clone(),
        limits: service.limits.of_files(),
        asked: parameters.asked.clone(),
        design: parameters.design.clone(),
        format: parameters.format,
        source: None,
        query,
        is_repeat: matches!(aim, Aim::Repeat),
        makes_job: matches!(aim, Aim::Job),
    };
    let (source, mut size) = (parameters.warm_start.filter(|_| !task.is_repeat), body.bytes.size());
    if let Some(id) = source {
        let inventory = service.inventory(owner, id).await?;
        size += inventory.ok_or_else(|| no_source(id))?.bytes;
    }
    let prepare = || async {
        let (source, files) = match source {
            Some(id) => {
                let job =
                    service.store.job_with_files(id, &[FileKind::Instance, FileKind::Routing]);
                let (job, files) = job.await?.ok_or_else(|| no_source(id))?;
                (Some(job.into()), files)
            }
            None => (None, Files::default()),
        };
        let task = RequestTask::Examine(Examination { source, ..task.clone() });
        Ok((task, files.with(BODY, Some(body.bytes.clone()))))
    };
    let examined: Message<Examined> =
        service.offload(owner, (Purpose::Request, size), prepare).await?;
    if let Some(findings) = &examined.body.findings {
        check_memory(service, findings.memory).await?;
    }
    Ok(examined)
}

fn no_source(id: JobId) -> Problem {
    Problem::unprocessable(format_args!("there is no job {id} to start from"))
        .in_field("warm_start")
}

/// A job must fit one of the workers that are there. While there are none, this server stands for them.
async fn check_memory(service: &Service, bytes: u64) -> Result<(), Problem> {
    if bytes <= FREE_BYTES {
        return Ok(());
    }
    let workers = service.store.live_workers().await?;
    let largest = workers.iter().map(|worker| worker.memory_limit).max();
    match largest.unwrap_or(service.helpers.budget.capacity()) {
        limit if bytes > limit => {
            Err(Problem::too_much_memory("solving this instance", bytes, limit))
        }
        _ => Ok(()),
    }
}

async fn check_queue(service: &Service, owner: &Owner) -> Result<(), Problem> {
    let ([all, own], limits) = (service.store.queued(owner).await?, service.limits.of_queue(owner));
    if all >= limits.all {
        return Err(Problem::busy(format_args!("{} jobs are waiting (--max-queued)", limits.all)));
    }
    if own >= limits.own {
        let why = format!("{} of your jobs are waiting (--max-queued-per-user)", limits.own);
        return Err(Problem::busy(why));
    }
    Ok(())
}

fn idempotency_key(headers: &HeaderMap) -> Result<Option<String>, Problem> {
    let Some(value) = headers.get(IDEMPOTENCY_KEY) else { return Ok(None) };
    let key = value.to_str().ok().filter(|key| is_name(key)).map(|key| Some(key.to_owned()));
    key.ok_or_else(|| Problem::expected(IDEMPOTENCY_KEY, "1 to 255 printable ASCII characters"))
}

async fn accepted(service: &Service, mut job: Job) -> Response {
    // The job is stored, so the answer must not be an error.
    let _ = service.store.number_queued(std::slice::from_mut(&mut job)).await;
    (StatusCode::ACCEPTED, [(LOCATION, format!("/v1/jobs/{}", job.id))], Json(job)).into_response()
}

/// The answer to a request that has made no job: the one that its key has made before.
async fn repeat(
    service: &Service,
    earlier: Option<Job>,
    fingerprint: Option<String>,
) -> Result<Response, Problem> {
    let job = earlier.ok_or_else(|| Problem::busy("the queue was full (--max-queued)"))?;
    if job.fingerprint != fingerprint {
        let detail = format!("this key made job {} from another request", job.id);
        return Err(Problem::new(StatusCode::CONFLICT, detail).in_field(IDEMPOTENCY_KEY));
    }
    Ok(([("idempotency-replayed", "true")], accepted(service, job).await).into_response())
}
