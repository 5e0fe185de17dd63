//! Tells the tasks of this process that the database has changed.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::{Notify, watch};
use tokio::time::timeout;

use super::JobId;

/// The longest wait. What another process writes wakes nobody here, and is found by looking.
const POLL_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Wakeups {
    queue: Notify,
    watched: Mutex<HashMap<JobId, watch::Sender<()>>>,
}

impl Wakeups {
    pub fn job_queued(&self) {
        self.queue.notify_one();
    }

    /// Returns when there may be a job to claim.
    pub async fn work(&self) {
        let _ = timeout(POLL_INTERVAL, self.queue.notified()).await;
    }

    pub fn job_changed(&self, id: JobId) {
        if let Some(sender) = self.watched().get(&id) {
            sender.send_replace(());
        }
    }

    pub fn watch(self: &Arc<Self>, id: JobId) -> Watch {
        let changes = self.watched().entry(id).or_default().subscribe();
        Watch { id, changes: Some(changes), wakeups: self.clone() }
    }

    fn watched(&self) -> MutexGuard<'_, HashMap<JobId, watch::Sender<()>>> {
        self.watched.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Follows one job. Make it before reading the job, and no change is missed.
pub struct Watch {
    id: JobId,
    /// Absent only while the watch is dropped.
    changes: Option<watch::Receiver<()>>,
    wakeups: Arc<Wakeups>,
}

impl Watch {
    /// Returns when the job may have changed.
    pub async fn changed(&mut self) {
        if let Some(changes) = &mut self.changes {
            let _ = timeout(POLL_INTERVAL, changes.changed()).await;
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.changes = None;
        let mut watched = self.wakeups.watched();
        if watched.get(&self.id).is_some_and(watch::Sender::is_closed) {
            watched.remove(&self.id);
        }
    }
}
