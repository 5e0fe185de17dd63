//! The flags that make a DEF or a `.cap` file an instance, and reading an instance with them.

use std::path::{Path, PathBuf};

use steinerpack_formats::{
    self as format, Content, ContestFiles, DesignFiles, DesignOptions, FormatError, InputFormat,
    Limits, Source,
};
use steinerpack_model::Instance;

use super::failure::Failure;
use super::input;

#[derive(Default, clap::Args)]
#[command(next_help_heading = "Design options")]
pub struct DesignFlags {
    /// The LEF of the technology, then those of the cells; may be repeated
    #[arg(long, value_name = "FILE")]
    pub lef: Vec<PathBuf>,
    /// Critical nets, one a line: `name weight [max_stretch]`
    #[arg(long, value_name = "FILE", requires = "lef")]
    pub weights: Option<PathBuf>,
    /// The .net file that goes with a .cap file of ISPD 2024
    #[arg(long, value_name = "FILE", conflicts_with = "lef")]
    pub nets: Option<PathBuf>,
    #[command(flatten)]
    pub options: DesignOptions,
}

impl DesignFlags {
    /// The files beside the DEF or the `.cap` file.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.lef.iter().chain(&self.weights).chain(&self.nets)
    }

    /// Reads an instance in any format. A design's files are streamed from the disk.
    pub fn instance(
        &self,
        path: &Path,
        format: Option<InputFormat>,
    ) -> Result<(Instance, InputFormat), Failure> {
        if self.files().next().is_none() {
            return self.read(path, &input::instance_bytes(path)?, format);
        }
        // A pipe cannot be opened twice, as a LEF may have to be.
        let paths: Vec<_> = [path].into_iter().chain(self.files().map(PathBuf::as_path)).collect();
        let piped = paths.iter().map(|path| {
            (input::is_stream(path) || !path.is_file()).then(|| input::bytes(path)).transpose()
        });
        let piped: Vec<_> = piped.collect::<Result<_, _>>()?;
        let contents = paths
            .iter()
            .zip(&piped)
            .map(|(path, bytes)| bytes.as_deref().map_or(Content::Path(path), Content::Bytes));
        self.design(path, contents.collect(), format)
    }

    /// Reads an instance that is one file or archive.
    pub fn read(
        &self,
        path: &Path,
        bytes: &[u8],
        format: Option<InputFormat>,
    ) -> Result<(Instance, InputFormat), Failure> {
        let read = format::read_instance_with(bytes, format, &self.options, &Limits::default());
        read.map_err(|error| self.blame_option(&error).unwrap_or_else(|| input::bad(path, error)))
    }

    /// `contents` are those of the file at `path`, and then of [`DesignFlags::files`].
    pub fn design(
        &self,
        path: &Path,
        contents: Vec<Content<'_>>,
        format: Option<InputFormat>,
    ) -> Result<(Instance, InputFormat), Failure> {
        let (own, clash) = match self.nets {
            Some(_) => (InputFormat::Ispd24, "--nets goes only with the format ispd24"),
            None => (InputFormat::Def, "--lef goes only with the format def"),
        };
        if format.is_some_and(|format| format != own) {
            return Err(Failure::usage(clash));
        }
        let paths = [path].into_iter().chain(self.files().map(PathBuf::as_path));
        let sources =
            paths.zip(contents).map(|(path, content)| Source { name: input::name(path), content });
        let mut lefs: Vec<_> = sources.collect();
        let (first, limits) =
            (lefs.remove(0), Limits { unpacked_bytes: u64::MAX, ..Limits::default() });
        let last = self.weights.as_ref().or(self.nets.as_ref()).and_then(|_| lefs.pop());
        let read = match last {
            Some(nets) if own == InputFormat::Ispd24 => {
                if let Some((option, _)) = self.options.given().first() {
                    let flag = option.replace('_', "-");
                    return Err(Failure::usage(format_args!(
                        "--{flag}: this option is only for a design in LEF and DEF"
                    )));
                }
                format::read_contest(&ContestFiles { cap: first, nets }, &limits)
            }
            weights => format::read_design(
                &DesignFiles { def: first, lefs, weights },
                &self.options,
                &limits,
            ),
        };
        match read {
            Ok(instance) => Ok((instance, own)),
            Err(error) => Err(self.blame_option(&error).unwrap_or_else(|| Failure::usage(error))),
        }
    }

    /// An error about an option names its flag.
    fn blame_option(&self, error: &FormatError) -> Option<Failure> {
        let given = self.options.given();
        let (option, _) = given
            .iter()
            .find(|(option, _)| error.line.is_none() && error.field.as_deref() == Some(option))?;
        Some(Failure::usage(format_args!("--{}: {}", option.replace('_', "-"), error.message)))
    }
}
