//! Submitting an instance, and the dry run of that.

use axum::Json;
use axum::extract::{FromRequest, FromRequestParts, Request, State};
use axum::http::StatusCode;
use axum::http::header::LOCATION;
use axum::response::IntoResponse;
use serde::Serialize;

use super::request::Query;
use super::upload::Upload;
use super::{Problem, Service};
use crate::format::{self, InputFormat};
use crate::jobs::{JobId, JobOptions, NewJob};
use crate::model::{Instance, Objective, Options};

pub async fn submit(
    State(service): State<Service>,
    submission: Submission,
) -> Result<impl IntoResponse, Problem> {
    let job = service.store.submit(submission.job).await?;
    Ok((StatusCode::ACCEPTED, [(LOCATION, format!("/v1/jobs/{}", job.id))], Json(job)))
}

pub async fn validate(submission: Submission) -> Json<Description> {
    Json(submission.description)
}

/// A request whose options and instance have been read and found sound.
pub struct Submission {
    job: NewJob,
    description: Description,
}

impl FromRequest<Service> for Submission {
    type Rejection = Problem;

    async fn from_request(request: Request, service: &Service) -> Result<Self, Problem> {
        let (mut parts, body) = request.into_parts();
        let query = Query::from_request_parts(&mut parts, service).await?;
        // The body comes first: a client that is still sending would miss an early refusal.
        let upload = Upload::from_request(Request::from_parts(parts, body), service).await?;
        let Parameters { mut solver, format, warm_start, priority, label } =
            Parameters::read(query)?;
        let source = match warm_start {
            None => None,
            Some(id) => match service.store.contents(id).await? {
                Some(source) if source.has_routing() => Some(source),
                Some(_) => {
                    return Err(no_warm_start(format!("job {id} has no routing to start from")));
                }
                None => return Err(no_warm_start(format!("there is no job {id} to start from"))),
            },
        };
        let read = move || {
            let bytes = upload.into_bytes()?;
            if bytes.is_empty() {
                return Err(Problem::new(
                    StatusCode::UNPROCESSABLE_ENTITY,
                    "the body is empty; send the instance",
                ));
            }
            let (instance, format) = format::read_instance(&bytes, format)?;
            let objective = *solver.objective.get_or_insert(instance.default_objective());
            let trees = source.map(|source| source.carry_over(&instance, &bytes));
            let trees = trees.transpose().map_err(Problem::internal)?;
            let options = JobOptions { solver, format, warm_start };
            Ok(Self {
                job: NewJob { label, priority, options, instance: bytes, warm_start: trees },
                description: Description::of(&instance, format, objective),
            })
        };
        service.offload(read).await
    }
}

fn no_warm_start(detail: String) -> Problem {
    Problem::new(StatusCode::UNPROCESSABLE_ENTITY, detail).in_field("warm_start")
}

struct Parameters {
    solver: Options,
    format: Option<InputFormat>,
    warm_start: Option<JobId>,
    priority: i32,
    label: Option<String>,
}

impl Parameters {
    fn read(mut query: Query) -> Result<Self, Problem> {
        const COUNT: &str = "a whole number, not negative";
        let default = Options::default();
        let parameters = Self {
            solver: Options {
                objective: query.choice("objective")?,
                method: query.choice("method")?.unwrap_or(default.method),
                time_limit: query
                    .take("time_limit", "a number of seconds")?
                    .unwrap_or(default.time_limit),
                work_limit: query.take("work_limit", COUNT)?,
                gap: query.take("gap", "a number")?.unwrap_or(default.gap),
                threads: query.take("threads", COUNT)?,
                seed: query.take("seed", COUNT)?.unwrap_or(default.seed),
            },
            format: query.choice("format")?,
            warm_start: query.take("warm_start", "a job's id")?,
            priority: query.take("priority", "a whole number within 32 bits")?.unwrap_or(0),
            label: query.label()?,
        };
        query.finish()?;
        parameters.solver.validate()?;
        Ok(parameters)
    }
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
            edges: instance.graph().edges().len(),
            nets: instance.nets().len(),
            terminals: instance.nets().iter().map(|net| net.terminals.len()).sum(),
        }
    }
}
