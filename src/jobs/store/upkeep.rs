//! What is done to jobs after they have ended.

use std::convert::Infallible;
use std::time::Duration;

use tokio::time::sleep;

use super::sql::{Pool, sql};
use super::{Store, sqlite};
use crate::jobs::job::WebhookState;
use crate::jobs::{Job, JobId, Owner};

const EXPIRED_AT_ONCE: usize = 20;
const TIDY_INTERVAL: Duration = Duration::from_secs(1);

impl Store {
    /// Saves the tallies, and gives back the space of deleted files.
    pub async fn keep_tidy(&self) -> Infallible {
        loop {
            sleep(TIDY_INTERVAL).await;
            if let Err(error) = self.tidy().await {
                tracing::debug!(%error, "cannot tidy the database");
            }
        }
    }

    async fn tidy(&self) -> sqlx::Result<()> {
        self.delete_loose_tails().await?;
        self.save_tallies().await?;
        match &self.writers {
            Pool::Sqlite(writer) => sqlite::shrink(writer).await,
            Pool::Postgres(_) => Ok(()),
        }
    }

    /// Deletes some jobs that ended longer than `age` ago and owe no webhook. Returns how many.
    pub(in crate::jobs) async fn expire(&self, age: Duration) -> sqlx::Result<usize> {
        let delete = format!(
            "DELETE FROM jobs WHERE id = (
                 SELECT id FROM jobs
                 WHERE finished_at < (SELECT millis FROM clock) - $1 AND webhook_due IS NULL
                 LIMIT 1 {})
             RETURNING id",
            self.writers.skip_locked()
        );
        // One to a statement: other writers get their turn between two chips.
        for deleted in 0..EXPIRED_AT_ONCE {
            if sql(&delete).with_files().bind(age).first::<JobId>(&self.writers).await?.is_none() {
                return Ok(deleted);
            }
        }
        Ok(EXPIRED_AT_ONCE)
    }

    /// Starts a try at a webhook that is due, has had at most so many, and is not of that owner. First tries go
    /// first. Unless it is settled, it is due again after `term`.
    pub(in crate::jobs) async fn claim_webhook(
        &self,
        term: Duration,
        most_tries: i64,
        passed_over: Option<&Owner>,
    ) -> sqlx::Result<Option<Job>> {
        let claim = sql(format!(
            "UPDATE jobs
             SET webhook_tries = webhook_tries + 1, webhook_due = (SELECT millis FROM clock) + $1
             WHERE id = (SELECT id FROM jobs WHERE webhook_due <= (SELECT millis FROM clock)
                             AND webhook_tries <= $2 AND COALESCE(owner <> $3, TRUE)
                         ORDER BY webhook_tries > 0, webhook_due LIMIT 1 {})
             RETURNING *",
            self.writers.skip_locked()
        ));
        let passed_over = passed_over.map(|owner| owner.name().to_owned());
        claim.bind(term).bind(most_tries).bind(passed_over).first(&self.writers).await
    }

    /// Records how try number `tries` went. A webhook that stays pending is due after `pause`.
    pub(in crate::jobs) async fn settle_webhook(
        &self,
        id: JobId,
        tries: i64,
        state: WebhookState,
        pause: Duration,
    ) -> sqlx::Result<()> {
        let update = sql("UPDATE jobs SET webhook_state = $3,
                 webhook_due = CASE WHEN $3 = 'pending' THEN (SELECT millis FROM clock) + $4 END
             WHERE id = $1 AND webhook_tries = $2");
        update.bind(id).bind(tries).bind(state).bind(pause).run(&self.writers).await
    }
}
