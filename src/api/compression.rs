//! Gzip for answers, in a way that keeps no other request waiting.

use axum::body::{Body, BodyDataStream};
use axum::extract::{Request, State};
use axum::http::HeaderValue;
use axum::http::header::{ACCEPT_ENCODING, CONTENT_ENCODING};
use axum::middleware::Next;
use axum::response::Response;
use futures_util::TryStreamExt;
use futures_util::stream::try_unfold;
use tokio::runtime::Handle;
use tokio::task::spawn_blocking;
use tower_http::CompressionLevel;
use tower_http::compression::CompressionLayer;
use tower_http::compression::predicate::{DefaultPredicate, Predicate, SizeAbove};

use super::Shared;

const LEAST_BYTES: u64 = 1024;
/// The compressed bytes that a large answer gets in one turn.
const TURN_BYTES: usize = 64 << 10;

/// Marks an answer that takes long to compress.
#[derive(Clone)]
pub struct Large;

pub fn layer() -> CompressionLayer<impl Predicate> {
    let worth_it = DefaultPredicate::new().and(SizeAbove::new(LEAST_BYTES));
    CompressionLayer::new().quality(CompressionLevel::Fastest).compress_when(worth_it)
}

/// Goes around [`layer`].
pub async fn moderate(State(service): State<Shared>, mut request: Request, next: Next) -> Response {
    offer_only_gzip(&mut request);
    let response = next.run(request).await;
    let is_large = response.extensions().get::<Large>().is_some();
    match is_large && response.headers().contains_key(CONTENT_ENCODING) {
        true => response.map(|body| in_turns(service, body)),
        false => response,
    }
}

/// To a client that rules out plain answers, the compression would say 406 after the request has
/// had its effect.
fn offer_only_gzip(request: &mut Request) {
    let offers = request.headers_mut().remove(ACCEPT_ENCODING);
    let offers = offers.as_ref().and_then(|offers| offers.to_str().ok()).unwrap_or_default();
    let gzip = offers.split(',').find(|offer| offer.to_ascii_lowercase().contains("gzip"));
    if let Some(gzip) = gzip.and_then(|offer| HeaderValue::from_str(offer.trim()).ok()) {
        request.headers_mut().insert(ACCEPT_ENCODING, gzip);
    }
}

/// A body is compressed as it is read. So it is read off the async threads, and only so many at once.
fn in_turns(service: Shared, body: Body) -> Body {
    Body::from_stream(try_unfold(Some(body.into_data_stream()), move |rest| {
        let turns = service.slots.compressors.clone();
        async move {
            let Some(rest) = rest else { return Ok(None) };
            let (turn, runtime) = (turns.acquire_owned().await, Handle::current());
            let compressed = spawn_blocking(move || {
                let _turn = turn;
                runtime.block_on(read_some(rest))
            });
            compressed.await.map_err(axum::Error::new)?.map(Some)
        }
    }))
}

/// Also returns the rest, unless the body has ended.
async fn read_some(
    mut body: BodyDataStream,
) -> Result<(Vec<u8>, Option<BodyDataStream>), axum::Error> {
    let mut bytes = Vec::new();
    while bytes.len() < TURN_BYTES {
        let Some(chunk) = body.try_next().await? else { return Ok((bytes, None)) };
        bytes.extend_from_slice(&chunk);
    }
    Ok((bytes, Some(body)))
}
