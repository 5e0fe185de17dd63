//! The bytes of a request, within the limits on size and time.

use std::io::{self, Read, Write};
use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::extract::Request;
use axum::http::header::{CONNECTION, CONTENT_ENCODING, CONTENT_LENGTH};
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use flate2::bufread::MultiGzDecoder;
use futures_util::StreamExt;
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::{Instant, timeout_at};

use super::{Problem, Service};

/// Each byte buys this much time, so a client that only trickles runs out of it: 10 kB a second.
const TIME_PER_BYTE: Duration = Duration::from_micros(100);

/// A body's share of the server's memory.
pub type Room = OwnedSemaphorePermit;

/// The whole body, with its `Content-Encoding` undone.
pub async fn receive(
    service: &Service,
    headers: &HeaderMap,
    body: Body,
) -> Result<(Vec<u8>, Room), Problem> {
    let (limit, patience) = (service.limits.body_bytes() as usize, service.limits.patience());
    let gzipped = is_gzipped(headers)?;
    if declared_length(headers).is_some_and(|length| length > limit as u64) {
        return Err(too_large(limit));
    }
    let (mut bytes, mut room) = (Vec::new(), service.slots.room_for(0)?);
    let (mut chunks, mut deadline) = (body.into_data_stream(), Instant::now() + patience);
    let too_slow = |_| Problem::new(StatusCode::REQUEST_TIMEOUT, "the body came too slowly");
    while let Some(chunk) = timeout_at(deadline, chunks.next()).await.map_err(too_slow)? {
        let chunk = chunk.map_err(|error| bad("the body broke off", error))?;
        if bytes.len() + chunk.len() > limit {
            return Err(too_large(limit));
        }
        room.merge(service.slots.room_for(chunk.len())?);
        bytes.extend_from_slice(&chunk);
        deadline = (deadline + TIME_PER_BYTE * chunk.len() as u32).min(Instant::now() + patience);
    }
    if !gzipped {
        return Ok((bytes, room));
    }

    // Counts first, so that a few kilobytes of zeros are refused without taking any memory.
    let count = move || Ok((gunzip(&bytes, limit, &mut io::sink())?, bytes, room));
    let (size, bytes, mut room) = service.offload(count).await?;
    room.merge(service.slots.room_for(size.saturating_sub(bytes.len()))?);
    let unpack = move || {
        let mut plain = Vec::with_capacity(size);
        gunzip(&bytes, limit, &mut plain).map(|_| (plain, room))
    };
    service.offload(unpack).await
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

/// Returns how many bytes it has written.
fn gunzip(bytes: &[u8], limit: usize, sink: &mut impl Write) -> Result<usize, Problem> {
    let broken = |error| bad("the body is not the gzip that Content-Encoding says", error);
    let mut decoder = MultiGzDecoder::new(bytes).take(limit as u64 + 1);
    let size = io::copy(&mut decoder, sink).map_err(broken)?;
    if size > limit as u64 { Err(too_large(limit)) } else { Ok(size as usize) }
}

fn bad(what: &str, error: impl std::fmt::Display) -> Problem {
    Problem::new(StatusCode::BAD_REQUEST, format_args!("{what}: {error}"))
}

fn too_large(limit: usize) -> Problem {
    let detail = format!(
        "the body is larger than {limit} bytes; send a gzipped file, or raise --max-body-bytes"
    );
    Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail)
}
