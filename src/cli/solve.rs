//! `steinerpack solve`

use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use signal_hook::consts::{SIGINT, SIGTERM};

use super::failure::Failure;
use super::files::FileFlags;
use super::flags::SolverFlags;
use super::input;
use super::log::start_log_if_asked;
use super::progress::ProgressLine;
use super::report;
use crate::check;
use crate::format::{self, Limits, WarmStart, explain};
use crate::model::{Instance, InvalidOption, Status};
use crate::solver::{self, Context, Event, SolveError};

pub const AFTER_HELP: &str = "\
Exit codes: 0 optimal or feasible, 3 infeasible, 4 unknown, 2 bad input or usage, 1 anything else.
Ctrl-C stops the search and writes the best routing so far.

Examples:
  steinerpack solve design.def --lef tech.lef --lef cells.lef --output design.guide --output result.json
  steinerpack solve design.cap --nets design.net --output design.PR_output
  steinerpack solve switchbox.json --objective congestion
  steinerpack solve switchbox.json --output picture.svg --certificate proof.cert
  steinerpack solve chip.gr.gz --method heuristic --output chip.ispd
  steinerpack solve chip.gr.gz --warm-start chip.ispd --time-limit 600 --output better.json";

pub const ROOM_HELP: &str = "\
The result is the routing at the largest adjustment that routes. The certificate proves that the
smallest that fails does. Layers with an --adjustment of their own keep it.

Exit codes: 0 it routes at some adjustment, 3 not even at 0, 4 unknown, 2 bad input or usage, 1 anything else.

Example:
  steinerpack room design.def --lef tech.lef --lef cells.lef --output tight.guide --output room.json --certificate room.cert";

#[derive(clap::Args)]
pub struct SolveArgs {
    #[command(flatten)]
    files: FileFlags,
    #[command(flatten)]
    solver: SolverFlags,
}

pub fn run(SolveArgs { files, solver }: &SolveArgs, room: bool) -> Result<ExitCode, Failure> {
    let (asked, mut destination) = (solver.asked(room)?, files.destination()?);
    start_log_if_asked();
    // Reading and writing keep to the solver's threads.
    let _ = rayon::ThreadPoolBuilder::new()
        .num_threads(asked.solver.threads.unwrap_or(0))
        .build_global();
    let read = tracing::debug_span!("reading")
        .in_scope(|| files.design.instance(&files.file, files.format));
    let instance = files.accept(read?, &mut destination)?;
    let warm_start =
        files.warm_start.as_deref().map(|path| warm_start(&instance, path)).transpose()?;
    let options = asked.resolve(&instance, warm_start.as_ref().map(|start| start.has_changed));
    let options = options.map_err(option_failure)?;
    warm_start.iter().for_each(|start| files.tell(report::warm_start(start, &options)));

    let (cancel, progress) = (stop_on_signals()?, ProgressLine::new(files.quiet));
    let observer = |event: Event<'_>| match event {
        Event::Incumbent(summary, _) | Event::Bound(summary) | Event::Progress(summary) => {
            progress.show(summary.into())
        }
    };
    let context = Context {
        proof_observer: None,
        warm_start: warm_start.as_ref().map(|start| &start.routing),
        cancel: Some(&cancel),
        observer: Some(&observer),
    };
    let solved = solver::solve(&instance, &options, context);
    progress.end();

    let mut outcome = solved.map_err(solve_failure)?;
    let writing = tracing::debug_span!("writing").entered();
    let explanation = explain(&instance, &outcome);
    outcome.evidence.explanation = Some(explanation.clone());
    destination.write_results(&outcome.summary, |output, format| {
        output.write_with(|sink| format::write_outcome_to(&instance, &outcome, format, sink))
    })?;
    if let Some(file) = &destination.certificate {
        let (started, certificate) =
            (Instant::now(), outcome.evidence.certificate.get_or_insert_default());
        let bytes = check::write_certificate(&instance.as_certified(&outcome.summary), certificate);
        file.write(&bytes)?;
        let (size, milliseconds) = (bytes.len(), 1e3 * started.elapsed().as_secs_f64());
        files.tell(format_args!("wrote a certificate of {size} bytes in {milliseconds:.2} ms"));
    }
    drop(writing);
    files.tell(report::conclusion(&outcome.summary, &explanation));
    // All is written. The destructors of HiGHS's globals would take as long as a small solve.
    signal_hook::low_level::exit(exit_code(outcome.status()).into())
}

fn option_failure(invalid: InvalidOption) -> Failure {
    match invalid.option {
        "room" => Failure::usage("only a design in LEF and DEF has adjustments, and so room"),
        _ => invalid.into(),
    }
}

pub fn solve_failure(error: SolveError) -> Failure {
    match error {
        SolveError::Option(invalid) => invalid.into(),
        error => Failure::other(error),
    }
}

fn warm_start(instance: &Instance, path: &Path) -> Result<WarmStart, Failure> {
    format::read_warm_start(instance, &input::bytes(path)?, &Limits::default())
        .map_err(|error| input::bad(path, error))
}

/// A flag that Ctrl-C and SIGTERM set. Repeats change nothing: `timeout` and some shells deliver
/// one signal twice, and the second must not cost the routing.
pub fn stop_on_signals() -> Result<Arc<AtomicBool>, Failure> {
    let flag = Arc::default();
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, Arc::clone(&flag)).map_err(Failure::other)?;
    }
    Ok(flag)
}

pub fn exit_code(status: Status) -> u8 {
    match status {
        Status::Optimal | Status::Feasible => 0,
        Status::Infeasible => 3,
        Status::Unknown => 4,
    }
}
