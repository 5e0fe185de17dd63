//! Bytes to instances, in any input format.

use steinerpack_model::Instance;

use crate::input::archive::{self, Content};
use crate::input::lines::{Line, Lines};
use crate::input::text;
use crate::ispd::{self, header, labyrinth};
use crate::ispd24::{self, ContestFiles, read_contest};
use crate::lefdef::{self, DesignFiles, DesignOptions, Kind, Source, read_design};
use crate::{FormatError, InputFormat, Limits, is_qoblib_file, json, qoblib, steinlib};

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
    read_instance_with(bytes, format, &DesignOptions::default(), limits)
}

/// The same with the options for a design, which any other instance refuses.
pub fn read_instance_with(
    bytes: &[u8],
    format: Option<InputFormat>,
    options: &DesignOptions,
    limits: &Limits,
) -> Result<(Instance, InputFormat), FormatError> {
    let limits = &limits.capped();
    let (instance, format) = parse(archive::unpack(bytes, limits)?, format, options, limits)?;
    limits.check_all_edges(instance.graph().edge_count())?;
    match options.given().first() {
        Some((option, _)) if format != InputFormat::Def => {
            Err(FormatError::new("this option is only for a design in LEF and DEF")
                .in_field(option))
        }
        _ => Ok((instance, format)),
    }
}

fn parse(
    content: Content<'_>,
    format: Option<InputFormat>,
    options: &DesignOptions,
    limits: &Limits,
) -> Result<(Instance, InputFormat), FormatError> {
    let may_be = |wanted| format.is_none_or(|format| format == wanted);
    let bytes = match content {
        Content::File(bytes) => bytes,
        Content::Folder(files) => {
            let is_qoblib = format.is_none() && files.iter().any(|(name, _)| is_qoblib_file(name));
            if may_be(InputFormat::Def)
                && !is_qoblib
                && let Some(design) = DesignFiles::among(&files)?
            {
                return Ok((read_design(&design, options, limits)?, InputFormat::Def));
            }
            if may_be(InputFormat::Ispd24)
                && !is_qoblib
                && let Some(contest) = ContestFiles::among(&files)?
            {
                return Ok((read_contest(&contest, limits)?, InputFormat::Ispd24));
            }
            return match format {
                _ if may_be(InputFormat::Qoblib) => {
                    Ok((qoblib::instance::read(&files, limits)?, InputFormat::Qoblib))
                }
                Some(InputFormat::Def) => Err(FormatError::new("none of the files is a DEF")),
                Some(InputFormat::Ispd24) => {
                    Err(FormatError::new("none of the files is a .cap file"))
                }
                _ => Err(FormatError::new(
                    "only the def, ispd24 and qoblib formats come as several files",
                )),
            };
        }
    };
    let text = text::decode(&bytes)?;
    let format = format.map_or_else(|| recognise(&text), Ok)?;
    let instance = match format {
        InputFormat::Json => json::read_instance(&text, limits),
        InputFormat::Labyrinth => labyrinth::read(&text, limits),
        InputFormat::Ispd => ispd::instance::read(&text, limits),
        InputFormat::Steinlib => steinlib::read(&text, limits),
        InputFormat::Def => Err(FormatError::new(lefdef::NEEDS_LEF)),
        InputFormat::Ispd24 => Err(FormatError::new(ispd24::NEEDS_NETS)),
        InputFormat::Qoblib => Err(FormatError::new(qoblib::instance::LAYOUT)),
    }?;
    Ok((instance, format))
}

fn recognise(text: &str) -> Result<InputFormat, FormatError> {
    let by_header = |line: Line<'_>| match header::dimensions(line.clone()) {
        Some(_) if header::is_ispd(text) => Some(InputFormat::Ispd),
        Some(_) => Some(InputFormat::Labyrinth),
        None if json::opens(line.clone()) => Some(InputFormat::Json),
        None => steinlib::opens(line).then_some(InputFormat::Steinlib),
    };
    let known = Lines::new(text).top().find_map(by_header);
    let alone = || Source { name: String::new(), content: lefdef::Content::Bytes(text.as_bytes()) };
    let known = match known.is_none().then(|| alone().kind()).flatten() {
        Some(Kind::Def) => Some(InputFormat::Def),
        Some(Kind::Lef) => {
            return Err(FormatError::new("this is LEF; the instance is the DEF that goes with it"));
        }
        None if known.is_none() && ispd24::opens_nets(text) => {
            return Err(FormatError::new(
                "these are the nets of ISPD 2024; the instance is the .cap file that goes with them",
            ));
        }
        None => known.or(ispd24::opens_cap(text).then_some(InputFormat::Ispd24)),
    };
    known.ok_or_else(|| {
        FormatError::new(format!(
            "not a known format: expected `{{` (json), `grid` (labyrinth, ispd), `SECTION` \
             (steinlib) or `DESIGN` (def); {}",
            qoblib::instance::LAYOUT
        ))
        .on_line(Lines::new(text).next().map_or(1, |line| line.number))
    })
}
