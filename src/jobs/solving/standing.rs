//! Joins what an attempt reports to what the job already has, so that nothing goes back.
//!
//! A resumed solver knows the stored routing but not the stored bounds, and may well make an
//! overflowing routing worse before it makes it better.

use crate::jobs::event::EventKind;
use crate::model::{Score, Stats, Status, StopReason, Summary};

/// The job's next result and the events that announce it. `before` is the work of earlier
/// attempts. The report's routing is to be stored just if there is an incumbent event.
pub fn advance(
    stored: Option<&Summary>,
    report: &Summary,
    before: Stats,
) -> (Summary, Vec<EventKind>) {
    let mut next = report.clone();
    next.stats.add(before);
    next.stats.seconds += before.seconds;
    next.stats.work += before.work;

    let improved =
        report.rank().is_some_and(|new| stored.and_then(Summary::rank).is_none_or(|old| new < old));
    let bounds = |summary: &Summary| {
        let score = summary.score.and_then(|score| score.bound);
        (
            summary.congestion.bound,
            summary.wirelength.bound,
            score,
            summary.status == Status::Infeasible,
        )
    };
    if let Some(stored) = stored {
        if !improved {
            next.congestion.value = stored.congestion.value;
            next.wirelength.value = stored.wirelength.value;
            next.overflow = stored.overflow;
        }
        // A wirelength bound that holds at some congestion also holds at the lower one kept here. One
        // that counts on a design's default `max_stretch` does not hold without it.
        let is_lifting = report.stretch_lifted && !stored.stretch_lifted;
        if !is_lifting {
            next.congestion.bound = next.congestion.bound.max(stored.congestion.bound);
            next.wirelength.bound = next.wirelength.bound.max(stored.wirelength.bound);
        }
        if let Some((new, old)) = report.score.zip(stored.score) {
            let parts = if improved { new.parts } else { old.parts };
            next.score = Some(Score::new(new.constant, parts, new.bound.max(old.bound)));
        }
        next.stretch_lifted |= stored.stretch_lifted;
        next.message = next.message.or_else(|| stored.message.clone());
        let infeasible = report.status == Status::Infeasible
            || stored.status == Status::Infeasible && !is_lifting;
        next.status = next.implied_status(infeasible);
        if matches!(next.status, Status::Optimal | Status::Infeasible) {
            next.stop_reason = next.stop_reason.map(|_| StopReason::Proved);
        }
    }
    let raised = bounds(&next) != stored.map(bounds).unwrap_or_default();
    let events = [(improved, EventKind::Incumbent), (raised, EventKind::Bound)];
    (next, events.into_iter().filter_map(|(happened, kind)| happened.then_some(kind)).collect())
}
