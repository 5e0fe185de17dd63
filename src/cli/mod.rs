//! The command line.

mod bench;
mod failure;
mod flags;
mod generate;
mod input;
mod output;
mod report;
mod serve;
mod solve;
mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

const EXAMPLES: &str = "\
Examples:
  steinerpack generate grid --width 12 --height 12 --nets 8 --output demo.json
  steinerpack solve demo.json --output result.json
  steinerpack verify demo.json result.json";

/// Routes the nets of a chip or switchbox by packing Steiner trees, with proven bounds
#[derive(Parser)]
#[command(name = "steinerpack", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Route an instance
    Solve(solve::SolveArgs),
    /// Check a result, or another router's output, against its instance
    Verify(verify::VerifyArgs),
    /// Write a seeded random instance
    Generate(generate::GenerateArgs),
    /// Solve every instance in a folder and print a table
    Bench(bench::BenchArgs),
    #[command(flatten)]
    Service(serve::ServiceCommand),
}

/// Runs the `steinerpack` command with the arguments of this process.
pub fn run() -> ExitCode {
    let ended = match Cli::parse().command {
        Command::Solve(args) => solve::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Generate(args) => generate::run(&args),
        Command::Bench(args) => bench::run(&args),
        Command::Service(command) => return serve::run(command),
    };
    ended.unwrap_or_else(failure::Failure::report)
}
