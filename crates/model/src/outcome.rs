//! What the solver reports.

use serde::{Deserialize, Serialize};

use super::certificate::Certificate;
use super::{Cost, Explanation, Measures, Objective, ResourceId, Routing, ScoreParts};

/// What is known about an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    /// The bound equals the value for what the objective minimises.
    Optimal,
    /// A legal routing, not proven best.
    Feasible,
    /// Proven: no legal routing exists.
    Infeasible,
    /// No legal routing was found, and none was ruled out.
    Unknown,
}

/// Why the solver stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StopReason {
    Proved,
    Gap,
    TimeLimit,
    WorkLimit,
    MemoryLimit,
    Method,
    Cancelled,
}

/// A figure of the routing returned, and a proven lower bound on it for any legal routing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Figure<T> {
    /// `None` without a routing.
    pub value: Option<T>,
    /// `None` while nothing is proven.
    pub bound: Option<T>,
}

/// The score of ISPD 2024, like a [`Figure`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Score {
    pub value: Option<Cost>,
    pub bound: Option<Cost>,
    /// What the edges cost while no net uses them. It is part of both.
    #[serde(default)]
    pub constant: Cost,
    /// Of the value.
    #[serde(default)]
    pub parts: Option<ScoreParts>,
}

impl Score {
    pub fn new(constant: Cost, parts: Option<ScoreParts>, bound: Option<Cost>) -> Self {
        Self { value: parts.map(ScoreParts::total), bound, constant, parts }
    }

    pub fn figure(self) -> Figure<Cost> {
        Figure { value: self.value, bound: self.bound }
    }

    /// The share of the value that is not proven necessary: with the constant, and without.
    pub fn gaps(self) -> Option<[f64; 2]> {
        let [value, bound, constant] =
            [self.value?, self.bound?, self.constant].map(|it| it.millionths() as f64);
        Some([value, value - constant].map(|whole| (value - bound) / whole.max(1.0)))
    }
}

/// How much the solver did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Stats {
    pub seconds: f64,
    /// Nodes of the search tree.
    pub nodes: u64,
    /// Pricing rounds.
    pub iterations: u64,
    /// Trees that entered a master.
    pub columns: u64,
    /// The optimum of the root linear programme, under the `relaxation` method.
    pub root_relaxation: Option<f64>,
    /// Work done, in the units of `work_limit`.
    pub work: u64,
}

impl Stats {
    /// Adds the counts of a part of the solve.
    pub fn add(&mut self, part: Self) {
        self.nodes += part.nodes;
        self.iterations += part.iterations;
        self.columns += part.columns;
    }
}

/// A result without its trees.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub status: Status,
    pub objective: Objective,
    /// Absent while the solver is still running.
    pub stop_reason: Option<StopReason>,
    pub congestion: Figure<i64>,
    pub wirelength: Figure<Cost>,
    /// Absent without a routing.
    pub overflow: Option<u64>,
    /// Only under soft capacities.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub score: Option<Score>,
    /// A sentence on what the figures cannot say, such as which net cannot be connected.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub room: Option<Room>,
    /// Whether the result is for a design without its default `max_stretch`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub stretch_lifted: bool,
    #[serde(default)]
    pub stats: Stats,
}

/// How many of a design's tracks can be held back. The rest of the result is for `routes_at`, or for
/// no adjustment if there is none. Its certificate and its bottleneck are for `fails_at`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Room {
    /// The largest adjustment at which a legal routing was found.
    pub routes_at: Option<f64>,
    /// The smallest at which it is proven that there is none.
    pub fails_at: Option<f64>,
}

impl Objective {
    /// Orders routings, the best first.
    pub fn rank(
        self,
        Measures { congestion, wirelength, overflow, score }: Measures,
    ) -> (i128, Cost) {
        match self {
            Self::Wirelength => (overflow.into(), wirelength),
            Self::Score => (0, score.map_or(wirelength, ScoreParts::total)),
            Self::Congestion | Self::CongestionWirelength => (congestion.into(), wirelength),
        }
    }
}

impl Summary {
    /// That of its routing, if it has one.
    pub fn rank(&self) -> Option<(i128, Cost)> {
        let (congestion, wirelength) = (self.congestion.value?, self.wirelength.value?);
        let (overflow, score) = (self.overflow?, self.score.and_then(|score| score.parts));
        Some(self.objective.rank(Measures { congestion, wirelength, overflow, score }))
    }

    /// What the certificate has to prove, on [`Instance::as_certified`](super::Instance::as_certified).
    pub fn certified_claims(&self) -> Self {
        if self.room.is_none_or(|room| room.fails_at.is_none()) {
            return Self { room: None, ..self.clone() };
        }
        Self {
            status: Status::Infeasible,
            objective: Objective::Wirelength,
            congestion: Figure::default(),
            wirelength: Figure::default(),
            overflow: None,
            room: None,
            ..self.clone()
        }
    }

    /// The status that the figures make, unless it is proven that no routing is legal.
    pub fn implied_status(&self, infeasible: bool) -> Status {
        let congestion_met = self.congestion.value == self.congestion.bound;
        let wirelength_met = self.wirelength.value == self.wirelength.bound;
        match (self.objective, self.overflow) {
            _ if infeasible => Status::Infeasible,
            (_, None) | (Objective::Wirelength, Some(1..)) => Status::Unknown,
            (Objective::Score, _) => match self.score.is_some_and(|it| it.value == it.bound) {
                true => Status::Optimal,
                false => Status::Feasible,
            },
            (Objective::Wirelength, _) if wirelength_met => Status::Optimal,
            (Objective::Congestion, _) if congestion_met => Status::Optimal,
            _ if congestion_met && wirelength_met => Status::Optimal,
            _ => Status::Feasible,
        }
    }
}

/// What only the solver can add to a result. A result read from a file has none of it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Evidence {
    /// It proves less than the result claims if the whole proof was too large to keep.
    pub certificate: Option<Certificate>,
    /// By resource, what one more unit of capacity is estimated to save: wirelength, or under the
    /// `congestion` objective a share of 1. Resources left out have no price.
    pub prices: Vec<(ResourceId, f64)>,
    /// Worked out earlier from the other two, and stored in their place.
    pub explanation: Option<Explanation>,
}

/// The result of a solve: the best routing, and what is proven about it.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub summary: Summary,
    pub routing: Option<Routing>,
    pub evidence: Evidence,
}

impl Outcome {
    /// What is known about the instance.
    pub fn status(&self) -> Status {
        self.summary.status
    }
}
