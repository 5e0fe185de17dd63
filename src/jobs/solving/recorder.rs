//! Turns the solver's reports into updates of its job, no more often than the database can afford.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep_until};

use super::closing::{Closing, Proven, proven_part};
use super::{ResultUpdate, standing};
use crate::check;
use crate::helpers::{Files, Message};
use crate::jobs::event::EventKind;
use crate::jobs::{FileKind, trees};
use crate::model::certificate::Certificate;
use crate::model::{Instance, Outcome, Routing, Stats, Summary};

/// Most small jobs are over by then, and need no write but their last.
const FIRST_WRITE: Duration = Duration::from_millis(10);
/// The pause between two writes grows with the attempt's age, from the first of these to the last.
const SHORTEST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
const AGE_PER_PAUSE: u32 = 50;
/// A chip's routing takes long to store; this keeps that to a twentieth of one core.
const PAUSE_PER_WRITE: u32 = 20;
/// Each stored routing and certificate goes whole into the database's log. This keeps those to 2 MB a second.
const PAUSE_PER_BYTE: Duration = Duration::from_nanos(500);

pub type Error = Box<dyn std::error::Error + Send + Sync>;

/// Where updates go.
pub trait Sink {
    /// Returns whether it is stored.
    async fn store(&mut self, update: Message<ResultUpdate>) -> bool;
}

/// The solver's latest report. Each replaces the last, so the solver never waits and nothing piles up.
#[derive(Clone, Default)]
struct Report {
    instance: Option<Arc<Instance>>,
    summary: Option<Summary>,
    trees: Option<Arc<Routing>>,
    /// For the instance as it is, with those of earlier attempts; and for it with its stretch lifted.
    proofs: [Arc<Certificate>; 2],
}

/// What the solver returned.
pub struct Solved {
    pub instance: Arc<Instance>,
    pub outcome: Outcome,
    /// The routing that the attempt started from.
    pub start: Option<Routing>,
}

/// The solver's end of a [`Recorder`].
pub struct Reporter(watch::Sender<Report>);

impl Reporter {
    /// Before the first report. `earlier` is the certificate of earlier attempts.
    pub fn on(&self, instance: Arc<Instance>, earlier: Option<Certificate>) -> &Self {
        self.0.send_if_modified(|report| {
            (report.instance, report.proofs[0]) =
                (Some(instance), earlier.unwrap_or_default().into());
            false
        });
        self
    }

    /// Without `routing`, the summary is about the last routing reported.
    pub fn report(&self, summary: &Summary, routing: Option<&Routing>) {
        // The copy shares its edges with the solver's own.
        let trees = routing.map(|routing| Arc::new(routing.clone()));
        self.0.send_modify(|report| {
            (report.summary, report.trees) = (Some(summary.clone()), trees.or(report.trees.take()));
        });
    }

    pub fn prove(&self, summary: &Summary, certificate: &Certificate) {
        self.0.send_modify(|report| {
            let proofs = &mut report.proofs[usize::from(summary.stretch_lifted)];
            Arc::make_mut(proofs).absorb(certificate.clone());
        });
    }
}

/// Paces the reports of one attempt.
pub struct Recorder {
    reports: watch::Receiver<Report>,
    stored: Option<Summary>,
    before: Stats,
    started: Instant,
    next_write: Instant,
    /// For a write that has a file.
    next_file: Instant,
}

impl Recorder {
    /// `stored` and `before` are the result and the work of earlier attempts.
    pub fn new(stored: Option<Summary>, before: Stats) -> (Self, Reporter) {
        let ((sender, reports), started) = (watch::channel(Report::default()), Instant::now());
        let (next_write, next_file) = (started, started);
        (Self { reports, stored, before, started, next_write, next_file }, Reporter(sender))
    }

    /// Returns when there is a report and its turn has come. The first routing does not wait.
    pub async fn due(&mut self) {
        sleep_until(self.started + FIRST_WRITE).await;
        if self.reports.changed().await.is_err() {
            return std::future::pending().await;
        }
        let unrouted = self.stored.as_ref().is_none_or(|stored| stored.overflow.is_none());
        let routed = |report: &Report| report.trees.is_some();
        tokio::select! {
            () = sleep_until(self.next_write) => {}
            true = async { self.reports.wait_for(routed).await.is_ok() }, if unrouted => {}
        }
        sleep_until(self.next_turn()).await;
    }

