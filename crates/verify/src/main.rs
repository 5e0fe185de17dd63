//! `steinerpack verify` as a program of its own, which needs neither the solver nor the service.

use std::process::ExitCode;

use clap::Parser;
use steinerpack_verify::command::{self, VerifyArgs};
use steinerpack_verify::failure::Failure;

const AFTER_HELP: &str = "\
Exit codes: 0 the result holds, 1 it does not, 2 bad input or usage.

Example:
  steinerpack-verify switchbox.json result.json --certificate result.cert";

/// Checks a result, or another router's output, against its instance
#[derive(Parser)]
#[command(name = "steinerpack-verify", version)]
struct Cli {
    #[command(flatten)]
    args: VerifyArgs,
}

fn main() -> ExitCode {
    let matches = <Cli as clap::CommandFactory>::command().after_help(AFTER_HELP).get_matches();
    let Cli { args } =
        clap::FromArgMatches::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    command::run(&args).unwrap_or_else(Failure::report)
}
