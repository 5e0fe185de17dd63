//! Holds the bounds and the status of a result against a certificate.

use steinerpack_model::certificate::{Argument, Certificate, Proof, ScoreProof};
use steinerpack_model::{Cost, Instance, Objective, Status, Stop, Summary};

use super::{Capacities, Cut, Refusal, check_unconnectable, grid, require, search};

/// What a certificate proves about a result, if its proofs hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ProvenBounds {
    /// `i64::MAX` if there is no routing at all.
    pub congestion: Option<i64>,
    pub wirelength: Cost,
    pub score: Option<Cost>,
    /// No routing is legal, which makes every wirelength bound true.
    pub infeasible: bool,
}

impl ProvenBounds {
    pub fn new(instance: &Instance, summary: &Summary, certificate: &Certificate) -> Self {
        let proofs = || certificate.congestion.iter().chain(&certificate.wirelength);
        let refuted = proofs().filter(|proof| proof.target.is_none());
        let congestion = refuted
            .map(|proof| proof.level.map_or(i64::MAX, |level| level.saturating_add(1)))
            .chain(certificate.unconnectable.map(|_| i64::MAX))
            // Without capacities, congestion is a load.
            .chain((!instance.capacitated()).then_some(0))
            .max();
        // The most congestion that a routing may have and still count.
        let allowed = match summary.objective {
            Objective::Wirelength => instance.capacitated().then_some(0),
            Objective::CongestionWirelength => summary.congestion.value,
            Objective::Congestion | Objective::Score => None,
        };
        let covers = |proof: &&Proof| {
            proof.level.is_none_or(|level| allowed.is_some_and(|allowed| allowed <= level))
        };
        let steps = proofs().filter(covers).filter_map(|proof| proof.target).max().unwrap_or(0);
        let capped = summary.objective == Objective::Wirelength && instance.capacitated();
        Self {
            congestion,
            wirelength: instance.wirelength(steps),
            score: certificate.score.as_ref().map(|proof| proof.target),
            infeasible: congestion >= Some(if capped { 1 } else { i64::MAX }),
        }
    }

    /// The bounds on congestion and wirelength that are finite and say something.
    pub fn bounds(&self) -> (Option<i64>, Option<Cost>) {
        let wirelength = Some(self.wirelength).filter(|bound| bound.millionths() > 0);
        (self.congestion.filter(|&bound| bound < i64::MAX), wirelength)
    }

    /// The first claim of the result that this does not cover.
    pub fn shortfall(&self, summary: &Summary) -> Option<String> {
        if summary.status == Status::Infeasible && !self.infeasible {
            return Some("the certificate does not prove that no legal routing exists".into());
        }
        if let Some(bound) = summary.congestion.bound.filter(|&b| Some(b) > self.congestion) {
            return Some(match self.congestion {
                Some(proven) => {
                    format!("the certificate proves a congestion bound of {proven}, not {bound}")
                }
                None => format!("the certificate has no proof of the congestion bound {bound}"),
            });
        }
        if let Some(bound) =
            summary.score.and_then(|it| it.bound).filter(|&it| Some(it) > self.score)
        {
            let proven = self.score.unwrap_or_default();
            return Some(format!("the certificate proves a score bound of {proven}, not {bound}"));
        }
        let proven = self.wirelength;
        let bound = summary.wirelength.bound.filter(|&bound| bound > proven && !self.infeasible)?;
        Some(format!("the certificate proves a wirelength bound of {proven}, not {bound}"))
    }
}

/// Confirms the bounds of a result, and that it is infeasible if it says so. Whether its values and
/// the rest of its status agree with those is for [`check_outcome`](super::check_outcome).
pub fn check_certificate(
    instance: &Instance,
    summary: &Summary,
    certificate: &Certificate,
    stop: Stop<'_>,
    threads: usize,
) -> Result<(), Refusal> {
    if let Some(shortfall) = ProvenBounds::new(instance, summary, certificate).shortfall(summary) {
        return Err(Refusal::new(shortfall));
    }
    certificate.unconnectable.map_or(Ok(()), |net| check_unconnectable(instance, net, stop))?;
    for (name, proof) in
        [("congestion", &certificate.congestion), ("wirelength", &certificate.wirelength)]
    {
        let Some(proof) = proof else { continue };
        check_proof(instance, proof, stop, threads)
            .map_err(|refusal| refusal.within(format_args!("the {name} proof")))?;
    }
    let Some(ScoreProof { target, pricing }) = &certificate.score else { return Ok(()) };
    grid::check_score(instance, target.millionths(), pricing, stop, threads)
        .map_err(|refusal| refusal.within("the score proof"))
}

/// Confirms one proof.
pub fn check_proof(
    instance: &Instance,
    proof: &Proof,
    stop: Stop<'_>,
    threads: usize,
) -> Result<(), Refusal> {
    let in_range = proof.level.is_none_or(|level| level.unsigned_abs() <= Capacities::MAX_LEVEL);
    require(in_range, "its level is out of range")?;
    let capacities = Capacities::new(instance, proof.level);
    match &proof.argument {
        _ if proof.target == Some(0) => Ok(()),
        Argument::Overdrawn => require(capacities.overdrawn(), "no capacity is negative"),
        Argument::Cut(inside) => {
            Cut::of_edges(&capacities, inside, &mut stop.meter(u64::MAX))?.check()
        }
        Argument::VertexCut(inside) => Cut::of_vertices(&capacities, inside)?.check(),
        Argument::Grid(pricing) => {
            grid::check_wirelength(&capacities, proof.target, pricing, stop, threads)
        }
        Argument::Search(tree) => search::check(capacities, proof.target, tree, stop, threads),
    }
}
