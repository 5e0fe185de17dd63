//! Claims jobs while a worker is free, and takes up those of the dead.

use std::sync::Arc;
use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::sleep;

use super::attempt::Attempt;
use super::workers::Workers;

/// After an outage, how long the living workers get to reconnect and renew their leases.
const GRACE_AFTER_OUTAGE: Duration = Duration::from_secs(3);

impl Workers {
    /// Works until the shutdown, then stores the incumbents and puts the jobs back in the queue.
    pub async fn run(self) {
        let workers = Arc::new(self);
        tokio::join!(workers.dispatch(), workers.shutdown.run_until_cancelled(workers.sweep()));
    }

    async fn dispatch(self: &Arc<Self>) {
        let mut attempts = JoinSet::new();
        while !self.shutdown.is_cancelled() {
            if attempts.len() < usize::from(self.count) {
                match self.store.claim(self.term()).await {
                    Ok(Some(job)) => {
                        attempts.spawn(Attempt::new(self.clone(), job).run());
                        continue;
                    }
                    Ok(None) => {}
                    Err(error) => tracing::warn!(%error, "cannot claim a job"),
                }
            }
            tokio::select! {
                Some(_) = attempts.join_next() => {}
                () = self.store.work() => {}
                () = self.shutdown.cancelled() => {}
            }
        }
        while attempts.join_next().await.is_some() {}
    }

    async fn sweep(&self) {
        loop {
            if let Err(error) = self.store.recover(self.max_attempts).await {
                tracing::warn!(%error, "cannot look for abandoned jobs");
                while self.store.ping().await.is_err() {
                    sleep(self.beat()).await;
                }
                sleep(GRACE_AFTER_OUTAGE).await;
            }
            sleep(self.beat()).await;
        }
    }
}
