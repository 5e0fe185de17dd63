//! Submitting an instance, and the dry run of that.

use axum::Json;
use axum::extract::{Request, State};
use axum::http::header::LOCATION;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::body::{Room, declared_length};
use super::parameters::Parameters;
use super::request::{Query, is_name};
use super::upload::Upload;
use super::{Problem, Service, Shared};
use crate::format::{self, InputFormat};
use crate::jobs::{Contents, Idempotency, Job, JobId, JobOptions, NewJob, encode_trees};
use crate::model::{Instance, Objective};

const IDEMPOTENCY_KEY: &str = "Idempotency-Key";
/// Above this size, it pays to ask whether the queue has room before the body is read.
const LARGE_BODY: u64 = 64 << 10;

pub async fn submit(
    State(service): State<Shared>,
    query: Query,
    request: Request,
) -> Result<Response, Problem> {
    let (store, max_queued) = (&service.store, service.limits.max_queued);
    let queue_full = || Problem::busy(format_args!("{max_queued} jobs are waiting (--max-queued)"));
    let key = idempotency_key(request.headers())?;
    let first = async || match &key {
        Some(key) => store.job_with_key(key).await,
        None => Ok(None),
    };
    let earlier = first().await?;
    let is_large = declared_length(request.headers()).is_none_or(|length| length > LARGE_BODY);
    if earlier.is_none() && is_large && store.has_queued(max_queued).await? {
        return Err(queue_full());
    }
    let submission = Submission::receive(&service, query, request, key.clone()).await?;
    let idempotency = submission.idempotency.clone();
    // A repeat is not checked again: the source of its warm start may be gone by now.
    if let Some(job) = earlier {
        return repeat(job, idempotency);
    }
    let (new, _, _room) = submission.check(&service).await?;
    match store.submit(new, max_queued).await? {
        Some(job) => Ok(accepted(job).into_response()),
        None => repeat(first().await?.ok_or_else(queue_full)?, idempotency),
    }
}

pub async fn validate(
    State(service): State<Shared>,
    query: Query,
    request: Request,
) -> Result<Json<Description>, Problem> {
    let submission = Submission::receive(&service, query, request, None).await?;
    submission.check(&service).await.map(|(_, description, _)| Json(description))
}

fn idempotency_key(headers: &HeaderMap) -> Result<Option<String>, Problem> {
    let Some(value) = headers.get(IDEMPOTENCY_KEY) else { return Ok(None) };
    let key = value.to_str().ok().filter(|key| is_name(key)).map(|key| Some(key.to_owned()));
    key.ok_or_else(|| Problem::expected(IDEMPOTENCY_KEY, "1 to 255 printable ASCII characters"))
}

fn accepted(job: Job) -> impl IntoResponse {
    (StatusCode::ACCEPTED, [(LOCATION, format!("/v1/jobs/{}", job.id))], Json(job))
}

/// The answer to a request whose key already has a job.
fn repeat(job: Job, idempotency: Option<Idempotency>) -> Result<Response, Problem> {
    if job.fingerprint != idempotency.map(|it| it.fingerprint) {
        let detail = format!("this key made job {} from another request", job.id);
        return Err(Problem::new(StatusCode::CONFLICT, detail).in_field(IDEMPOTENCY_KEY));
    }
    Ok(([("idempotency-replayed", "true")], accepted(job)).into_response())
}

/// A request that has arrived whole, with sound options.
struct Submission {
    parameters: Parameters,
    instance: Vec<u8>,
    /// A result to start from, as a part of the form.
    warm_start: Option<Vec<u8>>,
    idempotency: Option<Idempotency>,
    room: Room,
}

impl Submission {
    async fn receive(
        service: &Service,
        query: Query,
        request: Request,
        key: Option<String>,
    ) -> Result<Self, Problem> {
        let asked = query.canonical();
        let parameters = Parameters::read(service, query)?;
        let (mut upload, room) = Upload::receive(service, request).await?;
        let warm_start = upload.take("warm_start")?;
        if warm_start.is_some() && parameters.warm_start.is_some() {
            return Err(Problem::expected("warm_start", "either a job's id or a part, not both"));
        }
        let gather = move || {
            let empty = || Problem::unprocessable("the body is empty; send the instance");
            let instance = upload.into_instance()?.ok_or_else(empty)?;
            let parts = [asked.as_bytes(), &instance, warm_start.as_deref().unwrap_or_default()];
            let idempotency = key.map(|key| Idempotency { key, fingerprint: fingerprint(parts) });
            Ok(Self { parameters, instance, warm_start, idempotency, room })
        };
        service.offload(gather).await
    }

