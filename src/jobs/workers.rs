//! The workers of one process: how many there are, and the terms on which they hold a job.

use std::sync::Arc;
use std::time::Duration;

use tokio_util::sync::CancellationToken;

use super::Store;
use crate::helpers::Helpers;

const BEATS_PER_LEASE: u32 = 10;
const LONGEST_BEAT: Duration = Duration::from_secs(1);

/// A pool of workers on a store.
pub struct Workers {
    pub store: Store,
    pub helpers: Arc<Helpers>,
    /// How many jobs run at once.
    pub count: u16,
    /// How long a job stays with a worker that has fallen silent.
    pub lease: Duration,
    /// A job fails when it has lost its worker this many times.
    pub max_attempts: u32,
    pub shutdown: CancellationToken,
}

impl Workers {
    /// The time between two heartbeats, and between two looks for leases that have run out.
    pub(super) fn beat(&self) -> Duration {
        (self.lease / BEATS_PER_LEASE).min(LONGEST_BEAT)
    }

    /// A heartbeat asks for less than the whole lease, which leaves time to find the job.
    pub(super) fn term(&self) -> Duration {
        self.lease - self.beat() * 2
    }
}
