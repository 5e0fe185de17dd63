//! Takes the solver's reports to the database, no more often than the database can afford.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep_until};

use super::event::EventKind;
use super::store::{Ending, Lease, Progress};
use super::trees::Trees;
use super::{Store, standing};
use crate::model::{Instance, Routing, Stats, StopReason, Summary};

/// The pause between two writes grows with the attempt's age, from the first of these to the last.
const SHORTEST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
const AGE_PER_PAUSE: u32 = 50;
/// A chip's routing takes long to store; this keeps that to a twentieth of one core.
const PAUSE_PER_WRITE: u32 = 20;

type Error = Box<dyn std::error::Error + Send + Sync>;

/// The solver's latest word. Each replaces the last, so the solver never waits and nothing piles up.
#[derive(Clone)]
struct Report {
    instance: Arc<Instance>,
    summary: Summary,
    trees: Option<Arc<Trees>>,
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
        if let Err(error) = self.write(None).await {
            tracing::warn!(job = %self.lease.job, %error, "cannot store progress");
        }
        let pause = (self.started.elapsed() / AGE_PER_PAUSE).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        self.next_write = Instant::now() + pause.max(began.elapsed() * PAUSE_PER_WRITE);
    }

    /// Whether the solver has given its last word, and for a reason of its own.
    pub fn is_complete(&self) -> bool {
        let reason = self.reports.borrow().as_ref().and_then(|report| report.summary.stop_reason);
        reason.is_some_and(|reason| reason != StopReason::Cancelled)
    }

    /// Writes the latest report and the ending, if any, in one transaction.
    pub async fn write(&mut self, ending: Option<&Ending>) -> Result<(), Error> {
        let report = self.reports.borrow_and_update().clone();
        let progress = match report {
            Some(report) => Some(self.prepare(report, ending.is_some()).await?),
            None => None,
        };
        self.store.report(self.lease, progress.as_ref(), ending).await?;
        self.stored = progress.map(|progress| progress.result).or(self.stored.take());
        Ok(())
    }

    async fn prepare(&self, report: Report, last: bool) -> Result<Progress, Error> {
        let Report { instance, summary, trees } = report;
        let (result, mut events) = standing::advance(self.stored.as_ref(), &summary, self.before);
        let routing = match trees.filter(|_| events.contains(&EventKind::Incumbent)) {
            Some(trees) => Some(spawn_blocking(move || trees.encode(instance.graph())).await??),
            None => None,
        };
        if events.is_empty() && !last {
            events.push(EventKind::Progress);
        }
        Ok(Progress { result, routing, events })
    }
}
