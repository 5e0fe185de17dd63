//! `steinerpack bench`

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{fs, io};

use super::design::DesignFlags;
use super::failure::Failure;
use super::flags::{SolverFlags, spelling};
use super::input;
use super::output::Output;
use super::report::{self, or_dash, say};
use crate::asked::AskedOptions;
use crate::check;
use crate::format::{self, OutputFormat};
use crate::model::{Objective, Status, Summary};
use crate::solver::{self, Context};

/// What a folder of instances often holds besides them.
const NOT_INSTANCES: [&str; 2] = ["csv", "md"];

const AFTER_HELP: &str = "\
Exit codes: 0 every instance ran, 2 one could not be read, 1 anything else.

Example:
  steinerpack bench examples --only .json --time-limit 10 --baseline";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct BenchArgs {
    /// A folder of instances: files, and qoblib folders
    folder: PathBuf,
    /// Take only the instances whose name contains this
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    /// Also solve the compact flow model with HiGHS, under the same options
    #[arg(long)]
    baseline: bool,
    /// Keep each result and certificate in this folder, as NAME.json.gz and NAME.cert.gz
    #[arg(long, value_name = "FOLDER")]
    keep: Option<PathBuf>,
    #[command(flatten)]
    solver: SolverFlags,
}

pub fn run(args: &BenchArgs) -> Result<ExitCode, Failure> {
    let options = args.solver.asked(false)?;
    let mut paths = instances(&args.folder).map_err(|error| input::bad(&args.folder, error))?;
    paths.retain(|path| args.only.as_ref().is_none_or(|part| name(path).contains(part)));
    let Some(width) = paths.iter().map(|path| name(path).chars().count().max(8)).max() else {
        return Err(input::bad(&args.folder, "there are no instances to run"));
    };
    if let Some(folder) = &args.keep {
        fs::create_dir_all(folder).map_err(|error| {
            Failure::usage(format_args!("cannot write {}: {error}", folder.display()))
        })?;
        if folder.canonicalize().ok() == args.folder.canonicalize().ok() {
            return Err(Failure::usage("--keep needs another folder than that of the instances"));
        }
    }

    let print = |line: String| Output::STANDARD.write(format!("{line}\n").as_bytes());
    let columns = |status| cells([status, "value", "bound", "seconds"].map(String::from));
    let baseline = if args.baseline { columns("baseline") } else { String::new() };
    print(format!(
        "{:width$} {:>7} {:21}{}{baseline}",
        "instance",
        "nets",
        "objective",
        columns("status")
    ))?;

    let (mut runs, mut code) = (Runs::default(), ExitCode::SUCCESS);
    for path in &paths {
        match runs.add(path, &options, args) {
            Ok(row) => print(format!("{:width$} {row}", name(path)))?,
            Err(failure) => code = failure.report(),
        }
    }
    print(format!("steinerpack: {}", totals(&runs.ours, paths.len())))?;
    if args.baseline {
        print(format!("baseline: {}", totals(&runs.baseline, paths.len())))?;
    }
    Ok(code)
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn instances(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let wanted = if path.is_dir() {
            !input::qoblib_files(&path)?.is_empty()
        } else {
            let extension = path.extension().unwrap_or_default();
            !NOT_INSTANCES.iter().any(|other| extension == *other)
                && !format::is_qoblib_file(&name(&path))
        };
        if wanted && !name(&path).starts_with('.') {
            paths.push(path);
        }
    }
    paths.sort();
    Ok(paths)
}

#[derive(Default)]
struct Runs {
    ours: Vec<Summary>,
    baseline: Vec<Summary>,
}

impl Runs {
    /// Solves one instance, and gives its row of the table.
    fn add(
        &mut self,
        path: &Path,
        options: &AskedOptions,
        args: &BenchArgs,
    ) -> Result<String, Failure> {
        let (instance, _) = DesignFlags::default().instance(path, None)?;
        let options = &options.resolve(&instance, None)?;
        let kept = args.keep.as_ref().map(|folder| {
            ["json", "cert"].map(|kind| folder.join(format!("{}.{kind}.gz", name(path))))
        });
        let outputs = kept.iter().flatten().map(|path| Output::new(Some(path)));
        let outputs: Vec<_> = outputs.collect::<Result<_, _>>()?;

        let mut outcome = solver::solve(&instance, options, Context::default())
            .map_err(|error| Failure::other(format_args!("{}: {error}", path.display())))?;
        if let [result, certificate] = &outputs[..] {
            result.write_with(|sink| {
                format::write_outcome_to(&instance, &outcome, OutputFormat::Json, sink)
            })?;
            let proofs = outcome.evidence.certificate.get_or_insert_default();
            certificate.write(&check::write_certificate(
                &instance.as_certified(&outcome.summary),
                proofs,
            ))?;
        }

        let ours = outcome.summary;
        let mut row = format!(
            "{:>7} {:21}{}",
            instance.nets().len(),
            spelling(&ours.objective),
            result(&ours)
        );
        self.ours.push(ours);
        match args.baseline.then(|| solver::solve_flow_model(&instance, options)) {
            Some(Ok(outcome)) => {
                row += &result(&outcome.summary);
                self.baseline.push(outcome.summary);
            }
            Some(Err(error)) => {
                say(format_args!("{}: the baseline failed: {error}", path.display()));
                row += "  failed";
            }
            None => {}
        }
        Ok(row)
    }
}

fn cells([status, value, bound, seconds]: [String; 4]) -> String {
    format!("  {status:10} {value:>10} {bound:>10} {seconds:>8}")
}

fn result(summary: &Summary) -> String {
    let Summary { congestion, wirelength, .. } = summary;
    let score = summary.score.unwrap_or_default();
    let [value, bound] = [
        (congestion.value, wirelength.value, score.value),
        (congestion.bound, wirelength.bound, score.bound),
    ]
    .map(|(congestion, wirelength, score)| match summary.objective {
        Objective::Score => or_dash(score),
        Objective::Congestion => or_dash(congestion),
        Objective::Wirelength => or_dash(wirelength),
        Objective::CongestionWirelength => {
            format!("{}/{}", or_dash(congestion), or_dash(wirelength))
        }
    });
    cells([
        report::status_name(summary.status).into(),
        value,
        bound,
        format!("{:.3}", summary.stats.seconds),
    ])
}

fn totals(runs: &[Summary], instances: usize) -> String {
    let with =
        |statuses: [Status; 2]| runs.iter().filter(|run| statuses.contains(&run.status)).count();
    let mut seconds: Vec<_> = runs.iter().map(|run| run.stats.seconds).collect();
    seconds.sort_by(f64::total_cmp);
    let gaps: Vec<_> = runs
        .iter()
        .filter(|run| run.objective != Objective::Congestion)
        .filter_map(report::gap)
        .collect();
    let mut line = format!(
        "{} of {instances} proved, {} routed legally",
        with([Status::Optimal, Status::Infeasible]),
        with([Status::Optimal, Status::Feasible])
    );
    if !gaps.is_empty() {
        let mean = 100.0 * gaps.iter().sum::<f64>() / gaps.len() as f64;
        line += &format!(", mean wirelength gap {mean:.2}% over {}", gaps.len());
    }
    if let Some(median) = seconds.get(seconds.len() / 2) {
        line += &format!(", median {median:.3} s, total {:.3} s", seconds.iter().sum::<f64>());
    }
    line
}
