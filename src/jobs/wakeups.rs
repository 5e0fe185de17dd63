//! Tells the tasks of this process that the database has changed.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::{Notify, OnceCell, watch};
use tokio::time::{Instant, timeout};

use super::JobId;
use super::event::History;

/// The longest waits, in case a wake-up is lost.
const QUEUE_POLL: Duration = Duration::from_secs(1);
const JOB_POLL: Duration = Duration::from_secs(5);
/// For the same case, how long what one follower has read is good for the others.
const SHARED_FOR: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Wakeups {
    queue: Notify,
    watched: Mutex<HashMap<JobId, Watched>>,
}

#[derive(Default)]
struct Watched {
    /// Counts those that may have ended the job.
    changes: watch::Sender<u64>,
    /// The latest read since the last change.
    read: Option<SharedRead>,
}

struct SharedRead {
    after: i64,
    begun: Instant,
    history: Arc<OnceCell<Option<History>>>,
}

impl Wakeups {
    pub fn job_queued(&self) {
        self.queue.notify_one();
    }

    /// Returns when there may be a job to claim.
    pub async fn work(&self) {
        let _ = timeout(QUEUE_POLL, self.queue.notified()).await;
    }

    pub fn job_changed(&self, id: JobId) {
        self.job_moved(id, true);
    }

    pub fn job_moved(&self, id: JobId, may_have_ended: bool) {
        if let Some(watched) = self.watched().get_mut(&id) {
            watched.read = None;
            watched.changes.send_modify(|ends| *ends += u64::from(may_have_ended));
        }
    }

    pub fn watch(self: &Arc<Self>, id: JobId) -> Watch {
        let changes = self.watched().entry(id).or_default().changes.subscribe();
        let ends = *changes.borrow();
        Watch { id, ends, changes: Some(changes), wakeups: self.clone() }
    }

    pub fn watched_jobs(&self) -> Vec<JobId> {
        self.watched().keys().copied().collect()
    }

    fn watched(&self) -> MutexGuard<'_, HashMap<JobId, Watched>> {
        self.watched.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Follows one job. Make it before reading the job, and no change is missed.
pub struct Watch {
    id: JobId,
    /// Absent only while the watch is dropped.
    changes: Option<watch::Receiver<u64>>,
    ends: u64,
    wakeups: Arc<Wakeups>,
}

impl Watch {
    /// Returns when the job may have changed.
    pub async fn changed(&mut self) {
        if let Some(changes) = &mut self.changes {
            let _ = timeout(JOB_POLL, changes.changed()).await;
        }
    }

    /// Returns when the job may have ended.
    pub async fn ended(&mut self) {
        if let Some(changes) = &mut self.changes {
            let _ = timeout(JOB_POLL, changes.wait_for(|&ends| ends != self.ends)).await;
            self.ends = *changes.borrow();
        }
    }

    /// Where to put the history after an event. A thousand followers of a job wake together and
    /// ask the same; they get the same cell, and one query fills it.
    pub fn shared_history(&self, after: i64) -> Arc<OnceCell<Option<History>>> {
        let mut watched = self.wakeups.watched();
        let read = &mut watched.entry(self.id).or_default().read;
        read.take_if(|read| read.after != after || read.begun.elapsed() > SHARED_FOR);
        let new = || SharedRead { after, begun: Instant::now(), history: Arc::default() };
        read.get_or_insert_with(new).history.clone()
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.changes = None;
        let mut watched = self.wakeups.watched();
        if watched.get(&self.id).is_some_and(|watched| watched.changes.is_closed()) {
            watched.remove(&self.id);
        }
    }
}
