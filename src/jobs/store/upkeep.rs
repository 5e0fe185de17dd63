//! What is done to jobs after they have ended.

use std::time::Duration;

use super::Store;
use super::sql::sql;
use crate::jobs::job::WebhookState;
use crate::jobs::{Job, JobId};

/// Few enough that the deletion does not keep other writers waiting.
const EXPIRED_AT_ONCE: i64 = 20;

impl Store {
    /// Deletes some jobs that ended longer than `age` ago and owe no webhook. Returns how many.
    pub(in crate::jobs) async fn expire(&self, age: Duration) -> sqlx::Result<usize> {
        let delete = sql(format!(
            "DELETE FROM jobs WHERE id IN (
                 SELECT id FROM jobs
                 WHERE finished_at < (SELECT millis FROM clock) - $1 AND webhook_due IS NULL
                 LIMIT $2 {})
             RETURNING id",
            self.writers.skip_locked()
        ));
        let delete = delete.with_files().bind(age).bind(EXPIRED_AT_ONCE);
        Ok(delete.all::<JobId>(&self.writers).await?.len())
    }

    /// Starts a try at a webhook that is due. Unless it is settled, it is due again after `term`.
    pub(in crate::jobs) async fn claim_webhook(&self, term: Duration) -> sqlx::Result<Option<Job>> {
        let claim = sql(format!(
            "UPDATE jobs
             SET webhook_tries = webhook_tries + 1, webhook_due = (SELECT millis FROM clock) + $1
             WHERE id = (SELECT id FROM jobs WHERE webhook_due <= (SELECT millis FROM clock)
                         ORDER BY webhook_due LIMIT 1 {})
             RETURNING *",
            self.writers.skip_locked()
        ));
        claim.bind(term).first(&self.writers).await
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
