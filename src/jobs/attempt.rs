//! One attempt at a job, as its worker sees it: a helper that solves, and a heartbeat beside it.

use std::convert::Infallible;
use std::future::pending;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use tokio::task::yield_now;
use tokio::time::{Instant, sleep, timeout_at};
use tokio_util::sync::{CancellationToken, DropGuard};

use super::solving::{Instruction, Report, ResultUpdate};
use super::store::{AttemptEnd, Lease, is_outage};
use super::{FileKind, Job, SolveTask, Tally, Workers};
use crate::helpers::{FREE_BYTES, Grant, Helper, Message, SendError, Usage};
use crate::model::StopReason;

/// How long a shutdown waits for the solver before it leaves with what has been stored.
const SHUTDOWN_GRACE: Duration = Duration::from_millis(2500);
/// For a statement that fails while the database is well. After that, the lease runs out.
const TRIES: u32 = 10;
const RETRY_PAUSE: Duration = Duration::from_millis(500);
/// A solver that is stopped for its memory may still grow by one of so many parts of the budget, to close
/// its result.
const PARTS_TO_CLOSE: u64 = 8;
const CLOSING_LOOK: Duration = Duration::from_millis(10);
/// Most small jobs are over before anyone has to ask whether they are still wanted.
const FIRST_LOOK: Duration = Duration::from_millis(20);
/// A job that was queued for longer has waited for a worker.
const WAIT_MILLIS: i64 = 10;

/// The attempt's last write.
type Conclusion = (Option<Message<ResultUpdate>>, AttemptEnd);

pub struct Attempt {
    workers: Arc<Workers>,
    job: Job,
    lease: Lease,
    grant: Grant,
    stop: CancellationToken,
    out_of_memory: CancellationToken,
}

impl Attempt {
    /// `job` has just been claimed.
    pub fn new(workers: Arc<Workers>, job: Job, grant: Grant) -> Self {
        let (stop, out_of_memory) = (workers.shutdown.child_token(), CancellationToken::new());
        Self { workers, lease: Lease::of(&job), job, grant, stop, out_of_memory }
    }

    /// `slot` is dropped when the worker is free for its next job, which need not wait for the last write.
    pub async fn run(self, slot: DropGuard) {
        let task = SolveTask::new(self.job.clone(), self.workers.count, false);
        let worked = tokio::select! {
            worked = self.work(&task, slot) => worked,
            never = self.heartbeat(task.before.seconds) => match never {},
        };
        // The lease then runs out, which caps the attempts at a job that never loads or stores.
        if let Err(error) = worked {
            tracing::error!(job = %self.job.id, %error, "gave up an attempt");
        }
    }

    async fn work(&self, task: &SolveTask, slot: DropGuard) -> sqlx::Result<()> {
        let (progress, ending) =
            match persist(&self.job, || start(&self.workers, &self.job, task)).await? {
                None => return Ok(()),
                Some(Ok(helper)) => self.follow(helper).await,
                Some(Err(error)) => self.crashed(format!("could not be started ({error})")),
            };
        // A job that returns to the queue should find its place there first.
        let _slot = (!matches!(ending, AttemptEnd::Done)).then_some(slot);
        // If jobs have been waiting, the next is claimed first, and is solved while this one is stored.
        if self
            .job
            .started_at
            .is_some_and(|started| started.0 > self.job.created_at.0 + WAIT_MILLIS)
        {
            yield_now().await;
        }
        let store = &self.workers.store;
        persist(&self.job, || store.report(self.lease, progress.as_ref(), Some(&ending))).await
    }

    async fn follow(&self, mut helper: Helper) -> Conclusion {
        let (sender, usage) = (helper.channel.sender.clone(), helper.usage());
        let pass_on_stop = async {
            self.stop.cancelled().await;
            let hurry = self.workers.shutdown.is_cancelled() || self.out_of_memory.is_cancelled();
            let _ = sender.say(&Instruction::Stop { hurry }).await;
            self.workers.shutdown.cancelled().await;
            sleep(SHUTDOWN_GRACE).await;
        };
        let ended = tokio::select! {
            ended = self.store_progress(&mut helper) => ended,
            () = pass_on_stop => return (None, AttemptEnd::Interrupted),
            () = self.outgrow(usage) => return (None, AttemptEnd::OutOfMemory),
        };
        match ended {
            Ok(conclusion) if self.stop.is_cancelled() => conclusion,
            Ok(conclusion) => {
                self.workers.helpers.give_back(helper);
                conclusion
            }
            Err(error) => self.crashed(format!("crashed ({})", helper.fate(error).await)),
        }
    }

