//! A job's history and then its future, as server-sent events.

use std::convert::Infallible;

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use axum::response::sse::{self, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use futures_util::stream::{self, StreamExt};

use super::request::Query;
use super::{Problem, Service};
use crate::jobs::{Event, JobId, Watch};

const LAST_EVENT_ID: &str = "Last-Event-ID";

pub async fn stream(
    State(service): State<Service>,
    id: JobId,
    query: Query,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    query.finish()?;
    let after = last_event_id(&headers)?;
    let job = service.store.job(id).await?.ok_or_else(|| Problem::no_job(id))?;
    if job.state.is_final() && service.store.events(id, after).await?.is_empty() {
        // A browser reconnects after every stream, until it gets this.
        return Ok(StatusCode::NO_CONTENT.into_response());
    }
    let follower = Follower { watch: service.store.watch(id), service, id, after };
    let pages = stream::unfold(follower, |mut follower| async move {
        // After a failure the stream just ends; the client resumes it where it was.
        let page = follower
            .next_page()
            .await
            .inspect_err(|error| tracing::warn!(%error, "a stream broke off"));
        Some((stream::iter(page.ok()??), follower))
    });
    let events = pages.flatten().map(|Event { number, kind, data }| {
        Ok::<_, Infallible>(sse::Event::default().id(number.to_string()).event(kind).data(data))
    });
    // Without this header, nginx holds events back.
    Ok(([("x-accel-buffering", "no")], Sse::new(events).keep_alive(KeepAlive::default()))
        .into_response())
}

fn last_event_id(headers: &HeaderMap) -> Result<i64, Problem> {
    let Some(value) = headers.get(LAST_EVENT_ID).filter(|value| !value.is_empty()) else {
        return Ok(0);
    };
    let number =
        value.to_str().ok().and_then(|text| text.parse().ok()).filter(|&number| number >= 0);
    number.ok_or_else(|| Problem::expected(LAST_EVENT_ID, "the id of an event"))
}

/// Reads from the store at its client's pace, so a slow client holds up nobody.
struct Follower {
    service: Service,
    id: JobId,
    watch: Watch,
    after: i64,
}

impl Follower {
    /// Waits for more events; there are none once the job has ended or the service closes.
    async fn next_page(&mut self) -> sqlx::Result<Option<Vec<Event>>> {
        let Service { store, closing, .. } = &self.service;
        loop {
            // Asked before the events are read, so that none can slip in behind the answer.
            let over = closing.is_cancelled()
                || store.job(self.id).await?.is_none_or(|job| job.state.is_final());
            let events = store.events(self.id, self.after).await?;
            if let Some(last) = events.last() {
                self.after = last.number;
                return Ok(Some(events));
            }
            if over {
                return Ok(None);
            }
            closing.run_until_cancelled(self.watch.changed()).await;
        }
    }
}
