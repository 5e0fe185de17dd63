mod barriers;
mod behaviour;
mod brute_force;
mod certificates;
mod channels;
mod chips;
mod chords;
mod cliffs;
mod cuts;
mod designs;
mod extremes;
mod grid_bounds;
mod large_nets;
mod layering;
mod master;
mod net_rules;
mod optimality;
mod regions;
pub mod samples;
mod score;

pub use steinerpack_model::test_effort::seeds;
use steinerpack_model::{Instance, Objective, Options, Outcome};

use crate::driver::run::{Context, solve_instance};

pub const OBJECTIVES: [Objective; 3] =
    [Objective::Congestion, Objective::Wirelength, Objective::CongestionWirelength];

/// Repeatable, with far more work than a test needs.
pub fn options(objective: Objective, seed: u64) -> Options {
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
pub fn run(instance: &Instance, options: &Options) -> Outcome {
    solve_instance(instance, options, Context::default()).unwrap()
}
