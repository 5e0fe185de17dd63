//! Downloads: a job's result, certificate and instance, and the description of the API.

use std::io;

use axum::body::Body;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::{
    CONTENT_LENGTH, CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS,
};
use axum::response::{IntoResponse, Response};
use futures_util::TryStreamExt;
use futures_util::stream::try_unfold;
use tokio::task::spawn_blocking;

use super::request::Query;
use super::{Problem, Shared, results};
use crate::format::OutputFormat;
use crate::jobs::{FileKind, JobId};

pub async fn result(
    State(service): State<Shared>,
    id: JobId,
    mut query: Query,
) -> Result<Response, Problem> {
    let format = query.choice("format")?.unwrap_or(OutputFormat::Json);
    query.finish()?;
    let result = results::render(&service, id, format).await?;
    let size = result.spool().size();
    let piece = move |start| {
        let spool = result.spool();
        async move { spawn_blocking(move || spool.piece(start)).await? }
    };
    Ok(download(format.media_type(), in_pieces(size, piece)))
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
    let file = stored_file(service, id, FileKind::Certificate).await?;
    file.ok_or_else(|| conflict("ended without a certificate"))
}

pub async fn instance(
    State(service): State<Shared>,
    id: JobId,
    query: Query,
) -> Result<Response, Problem> {
    query.finish()?;
    stored_file(service, id, FileKind::Instance).await?.ok_or_else(|| Problem::no_job(id))
}

pub async fn openapi() -> Response {
    download("application/yaml", include_str!("../../openapi.yaml"))
}

/// The file must be one that no longer changes: no connection to the database waits for the reader.
async fn stored_file(
    service: Shared,
    id: JobId,
    kind: FileKind,
) -> Result<Option<Response>, Problem> {
    let Some(head) = service.store.file_head(id, kind).await? else { return Ok(None) };
    let mut first = Some(head.content);
    let piece = move |start| {
        let (first, service) = (first.take(), service.clone());
        async move {
            if let Some(first) = first {
                return Ok(first);
            }
            let piece = service.store.piece(id, kind, start).await.map_err(io::Error::other)?;
            piece.ok_or_else(|| io::Error::other(format!("job {id} has been deleted")))
        }
    };
    Ok(Some(download("application/octet-stream", in_pieces(head.size, piece))))
}

/// A body that asks for each piece, by its start, when the reader is ready for it. An error ends the
/// connection, so that no client takes a part for the whole.
fn in_pieces<F>(size: u64, piece: impl FnMut(u64) -> F + Send + 'static) -> impl IntoResponse
where
    F: Future<Output = io::Result<Vec<u8>>> + Send + 'static,
{
    let pieces = try_unfold((0, piece), move |(start, mut piece)| async move {
        if start >= size {
            return io::Result::Ok(None);
        }
        let bytes = piece(start).await?;
        let next = start + bytes.len() as u64;
        Ok(Some((bytes, (next, piece))))
    });
    let pieces = pieces.inspect_err(|error| tracing::warn!(%error, "a download broke off"));
    ([(CONTENT_LENGTH, size)], Body::from_stream(pieces))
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
