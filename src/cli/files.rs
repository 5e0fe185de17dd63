//! The flags for what `solve` and `submit` read and write.

use std::fmt::Display;
use std::path::PathBuf;

use super::design::DesignFlags;
use super::failure::Failure;
use super::flags::spelling;
use super::input;
use super::output::Output;
use super::report::{self, say};
use crate::format::{InputFormat, OutputFormat};
use crate::model::{Instance, Summary};

#[derive(clap::Args)]
pub struct FileFlags {
    /// The instance: a file such as a DEF, a qoblib folder, or - for standard input
    #[arg(value_hint = clap::ValueHint::AnyPath)]
    pub file: PathBuf,
    /// The instance's format [default: by its content]
    #[arg(long, ignore_case = true)]
    pub format: Option<InputFormat>,
    /// Continue from a result in any output format, keeping the trees that still fit
    #[arg(long, value_name = "FILE")]
    pub warm_start: Option<PathBuf>,
    /// Write the result here, gzipped if the name ends in .gz; may be repeated [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// The result's format [default: by the extension .guide, .rpt, .svg, .ispd, .PR_output, .labyrinth, .qoblib or .sol, else json]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    output_format: Option<OutputFormat>,
    /// Write the proof of the status and the bounds here, for `verify --certificate`
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Print no progress and no summary
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub design: DesignFlags,
}

/// Where a result and its certificate go.
pub struct Destination<'a> {
    results: Vec<ResultFile<'a>>,
    pub certificate: Option<Output<'a>>,
}

struct ResultFile<'a> {
    output: Output<'a>,
    format: OutputFormat,
    /// Only the extension asks for markers, which anything but a design then ignores.
    may_be_json: bool,
    replaces_warm_start: bool,
}

impl FileFlags {
    fn instance_files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.file].into_iter().chain(self.design.files())
    }

    /// Finds out, before any long work, whether everything can be written without loss.
    pub fn destination(&self) -> Result<Destination<'_>, Failure> {
        input::check_one_stream(self.instance_files().chain(&self.warm_start))?;
        let replaces_instance =
            |output: &Output<'_>| self.instance_files().any(|it| output.replaces(it));
        let replaces_warm_start =
            |output: &Output<'_>| self.warm_start.iter().any(|it| output.replaces(it));

        let mut results: Vec<ResultFile<'_>> = Vec::new();
        let paths = self.output.iter().map(|path| Some(path.as_path()));
        for path in paths.chain(self.output.is_empty().then_some(None)) {
            let output = Output::new(path)?;
            if replaces_instance(&output) {
                return Err(Failure::usage("--output would overwrite the instance"));
            }
            if results.iter().any(|earlier| earlier.output.is(&output)) {
                return Err(Failure::usage("--output names one file twice"));
            }
            // Of several files, the flag is for those whose names do not tell.
            let format = match self.output.len() {
                0 | 1 => self.output_format.or(output.format()),
                _ => output.format().or(self.output_format),
            };
            let (format, replaces_warm_start) =
                (format.unwrap_or(OutputFormat::Json), replaces_warm_start(&output));
            let may_be_json = format == OutputFormat::Markers && self.output_format != Some(format);
            results.push(ResultFile { output, format, may_be_json, replaces_warm_start });
        }

        let certificate = self.certificate.as_deref().map(|path| Output::new(Some(path)));
        let certificate = certificate.transpose()?;
        if let Some(certificate) = &certificate {
            let clashes = [
                ("instance", replaces_instance(certificate)),
                ("warm start", replaces_warm_start(certificate)),
                ("result", results.iter().any(|result| certificate.is(&result.output))),
            ];
            if let Some((what, _)) = clashes.into_iter().find(|&(_, clash)| clash) {
                return Err(Failure::usage(format_args!(
                    "--certificate would overwrite the {what}"
                )));
            }
        }
        Ok(Destination { results, certificate })
    }

    /// Takes an instance that has just been read, if its results can be written as asked.
    pub fn accept(
        &self,
        (instance, format): (Instance, InputFormat),
        destination: &mut Destination<'_>,
    ) -> Result<Instance, Failure> {
        for result in destination
            .results
            .iter_mut()
            .filter(|result| result.may_be_json && instance.design().is_none())
        {
            result.format = OutputFormat::Json;
        }
        let mut formats = destination.results.iter().map(|result| result.format);
        formats.try_for_each(|format| format.check(&instance)).map_err(Failure::usage)?;
        self.tell(format_args!("{} ({})", report::describe(&instance), spelling(&format)));
        report::notes(&instance);
        Ok(instance)
    }

    pub fn tell(&self, line: impl Display) {
        if !self.quiet {
            say(line);
        }
    }
}

impl Destination<'_> {
    /// Calls `write` for each file, unless the result has no routing and the format has nothing else
    /// to say, or the routing of the warm start would be lost.
    pub fn write_results(
        &self,
        summary: &Summary,
        mut write: impl FnMut(&Output<'_>, OutputFormat) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let mut failure = None;
        for ResultFile { output, format, replaces_warm_start, .. } in &self.results {
            if summary.overflow.is_none() && (format.needs_routing() || *replaces_warm_start) {
                let what = if self.results.len() > 1 {
                    format!(" as {}", spelling(format))
                } else {
                    String::new()
                };
                say(format_args!("nothing is written{what}, as there is no routing"));
            } else {
                // One file that cannot be written must not cost the others.
                failure = failure.or(write(output, *format).err());
            }
        }
        failure.map_or(Ok(()), Err)
    }
}
