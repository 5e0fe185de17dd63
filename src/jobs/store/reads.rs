//! Questions to the store. None of them waits for a writer.

use sqlx::QueryBuilder;

use super::{Database, Store};
use crate::jobs::contents::Contents;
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

impl Store {
    /// Whether the database answers.
    pub async fn ping(&self) -> sqlx::Result<()> {
        sqlx::query("SELECT 1 FROM jobs LIMIT 1").execute(&self.readers).await.map(drop)
    }

    pub async fn job(&self, id: JobId) -> sqlx::Result<Option<Job>> {
        let query = sqlx::query_as("SELECT * FROM jobs WHERE id = $1");
        query.bind(id.to_string()).fetch_optional(&self.readers).await
    }

    /// The newest first.
    pub async fn list(&self, filter: Filter) -> sqlx::Result<Vec<Job>> {
        let mut query = QueryBuilder::<Database>::new("SELECT * FROM jobs WHERE TRUE");
        if let Some(state) = filter.state {
            query.push(" AND state = ").push_bind(state);
        }
        if let Some(label) = filter.label {
            query.push(" AND label = ").push_bind(label);
        }
        if let Some(before) = filter.before {
            query.push(" AND id < ").push_bind(before.to_string());
        }
        query.push(" ORDER BY id DESC LIMIT ").push_bind(i64::from(filter.limit));
        query.build_query_as().fetch_all(&self.readers).await
    }

    /// The instance as it was sent.
    pub async fn instance(&self, id: JobId) -> sqlx::Result<Option<Vec<u8>>> {
        let query =
            sqlx::query_scalar("SELECT content FROM files WHERE job = $1 AND kind = 'instance'");
        query.bind(id.to_string()).fetch_optional(&self.readers).await
    }

    /// One statement, so the result's figures are those of the routing beside it.
    pub async fn contents(&self, id: JobId) -> sqlx::Result<Option<Contents>> {
        let query = sqlx::query_as(
            "SELECT *,
                 (SELECT content FROM files WHERE job = $1 AND kind = 'instance') AS instance,
                 (SELECT content FROM files WHERE job = $1 AND kind = 'routing') AS routing,
                 (SELECT content FROM files WHERE job = $1 AND kind = 'warm_start') AS warm_start
             FROM jobs WHERE id = $1",
        );
        query.bind(id.to_string()).fetch_optional(&self.readers).await
    }

    /// The next few events after number `after`.
    pub async fn events(&self, id: JobId, after: i64) -> sqlx::Result<Vec<Event>> {
        let query = sqlx::query_as(
            "SELECT number, kind, data FROM events WHERE job = $1 AND number > $2
             ORDER BY number LIMIT $3",
        );
        query.bind(id.to_string()).bind(after).bind(EVENTS_PER_PAGE).fetch_all(&self.readers).await
    }
}
