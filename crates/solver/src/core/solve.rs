//! One solve in progress: what every phase is handed.

use fastrand::Rng;
use steinerpack_check::check_unconnectable;
use steinerpack_model::certificate::Proof;
use steinerpack_model::{Method, NetId, Objective, Routing, StopReason};

use super::budget::Budget;
use super::problem::{NO_ROUTING, Problem, Steps};
use super::state::SolveState;
use super::workspace::Workspace;

pub struct Solve<'a> {
    pub problem: &'a Problem<'a>,
    pub method: Method,
    pub state: SolveState<'a>,
    pub budget: Budget<'a>,
    /// One for each thread.
    pub workspaces: Vec<Workspace>,
    pub rng: Rng,
    pub warm_start: Option<&'a Routing>,
    /// The limit whose share has ended a phase before its time, if any has.
    pub cut_short: Option<StopReason>,
    /// Whether a chip's solve ends once its overflow stalls or a net has no tree, because an easier instance is to follow.
    pub leaves_when_stalled: bool,
}

impl<'a> Solve<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        state: SolveState<'a>,
        budget: Budget<'a>,
        seed: u64,
    ) -> Self {
        let (workspaces, rng) = (vec![Workspace::default(); budget.threads], Rng::with_seed(seed));
        let (method, warm_start, cut_short) = (Method::Exact, None, None);
        Self {
            problem,
            method,
            state,
            budget,
            workspaces,
            rng,
            warm_start,
            cut_short,
            leaves_when_stalled: false,
        }
    }

    /// Whether no limit has been reached; also the moment to report progress.
    pub fn may_go_on(&mut self) -> bool {
        self.state.tick(self.budget.work);
        self.budget.reason().is_none()
    }

    /// Runs a phase on a part of the time and work that are left.
    pub fn within(&mut self, share: f64, phase: impl FnOnce(&mut Self)) {
        let whole = self.budget.narrow(share);
        phase(self);
        self.end_share(whole);
    }

    /// Goes back to the whole budget, and notes whether the share has run out.
    pub fn end_share(&mut self, whole: Budget<'a>) {
        self.cut_short = self.budget.reason().or(self.cut_short);
        self.budget.widen(whole);
    }

    /// The incumbent's congestion. Phases that ask for it run only once there is a routing, or when
    /// the solve has been stopped and the answer no longer matters.
    pub fn congestion(&self) -> i64 {
        self.state.congestion().value.unwrap_or(0)
    }

    pub fn incumbent(&self) -> Routing {
        self.state.routing().cloned().unwrap_or_else(|| Routing::blank(self.problem.nets().len()))
    }

    /// What a routing has to beat.
    pub fn cutoff(&self) -> Steps {
        let value = self.state.wirelength().value.filter(|_| self.state.legal());
        value.map_or(NO_ROUTING, |value| self.problem.steps(value))
    }

    /// The size of the incumbent, by which work is measured out.
    pub fn size(&self) -> u64 {
        self.state.routing().map_or(0, Routing::size) as u64 + 50
    }

    pub fn offer_all(&mut self, routings: impl IntoIterator<Item = Routing>) {
        routings.into_iter().for_each(|routing| self.state.offer(routing));
    }

    /// Records that no routing fits at a level. Under the wirelength objective that level is the
    /// legal one or above, and the instance is infeasible.
    pub fn record_refuted(&mut self, level: i64, proof: Option<Proof>) {
        if self.state.objective == Objective::Wirelength {
            debug_assert!(level >= 0);
            self.state.declare_infeasible();
            self.state.keep_wirelength_proof(proof);
        } else {
            self.state.raise_congestion_bound(level + 1);
            self.state.keep_congestion_proof(proof.filter(|proof| proof.target.is_none()));
        }
    }

    /// Records a bound from a search for the shortest routing.
    pub fn bound_wirelength(&mut self, bound: Steps) {
        match bound {
            NO_ROUTING => self.state.declare_infeasible(),
            _ => {
                self.state.raise_wirelength_bound(self.problem.wirelength(bound.min(self.cutoff())))
            }
        }
    }

    /// Looks into a net for which no tree was found. The instance is infeasible only if the checker
    /// confirms that there is none.
    pub fn record_unrouted(&mut self, id: NetId) {
        if self.leaves_when_stalled {
            return;
        }
        let (instance, net) = (self.problem.instance, self.problem.net(id));
        let conditions = instance.conditions(net);
        if check_unconnectable(instance, id, self.budget.stop).is_ok() {
            self.state.declare_unconnectable(
                id,
                format!("net {:?} has no tree that {conditions}", net.name),
            );
        } else if self.budget.stop.reason().is_none() {
            self.state.message =
                Some(format!("no tree was found for net {:?} that {conditions}", net.name));
        }
    }
}
