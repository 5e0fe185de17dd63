//! `steinerpack verify`

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use steinerpack_check::{Check, Verdict};
use steinerpack_formats::{self as format, InputFormat};
use steinerpack_model::{Objective, Stop};

use super::design::DesignFlags;
use super::failure::Failure;
use super::input;
use super::words::{figure, layer_table, score_lines, status_name};

const AFTER_HELP: &str = "\
Exit codes: 0 the result holds, 1 it does not, 2 bad input or usage.

Examples:
  steinerpack verify switchbox.json result.json
  steinerpack verify switchbox.json result.json --certificate result.cert
  steinerpack verify chip.gr.gz other-router.out
  steinerpack verify design.cap design.PR_output --nets design.net
  steinerpack verify design.def route.guide --lef tech.lef --lef cells.lef";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct VerifyArgs {
    /// The instance: a file, a qoblib folder, or - for standard input
    instance: PathBuf,
    /// A result in any output format, or - for standard input
    result: PathBuf,
    /// Also confirm the status and the bounds, by the file that `solve --certificate` wrote
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// The instance's format [default: by its content]
    #[arg(long, ignore_case = true)]
    format: Option<InputFormat>,
    /// For a routing that names no objective: only wirelength forbids overflow [default: score for
    /// ispd24, else wirelength]
    #[arg(long, ignore_case = true)]
    objective: Option<Objective>,
    #[command(flatten)]
    design: DesignFlags,
}

pub fn run(args: &VerifyArgs) -> Result<ExitCode, Failure> {
    input::check_one_stream(
        [&args.instance, &args.result]
            .into_iter()
            .chain(&args.certificate)
            .chain(args.design.files()),
    )?;
    let (instance, _) = args.design.instance(&args.instance, args.format)?;
    let reading = format::read_result(&instance, &input::bytes(&args.result)?)
        .map_err(|error| input::bad(&args.result, error))?;
    let certificate = args.certificate.as_deref().map(input::bytes).transpose()?;
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let check =
        Check { instance: &instance, objective: args.objective, stop: Stop::default(), threads };
    let verdict = format::judge(&check, reading, certificate.as_deref(), &Default::default())
        .map_err(|error| input::bad(args.certificate.as_ref().unwrap_or(&args.result), error))?;

    // A reader that has seen enough and closed the pipe is no failure.
    match writeln!(io::stdout(), "{}", lines(&verdict).join("\n  ")) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            return Err(Failure::other(format_args!("cannot write standard output: {error}")));
        }
        _ => {}
    }
    Ok(if verdict.holds { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn lines(verdict: &Verdict) -> Vec<String> {
    let room = verdict.room;
    let headline = match (&verdict.fault, verdict.status, verdict.overflow) {
        (Some(fault), ..) if verdict.stopped => format!("not confirmed: {fault}"),
        (Some(fault), ..) => format!("does not hold: {fault}"),
        (None, Some(_), Some(_)) if room.is_some() => {
            let routes_at = room.and_then(|room| room.routes_at).unwrap_or_default();
            format!(
                "holds at an adjustment of {routes_at}: every net has a tree, and the figures are right"
            )
        }
        (None, Some(_), Some(_)) => "holds: every net has a tree, and the figures are right".into(),
        (None, Some(_), None) => "holds: the result has no routing to check".into(),
        (None, None, Some(0)) => "holds: every net is connected, within all capacities".into(),
        (None, None, _) => "holds: every net is connected".into(),
    };
    let figures = verdict.overflow.map(|overflow| {
        let (congestion, wirelength) =
            (figure(&verdict.congestion, ""), figure(&verdict.wirelength, ""));
        format!("congestion {congestion}, wirelength {wirelength}, overflow {overflow}")
    });
    let fails_at = room.and_then(|room| room.fails_at).unwrap_or_default();
    let proof = match (verdict.status.map(status_name), verdict.certified) {
        (_, certified) if room.is_some_and(|room| room.fails_at.is_some()) => {
            Some(match certified {
                true => format!(
                    "the certificate proves that nothing routes at an adjustment of {fails_at}"
                ),
                false => format!(
                    "only --certificate can prove that nothing routes at an adjustment of {fails_at}"
                ),
            })
        }
        (Some(status), true) => {
            Some(format!("the certificate proves the status ({status}) and bounds"))
        }
        (Some(status), false) => Some(format!(
            "the status ({status}) and bounds agree with this, but a routing cannot prove them; \
             --certificate can"
        )),
        (None, certified) => (certified && !verdict.departs)
            .then(|| "the certificate proves the bounds shown".into()),
    };
    let lifted = (verdict.stretch_lifted && room.is_none())
        .then(|| "checked without the default max_stretch".into());
    let score = verdict.score.into_iter().flat_map(score_lines);
    let rest = [lifted, verdict.note.clone(), proof.filter(|_| verdict.holds)];
    let table = verdict.design.iter().flat_map(layer_table);
    [headline]
        .into_iter()
        .chain(figures)
        .chain(score)
        .chain(rest.into_iter().flatten())
        .chain(table)
        .collect()
}
