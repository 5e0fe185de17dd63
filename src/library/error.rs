//! The library's one error.

use crate::format::FormatError;
use crate::solver::SolveError;

/// What has gone wrong, for a program to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An instance, a result or a certificate is malformed, breaks a rule, or is too large.
    Input,
    /// One of the [`Options`](crate::Options) has a value that it cannot take.
    Options,
    /// The result cannot be written in the format asked for.
    Output,
    /// The system refused the solver's threads, or the solver's result failed its own check.
    Internal,
}

/// Why an instance could not be read or solved. The message names the line, field or option.
///
/// An instance without a legal routing is no error, but a [`Status`](crate::Status).
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    line: Option<usize>,
    field: Option<String>,
}

impl Error {
    /// Which kind of failure it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The line of the file that is at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// The option that is at fault, or a path such as `nets[2].layers`.
    pub fn field(&self) -> Option<&str> {
        self.field.as_deref()
    }

    pub(crate) fn internal(error: impl ToString) -> Self {
        Self { kind: ErrorKind::Internal, message: error.to_string(), line: None, field: None }
    }

    pub(crate) fn input(error: FormatError) -> Self {
        Self {
            kind: ErrorKind::Input,
            message: error.to_string(),
            line: error.line,
            field: error.field,
        }
    }

    pub(crate) fn output(error: FormatError) -> Self {
        Self { kind: ErrorKind::Output, ..Self::input(error) }
    }

    pub(crate) fn solving(error: SolveError) -> Self {
        match &error {
            SolveError::Option(invalid) => Self {
                kind: ErrorKind::Options,
                field: Some(invalid.option.into()),
                ..Self::internal(&error)
            },
            _ => Self::internal(error),
        }
    }
}
