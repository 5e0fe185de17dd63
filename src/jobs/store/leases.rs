//! What workers do to jobs. Every write is conditional on the worker's attempt still being the
//! running one, so a worker that was given up for dead changes nothing when it comes back.

use std::time::Duration;

use super::files::put_file;
use super::rows::to_json;
use super::sql::sql;
use super::writes::{announce, enter};
use super::{FileKind, Store};
use crate::jobs::closing::Closing;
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
pub struct ResultUpdate {
    pub result: Summary,
    /// Its trees in their stored form, if they have changed.
    pub routing: Option<Vec<u8>>,
    /// Only with the solver's last word.
    pub closing: Option<Closing>,
    pub events: Vec<EventKind>,
}

impl ResultUpdate {
    fn files(&self) -> impl Iterator<Item = (FileKind, &[u8])> + Send {
        let routing = self.routing.as_deref().map(|bytes| (FileKind::Routing, bytes));
        let certificate = self.closing.as_ref().map(|closing| closing.certificate.as_slice());
        routing.into_iter().chain(certificate.map(|bytes| (FileKind::Certificate, bytes)))
    }
}

/// How an attempt ended.
pub enum AttemptEnd {
    Done,
    /// Stopped from outside: the job is cancelled if that was asked for, and else queued again.
    Interrupted,
    Failed(String),
}

impl Store {
    /// Starts a new attempt at the job whose turn it is.
    pub(in crate::jobs) async fn claim(&self, term: Duration) -> sqlx::Result<Option<Job>> {
        let claim = sql(format!(
            "UPDATE jobs SET state = 'running', attempts = attempts + 1,
                 lease_until = (SELECT millis FROM clock) + $1,
                 started_at = COALESCE(started_at, (SELECT millis FROM clock))
             WHERE id = (SELECT id FROM jobs WHERE state = 'queued'
                         ORDER BY priority DESC, id LIMIT 1 {})
             RETURNING *",
            self.writers.skip_locked()
        ));
        let mut tx = self.writers.begin(0).await?;
        let Some(job) = claim.bind(term).first(&mut tx).await? else { return Ok(None) };
        announce(&mut tx, &job, EventKind::State).await?;
        self.enact(tx, &job).await?;
        Ok(Some(job))
    }

    /// Whether the lease holds and nobody has cancelled the job.
    pub(in crate::jobs) async fn is_wanted(&self, lease: Lease) -> sqlx::Result<bool> {
        let query = sql("SELECT id FROM jobs
             WHERE id = $1 AND attempts = $2 AND state = 'running' AND NOT cancel_requested");
        let wanted = query.bind(lease.job).bind(lease.attempt).first::<JobId>(&self.readers);
        Ok(wanted.await?.is_some())
    }

    pub(in crate::jobs) async fn renew(
        &self,
        lease: Lease,
        term: Duration,
        spent: f64,
    ) -> sqlx::Result<()> {
        let renew =
            sql("UPDATE jobs SET lease_until = (SELECT millis FROM clock) + $3, seconds_spent = $4
             WHERE id = $1 AND attempts = $2 AND state = 'running'");
        renew.bind(lease.job).bind(lease.attempt).bind(term).bind(spent).run(&self.writers).await
    }

    pub(in crate::jobs) async fn report(
        &self,
        lease: Lease,
        progress: Option<&ResultUpdate>,
        ending: Option<&AttemptEnd>,
    ) -> sqlx::Result<()> {
        let update = sql("UPDATE jobs SET result = COALESCE($3, result),
                 explanation = CASE WHEN $3 IS NULL THEN explanation ELSE $4 END,
                 proven = COALESCE($5, proven)
             WHERE id = $1 AND attempts = $2 AND state = 'running' RETURNING *");
        let closing = progress.and_then(|progress| progress.closing.as_ref());
        let update = (update.bind(lease.job).bind(lease.attempt))
            .bind(progress.map(|progress| to_json(&progress.result)).transpose()?)
            .bind(closing.map(|closing| to_json(&closing.explanation)).transpose()?)
            .bind(closing.map(|closing| to_json(&closing.proven)).transpose()?);
        let files: Vec<_> = progress.into_iter().flat_map(ResultUpdate::files).collect();
        let bytes = files.iter().map(|(_, content)| content.len()).sum();
        let mut tx = self.writers.begin(bytes).await?;
        let Some(mut job) = update.first::<Job>(&mut tx).await? else { return Ok(()) };
        for (kind, content) in files {
            put_file(&mut tx, job.id, kind, content).await?;
        }
        for &kind in progress.map_or(&[][..], |progress| &progress.events) {
            announce(&mut tx, &job, kind).await?;
        }
        let Some(ending) = ending else { return self.commit(tx, job.id).await };
        let state = conclude(&mut job, ending);
        enter(&mut tx, &mut job, state).await?;
        self.enact(tx, &job).await
    }

    /// Ends the attempts whose leases have run out.
    pub(in crate::jobs) async fn recover(&self, max_attempts: u32) -> sqlx::Result<()> {
        const EXPIRED: &str = "SELECT id FROM jobs
             WHERE state = 'running' AND lease_until < (SELECT millis FROM clock)";
        for id in sql(EXPIRED).all::<JobId>(&self.readers).await? {
            // Asks again under the lock, behind any heartbeat that a long write has held up.
            let expire = sql(format!(
                "UPDATE jobs SET lost_attempts = lost_attempts + 1
                 WHERE id = ({EXPIRED} AND id = $1 {}) RETURNING *",
                self.writers.skip_locked()
            ));
            let mut tx = self.writers.begin(0).await?;
            let Some(mut job) = expire.bind(id).first::<Job>(&mut tx).await? else { continue };
            let ending = match job.lost_attempts {
                lost if lost < max_attempts.into() || job.cancel_requested => {
                    AttemptEnd::Interrupted
                }
                lost => AttemptEnd::Failed(format!(
                    "the job's worker died or fell silent in {lost} attempt(s)"
                )),
            };
            let state = conclude(&mut job, &ending);
            enter(&mut tx, &mut job, state).await?;
            self.enact(tx, &job).await?;
        }
        Ok(())
    }
}

/// The state that an ending leads to; notes its error in the job.
fn conclude(job: &mut Job, ending: &AttemptEnd) -> State {
    match ending {
        AttemptEnd::Done => State::Done,
        AttemptEnd::Interrupted if job.cancel_requested => State::Cancelled,
        AttemptEnd::Interrupted => State::Queued,
        AttemptEnd::Failed(error) => {
            // PostgreSQL's text cannot hold this character.
            job.error = Some(error.replace('\0', " "));
            State::Failed
        }
    }
}
