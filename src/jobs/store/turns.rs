//! Whose turn it is. Owners take turns, and priority orders only the jobs of one owner.

use std::collections::HashMap;
use std::time::Duration;

use super::Store;
use super::sql::{Record, Row, Transaction, sql};
use super::writes::News;
use crate::helpers::FREE_BYTES;
use crate::jobs::event::EventKind;
use crate::jobs::{Job, JobId, State};

/// Of the table `owners`: those with the fewest running jobs, and of those who has waited longest.
const OWNERS_IN_TURN: &str =
    "(SELECT COUNT(*) FROM jobs WHERE state = 'running' AND owner = name), turn, name";

/// What a look at the queue has found.
pub enum Claim {
    Job(Box<Job>),
    /// The next job needs these bytes, or another worker is claiming it.
    Waiting(u64),
    Empty,
}

/// The queued jobs of one owner.
struct Backlog {
    owner: String,
    jobs: i64,
    /// Those of them that go before a given job.
    before: i64,
}

impl Record for Backlog {
    fn read(row: &Row) -> sqlx::Result<Self> {
        Ok(Self { owner: row.get("name")?, jobs: row.get("jobs")?, before: row.get("ahead")? })
    }
}

impl Record for (JobId, i64) {
    fn read(row: &Row) -> sqlx::Result<Self> {
        Ok((JobId::read(row)?, row.get("number")?))
    }
}

/// The end of a query for the first of the jobs that are `wanted`, of the first owner who has any.
fn first_in_turn(wanted: &str, owners: &str, jobs: &str) -> String {
    format!(
        "FROM jobs WHERE state = 'queued' AND {wanted} AND owner = (
             SELECT name FROM owners
             WHERE EXISTS (SELECT 1 FROM jobs WHERE state = 'queued' AND owner = name AND {wanted})
             ORDER BY {owners} LIMIT 1)
         ORDER BY {jobs} LIMIT 1"
    )
}

impl Store {
    /// Starts a new attempt at the job whose turn it is, of those within a worker's `capacity`, if
    /// it needs no more than is `free`.
    pub(in crate::jobs) async fn claim(
        &self,
        term: Duration,
        [free, capacity]: [u64; 2],
    ) -> sqlx::Result<Claim> {
        let next = first_in_turn("memory <= $1", OWNERS_IN_TURN, "priority DESC, id");
        let claim = sql(format!(
            "UPDATE jobs SET state = 'running', attempts = attempts + 1,
                 lease_until = (SELECT millis FROM clock) + $2,
                 started_at = COALESCE(started_at, (SELECT millis FROM clock))
             WHERE id = (SELECT id {next} {}) AND memory <= $3
             RETURNING *, (SELECT COUNT(*) FROM owners) > 1 AS flag",
            self.writers.skip_locked()
        ));
        let mut tx = self.writers.begin(0).await?;
        let claimed = claim.bind(capacity).bind(term).bind(free).first::<(Job, bool)>(&mut tx);
        let Some((job, has_users)) = claimed.await? else {
            let needed = sql(format!("SELECT memory AS number {next}")).bind(capacity);
            let needed = needed.first::<i64>(&mut tx).await?;
            tx.commit().await?;
            return Ok(needed.map_or(Claim::Empty, |bytes| Claim::Waiting(bytes.cast_unsigned())));
        };
        News::of(&job, &[EventKind::State])?.announce(&mut tx, job.id).await?;
        if has_users {
            send_to_the_back(&mut tx, &job, "turn").await?;
        }
        self.enact(tx, &job).await?;
        Ok(Claim::Job(Box::new(job)))
    }

    /// A small job that has never run and has had so many trials, for its next. It stays queued.
    pub(in crate::jobs) async fn claim_for_trial(&self, trials: i64) -> sqlx::Result<Option<Job>> {
        let wanted = "trial_stage = $1 AND attempts = 0 AND memory <= $2";
        let next = first_in_turn(wanted, "trial_turn, name", "priority DESC, memory, id");
        // Mostly there is none, which should not take the write lock.
        let any = sql(format!("SELECT id {next}")).bind(2 * trials).bind(FREE_BYTES);
        if any.first::<JobId>(&self.readers).await?.is_none() {
            return Ok(None);
        }

        let claim = sql(format!(
            "UPDATE jobs SET trial_stage = trial_stage + 1
             WHERE id = (SELECT id {next} {}) RETURNING *",
            self.writers.skip_locked()
        ));
        let mut tx = self.writers.begin(0).await?;
        let job = claim.bind(2 * trials).bind(FREE_BYTES).first::<Job>(&mut tx).await?;
        if let Some(job) = &job {
            send_to_the_back(&mut tx, job, "trial_turn").await?;
        }
        tx.commit().await.map(|()| job)
    }

