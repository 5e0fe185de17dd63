//! The verdict on a result and its certificate.

use std::borrow::Cow;

use serde::Serialize;
use steinerpack_model::certificate::Certificate;
use steinerpack_model::{
    Cost, DesignUse, Figure, Instance, Measures, Objective, Room, Routing, Score, Status, Stop,
    Summary,
};

use super::as_written::{TracklessStep, measure_as_written};
use super::{
    CertificateError, Fault, ProvenBounds, Removed, check_certificate, check_room, check_summary,
    idle_score, is_legal_tree, measure_unless, read_certificate, tidy,
};

/// A result as its file gives it.
#[derive(Debug, Default)]
pub struct Submission {
    /// The status and figures that it claims, which only JSON does.
    pub summary: Option<Summary>,
    /// The edges of each net as written, so not always trees.
    pub routing: Option<Routing>,
    /// The first net or edge that does not match the instance. All such are left out.
    pub mismatch: Option<String>,
    /// Those of them that are steps of a grid.
    pub trackless: Vec<TracklessStep>,
}

/// What a check has found.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Verdict {
    pub holds: bool,
    /// The first step that fails.
    pub fault: Option<String>,
    /// The check ran out of time or memory: nothing is confirmed, and nothing refuted.
    pub stopped: bool,
    /// What the result claims; a bare routing has none.
    pub status: Option<Status>,
    /// Values are measured, and bounds confirmed by the certificate.
    pub congestion: Figure<i64>,
    pub wirelength: Figure<Cost>,
    pub overflow: Option<u64>,
    /// Only under soft capacities.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub score: Option<Score>,
    /// Whether a certificate has confirmed the status and the bounds.
    pub certified: bool,
    pub note: Option<String>,
    /// The routing breaks a design's default rules, so the instance's bounds need not hold for it.
    #[serde(skip)]
    pub departs: bool,
    /// As the result has them. They say which variant of a design was checked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub room: Option<Room>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub stretch_lifted: bool,
    /// For a design, what the routing takes of each layer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub design: Option<DesignUse>,
}

/// How to check a result.
#[derive(Clone, Copy)]
pub struct Check<'a> {
    pub instance: &'a Instance,
    /// For a routing that names none. By default the score if there is one, and else wirelength.
    pub objective: Option<Objective>,
    pub stop: Stop<'a>,
    pub threads: usize,
}

