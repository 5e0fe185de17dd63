//! A solve, as a helper does it: the solver on a blocking thread, with a recorder beside it that
//! sends the worker what to store.

mod closing;
mod recorder;
mod standing;
#[cfg(test)]
mod tests;

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::{Deserialize, Serialize};
use tokio::sync::mpsc;
use tokio::task::{JoinError, spawn_blocking};
use tokio_util::sync::CancellationToken;

pub use self::closing::{Proven, unexplained};
use self::recorder::{Recorder, Reporter, Solved};
use super::event::EventKind;
use super::{Contents, Job, JobHead};
use crate::check;
use crate::helpers::{Channel, Files, Message, Sender, cores};
use crate::model::certificate::Certificate;
use crate::model::{Explanation, Instance, Options, Outcome, Stats, StopReason, Summary};
use crate::solver::{Context, Event, SolveError};

/// For a job whose time ran out between attempts: the solver still has to close its result.
const LEAST_TIME: f64 = 1e-3;

/// What solves a job.
pub type Solver = fn(&Instance, &Options, Context<'_>) -> Result<Outcome, SolveError>;

/// A newer result. Its files are the routing and the certificate, where they have changed.
#[derive(Serialize, Deserialize)]
pub struct ResultUpdate {
    pub result: Summary,
    pub events: Vec<EventKind>,
    /// With each certificate.
    pub proven: Option<Proven>,
    /// Only with the solver's final report.
    pub explanation: Option<Explanation>,
}

/// From the helper to the worker.
#[derive(Serialize, Deserialize)]
pub enum Report {
    /// The helper waits for [`Instruction::Stored`].
    Progress(ResultUpdate),
    Last {
        update: ResultUpdate,
        was_stopped: bool,
    },
    Failed(String),
}

/// From the worker to the helper.
#[derive(Serialize, Deserialize)]
pub enum Instruction {
    Stored(bool),
    /// In a `hurry`, the helper may not live to its final report, and sends what it has at once.
    Stop {
        hurry: bool,
    },
}

#[derive(Serialize, Deserialize)]
pub struct SolveTask {
    job: JobHead,
    /// What is left of the limits, fitted to this machine.
    options: Options,
    /// What earlier attempts did, and used of the limits.
    pub(super) before: Stats,
    /// A trial sends nothing but its final report.
    is_trial: bool,
}

impl SolveTask {
    /// For one of so many workers.
    pub(super) fn new(job: Job, workers: u16, is_trial: bool) -> Self {
        let (asked, mut before) =
            (&job.options.solver, job.summary().map(|summary| summary.stats).unwrap_or_default());
        before.seconds = before.seconds.max(job.seconds_spent);
        // A search for room keeps nothing from one attempt to the next, so each has the whole time.
        if asked.room {
            before = Stats::default();
        }
        let share = cores() / usize::from(workers).max(1);
        let options = Options {
            time_limit: (asked.time_limit - before.seconds).max(LEAST_TIME.min(asked.time_limit)),
            work_limit: asked.work_limit.map(|limit| limit.saturating_sub(before.work).max(1)),
            threads: Some(asked.threads.unwrap_or(share).clamp(1, cores().min(256))),
            ..asked.clone()
        };
        Self { job: job.into(), options, before, is_trial }
    }

    /// The message that starts it.
    pub(super) fn message(&self) -> impl Serialize + Sync {
        #[derive(Serialize)]
        enum Task<'a> {
            Solve(&'a SolveTask),
        }
        Task::Solve(self)
    }

    pub async fn run(self, files: Files, channel: &mut Channel, solver: Solver) -> io::Result<()> {
        let (stop, hurry) = (Arc::new(AtomicBool::new(false)), CancellationToken::new());
        let ((receipt, receipts), sender) = (mpsc::unbounded_channel(), channel.sender.clone());
        let obey = async {
            loop {
                match channel.receive().await?.body {
                    Instruction::Stored(is_stored) => drop(receipt.send(is_stored)),
                    Instruction::Stop { hurry: is_hurried } => {
                        stop.store(true, Ordering::Relaxed);
                        is_hurried.then(|| hurry.cancel());
                    }
                }
            }
        };
        let worker = Worker { sender: sender.clone(), receipts };
        let Message { body, files } = tokio::select! {
            last = self.solve(files, solver, stop.clone(), &hurry, worker) => last.unwrap_or_else(|error| {
                Message { body: Report::Failed(error), files: Files::default() }
            }),
            broken = obey => return broken,
        };
        Ok(sender.send(&body, files).await?)
    }

    /// An error fails the job.
    async fn solve(
        self,
        mut files: Files,
        solver: Solver,
        stop: Arc<AtomicBool>,
        hurry: &CancellationToken,
        mut worker: Worker,
    ) -> Result<Message<Report>, String> {
        let Self { job, options, before, is_trial } = self;
        let stored = job.result.as_ref().map(|(summary, _)| summary.clone());
        let (mut recorder, reporter) = Recorder::new(stored, before);
        let contents = Contents::new(job, &mut files);
        let mut solving =
            spawn_blocking(move || run_solver(solver, contents, &options, &stop, &reporter));

        let mut has_hurried = false;
        let solved = loop {
            tokio::select! {
                biased;
                solved = &mut solving => break solved.unwrap_or_else(|error| Err(describe_panic(error))),
                () = hurry.cancelled(), if !has_hurried => has_hurried = true,
                () = recorder.due(), if !is_trial => {}
            }
            recorder.record(&mut worker).await;
        };
        // The final report may be long in coming, or carry no result.
        if !is_trial && (hurry.is_cancelled() || solved.is_err()) {
            recorder.record(&mut worker).await;
        }

        let solved = solved?;
        let was_stopped =
            solved.outcome.summary.stop_reason.is_none_or(|it| it == StopReason::Cancelled);
        let last = recorder.conclude(solved).await;
        let Message { body, files } =
            last.map_err(|error| format!("cannot store the result: {error}"))?;
        Ok(Message { body: Report::Last { update: body, was_stopped }, files })
    }
}

/// The worker, as the recorder sees it.
struct Worker {
    sender: Sender,
    receipts: mpsc::UnboundedReceiver<bool>,
}

impl recorder::Sink for Worker {
    async fn store(&mut self, Message { body, files }: Message<ResultUpdate>) -> bool {
        let is_sent = self.sender.send(&Report::Progress(body), files).await.is_ok();
        is_sent && self.receipts.recv().await == Some(true)
    }
}

fn run_solver(
    solver: Solver,
    mut contents: Contents,
    options: &Options,
    stop: &AtomicBool,
    reporter: &Reporter,
) -> Result<Solved, String> {
    let earlier = contents.certificate.take();
    let (instance, start) = contents.start().map_err(|error| error.to_string())?;
    let instance = Arc::new(instance);
    // One that does not read back only leaves its bounds uncertified, and the result says so.
    let earlier = earlier.and_then(|bytes| check::read_certificate(&instance, &bytes).ok());
    let reporter = reporter.on(instance.clone(), earlier.clone());

    let observer = |event: Event<'_>| match event {
        Event::Incumbent(summary, routing) => reporter.report(summary, Some(routing)),
        Event::Bound(summary) | Event::Progress(summary) => reporter.report(summary, None),
    };
    let proof_observer = |summary: &Summary, proofs: &Certificate| reporter.prove(summary, proofs);
    let context = Context {
        warm_start: start.as_ref(),
        cancel: Some(stop),
        observer: Some(&observer),
        proof_observer: Some(&proof_observer),
    };
    let mut outcome = solver(&instance, options, context).map_err(|error| error.to_string())?;
    if let Some(earlier) = earlier.filter(|_| !outcome.summary.stretch_lifted) {
        outcome.evidence.certificate.get_or_insert_default().absorb(earlier);
    }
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
