//! The bytes of a request, within the limits on size and time.

use std::time::Duration;

use axum::body::HttpBody;
use axum::extract::Request;
use axum::http::header::{CONNECTION, CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE};
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use futures_util::StreamExt;
use tokio::time::{Instant, timeout_at};

use super::allowance::Portion;
use super::tasks::Envelope;
use super::{Problem, Service};
use crate::blob::{Blob, BlobWriter};
use crate::jobs::Owner;

/// Each byte buys this much time, so a client that only trickles runs out of it: 10 kB a second.
const TIME_PER_BYTE: Duration = Duration::from_micros(100);
/// A body of up to this size is never refused because of others.
const SMALL_BODY: u64 = 64 << 10;

/// A whole body, as it came.
pub struct Received {
    pub bytes: Blob,
    pub envelope: Envelope,
    _room: Portion,
}

pub async fn receive(
    service: &Service,
    owner: &Owner,
    request: Request,
) -> Result<Received, Problem> {
    let (limit, patience) = (u64::from(service.limits.body_bytes()), service.limits.patience());
    let (headers, room_for) = (request.headers(), &service.slots.body_bytes);
    let envelope = Envelope { is_gzipped: is_gzipped(headers)?, form: form_type(headers), limit };
    if declared_length(headers).is_some_and(|length| length > limit) {
        return Err(too_large(limit));
    }

    let (mut writer, mut size, mut room) = (BlobWriter::default(), 0, room_for.take(owner, 0)?);
    let (mut chunks, mut deadline) =
        (request.into_body().into_data_stream(), Instant::now() + patience);
    let too_slow = |_| Problem::new(StatusCode::REQUEST_TIMEOUT, "the body came too slowly");
    while let Some(chunk) = timeout_at(deadline, chunks.next()).await.map_err(too_slow)? {
        let chunk = chunk.map_err(|error| {
            Problem::new(StatusCode::BAD_REQUEST, format_args!("the body broke off: {error}"))
        })?;
        size += chunk.len() as u64;
        if size > limit {
            return Err(too_large(limit));
        }
        room_for.add(&mut room, size.saturating_sub(SMALL_BODY).min(chunk.len() as u64))?;
        writer.write(&chunk).await.map_err(Problem::of_storage)?;
        deadline = (deadline + TIME_PER_BYTE * chunk.len() as u32).min(Instant::now() + patience);
    }
    let bytes = writer.finish().await.map_err(Problem::of_storage)?;
    Ok(Received { bytes, envelope, _room: room })
}

/// A refusal may leave a body unread, which ends the connection. A client that is not told so
/// would send its next request there.
pub async fn close_after_refusal(request: Request, next: Next) -> Response {
    let has_body = !request.body().is_end_stream();
    let mut response = next.run(request).await;
    if has_body && !response.status().is_success() {
        response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
    }
    response
}

pub fn declared_length(headers: &HeaderMap) -> Option<u64> {
    headers.get(CONTENT_LENGTH)?.to_str().ok()?.parse().ok()
}

fn is_gzipped(headers: &HeaderMap) -> Result<bool, Problem> {
    match headers.get(CONTENT_ENCODING).map(|it| it.as_bytes().to_ascii_lowercase()).as_deref() {
        None | Some(b"" | b"identity") => Ok(false),
        Some(b"gzip" | b"x-gzip") => Ok(true),
        Some(_) => {
            let detail = "Content-Encoding must be gzip or identity";
            Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail)
                .in_field("Content-Encoding"))
        }
    }
}

fn form_type(headers: &HeaderMap) -> Option<String> {
    let content_type = headers.get(CONTENT_TYPE)?.to_str().ok()?;
    let lower = content_type.to_ascii_lowercase();
    (lower.starts_with("multipart/form-data") && lower.contains("boundary="))
        .then(|| content_type.to_owned())
}

pub fn too_large(limit: u64) -> Problem {
    let detail = format!(
        "the body is larger than {limit} bytes; send a gzipped file, or raise --max-body-bytes"
    );
    Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail)
}
