//! The command line.

mod bench;
mod convert;
mod files;
mod flags;
mod generate;
mod instance_output;
mod log;
mod output;
mod progress;
mod report;
mod serve;
mod solve;
mod submit;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use steinerpack_verify::{command as verify, design, failure, input};

const EXAMPLES: &str = "\
Examples:
  steinerpack solve design.def --lef tech.lef --lef cells.lef --output design.guide
  steinerpack generate grid --width 12 --height 12 --nets 8 --output demo.json
  steinerpack solve demo.json --output result.json --certificate result.cert
  steinerpack verify demo.json result.json --certificate result.cert
  steinerpack serve &
  steinerpack submit demo.json --output demo.svg";

const TCL: &[u8] = include_bytes!("../../tcl/steinerpack.tcl");

const COMPLETION_EXAMPLES: &str = "\
Examples:
  source <(steinerpack completions bash)
  steinerpack completions fish > ~/.config/fish/completions/steinerpack.fish";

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
    #[command(after_help = solve::AFTER_HELP)]
    Solve(solve::SolveArgs),
    /// Find how many of a design's tracks can be held back before it no longer routes
    #[command(after_help = solve::ROOM_HELP)]
    Room(solve::SolveArgs),
    /// Route an instance on a server
    Submit(submit::SubmitArgs),
    /// Check a result, or another router's output, against its instance
    Verify(verify::VerifyArgs),
    /// Write any input, such as a design, as a JSON instance
    Convert(convert::ConvertArgs),
    /// Write a seeded random instance
    Generate(generate::GenerateArgs),
    /// Solve every instance in a folder and print a table
    Bench(bench::BenchArgs),
    #[command(flatten)]
    Service(serve::ServiceCommand),
    /// Print the Tcl script that gives OpenROAD the command steinerpack_global_route
    #[command(after_help = "Example, in OpenROAD:\n  eval [exec steinerpack tcl]")]
    Tcl,
    /// Print a script that lets a shell complete commands and flags
    #[command(after_help = COMPLETION_EXAMPLES)]
    Completions {
        /// The shell to write it for
        shell: Shell,
    },
}

/// Runs the `steinerpack` command with the arguments of this process.
pub fn run() -> ExitCode {
    let ended = match Cli::parse().command {
        Command::Solve(args) => solve::run(&args, false),
        Command::Room(args) => solve::run(&args, true),
        Command::Convert(args) => convert::run(&args),
        Command::Submit(args) => submit::run(&args),
        Command::Completions { shell } => completions(shell),
        Command::Tcl => output::Output::STANDARD.write(TCL).map(|()| ExitCode::SUCCESS),
        Command::Verify(args) => verify::run(&args),
        Command::Generate(args) => generate::run(&args),
        Command::Bench(args) => bench::run(&args),
        Command::Service(command) => return serve::run(command),
    };
    ended.unwrap_or_else(failure::Failure::report)
}

fn completions(shell: Shell) -> Result<ExitCode, failure::Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "steinerpack", &mut script);
    output::Output::STANDARD.write(&script).map(|()| ExitCode::SUCCESS)
}
