//! One attempt at a job: the solver on a thread of its own, with a recorder and a heartbeat beside it.

use std::convert::Infallible;
use std::future::pending;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tokio::task::{JoinError, spawn_blocking};
use tokio::time::{Instant, sleep, timeout_at};

use super::contents::Contents;
use super::recorder::{Recorder, Reporter, Solved};
use super::store::{AttemptEnd, Lease, ResultUpdate, is_outage};
use super::workers::{Solver, cores};
use super::{FileKind, Job, Workers, memory};
use crate::model::{Options, Stats, StopReason};
use crate::solver::{Context, Event};

/// How long a shutdown waits for the solver before it stores what has been reported and leaves.
const SHUTDOWN_GRACE: Duration = Duration::from_millis(2500);
/// For a statement that fails while the database is well. After that, the lease runs out.
const TRIES: u32 = 10;
const RETRY_PAUSE: Duration = Duration::from_millis(500);
/// For a job whose time ran out between attempts: the solver still has to close its result.
const LEAST_TIME: f64 = 1e-3;

pub struct Attempt {
    workers: Arc<Workers>,
    job: Job,
    lease: Lease,
    /// What earlier attempts did, and used of the limits.
    before: Stats,
    stop: Arc<AtomicBool>,
    out_of_memory: AtomicBool,
}

impl Attempt {
    /// `job` has just been claimed.
    pub fn new(workers: Arc<Workers>, job: Job) -> Self {
        let mut before = job.summary().map(|summary| summary.stats).unwrap_or_default();
        before.seconds = before.seconds.max(job.seconds_spent);
        // A search for room keeps nothing from one attempt to the next, so each has the whole time.
        if job.options.solver.room {
            before = Stats::default();
        }
        let (lease, stop, out_of_memory) = (Lease::of(&job), Arc::default(), false.into());
        Self { workers, lease, job, before, stop, out_of_memory }
    }

    pub async fn run(self) {
        let began = Instant::now();
        let worked = tokio::select! {
            worked = self.work() => worked,
            never = self.heartbeat() => match never {},
            never = self.watch_memory() => match never {},
        };
        // The lease then runs out, which caps the attempts at a job that never loads or stores.
        if let Err(error) = worked {
            tracing::error!(job = %self.job.id, %error, "gave up an attempt");
        }
        let worked = began.elapsed();
        spawn_blocking(move || memory::release_freed(worked));
    }

    async fn work(&self) -> sqlx::Result<()> {
        let (Workers { store, shutdown, .. }, id) = (&*self.workers, self.job.id);
        let Some(contents) = self.persist(|| store.contents(id)).await? else { return Ok(()) };
        let (mut recorder, reporter) =
            Recorder::new(store, self.lease, self.job.summary().cloned(), self.before);
        let solving = self.solve(contents, reporter);
        let abandoned = async {
            shutdown.cancelled().await;
            self.stop.store(true, Ordering::Relaxed);
            sleep(SHUTDOWN_GRACE).await;
        };
        tokio::pin!(solving, abandoned);
        let solved = loop {
            tokio::select! {
                biased;
                solved = &mut solving => break Some(solved),
                () = &mut abandoned => break None,
                () = recorder.due() => recorder.record().await,
            }
        };
        let (progress, ending) = self.conclude(recorder, solved).await?;
        self.persist(|| store.report(self.lease, progress.as_ref(), Some(&ending))).await
    }

    /// The attempt's last write. Without `solved`, the solver did not stop in time for a shutdown.
    async fn conclude(
        &self,
        mut recorder: Recorder<'_>,
        solved: Option<Result<Solved, String>>,
    ) -> sqlx::Result<(Option<ResultUpdate>, AttemptEnd)> {
        let ending = match solved {
            None => AttemptEnd::Interrupted,
            Some(Err(error)) => AttemptEnd::Failed(error),
            // Its routing and its proof are for different adjustments than the next attempt's.
            Some(Ok(solved)) if self.job.options.solver.room && self.is_handed_on(&solved) => {
                AttemptEnd::Interrupted
            }
            Some(Ok(mut solved)) => {
                let reason = &mut solved.outcome.summary.stop_reason;
                let mut ending = AttemptEnd::Done;
                if reason.is_none_or(|reason| reason == StopReason::Cancelled) {
                    if self.out_of_memory.load(Ordering::Relaxed) {
                        *reason = Some(StopReason::MemoryLimit);
                    } else {
                        ending = AttemptEnd::Interrupted;
                    }
                }
                if self.workers.shutdown.is_cancelled() {
                    // The process may be gone before a large certificate is written.
                    recorder.record().await;
                }
                match recorder.conclude(solved, self.earlier_certificate().await?).await {
                    Ok(progress) => return Ok((Some(progress), ending)),
                    Err(error) => AttemptEnd::Failed(format!("cannot store the result: {error}")),
                }
            }
        };
        Ok((recorder.latest().await.unwrap_or_default(), ending))
    }

