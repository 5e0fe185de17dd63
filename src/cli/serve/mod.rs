//! `steinerpack serve` and `steinerpack worker`: the processes on a queue.

mod flags;
mod helper;
mod process;

use std::io::{self, Write};
use std::net::SocketAddr;
use std::pin::pin;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::{TcpListener, lookup_host};
use tokio::task::JoinSet;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

use self::flags::{ServeArgs, WorkerArgs};
use super::failure::Failure;
use crate::api::Service;
use crate::helpers::Helpers;
use crate::jobs::{OpenError, Store, keep_for};

/// The stages of a shutdown; together they stay under five seconds.
const WORKERS_GRACE: Duration = Duration::from_millis(3700);
const REQUESTS_GRACE: Duration = Duration::from_millis(500);
const STORE_GRACE: Duration = Duration::from_millis(500);

const SERVE_EXAMPLES: &str = "\
Examples:
  steinerpack serve
  STEINERPACK_TOKEN=secret steinerpack serve --listen 0.0.0.0:8080 --retention 30d
  steinerpack serve --database postgres://router@db/jobs --workers 0";

const WORKER_EXAMPLES: &str = "\
Example:
  steinerpack worker --database postgres://router@db/jobs --workers 2";

#[derive(clap::Subcommand)]
pub enum ServiceCommand {
    /// Run the HTTP service and its workers
    #[command(after_help = SERVE_EXAMPLES)]
    Serve(Box<ServeArgs>),
    /// Solve the jobs in a service's database
    #[command(after_help = WORKER_EXAMPLES)]
    Worker(WorkerArgs),
    /// The child process of those two
    #[command(hide = true)]
    Helper(helper::HelperArgs),
}

/// Runs until SIGTERM or Ctrl-C.
pub fn run(command: ServiceCommand) -> ExitCode {
    let ended = match &command {
        ServiceCommand::Serve(args) => process::run(args.worker.log_format, serve(args)),
        ServiceCommand::Worker(args) => process::run(args.log_format, work(args)),
        ServiceCommand::Helper(args) => helper::run(args),
    };
    ended.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

async fn serve(args: &ServeArgs) -> Result<(), Failure> {
    let mut terminated = pin!(process::termination().map_err(Failure::other)?);
    let (guard, webhooks) = (args.guard()?, args.webhooks()?);
    let listener = bind(args).await?;
    let address = listener.local_addr().map_err(Failure::other)?;
    let Some(store) = open(&args.worker.database, &mut terminated).await? else { return Ok(()) };

    let (helpers, closing) = (args.worker.helpers(), CancellationToken::new());
    let service = Service::new(
        store.clone(),
        helpers.clone(),
        args.limits,
        guard,
        webhooks.clone(),
        closing.clone(),
    );
    let server = tokio::spawn(service.serve(listener));
    let mut chores = JoinSet::new();
    if let Some(webhooks) = webhooks {
        let store = store.clone();
        chores.spawn(async move { webhooks.deliver(&store).await });
    }
    if let Some(retention) = args.retention {
        let store = store.clone();
        chores.spawn(async move { keep_for(&store, retention).await });
    }
    let _ = writeln!(io::stdout(), "listening on http://{address}");

    // Workers stop first, so that the streams still show their jobs going back to the queue.
    solve_until(terminated, &args.worker, &store, helpers).await;
    drop(chores);
    closing.cancel();
    let _ = timeout(REQUESTS_GRACE, server).await;
    let _ = timeout(STORE_GRACE, store.close()).await;
    Ok(())
}

async fn work(args: &WorkerArgs) -> Result<(), Failure> {
    if args.workers == Some(0) {
        return Err(Failure::usage("--workers must be at least 1 for a worker"));
    }
    let mut terminated = pin!(process::termination().map_err(Failure::other)?);
    let Some(store) = open(&args.database, &mut terminated).await? else { return Ok(()) };
    let _ = writeln!(io::stdout(), "working on {}", without_secrets(&args.database));
    solve_until(terminated, args, &store, args.helpers()).await;
    let _ = timeout(STORE_GRACE, store.close()).await;
    Ok(())
}

/// Runs the workers, and at the end has them put their jobs back in the queue.
async fn solve_until(
    terminated: impl Future<Output = ()>,
    args: &WorkerArgs,
    store: &Store,
    helpers: Arc<Helpers>,
) {
    let shutdown = CancellationToken::new();
    let workers = tokio::spawn(args.workers(store, helpers, &shutdown).run());
    tokio::select! {
        () = terminated => tracing::info!("shutting down"),
        never = store.listen() => match never {},
        never = store.keep_tidy() => match never {},
    }
    shutdown.cancel();
    if timeout(WORKERS_GRACE, workers).await.is_err() {
        tracing::warn!("some jobs were not requeued; they resume when their leases run out");
    }
}

/// `None` if the process is told to end first.
async fn open(url: &str, terminated: impl Future<Output = ()>) -> Result<Option<Store>, Failure> {
    let opened = tokio::select! {
        opened = Store::open(url) => opened,
        () = terminated => return Ok(None),
    };
    opened.map(Some).map_err(|error| match error {
        OpenError::Url | OpenError::Parameter(_) => {
            Failure::usage(format_args!("--database: {error}"))
        }
        _ => Failure::other(format_args!("cannot open {}: {error}", without_secrets(url))),
    })
}

/// A password can be before the host or in the query.
fn without_secrets(url: &str) -> String {
    let url = url.split('?').next().unwrap_or_default();
    match (url.split_once("://"), url.rsplit_once('@')) {
        (Some((scheme, _)), Some((_, place))) => format!("{scheme}://{place}"),
        _ => url.to_owned(),
    }
}

async fn bind(args: &ServeArgs) -> Result<TcpListener, Failure> {
    let listen = &args.listen;
    let failure = |error: io::Error| match error.kind() {
        io::ErrorKind::InvalidInput => {
            Failure::usage(format_args!("--listen must be HOST:PORT, not {listen:?}"))
        }
        _ => Failure::other(format_args!("cannot listen on {listen}: {error}")),
    };
    let addresses: Vec<SocketAddr> = lookup_host(listen).await.map_err(failure)?.collect();
    let is_local = addresses.iter().all(|address| address.ip().to_canonical().is_loopback());
    if !is_local && !args.has_token() {
        let risk = format!("anyone who can reach {listen} can submit, read and delete jobs");
        if !args.allow_anonymous {
            return Err(Failure::usage(format_args!("{risk}; set --token, or --allow-anonymous")));
        }
        tracing::warn!("{risk}");
    }
    TcpListener::bind(&*addresses).await.map_err(failure)
}
