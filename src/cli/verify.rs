//! `steinerpack verify`

use std::path::PathBuf;
use std::process::ExitCode;

use super::failure::Failure;
use super::input;
use super::output::Output;
use super::report::{count, status_name};
use crate::format::{self, InputFormat, Reading, Removed};
use crate::model::{Cost, Instance, Measures, Objective, Outcome, Routing};
use crate::verify::{Fault, check_outcome, measure};

const AFTER_HELP: &str = "\
Exit codes: 0 the result holds, 1 it does not, 2 bad input or usage.

Examples:
  steinerpack verify switchbox.json result.json
  steinerpack verify chip.gr.gz other-router.out";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct VerifyArgs {
    /// The instance: a file, a qoblib folder, or - for standard input
    instance: PathBuf,
    /// A result in any output format, or - for standard input
    result: PathBuf,
    /// The instance's format [default: by its content]
    #[arg(long, ignore_case = true)]
    format: Option<InputFormat>,
    /// For a routing that names no objective: only wirelength forbids overflow
    #[arg(long, ignore_case = true, default_value = "wirelength")]
    objective: Objective,
}

pub fn run(args: &VerifyArgs) -> Result<ExitCode, Failure> {
    input::check_one_stream(&args.instance, &args.result)?;
    let (instance, _) = input::instance(&args.instance, args.format)?;
    let reading = format::read_result(&instance, &input::bytes(&args.result)?)
        .map_err(|error| input::bad(&args.result, error))?;
    let mut notes = Vec::new();
    let verdict = match reading {
        Reading { mismatch: Some(mismatch), .. } => Err(Fault(mismatch.to_string())),
        Reading { summary: Some(summary), routing, .. } => check_result(
            &instance,
            &Outcome { summary, routing, backing: Default::default() },
            &mut notes,
        ),
        Reading { routing, .. } => {
            check_wires(&instance, routing.unwrap_or_default(), args.objective, &mut notes)
        }
    };
    let (headline, code) = match verdict {
        Ok(finding) => (format!("holds: {finding}"), ExitCode::SUCCESS),
        Err(fault) => (format!("does not hold: {fault}"), ExitCode::FAILURE),
    };
    notes.insert(0, headline);
    Output::STANDARD.write((notes.join("\n  ") + "\n").as_bytes())?;
    Ok(code)
}

/// A result of ours promises clean trees and exact figures, and is held to that.
fn check_result(
    instance: &Instance,
    outcome: &Outcome,
    notes: &mut Vec<String>,
) -> Result<&'static str, Fault> {
    let measures = check_outcome(instance, outcome)?;
    notes.extend(measures.map(figures));
    let status = status_name(outcome.status());
    notes.push(format!(
        "the status ({status}) and bounds agree with this, but a routing cannot prove them"
    ));
    Ok(match measures {
        Some(_) => "every net has a tree, and the figures are right",
        None => "the result has no routing to check",
    })
}

/// Other routers leave needless wires behind, which is no reason to withhold their figures.
fn check_wires(
    instance: &Instance,
    mut routing: Routing,
    objective: Objective,
    notes: &mut Vec<String>,
) -> Result<&'static str, Fault> {
    let written: Cost =
        routing.trees.iter().flatten().map(|&edge| instance.graph().edge(edge).cost).sum();
    let removed = format::tidy(instance, &mut routing);
    let measures = measure(instance, &routing)?;
    notes.push(figures(measures));
    if removed != Removed::default() {
        let Removed { repeated, in_cycles, dangling } = removed;
        notes.push(format!(
            "measured without {}: {repeated} repeated, {in_cycles} closing a cycle, {dangling} dangling",
            count(repeated + in_cycles + dangling, "needless edge"),
        ));
        notes.push(format!("with them the wirelength is {written}"));
    }
    match measures.overflow {
        0 => Ok("every net is connected, within all capacities"),
        _ if objective != Objective::Wirelength => Ok("every net is connected"),
        _ => Err(Fault("every net is connected, but capacities are exceeded".into())),
    }
}

fn figures(Measures { congestion, wirelength, overflow }: Measures) -> String {
    format!("congestion {congestion}, wirelength {wirelength}, overflow {overflow}")
}
