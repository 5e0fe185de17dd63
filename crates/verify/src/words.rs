//! How the command line words figures and statuses.

use std::fmt::Display;
use std::io::{self, Write};

use steinerpack_model::{Figure, Status};

/// Writes a line to standard error. Unlike `eprintln!` it survives a closed pipe.
pub fn say(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

pub fn status_name(status: Status) -> &'static str {
    match status {
        Status::Optimal => "optimal",
        Status::Feasible => "feasible",
        Status::Infeasible => "infeasible",
        Status::Unknown => "unknown",
    }
}

pub fn figure<T: Display + Copy>(figure: &Figure<T>, remark: &str) -> String {
    let bound = figure.bound.map(|bound| format!(" (bound {bound}{remark})"));
    or_dash(figure.value) + &bound.unwrap_or_default()
}

pub fn or_dash(value: Option<impl Display>) -> String {
    value.map_or_else(|| "-".into(), |value| value.to_string())
}
