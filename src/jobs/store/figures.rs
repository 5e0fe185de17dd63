//! What the metrics show of the whole service: its queue, its workers, and counts that outlive jobs.

use std::collections::BTreeMap;
use std::sync::{MutexGuard, PoisonError};
use std::time::Duration;

use super::Store;
use super::rows::choice;
use super::sql::{Record, Row, sql};
use crate::jobs::State;

/// The upper ends of the buckets of solve times, in seconds.
pub const SOLVE_BUCKETS: [f64; 8] = [0.01, 0.1, 1.0, 10.0, 60.0, 600.0, 3600.0, f64::INFINITY];

/// Something that is counted. Its name is stored, and must stay.
#[derive(Clone, Copy, Debug)]
pub enum Tally {
    /// By its position in [`SOLVE_BUCKETS`].
    SolvesInBucket(usize),
    SolveSeconds,
    MemoryStops,
    Crashes,
    WebhooksDelivered,
    /// Calls that have failed, whether or not another follows.
    WebhookErrors,
    WebhooksFailed,
}

impl Tally {
    fn name(self) -> String {
        match self {
            Self::SolvesInBucket(bucket) => {
                return format!("solves_within_{:e}", SOLVE_BUCKETS[bucket]);
            }
            Self::SolveSeconds => "solve_seconds",
            Self::MemoryStops => "memory_stops",
            Self::Crashes => "crashes",
            Self::WebhooksDelivered => "webhooks_delivered",
            Self::WebhookErrors => "webhook_errors",
            Self::WebhooksFailed => "webhooks_failed",
        }
        .to_owned()
    }
}

/// The workers of one process, or of all.
#[derive(Clone, Copy)]
pub struct WorkerFigures {
    pub slots: u64,
    pub memory_limit: u64,
    pub memory_used: u64,
}

pub struct Figures {
    /// States without jobs are left out.
    pub jobs: Vec<(State, i64)>,
    pub oldest_queued: Duration,
    pub webhooks_pending: i64,
    pub workers: Vec<WorkerFigures>,
    tallies: BTreeMap<String, f64>,
}

impl Figures {
    pub fn tally(&self, tally: Tally) -> f64 {
        self.tallies.get(&tally.name()).copied().unwrap_or(0.0)
    }
}

impl Store {
    pub async fn figures(&self) -> sqlx::Result<Figures> {
        let jobs = sql("SELECT state, COUNT(*) AS number FROM jobs GROUP BY state");
        let jobs = jobs.all(&self.readers).await?;
        let number = async |query| sql(query).first::<i64>(&self.readers).await;
        let oldest = number(
            "SELECT COALESCE((SELECT millis FROM clock) - MIN(created_at), 0) AS number
             FROM jobs WHERE state = 'queued'",
        )
        .await?;
        let pending =
            number("SELECT COUNT(*) AS number FROM jobs WHERE webhook_due IS NOT NULL").await?;
        let tallies = sql("SELECT * FROM tallies").all::<(String, f64)>(&self.readers).await?;
        Ok(Figures {
            jobs,
            oldest_queued: Duration::from_millis(oldest.unwrap_or(0).max(0).cast_unsigned()),
            webhooks_pending: pending.unwrap_or(0),
            workers: self.live_workers().await?,
            tallies: tallies.into_iter().collect(),
        })
    }

    pub async fn live_workers(&self) -> sqlx::Result<Vec<WorkerFigures>> {
        let query = sql("SELECT * FROM workers WHERE alive_until > (SELECT millis FROM clock)");
        query.all(&self.readers).await
    }

    /// Says that a process will be there for `term` from now, and forgets those that are not.
    pub(in crate::jobs) async fn report_worker(
        &self,
        id: &str,
        WorkerFigures { slots, memory_limit, memory_used }: WorkerFigures,
        term: Duration,
    ) -> sqlx::Result<()> {
        let upsert = sql("INSERT INTO workers (id, slots, memory_limit, memory_used, alive_until)
             VALUES ($1, $2, $3, $4, (SELECT millis FROM clock) + $5)
             ON CONFLICT (id) DO UPDATE
             SET memory_used = excluded.memory_used, alive_until = excluded.alive_until");
        let upsert = upsert.bind(id).bind(slots).bind(memory_limit).bind(memory_used);
        upsert.bind(term).run(&self.writers).await?;
        sql("DELETE FROM workers WHERE alive_until <= (SELECT millis FROM clock)")
            .run(&self.writers)
            .await
    }

    /// It reaches the database within a second. One row for every job would make workers wait for each other.
    pub(in crate::jobs) fn count(&self, tally: Tally, amount: f64) {
        *self.unsaved().entry(tally.name()).or_default() += amount;
    }

    pub(super) fn count_solve(&self, seconds: f64) {
        let bucket = SOLVE_BUCKETS.iter().position(|&end| seconds <= end);
        bucket.inspect(|&bucket| self.count(Tally::SolvesInBucket(bucket), 1.0));
        self.count(Tally::SolveSeconds, seconds);
    }

    pub(super) async fn save_tallies(&self) -> sqlx::Result<()> {
        let unsaved = self.unsaved().clone();
        for (name, amount) in unsaved {
            let add = sql("INSERT INTO tallies (name, amount) VALUES ($1, $2)
                 ON CONFLICT (name) DO UPDATE SET amount = tallies.amount + $2");
            add.bind(&*name).bind(amount).run(&self.writers).await?;
            let mut unsaved = self.unsaved();
            unsaved.entry(name).and_modify(|left| *left -= amount);
            unsaved.retain(|_, left| *left > 0.0);
        }
        Ok(())
    }

    fn unsaved(&self) -> MutexGuard<'_, BTreeMap<String, f64>> {
        self.unsaved_tallies.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Record for (State, i64) {
    fn read(row: &Row) -> sqlx::Result<Self> {
        Ok((choice(row, "state")?, row.get("number")?))
    }
}

impl Record for (String, f64) {
    fn read(row: &Row) -> sqlx::Result<Self> {
        Ok((row.get("name")?, row.get("amount")?))
    }
}

impl Record for WorkerFigures {
    fn read(row: &Row) -> sqlx::Result<Self> {
        let number = |column| row.get::<i64>(column).map(i64::cast_unsigned);
        Ok(Self {
            slots: number("slots")?,
            memory_limit: number("memory_limit")?,
            memory_used: number("memory_used")?,
        })
    }
}
