//! The queue in PostgreSQL, for any number of machines.

use std::convert::Infallible;
use std::time::Duration;

use sqlx::error::DatabaseError;
use sqlx::postgres::{PgConnectOptions, PgDatabaseError, PgListener, PgPoolOptions};
use sqlx::{Connection, PgConnection, PgPool};
use tokio::time::{sleep, timeout};

use super::OpenError;
use super::sql::within;
use crate::jobs::wakeups::Wakeups;

/// The listener takes one of the writers.
const WRITERS: u32 = 5;
const READERS: u32 = 5;
/// How long a request waits for a connection before it gets a 503.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
/// A connection that has lain unused for longer is tested first, and after much longer closed.
const TRUSTED_IDLE: Duration = Duration::from_millis(250);
const LONGEST_IDLE: Duration = Duration::from_secs(60);
const LISTEN_AGAIN: Duration = Duration::from_millis(250);
/// As in the migration's trigger.
const CHANNEL: &str = "steinerpack";

/// The writers and the readers.
pub async fn open(url: &str) -> Result<[PgPool; 2], OpenError> {
    let mut options: PgConnectOptions = url.parse().map_err(|_| OpenError::Url)?;
    if options.get_application_name().is_none() {
        options = options.application_name("steinerpack");
    }
    // Not through a pool, which would report a refused connection as a mere timeout.
    let mut connection = within(CONNECT_TIMEOUT * 4, PgConnection::connect_with(&options)).await?;
    sqlx::migrate!("migrations/postgres").run(&mut connection).await?;
    connection.close().await?;
    Ok([WRITERS, READERS].map(|size| pool(size).connect_lazy_with(options.clone())))
}

fn pool(size: u32) -> PgPoolOptions {
    (PgPoolOptions::new().max_connections(size))
        .acquire_timeout(CONNECT_TIMEOUT)
        .idle_timeout(LONGEST_IDLE)
        .test_before_acquire(false)
        .before_acquire(|connection, age| {
            Box::pin(async move {
                if age.idle_for > TRUSTED_IDLE {
                    connection.ping().await?;
                }
                Ok(true)
            })
        })
        // The pool's own test has no timeout, and a silent connection would keep its place in it.
        .after_release(|connection, _| {
            Box::pin(async move { within(CONNECT_TIMEOUT, connection.ping()).await.map(|()| true) })
        })
}

pub async fn listen(pool: &PgPool, wakeups: &Wakeups) -> Infallible {
    loop {
        if let Err(error) = relay(pool, wakeups).await {
            tracing::debug!(%error, "cannot listen to the database");
        }
        sleep(LISTEN_AGAIN).await;
    }
}

/// Passes notifications on until the connection is lost.
async fn relay(pool: &PgPool, wakeups: &Wakeups) -> sqlx::Result<()> {
    let mut listener = PgListener::connect_with(pool).await?;
    listener.eager_reconnect(false);
    within(CONNECT_TIMEOUT, listener.listen(CHANNEL)).await?;
    // Whatever happened while nobody listened.
    wakeups.job_queued();
    wakeups.watched_jobs().into_iter().for_each(|id| wakeups.job_changed(id));
    loop {
        let Ok(received) = timeout(LONGEST_IDLE, listener.try_recv()).await else {
            within(CONNECT_TIMEOUT, sqlx::query("SELECT 1").execute(&mut listener)).await?;
            continue;
        };
        let Some(notification) = received? else { return Ok(()) };
        let Some((id, state)) = notification.payload().split_once(' ') else { continue };
        if let Ok(id) = id.parse() {
            wakeups.job_changed(id);
        }
        if state == "queued" {
            wakeups.job_queued();
        }
    }
}

pub fn is_outage(error: &dyn DatabaseError) -> bool {
    /// Connection, transaction state (read-only, timed out), rollback, resources (a full disk),
    /// object state (closed to connections), operator intervention, and system error.
    const CLASSES: [&str; 7] = ["08", "25", "40", "53", "55", "57", "58"];
    let code = error.try_downcast_ref::<PgDatabaseError>().map(PgDatabaseError::code);
    code.is_some_and(|code| CLASSES.iter().any(|class| code.starts_with(class)))
}