    /// Reads the instance and the warm start.
    async fn check(self, service: &Service) -> Result<(NewJob, Description, Room), Problem> {
        let Self { parameters, instance: bytes, warm_start: part, idempotency, room } = self;
        let Parameters { asked, design, format, warm_start, priority, label, webhook } = parameters;
        let source = match warm_start {
            Some(id) => Some(warm_start_source(service, id).await?),
            None => None,
        };
        let limits = service.limits.of_files();
        let read = move || {
            let (instance, format) = format::read_instance_with(&bytes, format, &design, &limits)?;
            let (trees, has_changed) = match (source, part) {
                (Some((job, _room)), _) => {
                    Some(job.carry_over(&instance, &bytes).map_err(Problem::internal)?)
                }
                (None, Some(result)) => Some(trees_of(&instance, result, &limits)?),
                (None, None) => None,
            }
            .unzip();
            let mut solver = asked.resolve(&instance, has_changed)?;
            let usual = if solver.incremental {
                Objective::Wirelength
            } else {
                instance.default_objective()
            };
            let objective = *solver.objective.get_or_insert(usual);
            let options = JobOptions {
                solver,
                format,
                design: instance.design().map(|_| design),
                warm_start,
            };
            let (description, instance) = (Description::of(&instance, format, objective), bytes);
            let job = NewJob {
                label,
                priority,
                options,
                instance,
                warm_start: trees,
                webhook,
                idempotency,
            };
            Ok((job, description, room))
        };
        service.offload(read).await
    }
}

/// It is stored with the job, so it must stay the same in later versions.
fn fingerprint(parts: [&[u8]; 3]) -> String {
    let add = |hash: Sha256, part: &[u8]| {
        hash.chain_update((part.len() as u64).to_le_bytes()).chain_update(part)
    };
    hex::encode(parts.into_iter().fold(Sha256::new(), add).finalize())
}

async fn warm_start_source(
    service: &Service,
    id: JobId,
) -> Result<(Contents, Option<Room>), Problem> {
    let detail = match service.load(id).await? {
        Some((source, room)) if source.has_routing() => return Ok((source, room)),
        Some(_) => format!("job {id} has no routing to start from"),
        None => format!("there is no job {id} to start from"),
    };
    Err(Problem::unprocessable(detail).in_field("warm_start"))
}

/// The trees of a result file in their stored form, and whether a design has changed since.
fn trees_of(
    instance: &Instance,
    result: Vec<u8>,
    limits: &format::Limits,
) -> Result<(Vec<u8>, bool), Problem> {
    let start = format::read_warm_start(instance, &result, limits);
    drop(result);
    let start = start.map_err(|error| Problem::from(error).in_part("warm_start"))?;
    if !start.has_routing {
        return Err(Problem::unprocessable("it has no routing to start from").in_part("warm_start"));
    }
    let trees = encode_trees(instance.graph(), &start.routing).map_err(Problem::internal)?;
    Ok((trees, start.has_changed))
}

/// What an instance was read as.
#[derive(Serialize)]
pub struct Description {
    name: Option<String>,
    format: InputFormat,
    objective: Objective,
    vertices: usize,
    edges: usize,
    nets: usize,
    terminals: usize,
}

impl Description {
    fn of(instance: &Instance, format: InputFormat, objective: Objective) -> Self {
        Self {
            name: instance.name.clone(),
            format,
            objective,
            vertices: instance.graph().vertex_count(),
            edges: instance.graph().edge_count(),
            nets: instance.nets().len(),
            terminals: instance
                .nets()
                .iter()
                .map(|net| net.rules.as_ref().map_or(net.terminals.len(), |rules| rules.pins.len()))
                .sum(),
        }
    }
}
