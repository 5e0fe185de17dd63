//! Downloads: a job's result, certificate and instance, and the description of the API.

use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::response::{IntoResponse, Response};

use super::request::Query;
use super::{Problem, Service, Shared};
use crate::format::{self, OutputFormat};
use crate::jobs::{FileKind, JobId};

pub async fn result(
    State(service): State<Shared>,
    id: JobId,
    mut query: Query,
) -> Result<Response, Problem> {
    let format = query.choice("format")?.unwrap_or(OutputFormat::Json);
    query.finish()?;
    Ok(download(format.media_type(), render_result(&service, id, format).await?))
}

pub async fn render_result(
    service: &Service,
    id: JobId,
    format: OutputFormat,
) -> Result<Vec<u8>, Problem> {
    let contents = service.store.contents(id).await?.ok_or_else(|| Problem::no_job(id))?;
    let write = move || {
        let why = if contents.job.state.is_final() {
            "ended without a result"
        } else {
            "has no result yet"
        };
        let outcome = contents.outcome().map_err(Problem::internal)?;
        let (instance, outcome) = outcome
            .ok_or_else(|| Problem::new(StatusCode::CONFLICT, format_args!("job {id} {why}")))?;
        format::write_outcome(&instance, &outcome, format)
            .map_err(|error| Problem::from(error).in_field("format"))
    };
    service.offload(write).await
}

/// Only once the job has ended: before that, a stored one proves an older result.
pub async fn certificate(
    State(service): State<Shared>,
    id: JobId,
    query: Query,
) -> Result<Response, Problem> {
    query.finish()?;
    let conflict = |why| Problem::new(StatusCode::CONFLICT, format_args!("job {id} {why}"));
    if !service.store.job(id).await?.ok_or_else(|| Problem::no_job(id))?.state.is_final() {
        return Err(conflict("has no certificate yet; it gets one when it ends"));
    }
    let bytes = service.store.file(id, FileKind::Certificate).await?;
    let bytes = bytes.ok_or_else(|| conflict("ended without a certificate"))?;
    Ok(download("application/octet-stream", bytes))
}

pub async fn instance(
    State(service): State<Shared>,
    id: JobId,
    query: Query,
) -> Result<Response, Problem> {
    query.finish()?;
    let bytes = service.store.file(id, FileKind::Instance).await?;
    let bytes = bytes.ok_or_else(|| Problem::no_job(id))?;
    Ok(download("application/octet-stream", bytes))
}

pub async fn openapi() -> Response {
    download("application/yaml", include_str!("../../openapi.yaml"))
}

/// Users' text is in these files, so a browser must neither guess that one is a page nor run it.
fn download(media_type: &'static str, body: impl IntoResponse) -> Response {
    let headers = [
        (CONTENT_TYPE, media_type),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (CONTENT_SECURITY_POLICY, "default-src 'none'; style-src 'unsafe-inline'; img-src data:"),
    ];
    (headers, body).into_response()
}