impl Check<'_> {
    /// Fails only if the certificate is malformed.
    pub fn run(
        &self,
        submission: Submission,
        certificate: Option<&[u8]>,
    ) -> Result<Verdict, CertificateError> {
        let (own, summary) = (self.instance, submission.summary.as_ref());
        let [routed, proven] = match summary {
            Some(summary) => [own.as_routed(summary), own.as_certified(summary)],
            // Guides do not say whether their solve had lifted the default stretch, but its certificate does.
            None if own.has_default_stretch()
                && certificate.is_some_and(|bytes| is_for_another(own, bytes)) =>
            {
                [own.with_stretch_lifted(), own.with_stretch_lifted()]
            }
            None => [Cow::Borrowed(own), Cow::Borrowed(own)],
        };
        let [routed, proven] = [&*routed, &*proven].map(|instance| Check { instance, ..*self });
        let certificate = match certificate.map(|bytes| read_certificate(proven.instance, bytes)) {
            Some(Err(malformed @ CertificateError::Malformed(_))) => return Err(malformed),
            read => read.map(|read| read.map_err(|error| Fault(error.to_string()))),
        };

        let status = summary.map(|summary| summary.status);
        let room = summary.and_then(|summary| summary.room);
        let stretch_lifted = own.has_default_stretch() && !routed.instance.has_default_stretch();
        let score = own.soft().map(|soft| Score::new(idle_score(soft), None, None));
        let mut verdict = Verdict { status, room, stretch_lifted, score, ..Verdict::default() };
        let checked = routed.routing(submission, &mut verdict).and_then(|summary| {
            certificate.map_or(Ok(()), |read| proven.bounds(&summary, &read?, &mut verdict))
        });
        let fault = checked.err().map(|fault| fault.0);
        Ok(Verdict { holds: fault.is_none(), fault, ..verdict })
    }

    /// Returns what is claimed.
    fn routing(&self, submission: Submission, verdict: &mut Verdict) -> Result<Summary, Fault> {
        match submission {
            Submission { mismatch: Some(mismatch), routing, trackless, .. } => {
                if let Some(routing) = routing {
                    verdict.record_as_written(measure_as_written(
                        self.instance,
                        &routing.trees,
                        trackless,
                    ));
                }
                Err(Fault(mismatch))
            }
            // A result of ours promises clean trees and exact figures, and is held to that.
            Submission { summary: Some(summary), routing, .. } => {
                let measures = routing.map(|routing| {
                    let as_written =
                        || measure_as_written(self.instance, &routing.trees, Vec::new());
                    self.measure(&routing, as_written, verdict)
                });
                let measures = measures.transpose()?.inspect(|&found| verdict.record(found));
                check_summary(&summary, measures)?;
                check_room(self.instance, &summary)?;
                let [claimed, actual] =
                    [summary.score, verdict.score].map(|it| it.map(|it| it.constant));
                if claimed
                    .is_some_and(|claimed| claimed > Cost::default() && Some(claimed) != actual)
                {
                    return Err(Fault(
                        "the constant of the score is not that of the instance".into(),
                    ));
                }
                Ok(summary)
            }
            Submission { routing, .. } => self.any_routers(routing.unwrap_or_default(), verdict),
        }
    }

    /// A design's default access points and limits on paths are this router's own choice. Wires that
    /// depart from them are measured without them.
    fn any_routers(&self, mut routing: Routing, verdict: &mut Verdict) -> Result<Summary, Fault> {
        let departing = self.instance.design().map_or(0, |_| {
            let mut tidied = routing.clone();
            tidy(self.instance, &mut tidied, self.stop);
            self.illegal_trees(&tidied)
        });
        let Some(instance) = &(departing > 0).then(|| self.instance.without_defaults()).flatten()
        else {
            return self.wires(routing, verdict);
        };

        routing.trees.iter_mut().for_each(|tree| tree.pins = Box::default());
        let summary = Check { instance, ..*self }.wires(routing, verdict);
        verdict.departs = true;
        if summary.is_ok() || verdict.overflow > Some(0) {
            verdict.add_note(format!(
                "nets that depart from the default access points or max_stretch: {departing}"
            ));
        }
        summary
    }

    fn illegal_trees(&self, routing: &Routing) -> usize {
        let nets = self.instance.nets().iter().zip(&routing.trees);
        nets.filter(|(net, tree)| !is_legal_tree(self.instance, net, tree, self.stop)).count()
    }

    /// If a tree is not legal, the verdict gets the figures `as_written`.
    fn measure(
        &self,
        routing: &Routing,
        as_written: impl FnOnce() -> Measures,
        verdict: &mut Verdict,
    ) -> Result<Measures, Fault> {
        let measures = measure_unless(self.instance, (routing, None), self.stop, &|| false);
        let measures = measures.inspect_err(|_| {
            if routing.trees.len() == self.instance.nets().len() {
                verdict.record_as_written(as_written());
                let (illegal, all) = (self.illegal_trees(routing), routing.trees.len());
                verdict.add_note(format!("nets without a legal tree: {illegal} of {all}"));
            }
        })?;
        verdict.stopped = measures.is_none();
        measures.ok_or_else(|| Fault("the check was stopped before it was finished".into()))
    }

    /// Other routers leave needless wires behind, which is no reason to withhold their figures.
    fn wires(&self, mut routing: Routing, verdict: &mut Verdict) -> Result<Summary, Fault> {
        let untidied = measure_as_written(self.instance, &routing.trees, Vec::new());
        // The contest scores what is written, needless or not.
        let (written, as_written) = (untidied.wirelength, untidied.score);
        let Removed { repeated, in_cycles, dangling } =
            tidy(self.instance, &mut routing, self.stop);
        let measures = self.measure(&routing, || untidied, verdict)?;
        verdict.record(Measures { score: as_written, ..measures });

        // A via that touches pins in one point is not needless.
        let nets = self.instance.nets().iter().zip(&routing.trees);
        let dangling = dangling.saturating_sub(
            nets.filter_map(|(net, tree)| self.instance.contact_via(net, tree)).count(),
        );
        let usual = if as_written.is_some() { Objective::Score } else { Objective::Wirelength };
        let objective = self.objective.unwrap_or(usual);
        verdict.note = (repeated + in_cycles + dangling > 0).then(|| {
            format!(
                "measured without needless edges: {repeated} repeated, {in_cycles} closing a \
                 cycle, {dangling} dangling; with them the wirelength is {written}{}",
                if as_written.is_some() { ", and the score counts them" } else { "" }
            )
        });
        if objective == Objective::Wirelength && verdict.overflow > Some(0) {
            return Err(Fault("every net is connected, but capacities are exceeded".into()));
        }
        Ok(Summary {
            status: Status::Feasible,
            objective,
            stop_reason: None,
            congestion: verdict.congestion,
            wirelength: verdict.wirelength,
            overflow: verdict.overflow,
            score: verdict.score,
            message: None,
            room: None,
            stretch_lifted: false,
            stats: Default::default(),
        })
    }

    fn bounds(
        &self,
        summary: &Summary,
        certificate: &Certificate,
        verdict: &mut Verdict,
    ) -> Result<(), Fault> {
        let claims = &summary.certified_claims();
        let checked =
            check_certificate(self.instance, claims, certificate, self.stop, self.threads);
        verdict.stopped = checked.as_ref().is_err_and(|refusal| refusal.stopped);
        checked.map_err(|refusal| Fault(refusal.reason))?;
        verdict.certified = true;
        if let Some(score) = &mut verdict.score {
            let proven = certificate.score.as_ref().map(|proof| proof.target);
            // The bound is on trees. A needless wire can lower the score, by sparing a stack its demand.
            score.bound = match verdict.status {
                Some(_) => claims.score.and_then(|claimed| claimed.bound),
                None => proven.filter(|&proven| Some(proven) <= score.value),
            };
        }
        (verdict.congestion.bound, verdict.wirelength.bound) = match verdict.status {
            Some(_) => (claims.congestion.bound, claims.wirelength.bound),
            None if verdict.departs => {
                let bound = ProvenBounds::new(self.instance, summary, certificate).wirelength;
                verdict.add_note(format!(
                    "a routing that keeps to those has a wirelength of at least {bound}"
                ));
                (None, None)
            }
            // A bare routing claims nothing, and gets all that the certificate proves.
            None => ProvenBounds::new(self.instance, summary, certificate).bounds(),
        };
        Ok(())
    }
}

fn is_for_another(instance: &Instance, certificate: &[u8]) -> bool {
    matches!(read_certificate(instance, certificate), Err(CertificateError::OtherInstance))
}

impl Verdict {
    pub fn add_note(&mut self, note: String) {
        self.note = Some(self.note.take().into_iter().chain([note]).collect::<Vec<_>>().join("; "));
    }

    fn record_as_written(&mut self, measures: Measures) {
        self.record(measures);
        self.add_note("the figures are those of the wires as written".into());
    }

    fn record(&mut self, Measures { congestion, wirelength, overflow, score }: Measures) {
        self.score = self.score.map(|known| Score::new(known.constant, score, known.bound));
        (self.congestion.value, self.wirelength.value) = (Some(congestion), Some(wirelength));
        self.overflow = Some(overflow);
    }
}
