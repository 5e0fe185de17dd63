//! What workers do to jobs. Every write is conditional on the worker's attempt still being the
//! running one, so a worker that was given up for dead changes nothing when it comes back.

use std::time::Duration;

use super::Store;
use super::files::{head_bytes, put_files, release_tails};
use super::rows::to_json;
use super::sql::sql;
use super::writes::{News, enter};
use crate::helpers::Message;
use crate::jobs::solving::ResultUpdate;
use crate::jobs::{Job, JobId, State};
use crate::model::StopReason;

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

/// How an attempt ended.
pub enum AttemptEnd {
    Done,
    /// Stopped from outside: the job is cancelled if that was asked for, and else queued again.
    Interrupted,
    /// The solver was ended for its memory. The job is done if it has a result.
    OutOfMemory,
    /// The solver's process died, or its worker. The job fails once that has happened so often.
    Lost {
        max_attempts: u32,
        cause: String,
    },
    Failed(String),
}

impl Store {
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
        progress: Option<&Message<ResultUpdate>>,
        ending: Option<&AttemptEnd>,
    ) -> sqlx::Result<()> {
        let update = sql(
            "UPDATE jobs SET result = COALESCE($3, result),
                 explanation = CASE WHEN $3 IS NULL THEN explanation ELSE $4 END,
                 proven = COALESCE($5, proven), lost_attempts = lost_attempts + $6
             WHERE id = $1 AND attempts = $2 AND state = 'running'
             RETURNING *, EXISTS (SELECT 1 FROM files WHERE job = $1 AND tail IS NOT NULL) AS flag",
        );
        let files = self.stage(progress.map(|it| it.files.clone()).unwrap_or_default()).await?;
        let progress = progress.map(|progress| &progress.body);
        let update = (update.bind(lease.job).bind(lease.attempt))
            .bind(progress.map(|progress| to_json(&progress.result)).transpose()?)
            .bind(progress.and_then(|it| it.explanation.as_ref()).map(to_json).transpose()?)
            .bind(progress.and_then(|it| it.proven.as_ref()).map(to_json).transpose()?)
            .bind(i64::from(matches!(ending, Some(AttemptEnd::Lost { .. }))));
        let mut tx = self.writers.begin(head_bytes(&files)).await?;
        let Some((mut job, has_tails)) = update.first::<(Job, bool)>(&mut tx).await? else {
            return Ok(());
        };
        if has_tails {
            release_tails(&mut tx, job.id, &files).await?;
        }
        put_files(&mut tx, job.id, &files).await?;
        let news = News::of(&job, progress.map_or(&[], |progress| &progress.events))?;
        let Some(ending) = ending else {
            news.announce(&mut tx, job.id).await?;
            return self.commit(tx, &job).await;
        };
        let state = conclude(&mut job, ending);
        enter(&mut tx, &mut job, state, news).await?;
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
            let cause = "the job's worker died or fell silent".to_owned();
            let state = conclude(&mut job, &AttemptEnd::Lost { max_attempts, cause });
            enter(&mut tx, &mut job, state, News::default()).await?;
            self.enact(tx, &job).await?;
        }
        Ok(())
    }
}

/// The state that an ending leads to; notes its error in the job.
fn conclude(job: &mut Job, ending: &AttemptEnd) -> State {
    let error = match (ending, &mut job.result) {
        (AttemptEnd::Done, _) => return State::Done,
        (AttemptEnd::Failed(error), _) => error.clone(),
        _ if job.cancel_requested => return State::Cancelled,
        (AttemptEnd::OutOfMemory, Some(result)) => {
            result.summary.stop_reason = Some(StopReason::MemoryLimit);
            return State::Done;
        }
        (AttemptEnd::OutOfMemory, None) => {
            "the job reached --max-memory-bytes before it had any result".to_owned()
        }
        (AttemptEnd::Lost { max_attempts, cause }, _)
            if job.lost_attempts >= (*max_attempts).into() =>
        {
            format!("{cause} in {} attempt(s)", job.lost_attempts)
        }
        (AttemptEnd::Interrupted | AttemptEnd::Lost { .. }, _) => return State::Queued,
    };
    // PostgreSQL's text cannot hold this character.
    job.error = Some(error.replace('\0', " "));
    State::Failed
}
