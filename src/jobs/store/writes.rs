//! What users do to jobs, and the steps that all changes share. A change and its event are always
//! one transaction, which starts by writing the job's row and so holds its lock.

use super::Store;
use super::files::{head_bytes, put_files};
use super::rows::to_json;
use super::sql::{Statement, Transaction, sql};
use crate::jobs::event::{EventData, EventKind};
use crate::jobs::{Job, JobId, NewJob, State};
use crate::model::StopReason;

/// How many jobs may wait: of all owners, and of the one who submits.
#[derive(Clone, Copy)]
pub struct QueueLimits {
    pub all: i64,
    pub own: i64,
}

impl Store {
    /// Whether the database takes writes.
    pub async fn ping(&self) -> sqlx::Result<()> {
        sql("UPDATE jobs SET priority = priority WHERE FALSE").run(&self.writers).await
    }

    /// Makes no job if the queue is at a limit, or if another of its owner has its idempotency key.
    pub async fn submit(&self, new: NewJob, limits: QueueLimits) -> sqlx::Result<Option<Job>> {
        let (key, fingerprint) = new.idempotency.map(|it| (it.key, it.fingerprint)).unzip();
        let insert = sql("INSERT INTO jobs (id, owner, label, priority, options, webhook,
                 idempotency_key, fingerprint, memory, created_at)
             SELECT $1, $2, $3, $4, $5, $6, $7, $8, $9, millis FROM clock
             WHERE (SELECT COUNT(*) FROM jobs WHERE state = 'queued') < $10 AND ($11 >= $10
                 OR (SELECT COUNT(*) FROM jobs WHERE state = 'queued' AND owner = $2) < $11)
             ON CONFLICT (owner, idempotency_key) WHERE idempotency_key IS NOT NULL DO NOTHING
             RETURNING *");
        let files = self.stage(new.files).await?;
        let mut tx = self.writers.begin(head_bytes(&files)).await?;
        let insert = insert.bind(JobId::new()).bind(&new.owner).bind(new.label);
        let insert = insert.bind(i64::from(new.priority)).bind(to_json(&new.options)?);
        let insert = insert.bind(new.webhook).bind(key).bind(fingerprint).bind(new.memory);
        let Some(job) = insert.bind(limits.all).bind(limits.own).first::<Job>(&mut tx).await?
        else {
            return Ok(None);
        };
        if job.owner.is_user() {
            let list = sql("INSERT INTO owners (name) SELECT $1
                 WHERE NOT EXISTS (SELECT 1 FROM owners WHERE name = $1) ON CONFLICT DO NOTHING");
            list.bind(&job.owner).run(&mut tx).await?;
        }
        put_files(&mut tx, job.id, &files).await?;
        News::of(&job, &[EventKind::State])?.announce(&mut tx, job.id).await?;
        self.enact(tx, &job).await?;
        Ok(Some(job))
    }

    /// Ends a queued job, and asks the worker of a running one to. Others are left as they are.
    pub async fn cancel(&self, id: JobId) -> sqlx::Result<()> {
        let request = sql("UPDATE jobs SET cancel_requested = TRUE
             WHERE id = $1 AND state IN ('queued', 'running') RETURNING *");
        let mut tx = self.writers.begin(0).await?;
        let Some(mut job) = request.bind(id).first::<Job>(&mut tx).await? else { return Ok(()) };
        if job.state == State::Running {
            return self.commit(tx, &job).await;
        }
        enter(&mut tx, &mut job, State::Cancelled, News::default()).await?;
        self.enact(tx, &job).await
    }

    /// Returns whether there was such a job. Its worker, if any, finds it gone and stops.
    pub async fn delete(&self, id: JobId) -> sqlx::Result<bool> {
        let delete = sql("DELETE FROM jobs WHERE id = $1 RETURNING id").with_files().bind(id);
        let deleted = delete.first::<JobId>(&self.writers).await?.is_some();
        self.wakeups.job_changed(id);
        Ok(deleted)
    }

    pub(super) async fn commit(&self, tx: Transaction, job: &Job) -> sqlx::Result<()> {
        tx.commit().await?;
        self.wakeups.job_moved(job.id, job.state.is_final());
        Ok(())
    }

    /// Commits a change of state.
    pub(super) async fn enact(&self, tx: Transaction, job: &Job) -> sqlx::Result<()> {
        self.commit(tx, job).await?;
        if job.state == State::Queued {
            self.wakeups.job_queued();
        }
        if let Some(summary) = job.summary().filter(|_| job.state == State::Done) {
            self.count_solve(summary.stats.seconds);
        }
        let Job { id, state, attempts, error, .. } = job;
        tracing::info!(job = %id, %state, attempts, error, "the job changed its state");
        Ok(())
    }
}

/// Events that are to be appended, each with its data.
#[derive(Default)]
pub struct News(Vec<(EventKind, String)>);

impl News {
    /// They show the job as it now is.
    pub fn of(job: &Job, kinds: &[EventKind]) -> sqlx::Result<Self> {
        let data = to_json(&EventData::of(job))?;
        Ok(Self(kinds.iter().map(|&kind| (kind, data.clone())).collect()))
    }

    pub async fn announce(self, tx: &mut Transaction, id: JobId) -> sqlx::Result<()> {
        const LAST: &str = "COALESCE((SELECT MAX(number) FROM events WHERE job = $1), 0)";
        if self.0.is_empty() {
            return Ok(());
        }
        let row = |nth: usize| format!("($1, {LAST} + {nth}, ${}, ${})", 2 * nth, 2 * nth + 1);
        let rows: Vec<_> = (1..=self.0.len()).map(row).collect();
        let insert =
            sql(format!("INSERT INTO events (job, number, kind, data) VALUES {}", rows.join(", ")));
        let bind = |insert: Statement<'static>, (kind, data)| insert.bind(kind).bind(data);
        self.0.into_iter().fold(insert.bind(id), bind).run(tx).await
    }
}

/// Moves a job to a state other than `running`, with `job.error` as its error. That is announced after `news`.
pub async fn enter(
    tx: &mut Transaction,
    job: &mut Job,
    state: State,
    mut news: News,
) -> sqlx::Result<()> {
    job.state = state;
    if let Some(result) = &mut job.result {
        result.summary.stop_reason = match state {
            State::Done => result.summary.stop_reason,
            State::Cancelled => Some(StopReason::Cancelled),
            _ => None,
        };
    }
    let update = sql("UPDATE jobs SET state = $2, result = $3, error = $4, lease_until = NULL,
             finished_at = CASE WHEN $5 THEN (SELECT millis FROM clock) END,
             webhook_due = CASE WHEN $5 AND webhook IS NOT NULL THEN (SELECT millis FROM clock) END
         WHERE id = $1");
    let result = job.summary().map(to_json).transpose()?;
    let update = update.bind(job.id).bind(state).bind(result).bind(job.error.clone());
    update.bind(state.is_final()).run(&mut *tx).await?;
    let kind = if state.is_final() { EventKind::Done } else { EventKind::State };
    news.0.extend(News::of(job, &[kind])?.0);
    news.announce(tx, job.id).await
}
