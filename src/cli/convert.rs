//! `steinerpack convert`

use std::path::PathBuf;
use std::process::ExitCode;

use super::design::DesignFlags;
use super::failure::Failure;
use super::input;
use super::output::Output;
use crate::format::{self, InputFormat};

const AFTER_HELP: &str = "\
Examples:
  steinerpack convert design.def --lef tech.lef --lef cells.lef --output instance.json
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
    /// Write the JSON here, gzipped if the name ends in .gz [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    design: DesignFlags,
}

pub fn run(
    ConvertArgs { file, format, output, design }: &ConvertArgs,
) -> Result<ExitCode, Failure> {
    let inputs = || [file].into_iter().chain(design.files());
    input::check_one_stream(inputs())?;
    let output = Output::new(output.as_deref())?;
    if inputs().any(|input| output.replaces(input)) {
        return Err(Failure::usage("--output would overwrite the instance"));
    }

    let (instance, _) = design.instance(file, *format)?;
    format::check_convertible(&instance).map_err(|why| input::bad(file, why))?;
    output.write_with(|sink| format::write_instance(&instance, sink))?;
    Ok(ExitCode::SUCCESS)
}
