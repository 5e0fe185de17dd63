//! From the files of a result and its certificate to a verdict on them.

use serde::Serialize;

use super::archive::{self, Content};
use super::certificate::{CERTIFICATE_LIMIT, CertificateError, read_certificate};
use super::{FormatError, Limits, Reading, Removed, tidy};
use crate::model::certificate::Certificate;
use crate::model::{
    Cost, Figure, Instance, Measures, Objective, Outcome, Routing, Status, Stop, Summary,
};
use crate::verify::{Fault, Promise, check_certificate, check_outcome, measure};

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
    pub limits: &'a Limits,
    pub stop: Stop<'a>,
    pub threads: usize,
}

impl Check<'_> {
    /// Fails only if the certificate, which may be gzipped, is malformed.
    pub fn run(
        &self,
        reading: Reading,
        certificate: Option<&[u8]>,
    ) -> Result<Verdict, FormatError> {
        let certificate = certificate.map(|bytes| self.read(bytes)).transpose()?;
        let status = reading.summary.as_ref().map(|summary| summary.status);
        let mut verdict = Verdict { status, ..Verdict::default() };
        let checked = self.routing(reading, &mut verdict).and_then(|summary| {
            certificate.map_or(Ok(()), |read| self.bounds(&summary, &read?, &mut verdict))
        });
        let fault = checked.err().map(|fault| fault.0);
        Ok(Verdict { holds: fault.is_none(), fault, ..verdict })
    }

    fn read(&self, bytes: &[u8]) -> Result<Result<Certificate, Fault>, FormatError> {
        let unpacked_bytes = self.limits.unpacked_bytes.min(CERTIFICATE_LIMIT as u64);
        let limits = Limits { unpacked_bytes, ..self.limits.capped() };
        let Content::File(bytes) = archive::unpack(bytes, &limits)? else {
            return Err(FormatError::new("expected one certificate, not an archive of files"));
        };
        match read_certificate(self.instance, &bytes) {
            Err(CertificateError::Malformed(why)) => Err(FormatError::new(why)),
            read => Ok(read.map_err(|error| Fault(error.to_string()))),
        }
    }

    /// Returns what is claimed.
    fn routing(&self, reading: Reading, verdict: &mut Verdict) -> Result<Summary, Fault> {
        match reading {
            Reading { mismatch: Some(mismatch), .. } => Err(Fault(mismatch.to_string())),
            // A result of ours promises clean trees and exact figures, and is held to that.
            Reading { summary: Some(summary), routing, .. } => {
                let outcome = Outcome { summary, routing, backing: Default::default() };
                check_outcome(self.instance, &outcome)?.inspect(|&found| verdict.record(found));
                Ok(outcome.summary)
            }
            Reading { routing, .. } => self.wires(routing.unwrap_or_default(), verdict),
        }
    }

    /// Other routers leave needless wires behind, which is no reason to withhold their figures.
    fn wires(&self, mut routing: Routing, verdict: &mut Verdict) -> Result<Summary, Fault> {
        let edges = routing.trees.iter().flatten();
        let written: Cost = edges.map(|&edge| self.instance.graph().edge(edge).cost).sum();
        let Removed { repeated, in_cycles, dangling } = tidy(self.instance, &mut routing);
        verdict.record(measure(self.instance, &routing)?);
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
            None => Promise::new(self.instance, summary, certificate).bounds(),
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
