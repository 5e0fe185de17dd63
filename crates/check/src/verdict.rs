//! The verdict on a result and its certificate.

use serde::Serialize;
use steinerpack_model::certificate::Certificate;
use steinerpack_model::{
    Cost, Figure, Instance, Measures, Objective, Routing, Status, Stop, Summary,
};

use super::{
    CertificateError, Fault, ProvenBounds, Removed, RoutedLoads, check_certificate, check_summary,
    measure_unless, read_certificate, tidy,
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
    /// Whether a certificate has confirmed the status and the bounds.
    pub certified: bool,
    pub note: Option<String>,
}

/// How to check a result.
#[derive(Clone, Copy)]
pub struct Check<'a> {
    pub instance: &'a Instance,
    /// For a routing that names none.
    pub objective: Objective,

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
        let certificate = match certificate.map(|bytes| read_certificate(self.instance, bytes)) {
            Some(Err(malformed @ CertificateError::Malformed(_))) => return Err(malformed),
            read => read.map(|read| read.map_err(|error| Fault(error.to_string()))),
        };

        let status = submission.summary.as_ref().map(|summary| summary.status);
        let mut verdict = Verdict { status, ..Verdict::default() };
        let checked = self.routing(submission, &mut verdict).and_then(|summary| {
            certificate.map_or(Ok(()), |read| self.bounds(&summary, &read?, &mut verdict))
        });
        let fault = checked.err().map(|fault| fault.0);
        Ok(Verdict { holds: fault.is_none(), fault, ..verdict })
    }

    /// Returns what is claimed.
    fn routing(&self, submission: Submission, verdict: &mut Verdict) -> Result<Summary, Fault> {
        match submission {
            Submission { mismatch: Some(mismatch), .. } => Err(Fault(mismatch)),
            // A result of ours promises clean trees and exact figures, and is held to that.
            Submission { summary: Some(summary), routing, .. } => {
                let measures =
                    routing.map(|routing| self.measure(&routing, verdict)).transpose()?;
                check_summary(&summary, measures)?;
                measures.inspect(|&found| verdict.record(found));
                Ok(summary)
            }
            Submission { routing, .. } => self.wires(routing.unwrap_or_default(), verdict),
        }
    }

    fn measure(&self, routing: &Routing, verdict: &mut Verdict) -> Result<Measures, Fault> {
        let measures = measure_unless(self.instance, routing, self.stop, &|| false)?;
        verdict.stopped = measures.is_none();
        measures.ok_or_else(|| Fault("the check was stopped before it was finished".into()))
    }

    /// Other routers leave needless wires behind, which is no reason to withhold their figures.
    fn wires(&self, mut routing: Routing, verdict: &mut Verdict) -> Result<Summary, Fault> {
        let steps = RoutedLoads::of(self.instance, &routing.trees).steps;
        let written = Cost::from_millionths(steps * self.instance.cost_step().millionths());
        let Removed { repeated, in_cycles, dangling } =
            tidy(self.instance, &mut routing, self.stop);
        let measures = self.measure(&routing, verdict)?;
        verdict.record(measures);

        verdict.note = (repeated + in_cycles + dangling > 0).then(|| {
            format!(
                "measured without needless edges: {repeated} repeated, {in_cycles} closing a \
                 cycle, {dangling} dangling; with them the wirelength is {written}"
            )
        });
        if self.objective == Objective::Wirelength && verdict.overflow > Some(0) {
            return Err(Fault("every net is connected, but capacities are exceeded".into()));
        }
        Ok(Summary {
            status: Status::Feasible,
            objective: self.objective,
            stop_reason: None,
            congestion: verdict.congestion,
            wirelength: verdict.wirelength,
            overflow: verdict.overflow,
            message: None,
            stats: Default::default(),
        })
    }

    fn bounds(
        &self,
        summary: &Summary,
        certificate: &Certificate,
        verdict: &mut Verdict,
    ) -> Result<(), Fault> {
        let checked =
            check_certificate(self.instance, summary, certificate, self.stop, self.threads);
        verdict.stopped = checked.as_ref().is_err_and(|refusal| refusal.stopped);
        checked.map_err(|refusal| Fault(refusal.reason))?;
        verdict.certified = true;
        (verdict.congestion.bound, verdict.wirelength.bound) = match verdict.status {
            Some(_) => (summary.congestion.bound, summary.wirelength.bound),
            // A bare routing claims nothing, and gets all that the certificate proves.
            None => ProvenBounds::new(self.instance, summary, certificate).bounds(),
        };
        Ok(())
    }
}

impl Verdict {
    fn record(&mut self, Measures { congestion, wirelength, overflow }: Measures) {
        (self.congestion.value, self.wirelength.value) = (Some(congestion), Some(wirelength));
        self.overflow = Some(overflow);
    }
}
