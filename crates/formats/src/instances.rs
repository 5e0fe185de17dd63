//! Bytes to instances, in any input format.

use steinerpack_model::Instance;

use crate::input::archive::{self, Content};
use crate::input::lines::{Line, Lines};
use crate::input::text;
use crate::ispd::{self, chip_file, labyrinth};
use crate::{FormatError, InputFormat, Limits, json, qoblib, steinlib};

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
    limits.check_all_edges(instance.graph().edge_count())?;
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
            return Ok((qoblib::instance::read(&files, limits)?, InputFormat::Qoblib));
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
        InputFormat::Ispd => ispd::instance::read(&text, limits),
        InputFormat::Steinlib => steinlib::read(&text, limits),
        InputFormat::Qoblib => Err(FormatError::new(qoblib::instance::LAYOUT)),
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
            qoblib::instance::LAYOUT
        ))
        .on_line(Lines::new(text).next().map_or(1, |line| line.number))
    })
}
