//! What a user may ask of the solver.

use serde::{Deserialize, Serialize};

use super::Instance;

/// What to minimise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub enum Objective {
    /// The largest load above capacity
    Congestion,
    /// The total cost of the trees, within all capacities
    Wirelength,
    /// Congestion first, then wirelength at that congestion
    CongestionWirelength,
    /// The score of ISPD 2024: wires, vias, and a convex cost of each edge's load
    Score,
}

/// How far to go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// Search until the routing is proven best
    #[default]
    Exact,
    /// Find a good routing fast, then stop
    Heuristic,
    /// Solve the root linear programme to the end, then stop
    Relaxation,
}

/// The settings of one solve. Start from [`Options::default`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Options {
    /// What to minimise; by default, what suits the instance.
    pub objective: Option<Objective>,
    /// How far to go.
    pub method: Method,
    /// Seconds after which the best routing and bound so far are returned.
    pub time_limit: f64,
    /// A limit on work that does not depend on the clock; it makes runs repeatable.
    pub work_limit: Option<u64>,
    /// The relative gap between value and bound at which to stop.
    pub gap: f64,
    /// How many threads to use; by default, one for each core.
    pub threads: Option<usize>,
    /// The seed of all random choices.
    pub seed: u64,
    /// Reroute only the nets that the warm start does not serve, and those in their way.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub incremental: bool,
    /// Search for the largest adjustment at which a design routes.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub room: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            objective: None,
            method: Method::Exact,
            time_limit: 60.0,
            work_limit: None,
            gap: 0.0,
            threads: None,
            seed: 0,
            incremental: false,
            room: false,
        }
    }
}

/// An option with a value that it cannot take.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{option} must be {expected}")]
pub struct InvalidOption {
    pub option: &'static str,
    pub expected: &'static str,
}

impl Options {
    /// The objective that is given, or else the one that applies.
    pub fn objective_for(&self, instance: &Instance) -> Objective {
        let usual =
            if self.incremental { Objective::Wirelength } else { instance.default_objective() };
        self.objective.unwrap_or(usual)
    }

    /// [`Options::validate`], and what depends on the instance.
    pub fn validate_for(&self, instance: &Instance) -> Result<(), InvalidOption> {
        self.validate()?;
        let is_score = self.objective_for(instance) == Objective::Score;
        let (option, expected) = match instance.graph().grid() {
            _ if is_score && instance.soft().is_none() => {
                ("objective", "another than score without soft capacities, as of ISPD 2024")
            }
            _ if is_score && self.method == Method::Relaxation => {
                ("method", "exact or heuristic for the score")
            }
            _ if self.room && instance.design().is_none() => {
                ("room", "asked of a design in LEF and DEF")
            }
            grid if self.incremental
                && (grid.is_none() || instance.vertex_capacity().is_some()) =>
            {
                ("incremental", "asked of a grid without vertex capacities")
            }
            _ => return Ok(()),
        };
        Err(InvalidOption { option, expected })
    }

    pub fn validate(&self) -> Result<(), InvalidOption> {
        let is_wirelength = self.objective.is_none_or(|given| given == Objective::Wirelength);
        let rules = [
            (
                "time_limit",
                "above 0 and at most 1e9 seconds",
                self.time_limit > 0.0 && self.time_limit <= 1e9,
            ),
            ("work_limit", "at least 1", self.work_limit != Some(0)),
            ("gap", "between 0 and 1", (0.0..=1.0).contains(&self.gap)),
            ("threads", "between 1 and 256", self.threads.is_none_or(|n| (1..=256).contains(&n))),
            ("objective", "wirelength in a search for room", !self.room || is_wirelength),
            ("objective", "wirelength in an incremental run", !self.incremental || is_wirelength),
            ("method", "exact in a search for room", !self.room || self.method == Method::Exact),
            ("incremental", "off in a search for room", !(self.room && self.incremental)),
            (
                "method",
                "exact or heuristic in an incremental run",
                !self.incremental || self.method != Method::Relaxation,
            ),
        ];
        match rules.into_iter().find(|&(_, _, holds)| !holds) {
            Some((option, expected, _)) => Err(InvalidOption { option, expected }),
            None => Ok(()),
        }
    }
}
