//! Claims jobs while a worker is free, tries short ones while none is, and takes up those of the dead.

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::OptionFuture;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, sleep_until};
use tokio_util::sync::CancellationToken;
use uuid::Uuid;

use super::Job;
use super::attempt::Attempt;
use super::store::{Claim, WorkerFigures};
use super::trial::{TRIAL_TIMES, run_trial};
use super::workers::Workers;
use crate::helpers::{FREE_BYTES, Grant, Purpose};

/// After an outage, how long the living workers get to reconnect and renew their leases.
const GRACE_AFTER_OUTAGE: Duration = Duration::from_secs(3);
/// Trials begin once no job has been claimed for this long. Before that, the queue moves by itself.
const STANDSTILL: Duration = Duration::from_millis(100);
/// The wait for another worker that is claiming the next job.
const CONTENTION_PAUSE: Duration = Duration::from_millis(20);
const REPORTS_PER_LEASE: u32 = 3;

/// The attempts and trials of one process.
struct Dispatcher {
    workers: Arc<Workers>,
    attempts: JoinSet<()>,
    /// A task for each busy worker.
    busy: JoinSet<()>,
    trials: [JoinSet<()>; TRIAL_TIMES.len()],
    /// The bytes that the next job needs, and the place in the line for them.
    reserved: Option<(u64, Grant)>,
    last_claim: Instant,
}

/// Why no more jobs are claimed for now.
#[derive(PartialEq)]
enum Halt {
    Idle,
    Contended,
    /// No worker is free, or not enough memory.
    Full,
}

impl Workers {
    /// Works until the shutdown, then stores the incumbents and puts the jobs back in the queue.
    pub async fn run(self) {
        let workers = Arc::new(self);
        let dispatcher = Dispatcher {
            workers: workers.clone(),
            attempts: JoinSet::new(),
            busy: JoinSet::new(),
            trials: Default::default(),
            reserved: None,
            last_claim: Instant::now(),
        };
        let sweep = workers.shutdown.run_until_cancelled(workers.sweep());
        match workers.count {
            0 => drop(sweep.await),
            _ => drop(tokio::join!(dispatcher.run(), sweep, workers.stay_listed())),
        }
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

    /// Tells the servers of these workers, until the shutdown.
    async fn stay_listed(&self) {
        let (id, budget) = (Uuid::now_v7().to_string(), &self.helpers.budget);
        loop {
            let (slots, memory_limit) = (self.count.into(), budget.capacity());
            let figures = WorkerFigures { slots, memory_limit, memory_used: budget.load().0 };
            let term = if self.shutdown.is_cancelled() { Duration::ZERO } else { self.lease };
            if let Err(error) = self.store.report_worker(&id, figures, term).await {
                tracing::debug!(%error, "cannot list this worker");
            }
            if term.is_zero() {
                return;
            }
            self.shutdown.run_until_cancelled(sleep(self.lease / REPORTS_PER_LEASE)).await;
        }
    }
}

impl Dispatcher {
    async fn run(mut self) {
        while !self.workers.shutdown.is_cancelled() {
            let halt = self.claim_jobs().await;
            let trials_due = self.last_claim + STANDSTILL;
            let next_look = match halt {
                Halt::Idle => None,
                Halt::Contended => Some(Instant::now() + CONTENTION_PAUSE),
                Halt::Full if Instant::now() < trials_due => Some(trials_due),
                Halt::Full => {
                    self.start_trials().await;
                    None
                }
            };
            let room = self.reserved.as_ref().map(|(_, grant)| grant.admitted());
            let [first_trials, second_trials] = &mut self.trials;
            tokio::select! {
                Some(_) = self.busy.join_next() => {}
                Some(_) = first_trials.join_next() => {}
                Some(_) = second_trials.join_next() => {}
                Some(()) = OptionFuture::from(room) => {}
                Some(()) = OptionFuture::from(next_look.map(sleep_until)) => {}
                () = self.workers.store.work() => {}
                () = self.workers.shutdown.cancelled() => {}
            }
        }
        for tasks in self.trials.iter_mut().chain([&mut self.attempts]) {
            while tasks.join_next().await.is_some() {}
        }
    }

    async fn claim_jobs(&mut self) -> Halt {
        let Workers { store, helpers, .. } = &*self.workers.clone();
        while self.attempts.try_join_next().is_some() {}
        while self.has_free_worker() {
            let granted = self.reserved.take_if(|(_, grant)| grant.is_admitted());
            let free = granted.as_ref().map_or(FREE_BYTES, |(bytes, _)| *bytes);
            let claim = store.claim(self.workers.term(), [free, helpers.budget.capacity()]).await;
            let waiting = self.reserved.take();
            match claim {
                Ok(Claim::Job(job)) => self.start(*job, granted.map(|(_, grant)| grant)),
                Ok(Claim::Waiting(bytes)) if bytes <= free => return Halt::Contended,
                Ok(Claim::Waiting(bytes)) => {
                    drop(granted);
                    let apply = || (bytes, helpers.budget.apply("", Purpose::Solve, bytes));
                    let reserved =
                        waiting.filter(|waiting| waiting.0 == bytes).unwrap_or_else(apply);
                    if !self.reserved.insert(reserved).1.is_admitted() {
                        if helpers.budget.is_taken_by_solves(bytes) {
                            self.claim_small_jobs().await;
                        }
                        return Halt::Full;
                    }
                }
                Ok(Claim::Empty) => return Halt::Idle,
                Err(error) => {
                    tracing::warn!(%error, "cannot claim a job");
                    return Halt::Idle;
                }
            }
        }
        Halt::Full
    }

    /// Keeps the free workers busy while the next job waits for a solve to end, which frees a worker too.
    async fn claim_small_jobs(&mut self) {
        while self.has_free_worker() {
            match self.workers.store.claim(self.workers.term(), [FREE_BYTES; 2]).await {
                Ok(Claim::Job(job)) => self.start(*job, None),
                _ => return,
            }
        }
        self.reserved = None;
    }

    fn has_free_worker(&self) -> bool {
        self.busy.len() < usize::from(self.workers.count) && !self.workers.shutdown.is_cancelled()
    }

    /// A job without a grant is small enough to need none.
    fn start(&mut self, job: Job, grant: Option<Grant>) {
        let small = || self.workers.helpers.budget.apply("", Purpose::Solve, 0);
        let (grant, is_free) = (grant.unwrap_or_else(small), CancellationToken::new());
        grant.revise(job.memory);
        let attempt = Attempt::new(self.workers.clone(), job, grant);
        self.attempts.spawn(attempt.run(is_free.clone().drop_guard()));
        self.busy.spawn(is_free.cancelled_owned());
        self.last_claim = Instant::now();
    }

    async fn start_trials(&mut self) {
        for ((trials, time), earlier) in self.trials.iter_mut().zip(TRIAL_TIMES).zip(0..) {
            if trials.is_empty() {
                match self.workers.store.claim_for_trial(earlier).await {
                    Ok(Some(job)) => drop(trials.spawn(run_trial(self.workers.clone(), job, time))),
                    Ok(None) => {}
                    Err(error) => tracing::debug!(%error, "cannot look for a job to try"),
                }
            }
        }
    }
}
