//! The flags for what `solve` and `submit` read and write.

use std::fmt::Display;
use std::path::PathBuf;

use super::failure::Failure;
use super::flags::spelling;
use super::input;
use super::output::Output;
use super::report::{self, say};
use crate::format::{self, InputFormat, OutputFormat};
use crate::model::{Instance, Summary};

#[derive(clap::Args)]
pub struct FileFlags {
    /// The instance: a file, a qoblib folder, or - for standard input
    #[arg(value_hint = clap::ValueHint::AnyPath)]
    pub file: PathBuf,
    /// The instance's format [default: by its content]
    #[arg(long, ignore_case = true)]
    pub format: Option<InputFormat>,
    /// Continue from a result in any output format, keeping the trees that still fit
    #[arg(long, value_name = "FILE")]
    pub warm_start: Option<PathBuf>,
    /// Write the result here, gzipped if the name ends in .gz [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The result's format [default: by the extension .svg, .ispd, .labyrinth, .qoblib or .sol, else json]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    output_format: Option<OutputFormat>,
    /// Write the proof of the status and the bounds here, for `verify --certificate`
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Print no progress and no summary
    #[arg(short, long)]
    pub quiet: bool,
}

/// Where a result and its certificate go.
pub struct Destination<'a> {
    output: Output<'a>,
    replaces_warm_start: bool,
    pub format: OutputFormat,
    pub certificate: Option<Output<'a>>,
}

impl FileFlags {
    /// Finds out, before any long work, whether everything can be written without loss.
    pub fn destination(&self) -> Result<Destination<'_>, Failure> {
        input::check_one_stream([&self.file].into_iter().chain(&self.warm_start))?;
        let output = Output::new(self.output.as_deref())?;
        if output.replaces(&self.file) {
            return Err(Failure::usage("--output would overwrite the instance"));
        }
        let certificate = self.certificate.as_deref().map(|path| Output::new(Some(path)));
        let certificate = certificate.transpose()?;
        if let Some(certificate) = &certificate {
            let clashes = [
                ("instance", certificate.replaces(&self.file)),
                ("warm start", self.warm_start.as_ref().is_some_and(|it| certificate.replaces(it))),
                ("result", certificate.is(&output)),
            ];
            if let Some((what, _)) = clashes.into_iter().find(|&(_, clash)| clash) {
                return Err(Failure::usage(format_args!(
                    "--certificate would overwrite the {what}"
                )));
            }
        }
        let format = self.output_format.unwrap_or_else(|| output.format());
        let replaces_warm_start = self.warm_start.as_ref().is_some_and(|it| output.replaces(it));
        Ok(Destination { output, replaces_warm_start, format, certificate })
    }

    /// The instance and its bytes, if results of it can be written in `output_format`.
    pub fn instance(&self, output_format: OutputFormat) -> Result<(Instance, Vec<u8>), Failure> {
        let bytes = input::instance_bytes(&self.file)?;
        let read = format::read_instance(&bytes, self.format);
        let (instance, format) = read.map_err(|error| input::bad(&self.file, error))?;
        output_format.check(&instance).map_err(Failure::usage)?;
        self.tell(format_args!("{} ({})", report::describe(&instance), spelling(&format)));
        Ok((instance, bytes))
    }

    pub fn tell(&self, line: impl Display) {
        if !self.quiet {
            say(line);
        }
    }
}

impl Destination<'_> {
    /// Calls `write`, unless the result has no routing and the format has nothing else
    /// to say, or the routing of the warm start would be lost.
    pub fn write_result(
        &self,
        summary: &Summary,
        write: impl FnOnce(&Output<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        if summary.overflow.is_none() && (self.format.needs_routing() || self.replaces_warm_start) {
            say("nothing is written, as there is no routing");
            return Ok(());
        }
        write(&self.output)
    }
}
