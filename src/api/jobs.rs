//! Listing, polling, cancelling and deleting jobs.

use std::time::Duration;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::Serialize;
use tokio::time::sleep;

use super::request::Query;
use super::{Problem, Service, Shared};
use crate::jobs::{Filter, Job, JobId, Owner};

const DEFAULT_PAGE: u16 = 50;
/// How long a cancel waits for the worker, so that its answer is usually the job's last state.
const CANCEL_WAIT: Duration = Duration::from_secs(5);

#[derive(Serialize)]
pub struct Page {
    jobs: Vec<Job>,
    next_cursor: Option<JobId>,
}

pub async fn list(
    State(service): State<Shared>,
    owner: Owner,
    mut query: Query,
) -> Result<Json<Page>, Problem> {
    let (state, label) = (query.choice("state")?, query.label()?);
    let in_range = |text: &str| text.parse().ok().filter(|limit| (1..=1000).contains(limit));
    let limit = query.take_with("limit", "between 1 and 1000", in_range)?.unwrap_or(DEFAULT_PAGE);
    let before = query.take("cursor", "the next_cursor of an earlier page")?;
    query.finish()?;
    // One job more than the page holds tells whether another page follows.
    let owner = Some(owner).filter(Owner::is_user);
    let mut jobs =
        service.store.list(Filter { owner, state, label, before, limit: limit + 1 }).await?;
    let more = jobs.len() > limit.into();
    jobs.truncate(limit.into());
    service.store.number_queued(&mut jobs).await?;
    Ok(Json(Page { next_cursor: jobs.last().filter(|_| more).map(|job| job.id), jobs }))
}

pub async fn poll(
    State(service): State<Shared>,
    owner: Owner,
    id: JobId,
    mut query: Query,
) -> Result<Json<Job>, Problem> {
    let wait = query.seconds("wait")?.unwrap_or_default();
    query.finish()?;
    let _slot = service.slots.streams.take(&owner, (!wait.is_zero()).into())?;
    await_end(&service, id, wait).await.map(Json)
}

pub async fn cancel(
    State(service): State<Shared>,
    id: JobId,
    query: Query,
) -> Result<(StatusCode, Json<Job>), Problem> {
    query.finish()?;
    service.store.cancel(id).await?;
    let job = await_end(&service, id, CANCEL_WAIT).await?;
    Ok((if job.state.is_final() { StatusCode::OK } else { StatusCode::ACCEPTED }, Json(job)))
}

pub async fn delete(
    State(service): State<Shared>,
    id: JobId,
    query: Query,
) -> Result<StatusCode, Problem> {
    query.finish()?;
    service
        .store
        .delete(id)
        .await?
        .then_some(StatusCode::NO_CONTENT)
        .ok_or_else(|| Problem::no_job(id))
}

/// The job once it has ended, or as it is when `patience` or the service does.
async fn await_end(service: &Service, id: JobId, patience: Duration) -> Result<Job, Problem> {
    let mut watch = service.store.watch(id);
    let deadline = service.closing.run_until_cancelled(sleep(patience));
    tokio::pin!(deadline);
    let mut last_look = patience.is_zero();
    loop {
        let mut job = service.store.job(id).await?.ok_or_else(|| Problem::no_job(id))?;
        if last_look || job.state.is_final() {
            service.store.number_queued(std::slice::from_mut(&mut job)).await?;
            return Ok(job);
        }
        tokio::select! {
            () = watch.ended() => {}
            _ = &mut deadline => last_look = true,
        }
    }
}
