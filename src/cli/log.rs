//! The log on standard error.

use std::io::{self, IsTerminal};

use tracing::level_filters::LevelFilter;
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::Directive;
use tracing_subscriber::fmt::format::FmtSpan;

const FILTER_VARIABLE: &str = "STEINERPACK_LOG";

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum LogFormat {
    /// Lines for people
    Text,
    /// One JSON object a line
    Json,
}

/// For a command that says nothing of its phases unless it is asked to.
pub fn start_log_if_asked() {
    if std::env::var_os(FILTER_VARIABLE).is_some() {
        start_log(LogFormat::Text);
    }
}

pub fn start_log(format: LogFormat) {
    for part in start_log_quietly(format) {
        tracing::warn!(
            "{FILTER_VARIABLE}: {part:?} is no level; use error, warn, info, debug, trace or off"
        );
    }
}

/// Returns the parts of the filter that were not understood.
pub fn start_log_quietly(format: LogFormat) -> Vec<String> {
    let (filter, unknown) = filter_of(&std::env::var(FILTER_VARIABLE).unwrap_or_default());
    // The bindings of HiGHS announce every model that they build.
    let filter = "highs=warn".parse().into_iter().fold(filter, EnvFilter::add_directive);
    // From the level `debug` on, each phase of a solve ends with a line that says how long it took.
    let timed = filter.max_level_hint() >= Some(LevelFilter::DEBUG);
    let span_events = if timed { FmtSpan::CLOSE } else { FmtSpan::NONE };
    let logger = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_span_events(span_events)
        .with_target(false);
    // A log that can no longer be written must not take the service down with it.
    let logger = logger.with_writer(io::stderr).log_internal_errors(false);
    let _ = match format {
        LogFormat::Text => logger.with_ansi(io::stderr().is_terminal()).try_init(),
        LogFormat::Json => {
            std::panic::set_hook(Box::new(|panic| tracing::error!(%panic, "a thread panicked")));
            logger.json().flatten_event(true).with_span_list(false).try_init()
        }
    };
    unknown
}

/// The filter, and those of its parts that were not understood. Unless it names a level for all targets,
/// warnings and errors are logged: to tracing, a misspelt level is a target, and silences all others.
fn filter_of(text: &str) -> (EnvFilter, Vec<String>) {
    let (mut directives, mut unknown) = (Vec::new(), Vec::new());
    let mut has_level = false;
    for part in text.split(',').map(str::trim).filter(|part| !part.is_empty()) {
        let (target, level) = part.rsplit_once('=').unwrap_or(("", part));
        let level = match level.to_ascii_lowercase().as_str() {
            "warning" => "warn",
            "err" | "fatal" | "critical" => "error",
            _ => level,
        };
        let directive = match (target, level.parse::<LevelFilter>()) {
            ("", Ok(_)) => level.parse(),
            (_, Ok(_)) => format!("{target}={level}").parse(),
            _ => part.parse::<Directive>(),
        };
        let is_level = target.is_empty() && level.parse::<LevelFilter>().is_ok();
        let is_stray = target.is_empty() && !is_level && !part.starts_with("steinerpack");
        unknown.extend((directive.is_err() || is_stray).then(|| part.to_owned()));
        directives.extend(directive);
        has_level |= is_level;
    }
    let base = match (has_level, directives.is_empty()) {
        (true, _) => "",
        (false, true) => "info,sqlx=error",
        (false, false) => "warn,sqlx=error",
    };
    let base = EnvFilter::builder().parse_lossy(base);
    (directives.into_iter().fold(base, EnvFilter::add_directive), unknown)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_off_silences_errors() {
        for (text, level, unknown) in [
            ("", LevelFilter::INFO, 0),
            ("warning", LevelFilter::WARN, 0),
            (" WARNING, ", LevelFilter::WARN, 0),
            ("fatal", LevelFilter::ERROR, 0),
            ("sqlx=off", LevelFilter::WARN, 0),
            ("steinerpack=loud", LevelFilter::INFO, 1),
            ("off", LevelFilter::OFF, 0),
        ] {
            let (filter, strays) = filter_of(text);
            assert_eq!((filter.max_level_hint(), strays.len()), (Some(level), unknown), "{text:?}");
        }
        let (filter, strays) = filter_of("verbose");
        assert!(filter.to_string().split(',').any(|part| part == "warn") && strays == ["verbose"]);
    }
}
