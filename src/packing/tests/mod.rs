mod behaviour;
mod brute_force;
mod certificates;
mod chips;
mod chords;
mod cliffs;
mod cuts;
mod extremes;
mod large_nets;
mod optimality;
mod regions;
mod samples;

use super::{Context, solve};
use crate::model::{Instance, Objective, Options, Outcome};

/// Repeatable, with far more work than a test needs.
fn options(objective: Objective, seed: u64) -> Options {
    let threads = Some(1 + seed as usize % 2);
    Options {
        objective: Some(objective),
        work_limit: Some(1 << 32),
        time_limit: 1e6,
        threads,
        seed,
        ..Options::default()
    }
}

/// `solve` puts every result and its certificate through the checker.
fn run(instance: &Instance, options: &Options) -> Outcome {
    solve(instance, options, Context::default()).unwrap()
}

/// How many seeds a property is tried on: `usual`, times `STEINERPACK_TEST_EFFORT` if that is set.
fn seeds(usual: u64) -> u64 {
    usual * std::env::var("STEINERPACK_TEST_EFFORT").map_or(1, |effort| effort.parse().unwrap())
}
