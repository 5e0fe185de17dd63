//! `steinerpack solve`

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::{SIGINT, SIGTERM};

use super::failure::Failure;
use super::flags::{SolverFlags, spelling};
use super::input;
use super::output::Output;
use super::report::{self, Progress, say};
use crate::format::{self, InputFormat, OutputFormat};
use crate::model::{Instance, Routing, Status};
use crate::packing::{self, Context, Event};

const AFTER_HELP: &str = "\
Exit codes: 0 optimal or feasible, 3 infeasible, 4 unknown, 2 bad input or usage, 1 anything else.
Ctrl-C stops the search and writes the best routing so far.

Examples:
  steinerpack solve switchbox.json --objective congestion
  steinerpack solve chip.gr.gz --method heuristic --output chip.ispd
  steinerpack solve chip.gr.gz --warm-start chip.ispd --time-limit 600 --output better.json";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct SolveArgs {
    /// The instance: a file, a qoblib folder, or - for standard input
    file: PathBuf,
    /// The instance's format [default: by its content]
    #[arg(long, ignore_case = true)]
    format: Option<InputFormat>,
    /// Continue from a result in any output format, keeping the trees that still fit
    #[arg(long, value_name = "FILE")]
    warm_start: Option<PathBuf>,
    /// Write the result here, gzipped if the name ends in .gz [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The result's format [default: by the extension .ispd, .labyrinth, .qoblib or .sol, else json]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    output_format: Option<OutputFormat>,
    /// Write the proof of the status and the bounds here, for `verify --certificate`
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Print no progress and no summary
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    solver: SolverFlags,
}

pub fn run(args: &SolveArgs) -> Result<ExitCode, Failure> {
    let tell = |line: String| {
        if !args.quiet {
            say(line);
        }
    };
    let options = args.solver.options()?;
    let (output, output_format) = destination(args)?;
    input::check_one_stream([&args.file].into_iter().chain(&args.warm_start))?;
    let certificate_file =
        args.certificate.as_deref().map(|path| Output::new(Some(path))).transpose()?;
    let (instance, input_format) = input::instance(&args.file, args.format)?;
    output_format.check(&instance).map_err(Failure::usage)?;
    tell(format!("{} ({})", report::describe(&instance), spelling(&input_format)));
    let warm_start =
        args.warm_start.as_deref().map(|path| warm_start(&instance, path)).transpose()?;
    if let Some(Routing { trees }) = &warm_start {
        let wired = trees.iter().filter(|tree| !tree.is_empty()).count();
        tell(format!(
            "the warm start has wires for {wired} of {}",
            report::count(trees.len(), "net")
        ));
    }

    let (cancel, progress) = (stop_on_signals()?, Progress::default());
    let observer = |event: Event<'_>| match event {
        Event::Incumbent(summary, _) | Event::Bound(summary) | Event::Progress(summary) => {
            progress.show(summary)
        }
    };
    let context = Context {
        warm_start: warm_start.as_ref(),
        cancel: Some(&cancel),
        observer: if args.quiet { None } else { Some(&observer) },
    };
    let mut outcome = packing::solve(&instance, &options, context)?;
    outcome.backing.certificate.get_or_insert_default();
    let explanation = crate::explain::explain(&instance, &outcome);
    outcome.backing.explanation = Some(explanation.clone());

    if outcome.routing.is_some() || output_format == OutputFormat::Json {
        output.write(
            &format::write_outcome(&instance, &outcome, output_format).map_err(Failure::other)?,
        )?;
    } else {
        say("nothing is written, as there is no routing");
    }
    if let Some((file, certificate)) = certificate_file.zip(outcome.backing.certificate.as_ref()) {
        let started = std::time::Instant::now();
        let bytes = format::write_certificate(&instance, certificate);
        file.write(&bytes)?;
        tell(format!(
            "wrote a certificate of {} bytes in {:.4} s",
            bytes.len(),
            started.elapsed().as_secs_f64()
        ));
    }
    tell(report::conclusion(&outcome.summary, &explanation));
    Ok(exit_code(outcome.status()))
}

fn destination(args: &SolveArgs) -> Result<(Output<'_>, OutputFormat), Failure> {
    let output = Output::new(args.output.as_deref())?;
    if output.replaces(&args.file) {
        return Err(Failure::usage("--output would overwrite the instance"));
    }
    let format = args.output_format.map_or_else(|| output.format(), Ok)?;
    Ok((output, format))
}

fn warm_start(instance: &Instance, path: &Path) -> Result<Routing, Failure> {
    format::read_warm_start(instance, &input::bytes(path)?).map_err(|error| input::bad(path, error))
}

/// A flag that Ctrl-C and SIGTERM set. Repeats change nothing: `timeout` and some shells deliver
/// one signal twice, and the second must not cost the routing.
fn stop_on_signals() -> Result<Arc<AtomicBool>, Failure> {
    let flag = Arc::default();
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, Arc::clone(&flag)).map_err(Failure::other)?;
    }
    Ok(flag)
}

fn exit_code(status: Status) -> ExitCode {
    match status {
        Status::Optimal | Status::Feasible => ExitCode::SUCCESS,
        Status::Infeasible => 3.into(),
        Status::Unknown => 4.into(),
    }
}
