//! The solver's options as flags.

use clap::ValueEnum;

use super::failure::Failure;
use crate::asked::AskedOptions;
use crate::model::{Method, Objective, Options};

#[derive(clap::Args)]
#[command(next_help_heading = "Solver options")]
pub struct SolverFlags {
    /// What to minimise [default: wirelength with capacities or a single net, else congestion]
    #[arg(long, ignore_case = true)]
    objective: Option<Objective>,
    /// How far to go
    #[arg(long, ignore_case = true, value_enum, default_value_t)]
    method: Method,
    /// Return the best routing and bound after this long
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, default_value_t = Options::default().time_limit)]
    time_limit: f64,
    /// Stop after this much work; unlike the time limit, it gives repeatable runs
    #[arg(long, value_name = "COUNT")]
    work_limit: Option<u64>,
    /// Stop at this relative gap between value and bound, such as 0.01 [default: 0, and 0.01 for a design]
    #[arg(long, value_name = "FRACTION", allow_negative_numbers = true)]
    gap: Option<f64>,
    /// Reroute only the nets that --warm-start does not serve, and those in their way
    /// [default: for a design that has changed, unless --gap is given]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    incremental: Option<bool>,
    /// Threads to use [default: all cores]
    #[arg(long, value_name = "COUNT")]
    threads: Option<usize>,
    /// The seed of all random choices
    #[arg(long, default_value_t = Options::default().seed)]
    seed: u64,
}

impl SolverFlags {
    pub fn asked(&self, room: bool) -> Result<AskedOptions, Failure> {
        let &Self { objective, method, time_limit, work_limit, gap, incremental, threads, seed } =
            self;
        let solver = Options {
            objective,
            method,
            time_limit,
            work_limit,
            threads,
            seed,
            room,
            ..Options::default()
        };
        let asked = AskedOptions { solver, gap, incremental };
        asked.validate()?;
        Ok(asked)
    }
}

/// A value as it is written after its flag.
pub fn spelling(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}
