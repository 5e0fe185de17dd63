//! Questions to the store. None of them waits for a writer.

use super::Store;
use super::rows::choice;
use super::sql::{Record, Row, sql};
use crate::jobs::event::History;
use crate::jobs::{Event, Job, JobId, State};

const EVENTS_PER_PAGE: i64 = 256;

/// Which jobs to list.
pub struct Filter {
    pub state: Option<State>,
    pub label: Option<String>,
    /// Only jobs older than this one, which need not exist any more.
    pub before: Option<JobId>,
    pub limit: u16,
}

/// The jobs in one state.
pub struct Census {
    pub state: State,
    pub jobs: i64,
}

impl Record for Census {
    fn read(row: &Row) -> sqlx::Result<Self> {
        Ok(Self { state: choice(row, "state")?, jobs: row.get("jobs")? })
    }
}

impl Record for (State, Option<Event>) {
    fn read(row: &Row) -> sqlx::Result<Self> {
        let event = |number| Ok(Event { number, kind: row.get("kind")?, data: row.get("data")? });
        let event: Option<sqlx::Result<_>> = row.get::<Option<i64>>("number")?.map(event);
        Ok((choice(row, "state")?, event.transpose()?))
    }
}

impl Store {
    /// Whether the database answers.
    pub async fn ping(&self) -> sqlx::Result<()> {
        sql("SELECT 1 FROM jobs LIMIT 1").run(&self.readers).await
    }

    pub async fn job(&self, id: JobId) -> sqlx::Result<Option<Job>> {
        sql("SELECT * FROM jobs WHERE id = $1").bind(id).first(&self.readers).await
    }

    pub async fn job_with_key(&self, key: &str) -> sqlx::Result<Option<Job>> {
        sql("SELECT * FROM jobs WHERE idempotency_key = $1").bind(key).first(&self.readers).await
    }

    /// The newest first.
    pub async fn list(&self, filter: Filter) -> sqlx::Result<Vec<Job>> {
        let query = sql("SELECT * FROM jobs WHERE TRUE")
            .append("AND state =", filter.state)
            .append("AND label =", filter.label)
            .append("AND id <", filter.before)
            .append("ORDER BY id DESC LIMIT", Some(i64::from(filter.limit)));
        query.all(&self.readers).await
    }

    /// States without jobs are left out.
    pub async fn census(&self) -> sqlx::Result<Vec<Census>> {
        sql("SELECT state, COUNT(*) AS jobs FROM jobs GROUP BY state").all(&self.readers).await
    }

    /// Whether at least so many jobs are queued.
    pub async fn has_queued(&self, jobs: u32) -> sqlx::Result<bool> {
        let query = sql("SELECT id FROM jobs WHERE state = 'queued' LIMIT 1 OFFSET $1");
        Ok(query.bind(i64::from(jobs) - 1).first::<JobId>(&self.readers).await?.is_some())
    }

    /// The next few events after number `after`, if there is such a job. One statement, so that no
    /// event can slip in between the state and the events.
    pub async fn history(&self, id: JobId, after: i64) -> sqlx::Result<Option<History>> {
        let query = sql("SELECT state, number, kind, data FROM jobs LEFT JOIN (
                 SELECT * FROM events WHERE job = $1 AND number > $2 ORDER BY number LIMIT $3
             ) AS page ON TRUE WHERE id = $1 ORDER BY number");
        let rows: Vec<(State, Option<Event>)> =
            query.bind(id).bind(after).bind(EVENTS_PER_PAGE).all(&self.readers).await?;
        let Some(&(state, _)) = rows.first() else { return Ok(None) };
        let events = rows.into_iter().filter_map(|(_, event)| event).collect();
        Ok(Some(History { ended: state.is_final(), events }))
    }
}
