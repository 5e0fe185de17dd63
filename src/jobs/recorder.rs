//! Takes the solver's reports to the database, no more often than the database can afford.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep_until};

use super::closing::Closing;
use super::event::EventKind;
use super::store::{Lease, ResultUpdate};
use super::trees::Trees;
use super::{Store, standing};
use crate::model::{Instance, Outcome, Routing, Stats, Summary};

/// Most small jobs are over by then, and need no write but their last.
const FIRST_WRITE: Duration = Duration::from_millis(10);
/// The pause between two writes grows with the attempt's age, from the first of these to the last.
const SHORTEST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
const AGE_PER_PAUSE: u32 = 50;
/// A chip's routing takes long to store; this keeps that to a twentieth of one core.
const PAUSE_PER_WRITE: u32 = 20;

pub type Error = Box<dyn std::error::Error + Send + Sync>;

/// The solver's latest word. Each replaces the last, so the solver never waits and nothing piles up.
#[derive(Clone)]
struct Report {
    instance: Arc<Instance>,
    summary: Summary,
    trees: Option<Arc<Trees>>,
}

/// What the solver returned.
pub struct Solved {
    pub instance: Arc<Instance>,
    /// With the certificate of earlier attempts in its own.
    pub outcome: Outcome,
    /// The routing that the attempt started from.
    pub start: Option<Routing>,
}

/// The solver's end of a [`Recorder`].
pub struct Reporter(watch::Sender<Option<Report>>);

impl Reporter {
    /// Without `routing`, the summary is about the last routing reported.
    pub fn report(&self, instance: &Arc<Instance>, summary: &Summary, routing: Option<&Routing>) {
        let last = || self.0.borrow().as_ref().and_then(|report| report.trees.clone());
        let trees = routing.map(|routing| Arc::new(Trees::copy(routing))).or_else(last);
        self.0.send_replace(Some(Report {
            instance: instance.clone(),
            summary: summary.clone(),
            trees,
        }));
    }
}

/// Writes the reports of one attempt.
pub struct Recorder<'a> {
    store: &'a Store,
    lease: Lease,
    reports: watch::Receiver<Option<Report>>,
    stored: Option<Summary>,
    before: Stats,
    started: Instant,
    next_write: Instant,
}

impl<'a> Recorder<'a> {
    /// `stored` and `before` are the result and the work of earlier attempts.
    pub fn new(
        store: &'a Store,
        lease: Lease,
        stored: Option<Summary>,
        before: Stats,
    ) -> (Self, Reporter) {
        let (sender, reports) = watch::channel(None);
        let started = Instant::now();
        (
            Self { store, lease, reports, stored, before, started, next_write: started },
            Reporter(sender),
        )
    }

    /// Returns when there is a report and its turn has come. The first routing does not wait.
    pub async fn due(&mut self) {
        sleep_until(self.started + FIRST_WRITE).await;
        if self.reports.changed().await.is_err() {
            return std::future::pending().await;
        }
        let unrouted = self.stored.as_ref().is_none_or(|stored| stored.overflow.is_none());
        let routed =
            |report: &Option<Report>| report.as_ref().is_some_and(|report| report.trees.is_some());
        tokio::select! {
            () = sleep_until(self.next_write) => {}
            true = async { self.reports.wait_for(routed).await.is_ok() }, if unrouted => {}
        }
    }

    /// Writes the latest report. If that fails, the next write makes up for it.
    pub async fn record(&mut self) {
        let began = Instant::now();
        let written = self.write_latest().await;
        let pause = (self.started.elapsed() / AGE_PER_PAUSE).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        // A write that was slow because the database was is no reason to stay away for minutes.
        let cost = (began.elapsed() * PAUSE_PER_WRITE).min(LONGEST_PAUSE * 4);
        self.next_write = Instant::now() + pause.max(cost);
        if let Err(error) = written {
            tracing::warn!(job = %self.lease.job, %error, "cannot store progress");
        }
    }

    async fn write_latest(&mut self) -> Result<(), Error> {
        let Some(mut progress) = self.latest().await? else { return Ok(()) };
        if progress.events.is_empty() {
            progress.events.push(EventKind::Progress);
        }
        self.store.report(self.lease, Some(&progress), None).await?;
        self.stored = Some(progress.result);
        Ok(())
    }

    /// What the latest report adds to the stored result.
    pub async fn latest(&mut self) -> Result<Option<ResultUpdate>, Error> {
        let report = self.reports.borrow_and_update().clone();
        let Some(Report { instance, summary, trees }) = report else { return Ok(None) };
        let (result, events) = standing::advance(self.stored.as_ref(), &summary, self.before);
        let routing = match trees.filter(|_| events.contains(&EventKind::Incumbent)) {
            Some(trees) => Some(spawn_blocking(move || trees.encode(instance.graph())).await??),
            None => None,
        };
        Ok(Some(ResultUpdate { result, routing, closing: None, events }))
    }

    /// What the solver's result adds, with the certificate and the explanation of the whole.
    pub async fn conclude(&self, solved: Solved) -> Result<ResultUpdate, Error> {
        let Solved { instance, outcome: Outcome { summary, routing, evidence }, start } = solved;
        let (result, events) = standing::advance(self.stored.as_ref(), &summary, self.before);
        // Among equals the last routing counts, so that the timing of writes decides nothing.
        let is_best = summary.rank() == result.rank();
        let conclude = move || {
            let trees = routing.as_ref().filter(|_| is_best).map(Trees::copy);
            let stored = trees.map(|trees| trees.encode(instance.graph())).transpose()?;
            let routing = if is_best { routing } else { start };
            let whole = Outcome { summary: result.clone(), routing, evidence };
            let closing = Some(Closing::of(&instance, whole));
            Ok(ResultUpdate { result, routing: stored, closing, events })
        };
        spawn_blocking(conclude).await?
    }
}
