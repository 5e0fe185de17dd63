//! The workers of one process: claims jobs while one is free, and takes up those of the dead.

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use super::Store;
use super::attempt::Attempt;
use crate::model::{Instance, Options, Outcome};
use crate::packing::{Context, SolveError};

const BEATS_PER_LEASE: u32 = 10;
const LONGEST_BEAT: Duration = Duration::from_secs(1);
/// After an outage, how long the living workers get to reconnect and renew their leases.
const GRACE_AFTER_OUTAGE: Duration = Duration::from_secs(3);

/// What solves a job.
pub type Solver = fn(&Instance, &Options, Context<'_>) -> Result<Outcome, SolveError>;

/// The cores that this process may use.
pub fn cores() -> usize {
    static CORES: LazyLock<usize> =
        LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    *CORES
}

/// A pool of workers on a store.
pub struct Workers {
    pub store: Store,
    pub solver: Solver,
    /// How many jobs run at once.
    pub count: u16,
    /// How long a job stays with a worker that has fallen silent.
    pub lease: Duration,
    /// A job fails when it has lost its worker this many times.
    pub max_attempts: u32,
    /// In bytes, for the whole process.
    pub max_memory: u64,
    pub shutdown: CancellationToken,
}

impl Workers {
    /// Works until the shutdown, then stores the incumbents and puts the jobs back in the queue.
    pub async fn run(self) {
        let workers = Arc::new(self);
        tokio::join!(workers.dispatch(), workers.shutdown.run_until_cancelled(workers.sweep()));
    }

    /// The time between two heartbeats, and between two looks for leases that have run out.
    pub(super) fn beat(&self) -> Duration {
        (self.lease / BEATS_PER_LEASE).min(LONGEST_BEAT)
    }

    /// A heartbeat asks for less than the whole lease, which leaves time to find the job.
    pub(super) fn term(&self) -> Duration {
        self.lease - self.beat() * 2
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