    async fn store_progress(&self, helper: &mut Helper) -> io::Result<Conclusion> {
        loop {
            let Message { body, files } = helper.channel.receive().await?;
            match body {
                Report::Progress(body) => {
                    let update = Message { body, files };
                    let stored = self.workers.store.report(self.lease, Some(&update), None).await;
                    if let Err(error) = &stored {
                        tracing::warn!(job = %self.job.id, %error, "cannot store progress");
                    }
                    helper.channel.sender.say(&Instruction::Stored(stored.is_ok())).await?;
                }
                Report::Last { update, was_stopped } => {
                    return Ok(self.conclude(Message { body: update, files }, was_stopped));
                }
                Report::Failed(error) => return Ok((None, AttemptEnd::Failed(error))),
            }
        }
    }

    fn conclude(&self, mut last: Message<ResultUpdate>, was_stopped: bool) -> Conclusion {
        if !was_stopped {
            return (Some(last), AttemptEnd::Done);
        }
        if self.out_of_memory.is_cancelled() {
            let reason = &mut last.body.result.stop_reason;
            *reason =
                reason.filter(|&it| it == StopReason::Proved).or(Some(StopReason::MemoryLimit));
            return (Some(last), AttemptEnd::Done);
        }
        // Its routing and its proof are for different adjustments than the next attempt's.
        let is_handed_on = self.job.options.solver.room && self.workers.shutdown.is_cancelled();
        ((!is_handed_on).then_some(last), AttemptEnd::Interrupted)
    }

    fn crashed(&self, how: String) -> Conclusion {
        tracing::error!(job = %self.job.id, "the solver {how}");
        self.workers.store.count(Tally::Crashes, 1.0);
        let cause = format!("the solver {how}");
        (None, AttemptEnd::Lost { max_attempts: self.workers.max_attempts, cause })
    }

    /// Stops the solver when it has to make way, and completes if it goes on growing.
    async fn outgrow(&self, usage: Usage) {
        let bytes = self.grant.evicted(usage).await;
        if !self.stop.is_cancelled() {
            tracing::warn!(job = %self.job.id, bytes, "stopping the job at the memory limit");
            self.workers.store.count(Tally::MemoryStops, 1.0);
            self.out_of_memory.cancel();
            self.stop.cancel();
        }
        let margin = (self.workers.helpers.budget.capacity() / PARTS_TO_CLOSE).max(FREE_BYTES);
        while usage.memory() <= bytes + margin {
            sleep(CLOSING_LOOK).await;
        }
        // A shutdown has its own end, after which the job goes on elsewhere.
        if !self.out_of_memory.is_cancelled() && self.workers.shutdown.is_cancelled() {
            pending::<()>().await;
        }
    }

    /// Renews the lease, and stops the solver once the job is cancelled, deleted or taken over.
    async fn heartbeat(&self, seconds_before: f64) -> Infallible {
        let store = &self.workers.store;
        let (started, interval) = (Instant::now(), self.workers.beat());
        let (mut watch, mut next_beat) = (store.watch(self.job.id), started + interval);
        sleep(FIRST_LOOK).await;
        loop {
            if let Ok(false) = store.is_wanted(self.lease).await {
                self.stop.cancel();
            }
            let _ = timeout_at(next_beat, watch.changed()).await;
            if Instant::now() >= next_beat {
                let spent = seconds_before + started.elapsed().as_secs_f64();
                if let Err(error) = store.renew(self.lease, self.workers.term(), spent).await {
                    tracing::warn!(job = %self.job.id, %error, "cannot renew the lease");
                }
                next_beat = Instant::now() + interval;
            }
        }
    }
}

/// A helper that has been sent the task and the job's files. `None` if the job is gone.
pub async fn start(
    workers: &Workers,
    job: &Job,
    task: &SolveTask,
) -> sqlx::Result<Option<io::Result<Helper>>> {
    // A warm start is of no more use once the job has a routing.
    let has_routing = job.summary().is_some_and(|summary| summary.overflow.is_some());
    let trees = if has_routing { FileKind::Routing } else { FileKind::WarmStart };
    let kinds = [FileKind::Instance, trees, FileKind::Certificate];
    let Some((_, files)) = workers.store.job_with_files(job.id, &kinds).await? else {
        return Ok(None);
    };
    let helper = match workers.helpers.take() {
        Ok(helper) => helper,
        Err(error) => return Ok(Some(Err(error))),
    };
    match helper.channel.sender.send(&task.message(), files).await {
        Ok(()) => Ok(Some(Ok(helper))),
        Err(SendError::Channel(error)) => Ok(Some(Err(error))),
        Err(SendError::File(error)) => error.downcast().map_or(Ok(None), Err),
    }
}

/// Waits out an outage, however long: a finished solve is worth it.
pub async fn persist<T, F>(job: &Job, statement: impl Fn() -> F) -> sqlx::Result<T>
where
    F: Future<Output = sqlx::Result<T>>,
{
    let mut tries_left = TRIES;
    loop {
        match statement().await {
            Err(error) if tries_left > 0 => {
                tries_left -= u32::from(!is_outage(&error));
                tracing::warn!(job = %job.id, %error, "waiting for the database");
            }
            last => return last,
        }
        sleep(RETRY_PAUSE).await;
    }
}
