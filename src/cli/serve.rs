//! `steinerpack serve`: the HTTP service and its workers in one process.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::time::Duration;

use axum::serve::ListenerExt;
use clap::value_parser;
use tokio::net::TcpListener;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tracing_subscriber::EnvFilter;

use super::failure::Failure;
use crate::api::Service;
use crate::jobs::{OpenError, Store, Workers, cores};
use crate::packing;

/// Few workers, so that a lone job gets the speed of the machine.
const CORES_PER_WORKER: usize = 8;
/// The stages of a shutdown; together they stay under five seconds.
const WORKERS_GRACE: Duration = Duration::from_millis(3800);
const REQUESTS_GRACE: Duration = Duration::from_millis(500);
const STORE_GRACE: Duration = Duration::from_millis(500);

#[derive(clap::Subcommand)]
pub enum ServiceCommand {
    /// Run the HTTP service and its workers
    Serve(ServeArgs),
}

#[derive(clap::Args)]
pub struct ServeArgs {
    /// The address to listen on; port 0 takes any free port
    #[arg(
        long,
        env = "STEINERPACK_LISTEN",
        value_name = "HOST:PORT",
        default_value = "127.0.0.1:8080"
    )]
    listen: String,
    /// Where jobs are kept; the file is created if it is missing
    #[arg(long, env = "STEINERPACK_DATABASE", hide_env_values = true, value_name = "URL")]
    #[arg(default_value = "sqlite:steinerpack.db")]
    database: String,
    /// Jobs to solve at once; 0 only serves [default: one for every 8 cores, at least 1]
    #[arg(long, env = "STEINERPACK_WORKERS", value_name = "COUNT", value_parser = value_parser!(u16).range(..=256))]
    workers: Option<u16>,
    /// How long after its worker falls silent a job is taken up again
    #[arg(long, env = "STEINERPACK_LEASE", value_name = "SECONDS", default_value_t = 10)]
    #[arg(value_parser = value_parser!(u64).range(1..=3600))]
    lease: u64,
    /// Fail a job when it has lost its worker this many times
    #[arg(long, env = "STEINERPACK_MAX_ATTEMPTS", value_name = "COUNT", default_value_t = 3)]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    max_attempts: u32,
    /// The largest request body
    #[arg(long, env = "STEINERPACK_MAX_BODY_BYTES", value_name = "BYTES", default_value_t = 256 << 20)]
    #[arg(value_parser = value_parser!(u32).range(1..=900_000_000))]
    max_body_bytes: u32,
}

/// Serves until SIGTERM or Ctrl-C.
pub fn run(command: ServiceCommand) -> ExitCode {
    let ServiceCommand::Serve(args) = command;
    let filter = EnvFilter::try_from_env("STEINERPACK_LOG")
        .unwrap_or_else(|_| EnvFilter::new("info,sqlx=error"));
    let logger = tracing_subscriber::fmt().with_env_filter(filter).with_target(false);
    // A log that can no longer be written must not take the service down with it.
    let logger = logger.with_writer(io::stderr).log_internal_errors(false);
    let _ = logger.with_ansi(io::stderr().is_terminal()).try_init();
    let served = tokio::runtime::Runtime::new().map_err(Failure::other).and_then(|runtime| {
        let served = runtime.block_on(serve(args));
        // A solver that did not stop in time has had its job requeued, and is not waited for.
        runtime.shutdown_background();
        served
    });
    served.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

async fn serve(args: ServeArgs) -> Result<(), Failure> {
    let terminated = termination().map_err(Failure::other)?;
    let listener = bind(&args.listen).await?;
    let address = listener.local_addr().map_err(Failure::other)?;
    let store = Store::open(&args.database).await.map_err(|error| match error {
        OpenError::Url => Failure::usage(format_args!("--database: {error}")),
        _ => Failure::other(format_args!("cannot open {}: {error}", args.database)),
    })?;

    let (shutdown, closing) = (CancellationToken::new(), CancellationToken::new());
    let workers = Workers {
        store: store.clone(),
        solver: packing::solve,
        count: args.workers.unwrap_or((cores() / CORES_PER_WORKER).clamp(1, 256) as u16),
        lease: Duration::from_secs(args.lease),
        max_attempts: args.max_attempts,
        shutdown: shutdown.clone(),
    };
    let workers = tokio::spawn(workers.run());
    let router =
        Service::new(store.clone(), args.max_body_bytes as usize, closing.clone()).router();
    // Events are small writes, which Nagle's algorithm would hold back.
    let listener = listener.tap_io(|connection| drop(connection.set_nodelay(true)));
    let server =
        axum::serve(listener, router).with_graceful_shutdown(closing.clone().cancelled_owned());
    let server = tokio::spawn(server.into_future());
    if !address.ip().is_loopback() {
        tracing::warn!(%address, "anyone who can reach this address can submit, read and delete jobs");
    }
    let _ = writeln!(io::stdout(), "listening on http://{address}");

    terminated.await;
    tracing::info!("shutting down");
    // Workers first, so that the streams still show their jobs going back to the queue.
    shutdown.cancel();
    if timeout(WORKERS_GRACE, workers).await.is_err() {
        tracing::warn!("some jobs were not requeued; they resume when their leases run out");
    }
    closing.cancel();
    let _ = timeout(REQUESTS_GRACE, server).await;
    let _ = timeout(STORE_GRACE, store.close()).await;
    Ok(())
}

async fn bind(address: &str) -> Result<TcpListener, Failure> {
    TcpListener::bind(address).await.map_err(|error| match error.kind() {
        io::ErrorKind::InvalidInput => {
            Failure::usage(format_args!("--listen must be HOST:PORT, not {address:?}"))
        }
        _ => Failure::other(format_args!("cannot listen on {address}: {error}")),
    })
}

/// Catches the signals from now on, and completes when one has come.
#[cfg(unix)]
fn termination() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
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
fn termination() -> io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