    pub(in crate::jobs) async fn fail_trial(&self, id: JobId) -> sqlx::Result<()> {
        let update = sql("UPDATE jobs SET trial_stage = trial_stage + 1 WHERE id = $1");
        update.bind(id).run(&self.writers).await
    }

    /// Makes a trial that began `age` ago the job's first attempt, unless the job has had one.
    pub(in crate::jobs) async fn pass_trial(
        &self,
        id: JobId,
        term: Duration,
        age: Duration,
    ) -> sqlx::Result<Option<Job>> {
        let claim = sql("UPDATE jobs SET state = 'running', attempts = 1,
                 lease_until = (SELECT millis FROM clock) + $2,
                 started_at = (SELECT millis FROM clock) - $3
             WHERE id = $1 AND state = 'queued' AND attempts = 0 RETURNING *");
        let mut tx = self.writers.begin(0).await?;
        let Some(job) = claim.bind(id).bind(term).bind(age).first(&mut tx).await? else {
            return Ok(None);
        };
        News::of(&job, &[EventKind::State])?.announce(&mut tx, job.id).await?;
        self.enact(tx, &job).await?;
        Ok(Some(job))
    }

    /// Gives each queued job its `queue_position`, as it is if the owners take turns one by one.
    pub async fn number_queued(&self, jobs: &mut [Job]) -> sqlx::Result<()> {
        let mut queued: Vec<_> = jobs.iter_mut().filter(|job| job.state == State::Queued).collect();
        let Some(first) = queued.first() else { return Ok(()) };
        const QUEUED: &str = "SELECT COUNT(*) FROM jobs WHERE state = 'queued' AND owner = name";
        let backlogs = sql(format!(
            "SELECT name, ({QUEUED}) AS jobs,
                 ({QUEUED} AND name = $1 AND (priority > $2 OR priority = $2 AND id < $3)) AS ahead
             FROM owners ORDER BY {OWNERS_IN_TURN}"
        ));
        let backlogs = backlogs.bind(&first.owner).bind(first.priority).bind(first.id);
        let backlogs: Vec<Backlog> = backlogs.all(&self.readers).await?;

        // Among the jobs of their own owners. Numbering all is worth it only for more than one.
        let mut ranks =
            HashMap::from([(first.id, 1 + backlogs.iter().map(|it| it.before).sum::<i64>())]);
        if queued.len() > 1 {
            let all =
                sql("SELECT id, ROW_NUMBER() OVER (PARTITION BY owner ORDER BY priority DESC, id)
                     AS number FROM jobs WHERE state = 'queued'");
            ranks.extend(all.all::<(JobId, i64)>(&self.readers).await?);
        }

        for job in &mut queued {
            // One that has just been claimed was the first.
            let rank = ranks.get(&job.id).copied().unwrap_or(1);
            let own = backlogs.iter().position(|backlog| backlog.owner == job.owner.name());
            let others = backlogs.iter().enumerate().filter(|&(position, _)| Some(position) != own);
            let ahead = others.map(|(at, it)| it.jobs.min(rank - i64::from(Some(at) > own)));
            job.queue_position = Some(rank + ahead.sum::<i64>());
        }
        Ok(())
    }
}

/// It writes nothing if the owner is last already.
async fn send_to_the_back(tx: &mut Transaction, job: &Job, turn: &'static str) -> sqlx::Result<()> {
    let update = sql(format!(
        "UPDATE owners SET {turn} = (SELECT MAX({turn}) + 1 FROM owners) WHERE name = $1
             AND EXISTS (SELECT 1 FROM owners AS other WHERE name <> $1 AND {turn} >= owners.{turn})"
    ));
    update.bind(&job.owner).run(tx).await
}
