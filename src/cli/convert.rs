//! `steinerpack convert`

use std::path::PathBuf;
use std::process::ExitCode;

use super::design::DesignFlags;
use super::failure::Failure;
use super::input;
use super::instance_output::InstanceOutput;
use super::report;
use crate::format::InputFormat;

const AFTER_HELP: &str = "\
Examples:
  steinerpack convert design.def --lef tech.lef --lef cells.lef --output instance.json
  steinerpack convert design.def --lef tech.lef --lef cells.lef --output design.cap --output design.net
  steinerpack convert chip.gr.gz --output chip.json.gz";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct ConvertArgs {
    /// The instance: a file, a qoblib folder, or - for standard input
    #[arg(value_hint = clap::ValueHint::AnyPath)]
    file: PathBuf,
    /// The instance's format [default: by its content]
    #[arg(long, ignore_case = true)]
    format: Option<InputFormat>,
    /// Write JSON here, or give a .cap and a .net file for ISPD 2024; gzipped if the name ends in .gz
    /// [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    #[command(flatten)]
    design: DesignFlags,
}

pub fn run(
    ConvertArgs { file, format, output, design }: &ConvertArgs,
) -> Result<ExitCode, Failure> {
    let inputs = || [file].into_iter().chain(design.files());
    input::check_one_stream(inputs())?;
    let output = InstanceOutput::new(output)?;
    if inputs().any(|input| output.replaces(input)) {
        return Err(Failure::usage("--output would overwrite the instance"));
    }

    let (instance, _) = design.instance(file, *format)?;
    report::notes(&instance);
    output.check(&instance).map_err(|why| input::bad(file, why))?;
    output.write(&instance)?;
    Ok(ExitCode::SUCCESS)
}