    /// When the latest report may be written.
    pub fn next_turn(&self) -> Instant {
        let has_files = self.reports.borrow().summary.as_ref().is_some_and(|summary| {
            !standing::advance(self.stored.as_ref(), summary, self.before).1.is_empty()
        });
        if has_files { self.next_file } else { self.started }
    }

    /// Writes the latest report. If that fails, the next write makes up for it.
    pub async fn record(&mut self, sink: &mut impl Sink) {
        let began = Instant::now();
        if let Err(error) = self.write_latest(sink).await {
            tracing::warn!(%error, "cannot report progress");
        }
        let pause = (self.started.elapsed() / AGE_PER_PAUSE).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        // A write that was slow because the database was is no reason to stay away for minutes.
        let cost = (began.elapsed() * PAUSE_PER_WRITE).min(LONGEST_PAUSE * 4);
        self.next_write = Instant::now() + pause.max(cost);
    }

    async fn write_latest(&mut self, sink: &mut impl Sink) -> Result<(), Error> {
        let (report, stored, before) =
            (self.reports.borrow_and_update().clone(), self.stored.clone(), self.before);
        let Some(update) = spawn_blocking(move || report.update(stored, before)).await?? else {
            return Ok(());
        };
        let (result, bytes) = (update.body.result.clone(), update.files.size());
        if sink.store(update).await {
            self.stored = Some(result);
            self.next_file =
                self.next_file.max(Instant::now() + PAUSE_PER_BYTE.mul_f64(bytes as f64));
        }
        Ok(())
    }

    /// What the solver's result adds, with the certificate and the explanation of the whole.
    pub async fn conclude(&self, solved: Solved) -> Result<Message<ResultUpdate>, Error> {
        let Solved { instance, outcome: Outcome { summary, routing, evidence }, start } = solved;
        let (result, events) = standing::advance(self.stored.as_ref(), &summary, self.before);
        // Among equals the last routing counts, so that the timing of writes decides nothing.
        let is_best = summary.rank() == result.rank();
        let conclude = move || {
            let best = routing.as_ref().filter(|_| is_best);
            let stored = best.map(|best| trees::encode(instance.graph(), best)).transpose()?;
            let routing = if is_best { routing } else { start };
            let whole = Outcome { summary: result.clone(), routing, evidence };
            let Closing { certificate, proven, explanation } = Closing::of(&instance, whole);
            let (proven, explanation) = (Some(proven), Some(explanation));
            let body = ResultUpdate { result, events, proven, explanation };
            Ok(Message { body, files: files(stored, Some(certificate)) })
        };
        spawn_blocking(conclude).await?
    }
}

impl Report {
    /// What it adds to the stored result, as far as its bounds are proven. Blocks.
    fn update(
        self,
        stored: Option<Summary>,
        before: Stats,
    ) -> Result<Option<Message<ResultUpdate>>, Error> {
        let Some((instance, summary)) = self.instance.zip(self.summary) else { return Ok(None) };
        let proofs = &self.proofs[usize::from(summary.stretch_lifted)];
        let summary = proven_part(&instance, &summary, proofs);
        let (result, mut events) = standing::advance(stored.as_ref(), &summary, before);
        // Once a design's stretch is lifted, its bounds start over. They should not be seen to fall.
        if stored.as_ref().is_some_and(|stored| result.wirelength.bound < stored.wirelength.bound) {
            return Ok(None);
        }

        let trees = self.trees.filter(|_| events.contains(&EventKind::Incumbent));
        let routing = trees.map(|trees| trees::encode(instance.graph(), &trees)).transpose()?;
        let is_lifting =
            stored.is_some_and(|stored| stored.stretch_lifted != result.stretch_lifted);
        let (certificate, proven) = (events.contains(&EventKind::Bound) || is_lifting)
            .then(|| {
                let certificate = check::write_certificate(&instance.as_certified(&result), proofs);
                (certificate, Proven::of(&instance, &result, proofs))
            })
            .unzip();
        if events.is_empty() {
            events.push(EventKind::Progress);
        }
        let body = ResultUpdate { result, events, proven, explanation: None };
        Ok(Some(Message { body, files: files(routing, certificate) }))
    }
}

fn files(routing: Option<Vec<u8>>, certificate: Option<Vec<u8>>) -> Files {
    let files = Files::default().with(FileKind::Routing.name(), routing);
    files.with(FileKind::Certificate.name(), certificate)
}
