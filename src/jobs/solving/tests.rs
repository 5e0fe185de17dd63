//! What a job's result becomes as the solver reports.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::recorder::{Recorder, Sink};
use super::{ResultUpdate, standing};
use crate::helpers::Message;
use crate::jobs::event::EventKind;
use crate::jobs::tests::{straight, summary};
use crate::model::{Cost, EdgeId, Objective, Options, Routing, Stats, Status, StopReason, Summary};
use crate::{check, solver};

impl Sink for Vec<Message<ResultUpdate>> {
    async fn store(&mut self, update: Message<ResultUpdate>) -> bool {
        self.push(update);
        true
    }
}

#[tokio::test]
async fn after_a_large_routing_the_next_one_waits_in_proportion_to_its_size() {
    let ((mut recorder, reporter), (instance, routing)) =
        (Recorder::new(None, Stats::default()), straight());
    let large = Routing { trees: vec![vec![EdgeId(0); 1_000_000].into()] };
    reporter.on(Arc::new(instance), None).report(&summary(0, 9, 0), Some(&large));
    let began = Instant::now();
    recorder.record(&mut Vec::new()).await;

    reporter.report(&summary(0, 8, 1), Some(&routing));
    assert!(recorder.next_turn() >= began + Duration::from_secs(1));
}

#[tokio::test]
async fn a_bound_is_stored_only_with_its_proof() {
    let ((mut recorder, reporter), mut stored) =
        (Recorder::new(None, Stats::default()), Vec::new());
    let instance = Arc::new(straight().0);
    let options = Options { objective: Some(Objective::Wirelength), ..Options::default() };
    let outcome = solver::solve(&instance, &options, Default::default()).unwrap();
    reporter.on(instance.clone(), None).report(&outcome.summary, outcome.routing.as_ref());
    recorder.record(&mut stored).await;
    reporter.prove(&outcome.summary, &outcome.evidence.certificate.unwrap());
    recorder.record(&mut stored).await;

    let claims = stored.iter().map(|it| (it.body.result.status, it.body.result.wirelength.bound));
    assert!(claims.eq([(Status::Feasible, None), (Status::Optimal, Some(Cost::whole(2)))]));
    let Message { body, mut files } = stored.pop().unwrap();
    let proofs =
        check::read_certificate(&instance, &files.take_bytes("certificate").unwrap()).unwrap();
    check::check_certificate(&instance, &body.result, &proofs, Default::default(), 1).unwrap();
}

#[test]
fn a_bound_that_counts_on_the_default_stretch_goes_with_it() {
    let lifted = Summary { stretch_lifted: true, ..summary(0, 10, 7) };
    let (next, _) = standing::advance(Some(&summary(3, 8, 10)), &lifted, Stats::default());
    assert_eq!(next, lifted);
}

#[test]
fn a_stored_bound_and_a_later_routing_make_a_proof_together() {
    let (next, events) =
        standing::advance(Some(&summary(3, 8, 10)), &summary(0, 10, 7), Stats::default());
    assert_eq!((next.status, next.stop_reason), (Status::Optimal, Some(StopReason::Proved)));
    assert_eq!(events, [EventKind::Incumbent]);
}

#[test]
fn a_shorter_routing_that_overflows_does_not_replace_a_legal_one() {
    let (next, events) =
        standing::advance(Some(&summary(0, 12, 7)), &summary(1, 9, 8), Stats::default());
    assert_eq!((next, events), (summary(0, 12, 8), vec![EventKind::Bound]));
}
