//! A job's history and then its future, as server-sent events.

use std::convert::Infallible;
use std::io;
use std::time::Duration;

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use axum::response::sse::{self, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use futures_util::stream::{self, StreamExt};
use tokio::time::timeout;

use super::allowance::Portion;
use super::request::Query;
use super::{Problem, Shared};
use crate::jobs::{Event, History, JobId, Owner, Watch};

const LAST_EVENT_ID: &str = "Last-Event-ID";
/// While the database is away, followers would wait behind each other's timeouts.
const LONGEST_READ: Duration = Duration::from_secs(10);

pub async fn stream(
    State(service): State<Shared>,
    owner: Owner,
    id: JobId,
    query: Query,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    query.finish()?;
    let after = last_event_id(&headers)?;
    let _slot = service.slots.streams.take(&owner, 1)?;
    let follower = Follower { watch: service.store.watch(id), service, id, after, _slot };
    let History { events, ended } = follower.read().await?.ok_or_else(|| Problem::no_job(id))?;
    if ended && events.is_empty() {
        // A browser reconnects after every stream, until it gets this.
        return Ok(StatusCode::NO_CONTENT.into_response());
    }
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
    service: Shared,
    id: JobId,
    watch: Watch,
    after: i64,
    _slot: Portion,
}

impl Follower {
    /// Waits for more events; there are none once the job has ended or the service closes.
    async fn next_page(&mut self) -> sqlx::Result<Option<Vec<Event>>> {
        loop {
            // Asked before the events are read, so that none can slip in behind the answer.
            let closing = self.service.closing.is_cancelled();
            let Some(History { events, ended }) = self.read().await? else { return Ok(None) };
            if let Some(last) = events.last() {
                self.after = last.number;
                return Ok(Some(events.to_vec()));
            }
            if ended || closing {
                return Ok(None);
            }
            self.service.closing.run_until_cancelled(self.watch.changed()).await;
        }
    }

    async fn read(&self) -> sqlx::Result<Option<History>> {
        let shared = self.watch.shared_history(self.after);
        let query = || async {
            let _turn = self.service.slots.stream_readers.acquire().await;
            self.service.store.history(self.id, self.after).await
        };
        let query = timeout(LONGEST_READ, shared.get_or_try_init(query));
        query.await.map_err(io::Error::from)?.cloned()
    }
}
