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
use super::progress::Progress;
use super::report;
use crate::explain::explain;
use crate::format;
use crate::model::{Instance, Routing, Status};
use crate::packing::{self, Context, Event};

const AFTER_HELP: &str = "\
Exit codes: 0 optimal or feasible, 3 infeasible, 4 unknown, 2 bad input or usage, 1 anything else.
Ctrl-C stops the search and writes the best routing so far.

Examples:
  steinerpack solve switchbox.json --objective congestion
  steinerpack solve switchbox.json --output picture.svg --certificate proof.cert
  steinerpack solve chip.gr.gz --method heuristic --output chip.ispd
  steinerpack solve chip.gr.gz --warm-start chip.ispd --time-limit 600 --output better.json";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct SolveArgs {
    #[command(flatten)]
    files: FileFlags,
    #[command(flatten)]
    solver: SolverFlags,
}

pub fn run(SolveArgs { files, solver }: &SolveArgs) -> Result<ExitCode, Failure> {
    let (options, destination) = (solver.options()?, files.destination()?);
    let (instance, _) = files.instance(destination.format)?;
    let warm_start =
        files.warm_start.as_deref().map(|path| warm_start(&instance, path)).transpose()?;
    if let Some(Routing { trees }) = &warm_start {
        let wired = trees.iter().filter(|tree| !tree.is_empty()).count();
        let nets = report::count(trees.len(), "net");
        files.tell(format_args!("the warm start has wires for {wired} of {nets}"));
    }

    let (cancel, progress) = (stop_on_signals()?, Progress::new(files.quiet));
    let observer = |event: Event<'_>| match event {
        Event::Incumbent(summary, _) | Event::Bound(summary) | Event::Progress(summary) => {
            progress.show(summary.into())
        }
    };
    let context = Context {
        warm_start: warm_start.as_ref(),
        cancel: Some(&cancel),
        observer: Some(&observer),
    };
    let solved = packing::solve(&instance, &options, context);
    progress.end();

    let mut outcome = solved?;
    let explanation = explain(&instance, &outcome);
    outcome.backing.explanation = Some(explanation.clone());
    destination.write_result(&outcome.summary, || {
        format::write_outcome(&instance, &outcome, destination.format).map_err(Failure::other)
    })?;
    if let Some(file) = &destination.certificate {
        let (started, certificate) =
            (Instant::now(), outcome.backing.certificate.get_or_insert_default());
        let bytes = format::write_certificate(&instance, certificate);
        file.write(&bytes)?;
        let (size, milliseconds) = (bytes.len(), 1e3 * started.elapsed().as_secs_f64());
        files.tell(format_args!("wrote a certificate of {size} bytes in {milliseconds:.2} ms"));
    }
    files.tell(report::conclusion(&outcome.summary, &explanation));
    // All is written. The destructors of HiGHS's globals would take as long as a small solve.
    signal_hook::low_level::exit(exit_code(outcome.status()).into())
}

fn warm_start(instance: &Instance, path: &Path) -> Result<Routing, Failure> {
    format::read_warm_start(instance, &input::bytes(path)?).map_err(|error| input::bad(path, error))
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