    /// Loaded only at the end, so that it takes no memory from the solver.
    async fn earlier_certificate(&self) -> sqlx::Result<Option<Vec<u8>>> {
        if self.job.result.is_none() {
            return Ok(None);
        }
        self.persist(|| self.workers.store.file(self.job.id, FileKind::Certificate)).await
    }

    /// Whether a shutdown has stopped the solver, so that another attempt will follow.
    fn is_handed_on(&self, solved: &Solved) -> bool {
        self.workers.shutdown.is_cancelled()
            && solved.outcome.summary.stop_reason == Some(StopReason::Cancelled)
    }

    /// Waits out an outage, however long: a finished solve is worth it.
    async fn persist<T, F>(&self, statement: impl Fn() -> F) -> sqlx::Result<T>
    where
        F: Future<Output = sqlx::Result<T>>,
    {
        let mut tries_left = TRIES;
        loop {
            match statement().await {
                Err(error) if tries_left > 0 => {
                    tries_left -= u32::from(!is_outage(&error));
                    tracing::warn!(job = %self.job.id, %error, "waiting for the database");
                }
                last => return last,
            }
            sleep(RETRY_PAUSE).await;
        }
    }

    /// An error fails the job.
    async fn solve(&self, contents: Contents, reporter: Reporter) -> Result<Solved, String> {
        let (solver, options, stop) = (self.workers.solver, self.options(), self.stop.clone());
        let solve = move || run_solver(solver, contents, &options, &stop, &reporter);
        spawn_blocking(solve).await.unwrap_or_else(|error| Err(describe_panic(error)))
    }

    /// The job's options, with what is left of its limits, fitted to this machine.
    fn options(&self) -> Options {
        let asked = &self.job.options.solver;
        let share = cores() / usize::from(self.workers.count).max(1);
        let least_time = LEAST_TIME.min(asked.time_limit);
        Options {
            time_limit: (asked.time_limit - self.before.seconds).max(least_time),
            work_limit: asked.work_limit.map(|limit| limit.saturating_sub(self.before.work).max(1)),
            threads: Some(asked.threads.unwrap_or(share).clamp(1, cores().min(256))),
            ..asked.clone()
        }
    }

    /// Renews the lease, and stops the solver once the job is cancelled, deleted or taken over.
    async fn heartbeat(&self) -> Infallible {
        let store = &self.workers.store;
        let (started, interval) = (Instant::now(), self.workers.beat());
        let (mut watch, mut next_beat) = (store.watch(self.job.id), started + interval);
        loop {
            if let Ok(false) = store.is_wanted(self.lease).await {
                self.stop.store(true, Ordering::Relaxed);
            }
            let _ = timeout_at(next_beat, watch.changed()).await;
            if Instant::now() >= next_beat {
                let spent = self.before.seconds + started.elapsed().as_secs_f64();
                if let Err(error) = store.renew(self.lease, self.workers.term(), spent).await {
                    tracing::warn!(job = %self.job.id, %error, "cannot renew the lease");
                }
                next_beat = Instant::now() + interval;
            }
        }
    }

    async fn watch_memory(&self) -> Infallible {
        memory::exhaustion(self.workers.max_memory).await;
        if !self.stop.load(Ordering::Relaxed) {
            tracing::warn!(job = %self.job.id, "stopping the job at the memory limit");
            self.out_of_memory.store(true, Ordering::Relaxed);
            self.stop.store(true, Ordering::Relaxed);
        }
        pending().await
    }
}

fn run_solver(
    solver: Solver,
    contents: Contents,
    options: &Options,
    stop: &AtomicBool,
    reporter: &Reporter,
) -> Result<Solved, String> {
    let (instance, start) = contents.start().map_err(|error| error.to_string())?;
    let instance = Arc::new(instance);
    let observer = |event: Event<'_>| match event {
        Event::Incumbent(summary, routing) => reporter.report(&instance, summary, Some(routing)),
        Event::Bound(summary) | Event::Progress(summary) => {
            reporter.report(&instance, summary, None)
        }
    };
    let context = Context {
        warm_start: start.as_ref(),
        cancel: Some(stop),
        observer: Some(&observer),
        proof_observer: None,
    };
    let outcome = solver(&instance, options, context).map_err(|error| error.to_string())?;
    Ok(Solved { instance, outcome, start })
}

fn describe_panic(error: JoinError) -> String {
    let payload = error.try_into_panic().ok();
    let message = payload.as_ref().and_then(|payload| {
        payload
            .downcast_ref::<&str>()
            .copied()
            .or(payload.downcast_ref::<String>().map(String::as_str))
    });
    format!("the solver panicked: {}", message.unwrap_or("no message"))
}
