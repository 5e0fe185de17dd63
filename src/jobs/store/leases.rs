//! What workers do to jobs. Every write is conditional on the worker's attempt still being the
//! running one, so a worker that was given up for dead changes nothing when it comes back.

use std::time::Duration;

use super::Store;
use super::rows::to_json;
use super::writes::{announce, enter, put_file};
use crate::jobs::event::EventKind;
use crate::jobs::{Job, JobId, State};
use crate::model::Summary;

/// A worker's right to write to a job.
#[derive(Clone, Copy, Debug)]
pub struct Lease {
    pub job: JobId,
    attempt: i64,
}

impl Lease {
    pub fn of(claimed: &Job) -> Self {
        Self { job: claimed.id, attempt: claimed.attempts }
    }
}

/// A newer result.
pub struct Progress {
    pub result: Summary,
    /// Its trees in their stored form, if they have changed.
    pub routing: Option<Vec<u8>>,
    pub events: Vec<EventKind>,
}

/// How an attempt ended.
pub enum Ending {
    Done,
    /// Stopped from outside: the job is cancelled if that was asked for, and else queued again.
    Interrupted,
    Failed(String),
}

impl Store {
    /// Starts a new attempt at the job whose turn it is.
    pub(in crate::jobs) async fn claim(&self, term: Duration) -> sqlx::Result<Option<Job>> {
        let claim = sqlx::query_as(
            "UPDATE jobs SET state = 'running', attempts = attempts + 1,
                 lease_until = (SELECT millis FROM clock) + $1,
                 started_at = COALESCE(started_at, (SELECT millis FROM clock))
             WHERE id = (SELECT id FROM jobs WHERE state = 'queued' ORDER BY priority DESC, id LIMIT 1)
             RETURNING *",
        );
        let mut tx = self.begin().await?;
        let Some(job) = claim.bind(millis(term)).fetch_optional(&mut *tx).await? else {
            return Ok(None);
        };
        announce(&mut tx, &job, EventKind::State).await?;
        self.commit(tx, &job).await?;
        Ok(Some(job))
    }

    /// Whether the lease holds and nobody has cancelled the job.
    pub(in crate::jobs) async fn is_wanted(&self, lease: Lease) -> sqlx::Result<bool> {
        let job = self.job(lease.job).await?;
        Ok(job.is_some_and(|job| {
            job.state == State::Running && job.attempts == lease.attempt && !job.cancel_requested
        }))
    }

    pub(in crate::jobs) async fn renew(
        &self,
        lease: Lease,
        term: Duration,
        spent: f64,
    ) -> sqlx::Result<()> {
        let renew = sqlx::query(
            "UPDATE jobs SET lease_until = (SELECT millis FROM clock) + $3, seconds_spent = $4
             WHERE id = $1 AND attempts = $2 AND state = 'running'",
        );
        let renew = renew.bind(lease.job.to_string()).bind(lease.attempt).bind(millis(term));
        renew.bind(spent).execute(&self.writer).await.map(drop)
    }

    pub(in crate::jobs) async fn report(
        &self,
        lease: Lease,
        progress: Option<&Progress>,
        ending: Option<&Ending>,
    ) -> sqlx::Result<()> {
        let update = sqlx::query_as::<_, Job>(
            "UPDATE jobs SET result = COALESCE($3, result)
             WHERE id = $1 AND attempts = $2 AND state = 'running' RETURNING *",
        );
        let result = progress.map(|progress| to_json(&progress.result)).transpose()?;
        let update = update.bind(lease.job.to_string()).bind(lease.attempt).bind(result);
        let mut tx = self.begin().await?;
        let Some(mut job) = update.fetch_optional(&mut *tx).await? else { return Ok(()) };
        if let Some(Progress { routing, events, .. }) = progress {
            if let Some(routing) = routing {
                put_file(&mut tx, job.id, "routing", routing.clone()).await?;
            }
            for &kind in events {
                announce(&mut tx, &job, kind).await?;
            }
        }
        if let Some(ending) = ending {
            let state = conclude(&mut job, ending);
            enter(&mut tx, &mut job, state).await?;
        }
        self.commit(tx, &job).await
    }

    /// Ends the attempts whose leases have run out.
    pub(in crate::jobs) async fn recover(&self, max_attempts: u32) -> sqlx::Result<()> {
        let expired = sqlx::query_scalar::<_, String>(
            "SELECT id FROM jobs WHERE state = 'running' AND lease_until < (SELECT millis FROM clock)",
        );
        for id in expired.fetch_all(&self.readers).await? {
            // Asks again under the lock, behind any heartbeat that a long write has held up.
            let expire = sqlx::query_as::<_, Job>(
                "UPDATE jobs SET lost_attempts = lost_attempts + 1
                 WHERE id = $1 AND state = 'running' AND lease_until < (SELECT millis FROM clock)
                 RETURNING *",
            );
            let mut tx = self.begin().await?;
            let Some(mut job) = expire.bind(id).fetch_optional(&mut *tx).await? else { continue };
            let ending = match job.lost_attempts {
                lost if lost < max_attempts.into() || job.cancel_requested => Ending::Interrupted,
                lost => Ending::Failed(format!(
                    "the job's worker died or fell silent in {lost} attempt(s)"
                )),
            };
            let state = conclude(&mut job, &ending);
            enter(&mut tx, &mut job, state).await?;
            self.commit(tx, &job).await?;
        }
        Ok(())
    }
}

/// The state that an ending leads to; notes its error in the job.
fn conclude(job: &mut Job, ending: &Ending) -> State {
    match ending {
        Ending::Done => State::Done,
        Ending::Interrupted if job.cancel_requested => State::Cancelled,
        Ending::Interrupted => State::Queued,
        Ending::Failed(error) => {
            job.error = Some(error.clone());
            State::Failed
        }
    }
}

fn millis(duration: Duration) -> i64 {
    duration.as_millis() as i64
}
