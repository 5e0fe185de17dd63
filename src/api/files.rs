//! Downloads: a job's result and instance, and the description of the API.

use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::response::{IntoResponse, Response};

use super::request::Query;
use super::{Problem, Service};
use crate::format::{self, OutputFormat};
use crate::jobs::JobId;

pub async fn result(
    State(service): State<Service>,
    id: JobId,
    mut query: Query,
) -> Result<Response, Problem> {
    let format = query.choice("format")?.unwrap_or(OutputFormat::Json);
    query.finish()?;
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
    Ok(download(format.media_type(), service.offload(write).await?))
}

pub async fn instance(
    State(service): State<Service>,
    id: JobId,
    query: Query,
) -> Result<Response, Problem> {
    query.finish()?;
    let bytes = service.store.instance(id).await?.ok_or_else(|| Problem::no_job(id))?;
    Ok(download("application/octet-stream", bytes))
}

pub async fn openapi() -> Response {
    download("application/yaml", include_str!("../../openapi.yaml"))
}

/// Users' text is in these files, so a browser must not guess that one is a page.
fn download(media_type: &'static str, body: impl IntoResponse) -> Response {
    ([(CONTENT_TYPE, media_type), (X_CONTENT_TYPE_OPTIONS, "nosniff")], body).into_response()
}
