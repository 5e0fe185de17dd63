//! The HTTP service. `openapi.yaml` describes it, and the tests hold every answer to that.

mod body;
mod connections;
mod events;
mod files;
mod guard;
mod health;
mod jobs;
mod limits;
mod metrics;
mod observe;
mod parameters;
mod problem;
mod request;
mod results;
mod spool;
mod submission;
mod upload;
mod verification;

use std::sync::Arc;

use axum::Router;
use axum::extract::{DefaultBodyLimit, Request};
use axum::http::HeaderValue;
use axum::http::header::ACCEPT_ENCODING;
use axum::middleware::{from_fn, from_fn_with_state, map_request};
use axum::routing::{get, post};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;
use tower_http::CompressionLevel;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::compression::CompressionLayer;
use tower_http::compression::predicate::{DefaultPredicate, Predicate, SizeAbove};

use self::body::Room;
pub use self::guard::Guard;
pub use self::limits::Limits;
use self::limits::Slots;
use self::metrics::Metrics;
use self::problem::Problem;
use self::results::Renderings;
pub use self::spool::Spool;
use crate::jobs::{Contents, JobId, Store, Webhooks, releasing};

/// What the handlers share.
pub struct Service {
    store: Store,
    limits: Limits,
    guard: Guard,
    webhooks: Option<Arc<Webhooks>>,
    /// Ends the streams and the waits, which would otherwise hold up a shutdown.
    closing: CancellationToken,
    slots: Slots,
    renderings: Renderings,
    metrics: Metrics,
}

type Shared = Arc<Service>;

impl Service {
    pub fn new(
        store: Store,
        limits: Limits,
        guard: Guard,
        webhooks: Option<Arc<Webhooks>>,
        closing: CancellationToken,
    ) -> Self {
        let (slots, metrics) = (Slots::new(&limits), Metrics::new());
        Self {
            store,
            limits,
            guard,
            webhooks,
            closing,
            slots,
            renderings: Renderings::default(),
            metrics,
        }
    }

    /// Serves until `closing`, and then until the open requests have their answers.
    pub async fn serve(self, listener: TcpListener) {
        let (limits, closing) = (self.limits, self.closing.clone());
        connections::accept(listener, router(Arc::new(self)), limits, closing).await;
    }

    /// A job's contents, once there is room for them. Keep the room for as long as they are read.
    async fn load(&self, id: JobId) -> Result<Option<(Contents, Option<Room>)>, Problem> {
        let Some(inventory) = self.store.inventory(id).await? else { return Ok(None) };
        let room = self.slots.room_to_load(inventory).await?;
        Ok(self.store.contents(id).await?.map(|contents| (contents, room)))
    }

    /// Runs parsing or serialising off the async threads, and only so many at once.
    async fn offload<T: Send + 'static>(
        &self,
        task: impl FnOnce() -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let permit = self.slots.heavy_tasks.clone().acquire_owned().await;
        let permit = permit.map_err(Problem::internal)?;
        // The permit goes with the task, which runs on if the client hangs up.
        let running = tokio::task::spawn_blocking(move || {
            let _permit = permit;
            releasing(task)
        });
        running.await.map_err(Problem::internal)?
    }
}

fn router(service: Shared) -> Router {
    let worth_it = DefaultPredicate::new().and(SizeAbove::new(1024));
    Router::new()
        .route("/v1/jobs", post(submission::submit).get(jobs::list))
        .route("/v1/jobs/{id}", get(jobs::poll).delete(jobs::delete))
        .route("/v1/jobs/{id}/cancel", post(jobs::cancel))
        .route("/v1/jobs/{id}/certificate", get(files::certificate))
        .route("/v1/jobs/{id}/events", get(events::stream))
        .route("/v1/jobs/{id}/instance", get(files::instance))
        .route("/v1/jobs/{id}/result", get(files::result))
        .route("/v1/validate", post(submission::validate))
        .route("/v1/verify", post(verification::verify))
        .route("/metrics", get(metrics::scrape))
        // It guards the routes above. Those below hold no user's data.
        .route_layer(from_fn_with_state(service.clone(), guard::admit))
        .route("/healthz", get(health::alive))
        .route("/readyz", get(health::ready))
        .route("/openapi.yaml", get(files::openapi))
        .merge(crate::page::routes())
        .fallback(problem::no_route)
        .method_not_allowed_fallback(problem::wrong_method)
        // Bodies are read by `body::receive`, within the service's own limits.
        .layer(DefaultBodyLimit::disable())
        .layer(CatchPanicLayer::custom(problem::panicked))
        .layer(CompressionLayer::new().quality(CompressionLevel::Fastest).compress_when(worth_it))
        .layer(map_request(offer_only_gzip))
        .layer(from_fn(body::close_after_refusal))
        .layer(from_fn_with_state(service.clone(), observe::request))
        .with_state(service)
}

/// To a client that rules out plain answers, the compression would say 406 after the request has
/// had its effect.
async fn offer_only_gzip(mut request: Request) -> Request {
    let offers = request.headers_mut().remove(ACCEPT_ENCODING);
    let offers = offers.as_ref().and_then(|offers| offers.to_str().ok()).unwrap_or_default();
    let gzip = offers.split(',').find(|offer| offer.to_ascii_lowercase().contains("gzip"));
    if let Some(gzip) = gzip.and_then(|offer| HeaderValue::from_str(offer.trim()).ok()) {
        request.headers_mut().insert(ACCEPT_ENCODING, gzip);
    }
    request
}
