//! Gives each request an id, a line in the log and a place in the metrics.

use std::time::Instant;

use axum::extract::{MatchedPath, Request, State};
use axum::http::HeaderValue;
use axum::middleware::Next;
use axum::response::Response;
use tracing::Instrument;
use uuid::Uuid;

use super::Shared;
use super::request::is_name;

const REQUEST_ID: &str = "x-request-id";
/// Machines ask for these all day.
const PROBES: [&str; 3] = ["/healthz", "/readyz", "/metrics"];

pub async fn request(State(service): State<Shared>, request: Request, next: Next) -> Response {
    let given = request.headers().get(REQUEST_ID).and_then(|id| id.to_str().ok());
    let id =
        given.filter(|id| is_name(id)).map_or_else(|| Uuid::now_v7().to_string(), str::to_owned);
    let route = request.extensions().get::<MatchedPath>().cloned();
    let (method, uri, began) = (request.method().clone(), request.uri().clone(), Instant::now());
    // At this level the id is on warnings and errors too, however little else is logged.
    let span = tracing::error_span!("request", request_id = id);

    let mut response = next.run(request).instrument(span.clone()).await;

    let (status, seconds) = (response.status(), began.elapsed().as_secs_f64());
    service.metrics.count(&method, route.as_ref().map(MatchedPath::as_str), status, seconds);
    // Never the query, where a webhook's URL may hold a secret.
    let (path, status, _entered) = (uri.path(), status.as_u16(), span.enter());
    if PROBES.contains(&path) {
        tracing::debug!(%method, path, status, seconds, "answered");
    } else {
        tracing::info!(%method, path, status, seconds, "answered");
    }
    if let Ok(id) = HeaderValue::from_str(&id) {
        response.headers_mut().insert(REQUEST_ID, id);
    }
    response
}
