//! Questions to the store. None of them waits for a writer.

use super::Store;
use super::rows::choice;
use super::sql::{Record, Row, sql};
use crate::jobs::event::History;
use crate::jobs::{Event, Job, JobId, Owner, State};

const EVENTS_PER_PAGE: i64 = 256;

/// Which jobs to list.
pub struct Filter {
    /// A named user.
    pub owner: Option<Owner>,
    pub state: Option<State>,
    pub label: Option<String>,
    /// Only jobs older than this one, which need not exist any more.
    pub before: Option<JobId>,
    pub limit: u16,
}

impl Record for (State, Option<Event>) {
    fn read(row: &Row) -> sqlx::Result<Self> {
        let event = |number| Ok(Event { number, kind: row.get("kind")?, data: row.get("data")? });
        let event: Option<sqlx::Result<_>> = row.get::<Option<i64>>("number")?.map(event);
        Ok((choice(row, "state")?, event.transpose()?))
    }
}

impl Store {
    /// How many jobs are queued: of all owners, and of one.
    pub async fn queued(&self, owner: &Owner) -> sqlx::Result<[i64; 2]> {
        let count = || sql("SELECT COUNT(*) AS number FROM jobs WHERE state = 'queued'");
        let all = count().first(&self.readers).await?;
        let own = count().append("AND owner =", Some(owner)).first(&self.readers).await?;
        Ok([all, own].map(Option::unwrap_or_default))
    }

    pub async fn job(&self, id: JobId) -> sqlx::Result<Option<Job>> {
        sql("SELECT * FROM jobs WHERE id = $1").bind(id).first(&self.readers).await
    }

    pub async fn is_owned_by(&self, id: JobId, owner: &Owner) -> sqlx::Result<bool> {
        let query = sql("SELECT id FROM jobs WHERE id = $1 AND owner = $2").bind(id).bind(owner);
        Ok(query.first::<JobId>(&self.readers).await?.is_some())
    }

    pub async fn job_with_key(&self, owner: &Owner, key: &str) -> sqlx::Result<Option<Job>> {
        let query = sql("SELECT * FROM jobs WHERE owner = $1 AND idempotency_key = $2");
        query.bind(owner).bind(key).first(&self.readers).await
    }

    /// The newest first.
    pub async fn list(&self, filter: Filter) -> sqlx::Result<Vec<Job>> {
        let query = sql("SELECT * FROM jobs WHERE TRUE")
            .append("AND owner <> '' AND owner =", filter.owner.as_ref())
            .append("AND state =", filter.state)
            .append("AND label =", filter.label)
            .append("AND id <", filter.before)
            .append("ORDER BY id DESC LIMIT", Some(i64::from(filter.limit)));
        query.all(&self.readers).await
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
