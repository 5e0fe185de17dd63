//! Writing to a file or to standard output.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{self, Path};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::failure::Failure;
use super::input::is_stream;
use crate::format::OutputFormat;

/// Where a command's product goes: a file, or else standard output.
pub struct Output<'a>(Option<&'a Path>);

impl<'a> Output<'a> {
    pub const STANDARD: Self = Self(None);

    /// Finds out now, before any long work, whether the file can be written. It is left as it is:
    /// it may be the warm start, and a run that fails must not cost an earlier result.
    pub fn new(path: Option<&'a Path>) -> Result<Self, Failure> {
        let Some(path) = path.filter(|path| !is_stream(path)) else { return Ok(Self::STANDARD) };
        let probe = match fs::metadata(path) {
            Ok(kind) if kind.is_file() || kind.is_dir() => {
                File::options().append(true).open(path).map(drop)
            }
            // Opening and closing a named pipe would end its reader's input.
            Ok(_) => Ok(()),
            Err(_) if path.is_symlink() => File::create(path).map(drop),
            Err(_) => File::create_new(path).and_then(|_| fs::remove_file(path)),
        };
        probe.map_err(|error| {
            Failure::usage(format_args!("cannot write {}: {error}", path.display()))
        })?;
        Ok(Self(Some(path)))
    }

    /// Whether writing would overwrite the regular file `other`.
    pub fn replaces(&self, other: &Path) -> bool {
        let real = |path: &Path| path.canonicalize().ok().filter(|path| path.is_file());
        self.0.and_then(real).is_some_and(|path| real(other) == Some(path))
    }

    /// Whether both write to one stream or file, which need not exist yet.
    pub fn is(&self, other: &Self) -> bool {
        let real = |path: &Path| {
            let planned = || {
                Some(
                    path::absolute(path)
                        .ok()?
                        .parent()?
                        .canonicalize()
                        .ok()?
                        .join(path.file_name()?),
                )
            };
            path.canonicalize().ok().or_else(planned)
        };
        // A device such as /dev/null takes any number of files.
        let device = self.0.is_some_and(|path| path.exists() && !path.is_file());
        !device && self.0.map(real) == other.0.map(real)
    }

    /// The format that the file's extension asks for, if any.
    pub fn format(&self) -> Option<OutputFormat> {
        Some(match self.extension()?.as_str() {
            "json" => OutputFormat::Json,
            "ispd" => OutputFormat::Ispd,
            "ispd24" | "pr_output" => OutputFormat::Ispd24,
            "labyrinth" => OutputFormat::Labyrinth,
            "qoblib" | "sol" => OutputFormat::Qoblib,
            "svg" => OutputFormat::Svg,
            "guide" => OutputFormat::Guide,
            "rpt" | "drc" => OutputFormat::Markers,
            _ => return None,
        })
    }

    /// In lower case, and without `.gz`.
    pub fn extension(&self) -> Option<String> {
        Some(self.name().trim_end_matches(".gz").rsplit_once('.')?.1.into())
    }

    fn name(&self) -> String {
        self.0.and_then(Path::file_name).unwrap_or_default().to_string_lossy().to_lowercase()
    }

    /// Writes everything, gzipped if the name ends in `.gz`. A reader that has seen enough and
    /// closed the pipe is no failure.
    pub fn write(&self, bytes: &[u8]) -> Result<(), Failure> {
        self.write_with(|sink| sink.write_all(bytes))
    }

    /// The same for what `produce` writes piece by piece.
    pub fn write_with(
        &self,
        produce: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let written = match self.0 {
            None => produce(&mut io::stdout()).and_then(|()| io::stdout().flush()),
            Some(path) if self.name().ends_with(".gz") => File::create(path).and_then(|file| {
                let mut encoder = GzEncoder::new(file, Compression::fast());
                produce(&mut encoder).and_then(|()| encoder.try_finish())
            }),
            Some(path) => File::create(path).and_then(|mut file| produce(&mut file)),
        };
        match written {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                let target = self.0.unwrap_or(Path::new("standard output")).display();
                Err(Failure::other(format_args!("cannot write {target}: {error}")))
            }
            _ => Ok(()),
        }
    }
}
