//! The HTTP service. `openapi.yaml` describes it, and the tests hold every answer to that.

mod events;
mod files;
mod health;
mod jobs;
mod problem;
mod request;
mod submission;
mod upload;

use std::sync::Arc;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::routing::{get, post};
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::trace::TraceLayer;

use self::problem::Problem;
use crate::jobs::{Store, cores};

/// Even on a small machine, a chip or two being read must not hold up every other request.
const LEAST_HEAVY_TASKS: usize = 4;

/// What the handlers share.
#[derive(Clone)]
pub struct Service {
    store: Store,
    max_body_bytes: usize,
    /// Ends the streams and the waits, which would otherwise hold up a shutdown.
    closing: CancellationToken,
    heavy_tasks: Arc<Semaphore>,
}

impl Service {
    pub fn new(store: Store, max_body_bytes: usize, closing: CancellationToken) -> Self {
        let heavy_tasks = Arc::new(Semaphore::new(cores().max(LEAST_HEAVY_TASKS)));
        Self { store, max_body_bytes, closing, heavy_tasks }
    }

    pub fn router(self) -> Router {
        Router::new()
            .route("/v1/jobs", post(submission::submit).get(jobs::list))
            .route("/v1/jobs/{id}", get(jobs::poll).delete(jobs::delete))
            .route("/v1/jobs/{id}/cancel", post(jobs::cancel))
            .route("/v1/jobs/{id}/events", get(events::stream))
            .route("/v1/jobs/{id}/instance", get(files::instance))
            .route("/v1/jobs/{id}/result", get(files::result))
            .route("/v1/validate", post(submission::validate))
            .route("/healthz", get(health::alive))
            .route("/readyz", get(health::ready))
            .route("/openapi.yaml", get(files::openapi))
            .merge(crate::page::routes())
            .fallback(problem::no_route)
            .method_not_allowed_fallback(problem::wrong_method)
            .layer(DefaultBodyLimit::max(self.max_body_bytes))
            .layer(CatchPanicLayer::custom(problem::panicked))
            .layer(TraceLayer::new_for_http())
            .with_state(self)
    }

    /// Runs parsing or serialising off the async threads, and only so many at once.
    async fn offload<T: Send + 'static>(
        &self,
        task: impl FnOnce() -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let permit = self.heavy_tasks.clone().acquire_owned().await.map_err(Problem::internal)?;
        // The permit goes with the task, which runs on if the client hangs up.
        let running = tokio::task::spawn_blocking(move || {
            let _permit = permit;
            task()
        });
        running.await.map_err(Problem::internal)?
    }
}
