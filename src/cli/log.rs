//! The log on standard error.

use std::io::{self, IsTerminal};

use tracing::level_filters::LevelFilter;
use tracing_subscriber::EnvFilter;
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
    let filter = EnvFilter::try_from_env(FILTER_VARIABLE)
        .unwrap_or_else(|_| EnvFilter::new("info,sqlx=error"));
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
}
