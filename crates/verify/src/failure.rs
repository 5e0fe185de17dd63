//! How a command ends when it cannot do its job.

use std::fmt::{self, Display};
use std::process::ExitCode;

use steinerpack_model::InvalidOption;

use super::words::say;

/// A message for the user, and an exit code for their script.
#[derive(Debug)]
pub struct Failure {
    message: String,
    code: u8,
}

impl Failure {
    /// Bad input or usage: something that the user can put right.
    pub fn usage(message: impl Display) -> Self {
        Self { message: message.to_string(), code: 2 }
    }

    pub fn other(message: impl Display) -> Self {
        Self { message: message.to_string(), code: 1 }
    }

    pub fn report(self) -> ExitCode {
        say(format_args!("error: {self}"));
        self.code.into()
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl From<InvalidOption> for Failure {
    fn from(InvalidOption { option, expected }: InvalidOption) -> Self {
        Self::usage(format_args!("--{} must be {expected}", option.replace('_', "-")))
    }
}
