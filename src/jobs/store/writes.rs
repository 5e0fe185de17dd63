//! What users do to jobs, and the steps that all changes share. A change and its event are always
//! one transaction, which starts by writing the job's row and so holds its lock.

use super::rows::to_json;
use super::{Store, Transaction};
use crate::jobs::event::{EventData, EventKind};
use crate::jobs::{Job, JobId, NewJob, State};
use crate::model::StopReason;

impl Store {
    pub async fn submit(&self, new: NewJob) -> sqlx::Result<Job> {
        let insert = sqlx::query_as(
            "INSERT INTO jobs (id, label, priority, options, created_at)
             VALUES ($1, $2, $3, $4, (SELECT millis FROM clock)) RETURNING *",
        );
        let mut tx = self.begin().await?;
        let insert = insert.bind(JobId::new().to_string()).bind(new.label).bind(new.priority);
        let job: Job = insert.bind(to_json(&new.options)?).fetch_one(&mut *tx).await?;
        put_file(&mut tx, job.id, "instance", new.instance).await?;
        if let Some(warm_start) = new.warm_start {
            put_file(&mut tx, job.id, "warm_start", warm_start).await?;
        }
        announce(&mut tx, &job, EventKind::State).await?;
        self.commit(tx, &job).await?;
        Ok(job)
    }

    /// Ends a queued job, and asks the worker of a running one to. Others are left as they are.
    pub async fn cancel(&self, id: JobId) -> sqlx::Result<()> {
        let request = sqlx::query_as::<_, Job>(
            "UPDATE jobs SET cancel_requested = TRUE
             WHERE id = $1 AND state IN ('queued', 'running') RETURNING *",
        );
        let mut tx = self.begin().await?;
        let Some(mut job) = request.bind(id.to_string()).fetch_optional(&mut *tx).await? else {
            return Ok(());
        };
        if job.state == State::Queued {
            enter(&mut tx, &mut job, State::Cancelled).await?;
        }
        self.commit(tx, &job).await
    }

    /// Returns whether there was such a job. Its worker, if any, finds it gone and stops.
    pub async fn delete(&self, id: JobId) -> sqlx::Result<bool> {
        let delete = sqlx::query("DELETE FROM jobs WHERE id = $1").bind(id.to_string());
        let deleted = delete.execute(&self.writer).await?.rows_affected() > 0;
        self.wakeups.job_changed(id);
        Ok(deleted)
    }

    pub(super) async fn commit(&self, tx: Transaction, job: &Job) -> sqlx::Result<()> {
        tx.commit().await?;
        self.wakeups.job_changed(job.id);
        if job.state == State::Queued {
            self.wakeups.job_queued();
        }
        Ok(())
    }
}

/// Moves a job to a state other than `running`, with `job.error` as its error.
pub async fn enter(tx: &mut Transaction, job: &mut Job, state: State) -> sqlx::Result<()> {
    job.state = state;
    if let Some(result) = &mut job.result {
        result.stop_reason = match state {
            State::Done => result.stop_reason,
            State::Cancelled => Some(StopReason::Cancelled),
            _ => None,
        };
    }
    let update = sqlx::query(
        "UPDATE jobs SET state = $2, result = $3, error = $4, lease_until = NULL,
             finished_at = CASE WHEN $5 THEN (SELECT millis FROM clock) END
         WHERE id = $1",
    );
    let result = job.result.as_ref().map(to_json).transpose()?;
    let update = update.bind(job.id.to_string()).bind(state).bind(result).bind(&job.error);
    update.bind(state.is_final()).execute(&mut **tx).await?;
    announce(tx, job, if state.is_final() { EventKind::Done } else { EventKind::State }).await
}

/// Appends an event that shows the job as it now is.
pub async fn announce(tx: &mut Transaction, job: &Job, kind: EventKind) -> sqlx::Result<()> {
    let insert = sqlx::query(
        "INSERT INTO events (job, number, kind, data)
         VALUES ($1, COALESCE((SELECT MAX(number) FROM events WHERE job = $1), 0) + 1, $2, $3)",
    );
    let data = to_json(&EventData::of(job))?;
    insert.bind(job.id.to_string()).bind(kind).bind(data).execute(&mut **tx).await?;
    if matches!(kind, EventKind::State | EventKind::Done) {
        tracing::info!(job = %job.id, state = ?job.state, attempts = job.attempts, error = job.error);
    }
    Ok(())
}

pub async fn put_file(
    tx: &mut Transaction,
    id: JobId,
    kind: &str,
    content: Vec<u8>,
) -> sqlx::Result<()> {
    let upsert = sqlx::query(
        "INSERT INTO files (job, kind, content) VALUES ($1, $2, $3)
         ON CONFLICT (job, kind) DO UPDATE SET content = excluded.content",
    );
    upsert.bind(id.to_string()).bind(kind).bind(content).execute(&mut **tx).await.map(drop)
}
