//! What a long-running process needs around it: a log, a runtime and signals.

use std::io;

use crate::cli::failure::Failure;
use crate::cli::log::{LogFormat, start_log};

pub fn run(log: LogFormat, main: impl Future<Output = Result<(), Failure>>) -> Result<(), Failure> {
    start_log(log);
    // Each stream is an open file, and the usual allowance is 1024.
    let _ = rlimit::increase_nofile_limit(u64::MAX);
    let runtime = tokio::runtime::Runtime::new().map_err(Failure::other)?;
    let ended = runtime.block_on(main);
    // A solver that did not stop in time has had its job requeued, and is not waited for.
    runtime.shutdown_background();
    ended
}

/// Catches the signals from now on, and completes when SIGTERM or Ctrl-C has come.
#[cfg(unix)]
pub fn termination() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    // A limit on file sizes is then a full disk like any other, and not the end of the process.
    drop(signal(SignalKind::from_raw(signal_hook::consts::SIGXFSZ))?);
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
pub fn termination() -> io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
