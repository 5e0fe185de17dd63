//! The best routing and the bounds so far. Nothing enters unchecked, and nothing goes back.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use steinerpack_check::{Fault, check_summary, idle_score, measure_unless};
use steinerpack_model::certificate::{Certificate, GridPricing, Proof, ScoreProof};
use steinerpack_model::{
    Cost, Evidence, Figure, Instance, Measures, NetId, Objective, Outcome, Routing, Score, Stats,
    Status, Stop, StopReason, Summary,
};

const PROGRESS_INTERVAL: Duration = Duration::from_secs(1);
/// A large routing is dropped if its check has taken the first of these times, and the solve has
/// been cancelled or is the second past its time limit.
const LEAST_CHECK: Duration = Duration::from_millis(150);
const CHECK_GRACE: Duration = Duration::from_millis(300);

/// What the solver tells its observer. Calls come one at a time, and bounds never go back.
#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// A better routing, already verified.
    Incumbent(&'a Summary, &'a Routing),
    /// A better bound, or the proof that no routing is legal.
    Bound(&'a Summary),
    /// Neither for a second; only the statistics have moved.
    Progress(&'a Summary),
}

/// Is told of each [`Event`].
pub type Observer<'a> = &'a (dyn Fn(Event<'_>) + Sync);

/// Is given the certificate whenever it proves more, which is right after the bound has been told.
pub type ProofObserver<'a> = &'a (dyn Fn(&Summary, &Certificate) + Sync);

/// The record of one solve.
pub struct SolveState<'a> {
    instance: &'a Instance,
    pub objective: Objective,
    pub gap: f64,
    observer: Option<Observer<'a>>,
    pub proof_observer: Option<ProofObserver<'a>>,
    pub stop: Stop<'a>,
    started: Instant,
    last_event: Instant,
    incumbent: Option<(Routing, Measures)>,
    congestion_bound: Option<i64>,
    wirelength_bound: Option<Cost>,
    /// Without its value.
    score: Option<Score>,
    infeasible: bool,
    fault: Option<Fault>,
    pub evidence: Evidence,
    pub message: Option<String>,
    pub stats: Stats,
}

impl<'a> SolveState<'a> {
    pub fn new(
        instance: &'a Instance,
        objective: Objective,
        gap: f64,
        observer: Option<Observer<'a>>,
    ) -> Self {
        let started = Instant::now();
        Self {
            instance,
            objective,
            gap,
            observer,
            proof_observer: None,
            stop: Stop::default(),
            started,
            last_event: started,
            incumbent: None,
            congestion_bound: None,
            wirelength_bound: None,
            score: instance.soft().map(|soft| Score::new(idle_score(soft), None, None)),
            infeasible: false,
            fault: None,
            evidence: Evidence::default(),
            message: None,
            stats: Stats::default(),
        }
    }

    pub fn routing(&self) -> Option<&Routing> {
        self.incumbent.as_ref().map(|(routing, _)| routing)
    }

    pub fn measures(&self) -> Option<Measures> {
        self.incumbent.as_ref().map(|&(_, measures)| measures)
    }

    pub fn congestion(&self) -> Figure<i64> {
        Figure { value: self.measures().map(|m| m.congestion), bound: self.congestion_bound }
    }

    pub fn wirelength(&self) -> Figure<Cost> {
        Figure { value: self.measures().map(|m| m.wirelength), bound: self.wirelength_bound }
    }

    /// `None` without soft capacities.
    pub fn score(&self) -> Option<Score> {
        let parts = self.measures().and_then(|measures| measures.score);
        self.score.map(|score| Score::new(score.constant, parts, score.bound))
    }

    /// Whether there is a routing that the objective allows.
    pub fn legal(&self) -> bool {
        self.measures().is_some_and(|m| self.objective != Objective::Wirelength || m.overflow == 0)
    }

    /// Checks a routing and keeps it if it is the best so far.
    pub fn offer(&mut self, routing: Routing) {
        let _span = tracing::trace_span!("check").entered();
        let (stop, started) = (self.stop.extended(CHECK_GRACE), Instant::now());
        let give_up = || stop.reason().is_some() && started.elapsed() > LEAST_CHECK;
        let measures =
            match measure_unless(self.instance, (&routing, self.routing()), stop, &give_up) {
                Ok(Some(measures)) => measures,
                Ok(None) => return,
                Err(fault) => {
                    self.fault.get_or_insert(fault);
                    return;
                }
            };
        let better = self
            .measures()
            .is_none_or(|best| self.objective.rank(measures) < self.objective.rank(best));
        if better {
            if let Some((old, _)) = self.incumbent.replace((routing, measures)) {
                old.trees.into_par_iter().with_min_len(1 << 12).for_each(drop);
            }
            let summary = self.stamp();
            if let (Some(observer), Some(routing)) = (self.observer, self.routing()) {
                observer(Event::Incumbent(&summary, routing));
            }
        }
    }

    pub fn raise_congestion_bound(&mut self, bound: i64) {
        if Some(bound) > self.congestion_bound {
            self.congestion_bound = Some(bound);
            self.tell(|summary| Event::Bound(summary));
        }
    }

    /// The bound holds for the routings that the objective allows: under `congestion-wirelength`,
    /// those with no more congestion than the incumbent.
    pub fn raise_wirelength_bound(&mut self, bound: Cost) {
        if Some(bound) > self.wirelength_bound {
            self.wirelength_bound = Some(bound);
            self.tell(|summary| Event::Bound(summary));
        }
    }

    pub fn raise_score_bound(&mut self, bound: Cost, pricing: Option<Arc<GridPricing>>) {
        let Some(score) = self.score.as_mut().filter(|score| Some(bound) > score.bound) else {
            return;
        };
        score.bound = Some(bound);
        let kept = &mut self.evidence.certificate.get_or_insert_default().score;
        *kept = pricing.map(|pricing| ScoreProof { target: bound, pricing }).or(kept.take());
        self.tell(|summary| Event::Bound(summary));
        self.tell_proofs();
    }

    /// Keeps the proof that no routing fits at its level, if that is the highest so far.
    pub fn keep_congestion_proof(&mut self, proof: Option<Proof>) {
        let kept = &mut self.evidence.certificate.get_or_insert_default().congestion;
        if proof.as_ref().map(|proof| proof.level) > kept.as_ref().map(|proof| proof.level) {
            *kept = proof;
            self.tell_proofs();
        }
    }

    /// Keeps the proof of a wirelength bound, if its target is the highest so far.
    pub fn keep_wirelength_proof(&mut self, proof: Option<Proof>) {
        let kept = &mut self.evidence.certificate.get_or_insert_default().wirelength;
        let height = |proof: &Proof| proof.target.unwrap_or(u128::MAX);
        if proof.as_ref().map(height) > kept.as_ref().map(height) {
            *kept = proof;
            self.tell_proofs();
        }
    }

    pub fn declare_infeasible(&mut self) {
        if !std::mem::replace(&mut self.infeasible, true) {
            self.tell(|summary| Event::Bound(summary));
        }
    }

    /// For a net that the checker has found to have no legal tree.
    pub fn declare_unconnectable(&mut self, net: NetId, message: String) {
        self.evidence.certificate.get_or_insert_default().unconnectable = Some(net);
        self.message = Some(message);
        self.declare_infeasible();
        self.tell_proofs();
    }

    /// Notes the work done, and reports progress if all has been quiet.
    pub fn tick(&mut self, work: u64) {
        self.stats.work = work;
        if self.last_event.elapsed() >= PROGRESS_INTERVAL {
            self.tell(|summary| Event::Progress(summary));
        }
    }

    fn tell(&mut self, event: impl Fn(&Summary) -> Event<'_>) {
        let summary = self.stamp();
        self.observer.inspect(|observer| observer(event(&summary)));
    }

    fn tell_proofs(&self) {
        if let Some((observer, certificate)) =
            self.proof_observer.zip(self.evidence.certificate.as_ref())
        {
            observer(&self.summary(None), certificate);
        }
    }

    fn stamp(&mut self) -> Summary {
        self.last_event = Instant::now();
        self.summary(None)
    }

    /// Whether congestion needs no more work: it is proven, or within the gap asked for.
    pub fn congestion_settled(&self) -> bool {
        let Figure { value: Some(value), bound: Some(bound) } = self.congestion() else {
            return false;
        };
        self.fault.is_some() || (value - bound) as f64 <= self.gap * value.abs() as f64
    }

    /// The same for wirelength.
    pub fn wirelength_settled(&self) -> bool {
        let close = match self.wirelength() {
            Figure { value: Some(value), bound: Some(bound) } if self.legal() => {
                let open = value.millionths().saturating_sub(bound.millionths());
                open as f64 <= self.gap * value.millionths() as f64
            }
            _ => false,
        };
        close || self.infeasible || self.fault.is_some()
    }

    /// The same for all that the objective minimises.
    pub fn settled(&self) -> bool {
        match self.objective {
            Objective::Congestion => self.congestion_settled(),
            Objective::Wirelength => self.wirelength_settled(),
            Objective::CongestionWirelength => {
                self.congestion_settled() && self.wirelength_settled()
            }
            Objective::Score => {
                let gaps = self.score().and_then(Score::gaps);
                gaps.is_some_and(|[gap, _]| gap <= self.gap) || self.fault.is_some()
            }
        }
    }

    fn summary(&self, stop_reason: Option<StopReason>) -> Summary {
        let summary = Summary {
            status: Status::Unknown,
            objective: self.objective,
            stop_reason,
            congestion: self.congestion(),
            wirelength: self.wirelength(),
            overflow: self.measures().map(|measures| measures.overflow),
            score: self.score(),
            message: self.message.clone(),
            room: None,
            stretch_lifted: false,
            stats: Stats { seconds: self.started.elapsed().as_secs_f64(), ..self.stats },
        };
        Summary { status: summary.implied_status(self.infeasible), ..summary }
    }

    /// The result, with its claims checked as a whole. `limit` is the limit that was reached, if any.
    pub fn close(mut self, limit: Option<StopReason>) -> Result<Outcome, Fault> {
        self.fault.take().map_or(Ok(()), Err)?;
        let reason = match self.summary(None).status {
            Status::Optimal | Status::Infeasible => StopReason::Proved,
            _ if self.settled() => StopReason::Gap,
            _ => limit.unwrap_or(StopReason::Method),
        };
        let summary = self.summary(Some(reason));
        check_summary(&summary, self.measures())?;
        let routing = self.incumbent.map(|(routing, _)| routing);
        Ok(Outcome { summary, routing, evidence: self.evidence })
    }
}
