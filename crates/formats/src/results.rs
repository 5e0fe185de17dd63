//! Results to bytes and back, in any output format.

use std::borrow::Cow;
use std::io::{self, Write};

use steinerpack_check::{CERTIFICATE_LIMIT, Check, Submission, Verdict};
use steinerpack_model::{Design, Instance, Outcome};

use crate::explain::layers;
use crate::input::archive::{self, Content};
use crate::input::lines::Lines;
use crate::input::text;
use crate::ispd::segments;
use crate::lefdef::{guides, markers};
use crate::{FormatError, Limits, OutputFormat, Reading, ispd24, json, qoblib, render};

impl OutputFormat {
    /// Says why routings of `instance` cannot be written in this format, if they cannot.
    pub fn check(self, instance: &Instance) -> Result<(), FormatError> {
        match self {
            Self::Json => Ok(()),
            Self::Ispd | Self::Labyrinth => segments::check(instance, self).map(drop),
            Self::Qoblib => qoblib::routing::check(instance),
            Self::Svg | Self::Drawing => render::check(instance),
            Self::Ispd24 => ispd24::routing::check(instance).map(drop),
            Self::Guide | Self::Markers => design_of(instance).map(drop),
        }
    }
}

fn design_of(instance: &Instance) -> Result<&Design, FormatError> {
    let message = "guides and markers are written only for a design that was read from LEF and DEF";
    instance.design().ok_or_else(|| FormatError::new(message))
}

/// Writes a result. Only JSON and the pictures can describe one that has no routing.
pub fn write_outcome(
    instance: &Instance,
    outcome: &Outcome,
    format: OutputFormat,
) -> Result<Vec<u8>, FormatError> {
    let mut bytes = Vec::new();
    write_outcome_to(instance, outcome, format, &mut bytes)
        .map_err(|error| error.downcast().unwrap_or_else(FormatError::new))?;
    Ok(bytes)
}

/// The same piece by piece, in the formats in which a chip's result is large.
pub fn write_outcome_to(
    instance: &Instance,
    outcome: &Outcome,
    format: OutputFormat,
    sink: &mut dyn Write,
) -> io::Result<()> {
    match (format, &outcome.routing, instance.design()) {
        (OutputFormat::Json, ..) => json::write_json(instance, outcome, sink),
        (OutputFormat::Guide, Some(routing), Some(design)) => {
            guides::write(instance, design, routing, sink)
        }
        (OutputFormat::Ispd24, Some(routing), _) => ispd24::routing::write(instance, routing, sink),
        _ => sink.write_all(&write_whole(instance, outcome, format).map_err(io::Error::other)?),
    }
}

fn write_whole(
    instance: &Instance,
    outcome: &Outcome,
    format: OutputFormat,
) -> Result<Vec<u8>, FormatError> {
    let instance = &*instance.as_routed(&outcome.summary);
    match (format, &outcome.routing) {
        (OutputFormat::Svg, _) => render::write_svg(instance, outcome),
        (OutputFormat::Drawing, _) => render::write_drawing(instance, outcome),
        (OutputFormat::Markers, _) => Ok(markers::write(instance, design_of(instance)?, outcome)),
        (_, None) => {
            Err(FormatError::new("there is no routing to write; the json result says why"))
        }
        (OutputFormat::Qoblib, Some(routing)) => qoblib::routing::write(instance, routing),
        (_, Some(routing)) => {
            format.check(instance).and_then(|()| segments::write(instance, routing, format))
        }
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
    // A design with nothing to route has no guides.
    if let Some(design) =
        instance.design().filter(|_| instance.nets().is_empty() && bytes.is_empty())
    {
        return guides::read(instance, design, "");
    }
    let text = text::decode(&bytes)?;
    // Guides and the routings of ISPD 2024 both start with a name and a bracket.
    let is_contest = instance.soft().is_some() && guides::opens(&text);
    if is_contest || instance.design().is_none() && ispd24::routing::opens(&text) {
        ispd24::routing::read(instance, &text)
    } else if guides::opens(&text) {
        let message =
            "these are route guides, which can be read only with their design's LEF and DEF";
        guides::read(instance, instance.design().ok_or_else(|| FormatError::new(message))?, &text)
    } else if Lines::new(&text).top().any(segments::in_block) {
        segments::read(instance, &text)
    } else if Lines::new(&text).top().any(json::opens) {
        json::read_result(instance, &text)
    } else {
        qoblib::routing::read(instance, &text)
    }
}

/// The bytes of a certificate file, which may be gzipped.
fn unpack_certificate<'a>(bytes: &'a [u8], limits: &Limits) -> Result<Cow<'a, [u8]>, FormatError> {
    let unpacked_bytes = limits.unpacked_bytes.min(CERTIFICATE_LIMIT as u64);
    match archive::unpack(bytes, &Limits { unpacked_bytes, ..limits.capped() })? {
        Content::File(bytes) => Ok(bytes),
        Content::Folder(_) => {
            Err(FormatError::new("expected one certificate, not an archive of files"))
        }
    }
}

/// The checker's verdict on a result and the file of its certificate. Fails only if that file is
/// malformed.
pub fn judge(
    check: &Check<'_>,
    reading: Reading,
    certificate: Option<&[u8]>,
    limits: &Limits,
) -> Result<Verdict, FormatError> {
    let certificate = certificate.map(|bytes| unpack_certificate(bytes, limits)).transpose()?;
    let Reading { summary, routing, mismatch, trackless, notes } = reading;
    let routed =
        summary.as_ref().map_or(Cow::Borrowed(check.instance), |it| check.instance.as_routed(it));
    let design = routed.design().map(|design| layers::find(&routed, design, routing.as_ref()));
    let mismatch = mismatch.map(|error| error.to_string());
    let submission = Submission { summary, routing, mismatch, trackless };
    let mut verdict = check.run(submission, certificate.as_deref()).map_err(FormatError::new)?;
    let of_instance =
        check.instance.notes.sentences.iter().map(|note| format!("in the instance, {note}"));
    notes.into_iter().chain(of_instance).for_each(|note| verdict.add_note(note));
    Ok(Verdict { design: design.filter(|_| verdict.overflow.is_some()), ..verdict })
}
