//! One attempt at a job: the solver on a thread of its own, with a recorder and a heartbeat beside it.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tokio::task::{JoinError, spawn_blocking};
use tokio::time::{Instant, sleep, timeout_at};

use super::contents::Contents;
use super::recorder::{Recorder, Reporter};
use super::store::{Ending, Lease};
use super::workers::{Solver, cores};
use super::{Job, Workers};
use crate::model::{Options, Stats};
use crate::packing::{Context, Event};

const HEARTBEATS_PER_LEASE: u32 = 10;
/// How long a shutdown waits for the solver before it stores what has been reported and leaves.
const SHUTDOWN_GRACE: Duration = Duration::from_millis(2500);
/// A finished solve is worth waiting for the database. After that, the lease runs out.
const LAST_WRITE_TRIES: u32 = 30;
const RETRY_PAUSE: Duration = Duration::from_secs(1);
/// For a job whose time ran out between attempts: the solver still has to close its result.
const LEAST_TIME: f64 = 1e-3;

pub struct Attempt {
    workers: Arc<Workers>,
    job: Job,
    lease: Lease,
    /// What earlier attempts did, and used of the limits.
    before: Stats,
    stop: Arc<AtomicBool>,
}

impl Attempt {
    /// `job` has just been claimed.
    pub fn new(workers: Arc<Workers>, job: Job) -> Self {
        let mut before = job.result.as_ref().map(|result| result.stats).unwrap_or_default();
        before.seconds = before.seconds.max(job.seconds_spent);
        Self { workers, lease: Lease::of(&job), job, before, stop: Arc::default() }
    }

    pub async fn run(self) {
        tokio::select! {
            () = self.work() => {}
            never = self.heartbeat() => match never {},
        }
    }

    async fn work(&self) {
        let Workers { store, shutdown, .. } = &*self.workers;
        let contents = match store.contents(self.job.id).await {
            Ok(Some(contents)) => contents,
            Ok(None) => return,
            // The lease runs out, which caps the tries at a job that never loads.
            Err(error) => return tracing::error!(job = %self.job.id, %error, "cannot load the job"),
        };
        let (mut recorder, reporter) =
            Recorder::new(store, self.lease, self.job.result.clone(), self.before);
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
                solved = &mut solving => break solved,
                () = &mut abandoned => break Ok(()),
                () = recorder.due() => recorder.record().await,
            }
        };
        let ending = match solved {
            Err(error) => Ending::Failed(error),
            Ok(()) if recorder.is_complete() => Ending::Done,
            Ok(()) => Ending::Interrupted,
        };
        for _ in 0..LAST_WRITE_TRIES {
            match recorder.write(Some(&ending)).await {
                Ok(()) => return,
                Err(error) => {
                    tracing::error!(job = %self.job.id, %error, "cannot store the result")
                }
            }
            sleep(RETRY_PAUSE).await;
        }
    }

    /// Everything found, the final result too, goes to `reporter`. An error fails the job.
    async fn solve(&self, contents: Contents, reporter: Reporter) -> Result<(), String> {
        let (solver, options, stop) = (self.workers.solver, self.options(), self.stop.clone());
        let solving =
            spawn_blocking(move || run_solver(solver, contents, &options, &stop, &reporter));
        solving.await.unwrap_or_else(|error| Err(describe_panic(error)))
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
        let Workers { store, lease: term, .. } = &*self.workers;
        let (started, interval) = (Instant::now(), *term / HEARTBEATS_PER_LEASE);
        let (mut watch, mut next_beat) = (store.watch(self.job.id), started + interval);
        loop {
            if let Ok(false) = store.is_wanted(self.lease).await {
                self.stop.store(true, Ordering::Relaxed);
            }
            let _ = timeout_at(next_beat, watch.changed()).await;
            if Instant::now() >= next_beat {
                let spent = self.before.seconds + started.elapsed().as_secs_f64();
                if let Err(error) = store.renew(self.lease, *term, spent).await {
                    tracing::warn!(job = %self.job.id, %error, "cannot renew the lease");
                }
                next_beat = Instant::now() + interval;
            }
        }
    }
}

fn run_solver(
    solver: Solver,
    contents: Contents,
    options: &Options,
    stop: &AtomicBool,
    reporter: &Reporter,
) -> Result<(), String> {
    let (instance, start) = contents.start().map_err(|error| error.to_string())?;
    let instance = Arc::new(instance);
    let observer = |event: Event<'_>| match event {
        Event::Incumbent(summary, routing) => reporter.report(&instance, summary, Some(routing)),
        Event::Bound(summary) | Event::Progress(summary) => {
            reporter.report(&instance, summary, None)
        }
    };
    let context =
        Context { warm_start: start.as_ref(), cancel: Some(stop), observer: Some(&observer) };
    let outcome = solver(&instance, options, context).map_err(|error| error.to_string())?;
    reporter.report(&instance, &outcome.summary, outcome.routing.as_ref());
    Ok(())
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
