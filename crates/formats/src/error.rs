//! What is wrong with a file, and where.

use std::fmt;

use steinerpack_model::{InvalidInstance, NetId};

/// Why bytes could not be read, or a result could not be written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FormatError {
    pub message: String,
    /// Counted from 1.
    pub line: Option<usize>,
    /// A path into a JSON document, such as `nets[2].demand`, or the name of a file in an archive.
    pub field: Option<String>,
    /// Whether the input unpacks to more bytes than are allowed.
    pub too_large: bool,
}

impl FormatError {
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), line: None, field: None, too_large: false }
    }

    pub(crate) fn on_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    pub(crate) fn in_field(self, field: impl fmt::Display) -> Self {
        Self { field: Some(field.to_string()), ..self }
    }

    /// A broken rule of the model; `place` adds where the net at fault, if any, is written.
    pub(crate) fn invalid(fault: InvalidInstance, place: impl FnOnce(Self, NetId) -> Self) -> Self {
        let error = Self::new(&fault);
        match fault {
            InvalidInstance::Net { net, .. } | InvalidInstance::DuplicateName { net, .. } => {
                place(error, net)
            }
            _ => error,
        }
    }
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.field, self.line) {
            (Some(field), Some(line)) => write!(f, "{field}, line {line}: ")?,
            (Some(field), None) => write!(f, "{field}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for FormatError {}

/// A user's text as messages show it: short, and with control characters escaped.
pub(crate) fn quote(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
