//! Downloads: a job's result, certificate and instance, and the description of the API.

use axum::Extension;
use axum::body::Body;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::{
    CONTENT_LENGTH, CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS,
};
use axum::response::{IntoResponse, Response};
use futures_util::TryStreamExt;

use super::compression::Large;
use super::request::Query;
use super::{Problem, Service, Shared, results};
use crate::blob::Blob;
use crate::format::OutputFormat;
use crate::jobs::{FileKind, JobId, Owner, PIECE_BYTES};

pub async fn result(
    State(service): State<Shared>,
    owner: Owner,
    id: JobId,
    mut query: Query,
) -> Result<Response, Problem> {
    let format = query.choice("format")?.unwrap_or(OutputFormat::Json);
    query.finish()?;
    let (result, place) = results::render(&service, &owner, id, format).await?;
    Ok(download(format.media_type(), in_pieces(&service, &owner, result, place)?))
}

/// Only once the job has ended: before that, a stored one proves an older result.
pub async fn certificate(
    State(service): State<Shared>,
    owner: Owner,
    id: JobId,
    query: Query,
) -> Result<Response, Problem> {
    query.finish()?;
    let conflict = |why| Problem::new(StatusCode::CONFLICT, format_args!("job {id} {why}"));
    if !service.store.job(id).await?.ok_or_else(|| Problem::no_job(id))?.state.is_final() {
        return Err(conflict("has no certificate yet; it gets one when it ends"));
    }
    let file = stored_file(&service, &owner, id, FileKind::Certificate).await?;
    file.ok_or_else(|| conflict("ended without a certificate"))
}

pub async fn instance(
    State(service): State<Shared>,
    owner: Owner,
    id: JobId,
    query: Query,
) -> Result<Response, Problem> {
    query.finish()?;
    stored_file(&service, &owner, id, FileKind::Instance).await?.ok_or_else(|| Problem::no_job(id))
}

pub async fn openapi() -> Response {
    download("application/yaml", include_str!("../../openapi.yaml"))
}

/// The file must be one that no longer changes: no connection to the database waits for the reader.
async fn stored_file(
    service: &Service,
    owner: &Owner,
    id: JobId,
    kind: FileKind,
) -> Result<Option<Response>, Problem> {
    let job = service.store.job_with_files(id, &[kind]).await?;
    let Some(file) = job.and_then(|(_, mut files)| files.take(kind.name())) else {
        return Ok(None);
    };
    Ok(Some(download("application/octet-stream", in_pieces(service, owner, file, ())?)))
}

/// A body that asks for each piece when the reader is ready for it, and keeps `held` until its end. An error
/// ends the connection, so that no client takes a part for the whole.
fn in_pieces(
    service: &Service,
    owner: &Owner,
    file: Blob,
    held: impl Send + 'static,
) -> Result<Response, Problem> {
    let (size, is_large) = (file.size(), file.size() > PIECE_BYTES as u64);
    let held = (held, service.slots.readers.take(owner, is_large.into())?);
    let pieces = file.pieces().inspect_err(move |error| {
        let _held = &held;
        tracing::warn!(%error, "a download broke off");
    });
    Ok(([(CONTENT_LENGTH, size)], is_large.then_some(Extension(Large)), Body::from_stream(pieces))
        .into_response())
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
