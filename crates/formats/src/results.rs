//! Results to bytes and back, in any output format.

use std::borrow::Cow;

use steinerpack_check::{CERTIFICATE_LIMIT, Check, Submission, Verdict, tidy};
use steinerpack_model::{Instance, Outcome, Routing, Stop};

use crate::input::archive::{self, Content};
use crate::input::lines::Lines;
use crate::input::text;
use crate::ispd::segments;
use crate::{FormatError, Limits, OutputFormat, Reading, json, qoblib, render};

impl OutputFormat {
    /// Says why routings of `instance` cannot be written in this format, if they cannot.
    pub fn check(self, instance: &Instance) -> Result<(), FormatError> {
        match self {
            Self::Json => Ok(()),
            Self::Ispd | Self::Labyrinth => segments::check(instance, self).map(drop),
            Self::Qoblib => qoblib::routing::check(instance),
            Self::Svg | Self::Drawing => render::check(instance),
        }
    }
}

/// Writes a result. Only JSON and the pictures can describe one that has no routing.
pub fn write_outcome(
    instance: &Instance,
    outcome: &Outcome,
    format: OutputFormat,
) -> Result<Vec<u8>, FormatError> {
    match (format, &outcome.routing) {
        (OutputFormat::Json, _) => {
            let mut bytes = Vec::new();
            json::write_json(instance, outcome, &mut bytes).map_err(FormatError::new)?;
            Ok(bytes)
        }
        (OutputFormat::Svg, _) => render::write_svg(instance, outcome),
        (OutputFormat::Drawing, _) => render::write_drawing(instance, outcome),
        (_, None) => {
            Err(FormatError::new("there is no routing to write; the json result says why"))
        }
        (OutputFormat::Qoblib, Some(routing)) => qoblib::routing::write(instance, routing),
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
        qoblib::routing::read(instance, &text)
    }
}

/// Reads a result in any output format, maybe of a changed instance. Nets are matched by name;
/// unknown nets and edges, cycles and dangling branches are left out.
pub fn read_warm_start(instance: &Instance, bytes: &[u8]) -> Result<Routing, FormatError> {
    let empty = || Routing::blank(instance.nets().len());
    let mut routing = read_result(instance, bytes)?.routing.unwrap_or_else(empty);
    // Pins that the changed instance no longer has are chosen again.
    for (net, tree) in instance.nets().iter().zip(&mut routing.trees) {
        let pins = net
            .rules
            .as_ref()
            .filter(|rules| rules.names_pins)
            .map_or(&[][..], |rules| &rules.pins);
        let known = pins.iter().zip(&tree.pins).all(|(points, pin)| points.contains(pin));
        if !known || pins.len() != tree.pins.len() {
            tree.pins = Box::default();
        }
    }
    tidy(instance, &mut routing, Stop::default());
    Ok(routing)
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
    let Reading { summary, routing, mismatch } = reading;
    let submission =
        Submission { summary, routing, mismatch: mismatch.map(|error| error.to_string()) };
    check.run(submission, certificate.as_deref()).map_err(FormatError::new)
}
