//! What a caller may ask for, and the words in which an answer comes.

use serde::{Deserialize, Serialize};

use crate::{format, model};

/// Declares an enum that may gain variants, with conversions to and from its inner twin.
macro_rules! mirror {
    ($(#[$meta:meta])* $name:ident = $inner:ty { $($(#[$variant_meta:meta])* $variant:ident,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        $(#[$meta])*
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_meta])* $variant,)*
        }

        #[allow(dead_code, reason = "some enums travel one way only")]
        impl $name {
            pub(crate) fn inner(self) -> $inner {
                match self {
                    $(Self::$variant => <$inner>::$variant,)*
                }
            }

            pub(crate) fn of(inner: $inner) -> Self {
                match inner {
                    $(<$inner>::$variant => Self::$variant,)*
                }
            }
        }
    };
}

mirror! {
    /// What to minimise.
    #[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
    #[serde(rename_all = "kebab-case")]
    Objective = model::Objective {
        /// The largest load above capacity.
        Congestion,
        /// The total cost of the trees, within all capacities.
        Wirelength,
        /// Congestion first, then wirelength at that congestion.
        CongestionWirelength,
        /// The score of ISPD 2024: wires, vias, and a convex cost of each edge's load.
        Score,
    }
}

mirror! {
    /// How far to go.
    #[derive(Default)]
    #[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
    #[serde(rename_all = "kebab-case")]
    Method = model::Method {
        /// Search until the routing is proven best.
        #[default]
        Exact,
        /// Find a good routing fast, then stop.
        Heuristic,
        /// Solve the root linear programme to the end, then stop.
        Relaxation,
    }
}

mirror! {
    /// What is known about an instance.
    #[serde(rename_all = "snake_case")]
    Status = model::Status {
        /// The bound equals the value for what the objective minimises.
        Optimal,
        /// A legal routing, not proven best.
        Feasible,
        /// Proven: no legal routing exists.
        Infeasible,
        /// No legal routing was found, and none was ruled out.
        Unknown,
    }
}

mirror! {
    /// Why the solver stopped.
    #[serde(rename_all = "snake_case")]
    StopReason = model::StopReason {
        /// The status is optimal or infeasible.
        Proved,
        /// Value and bound are within [`Options::gap`].
        Gap,
        /// See [`Options::time_limit`].
        TimeLimit,
        /// See [`Options::work_limit`].
        WorkLimit,
        /// Only the service has such a limit.
        MemoryLimit,
        /// The method has done all that it does.
        Method,
        /// The flag given to [`Solver::cancel_on`](crate::Solver::cancel_on) was set.
        Cancelled,
    }
}

mirror! {
    /// A way to write down a result.
    #[serde(rename_all = "lowercase")]
    OutputFormat = format::OutputFormat {
        /// Status, figures, bounds and trees.
        Json,
        /// Segments in physical coordinates, with layers.
        Ispd,
        /// Segments in grid coordinates, on one layer.
        Labyrinth,
        /// One `tail head net` line for each edge.
        Qoblib,
        /// A picture: the trees, or a heat map for a chip.
        Svg,
        /// Geometry, loads and trees in JSON, for viewers.
        Drawing,
        /// Route guides, for a design that was read from an archive of its LEF and DEF.
        Guide,
        /// The overfull places of such a design, for OpenROAD's DRC viewer.
        Markers,
        /// Segments in gcells, for the evaluator of ISPD 2024.
        Ispd24,
    }
}

/// The settings of one solve. Start from [`Options::default`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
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
}

impl Default for Options {
    fn default() -> Self {
        let model::Options {
            objective, method, time_limit, work_limit, gap, threads, seed, ..
        } = Default::default();
        let (objective, method) = (objective.map(Objective::of), Method::of(method));
        Self { objective, method, time_limit, work_limit, gap, threads, seed }
    }
}

impl Options {
    pub(crate) fn inner(&self) -> model::Options {
        let &Self { objective, method, time_limit, work_limit, gap, threads, seed } = self;
        let (objective, method) = (objective.map(Objective::inner), method.inner());
        model::Options {
            objective,
            method,
            time_limit,
            work_limit,
            gap,
            threads,
            seed,
            ..Default::default()
        }
    }
}
