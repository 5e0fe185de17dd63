//! The HTTP service. `openapi.yaml` describes it, and the tests hold every answer to that.

mod allowance;
mod body;
mod compression;
mod connections;
mod events;
mod files;
mod guard;
mod health;
mod jobs;
mod limits;
mod metrics;
mod observe;
mod offload;
mod parameters;
mod problem;
mod request;
mod results;
mod submission;
mod tasks;
mod users;
mod verification;

use std::sync::Arc;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::middleware::{from_fn, from_fn_with_state};
use axum::routing::{get, post};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;
use tower_http::catch_panic::CatchPanicLayer;

pub use self::guard::Guard;
pub use self::limits::Limits;
use self::limits::Slots;
use self::metrics::Metrics;
use self::problem::Problem;
use self::results::Renderings;
pub use self::tasks::RequestTask;
pub use self::users::{is_token, read_users};
use crate::helpers::Helpers;
use crate::jobs::{Inventory, JobId, Owner, Store, Webhooks};

/// What the handlers share.
pub struct Service {
    store: Store,
    helpers: Arc<Helpers>,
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
        helpers: Arc<Helpers>,
        limits: Limits,
        guard: Guard,
        webhooks: Option<Arc<Webhooks>>,
        closing: CancellationToken,
    ) -> Self {
        let (slots, metrics) = (Slots::new(&limits), Metrics::new());
        Self {
            store,
            helpers,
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

    async fn may_see(&self, owner: &Owner, id: JobId) -> sqlx::Result<bool> {
        Ok(!owner.is_user() || self.store.is_owned_by(id, owner).await?)
    }

    /// For a job that a parameter names. `None` also if it is another user's.
    async fn inventory(&self, owner: &Owner, id: JobId) -> sqlx::Result<Option<Inventory>> {
        if self.may_see(owner, id).await? { self.store.inventory(id).await } else { Ok(None) }
    }
}

fn router(service: Shared) -> Router {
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
        .layer(compression::layer())
        .layer(from_fn_with_state(service.clone(), compression::moderate))
        .layer(from_fn(body::close_after_refusal))
        .layer(from_fn_with_state(service.clone(), observe::request))
        .with_state(service)
}
