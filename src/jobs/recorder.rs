//! Takes the solver's reports to the database, no more often than the database can afford.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep_until};

use super::closing::Closing;
use super::event::EventKind;
use super::store::{Lease, ResultUpdate};
use super::{Store, standing, trees};
use crate::check;
use crate::model::{Instance, Outcome, Routing, Stats, Summary};

/// Most small jobs are over by then, and need no write but their last.
const FIRST_WRITE: Duration = Duration::from_millis(10);
/// The pause between two writes grows with the attempt's age, from the first of these to the last.
const SHORTEST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
const AGE_PER_PAUSE: u32 = 50;
/// A chip's routing takes long to store; this keeps that to a twentieth of one core.
const PAUSE_PER_WRITE: u32 = 20;
/// Each stored routing goes whole into the database's log. This keeps those to 2 MB a second.
const PAUSE_PER_ROUTING_BYTE: Duration = Duration::from_nanos(500);

pub type Error = Box<dyn std::error::Error + Send + Sync>;

/// The solver's latest word. Each replaces the last, so the solver never waits and nothing piles up.
#[derive(Clone)]
struct Report {
    instance: Arc<Instance>,
    summary: Summary,
    trees: Option<Arc<Routing>>,
}

/// What the solver returned.
pub struct Solved {
    pub instance: Arc<Instance>,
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
        // The copy shares its edges with the solver's own.
        let trees = routing.map(|routing| Arc::new(routing.clone())).or_else(last);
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
    /// For a write that has a routing.
    next_routing: Instant,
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
        let (next_write, next_routing) = (started, started);
        (
            Self { store, lease, reports, stored, before, started, next_write, next_routing },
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
        sleep_until(self.next_turn()).await;
    }

    /// When the latest report may be written. A better routing keeps its bounds waiting too, since
    /// they may hold only at the congestion that it has reached.
    pub fn next_turn(&self) -> Instant {
        let is_better = self.reports.borrow().as_ref().is_some_and(|report| {
            let (_, events) = standing::advance(self.stored.as_ref(), &report.summary, self.before);
            events.contains(&EventKind::Incumbent)
        });
        if is_better { self.next_routing } else { self.started }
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
        if let Some(routing) = &progress.routing {
            self.next_routing =
                Instant::now() + PAUSE_PER_ROUTING_BYTE.mul_f64(routing.len() as f64);
        }
        self.stored = Some(progress.result);
        Ok(())
    }

    /// What the latest report adds to the stored result.
    pub async fn latest(&mut self) -> Result<Option<ResultUpdate>, Error> {
        let report = self.reports.borrow_and_update().clone();
        let Some(Report { instance, summary, trees }) = report else { return Ok(None) };
        let (result, events) = standing::advance(self.stored.as_ref(), &summary, self.before);
        let routing = match trees.filter(|_| events.contains(&EventKind::Incumbent)) {
            Some(routing) => {
                Some(spawn_blocking(move || trees::encode(instance.graph(), &routing)).await??)
            }
            None => None,
        };
        Ok(Some(ResultUpdate { result, routing, closing: None, events }))
    }

    /// What the solver's result adds, with the certificate and the explanation of the whole.
    /// `earlier` is the certificate of earlier attempts.
    pub async fn conclude(
        &self,
        solved: Solved,
        earlier: Option<Vec<u8>>,
    ) -> Result<ResultUpdate, Error> {
        let Solved { instance, outcome: Outcome { summary, routing, mut evidence }, start } =
            solved;
        let (result, events) = standing::advance(self.stored.as_ref(), &summary, self.before);
        // Among equals the last routing counts, so that the timing of writes decides nothing.
        let is_best = summary.rank() == result.rank();
        let conclude = move || {
            // One that does not read back only leaves its bounds uncertified, and the result says so.
            let read = |bytes: Vec<u8>| check::read_certificate(&instance, &bytes).ok();
            if let Some(earlier) = earlier.and_then(read) {
                evidence.certificate.get_or_insert_default().absorb(earlier);
            }

            let best = routing.as_ref().filter(|_| is_best);
            let stored = best.map(|best| trees::encode(instance.graph(), best)).transpose()?;
            let routing = if is_best { routing } else { start };
            let whole = Outcome { summary: result.clone(), routing, evidence };
            let closing = Some(Closing::of(&instance, whole));
            Ok(ResultUpdate { result, routing: stored, closing, events })
        };
        spawn_blocking(conclude).await?
    }
}
