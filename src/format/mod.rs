//! Bytes to instances, and results to bytes and back.

mod archive;
mod certificate;
mod chip_file;
mod code_page;
mod error;
mod ispd;
mod json;
mod labyrinth;
mod lattice;
mod limits;
mod lines;
mod numbered;
mod picture;
mod places;
mod qoblib;
mod qoblib_routing;
mod segments;
mod steinlib;
#[cfg(test)]
mod tests;
mod text;
mod tidy;
mod verdict;
mod wiring;

use serde::{Deserialize, Serialize};

use archive::Content;
pub use archive::bundle;
#[cfg(test)]
pub use certificate::CertificateError;
pub use certificate::{read_certificate, write_certificate};
pub use error::FormatError;
pub use json::suggest;
pub use limits::{Limits, check_size};
use lines::{Line, Lines};
pub use qoblib::is_qoblib_file;
pub use tidy::{Removed, tidy};
pub use verdict::{Check, Verdict};
pub use wiring::Reading;

use crate::model::{Instance, Outcome, Routing};

/// A way to write down an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum InputFormat {
    /// A grid or a graph with its nets, in JSON
    Json,
    /// The ISPD98 global routing benchmarks
    Labyrinth,
    /// The ISPD 2007 and 2008 contests
    Ispd,
    /// arcs.dat and terms.dat, in a folder or an archive
    Qoblib,
    /// SteinLib's STP and PACE's .gr
    Steinlib,
}

/// A way to write down a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum OutputFormat {
    /// Status, figures, bounds and trees
    Json,
    /// Segments in physical coordinates, with layers
    Ispd,
    /// Segments in grid coordinates, on one layer
    Labyrinth,
    /// One `tail head net` line for each edge
    Qoblib,
    /// A picture: the trees, or a heat map for a chip
    Svg,
    /// Geometry, loads and trees in JSON, for viewers
    Drawing,
}

impl OutputFormat {
    /// The `Content-Type` of a result in this format.
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Json => "application/json",
            Self::Ispd | Self::Labyrinth | Self::Qoblib => "text/plain; charset=utf-8",
            Self::Svg => "image/svg+xml",
            Self::Drawing => "application/vnd.steinerpack.drawing+json",
        }
    }

    /// Whether a result that has no routing leaves nothing to write in this format.
    pub fn needs_routing(self) -> bool {
        matches!(self, Self::Ispd | Self::Labyrinth | Self::Qoblib)
    }

    /// Says why routings of `instance` cannot be written in this format, if they cannot.
    pub fn check(self, instance: &Instance) -> Result<(), FormatError> {
        match self {
            Self::Json => Ok(()),
            Self::Ispd | Self::Labyrinth => segments::check(instance, self).map(drop),
            Self::Qoblib => qoblib_routing::check(instance),
            Self::Svg | Self::Drawing => picture::check(instance),
        }
    }
}

/// Reads an instance, plain, gzipped or in an archive. Without `format`, the content decides.
pub fn read_instance(
    bytes: &[u8],
    format: Option<InputFormat>,
) -> Result<(Instance, InputFormat), FormatError> {
    read_instance_within(bytes, format, &Limits::default())
}

/// Reads an instance, and refuses one past `limits` before much is allocated for it.
pub fn read_instance_within(
    bytes: &[u8],
    format: Option<InputFormat>,
    limits: &Limits,
) -> Result<(Instance, InputFormat), FormatError> {
    let limits = &limits.capped();
    let (instance, format) = parse(archive::unpack(bytes, limits)?, format, limits)?;
    limits.check_edges(instance.graph().edges().len())?;
    Ok((instance, format))
}

fn parse(
    content: Content<'_>,
    format: Option<InputFormat>,
    limits: &Limits,
) -> Result<(Instance, InputFormat), FormatError> {
    let bytes = match content {
        Content::File(bytes) => bytes,
        Content::Folder(files) if format.is_none_or(|format| format == InputFormat::Qoblib) => {
            return Ok((qoblib::read(&files, limits)?, InputFormat::Qoblib));
        }
        Content::Folder(_) => {
            return Err(FormatError::new("only the qoblib format comes as several files"));
        }
    };
    let text = text::decode(&bytes)?;
    let format = format.map_or_else(|| recognise(&text), Ok)?;
    let instance = match format {
        InputFormat::Json => json::read_instance(&text, limits),
        InputFormat::Labyrinth => labyrinth::read(&text, limits),
        InputFormat::Ispd => ispd::read(&text, limits),
        InputFormat::Steinlib => steinlib::read(&text, limits),
        InputFormat::Qoblib => Err(FormatError::new(qoblib::LAYOUT)),
    }?;
    Ok((instance, format))
}

fn recognise(text: &str) -> Result<InputFormat, FormatError> {
    let by_header = |line: Line<'_>| match chip_file::dimensions(line.clone()) {
        Some(3..) => Some(InputFormat::Ispd),
        Some(_) => Some(InputFormat::Labyrinth),
        None if json::opens(line.clone()) => Some(InputFormat::Json),
        None => steinlib::opens(line).then_some(InputFormat::Steinlib),
    };
    Lines::new(text).top().find_map(by_header).ok_or_else(|| {
        FormatError::new(format!(
            "not a known format: expected `{{` (json), `grid` (labyrinth, ispd) or `SECTION` \
             (steinlib); {}",
            qoblib::LAYOUT
        ))
        .on_line(Lines::new(text).next().map_or(1, |line| line.number))
    })
}

/// Writes a result. Only JSON and the pictures can describe one that has no routing.
pub fn write_outcome(
    instance: &Instance,
    outcome: &Outcome,
    format: OutputFormat,
) -> Result<Vec<u8>, FormatError> {
    match (format, &outcome.routing) {
        (OutputFormat::Json, _) => json::write_outcome(instance, outcome),
        (OutputFormat::Svg, _) => picture::write_svg(instance, outcome),
        (OutputFormat::Drawing, _) => picture::write_drawing(instance, outcome),
        (_, None) => {
            Err(FormatError::new("there is no routing to write; the json result says why"))
        }
        (OutputFormat::Qoblib, Some(routing)) => qoblib_routing::write(instance, routing),
        (_, Some(routing)) => segments::write(instance, routing, format),
    }
}

/// Reads a result in any output format. Fails only if the file is malformed: what does not match
/// `instance` is noted in the answer.
pub fn read_result(instance: &Instance, bytes: &[u8]) -> Result<Reading, FormatError> {
    read_result_within(instance, bytes, &Limits::default())
}

/// Reads a result that unpacks within `limits`.
pub fn read_result_within(
    instance: &Instance,
    bytes: &[u8],
    limits: &Limits,
) -> Result<Reading, FormatError> {
    let Content::File(bytes) = archive::unpack(bytes, &limits.capped())? else {
        return Err(FormatError::new("expected one result, not an archive of several files"));
    };
    let text = text::decode(&bytes)?;
    if Lines::new(&text).top().any(segments::in_block) {
        segments::read(instance, &text)
    } else if Lines::new(&text).top().any(json::opens) {
        json::read_result(instance, &text)
    } else {
        qoblib_routing::read(instance, &text)
    }
}

/// Reads a result in any output format, maybe of a changed instance. Nets are matched by name;
/// unknown nets and edges, cycles and dangling branches are left out.
pub fn read_warm_start(instance: &Instance, bytes: &[u8]) -> Result<Routing, FormatError> {
    let empty = || Routing { trees: vec![Vec::new(); instance.nets().len()] };
    let mut routing = read_result(instance, bytes)?.routing.unwrap_or_else(empty);
    tidy(instance, &mut routing);
    Ok(routing)
}
