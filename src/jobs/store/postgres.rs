//! The queue in PostgreSQL, for any number of machines.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use sqlx::error::DatabaseError;
use sqlx::postgres::{PgDatabaseError, PgListener, PgPoolOptions};
use sqlx::{Connection, PgConnection, PgPool};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

use super::OpenError;
use super::postgres_url::connect_options;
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

/// When a writer last found its server read-only, as the old one is after a failover. All connections from
/// before then are dropped, since the host's name may lead to the new server by now.
#[derive(Clone, Default)]
pub struct Failover(watch::Sender<Option<Instant>>);

/// The writers and the readers.
pub async fn open(url: &str, failover: &Failover) -> Result<[PgPool; 2], OpenError> {
    let options = connect_options(url)?;
    // Not through a pool, which would report a refused connection as a mere timeout.
    let mut connection = within(CONNECT_TIMEOUT * 4, PgConnection::connect_with(&options)).await?;
    match setting(&mut connection, "SHOW server_encoding").await? {
        encoding if encoding == "UTF8" => {}
        encoding => return Err(OpenError::Encoding(encoding)),
    }
    sqlx::migrate!("migrations/postgres").run(&mut connection).await?;
    connection.close().await?;
    let pools = [pool(WRITERS, failover, true), pool(READERS, failover, false)];
    Ok(pools.map(|pool| pool.connect_lazy_with(options.clone())))
}

async fn setting(connection: &mut PgConnection, show: &'static str) -> sqlx::Result<String> {
    within(CONNECT_TIMEOUT, sqlx::query_scalar(show).fetch_one(connection)).await
}

fn pool(size: u32, failover: &Failover, writes: bool) -> PgPoolOptions {
    let (seen, Failover(seen_now)) = (failover.0.subscribe(), failover.clone());
    (PgPoolOptions::new().max_connections(size))
        .acquire_timeout(CONNECT_TIMEOUT)
        .idle_timeout(LONGEST_IDLE)
        .test_before_acquire(false)
        .before_acquire(move |connection, times| {
            let is_stale = seen.borrow().is_some_and(|seen| seen.elapsed() < times.age);
            Box::pin(async move {
                if !is_stale && times.idle_for > TRUSTED_IDLE {
                    connection.ping().await?;
                }
                Ok(!is_stale)
            })
        })
        // The pool's own test has no timeout, and a silent connection would keep its place in it.
        .after_release(move |connection, _| {
            let seen_now = seen_now.clone();
            Box::pin(async move {
                if !writes {
                    return within(CONNECT_TIMEOUT, connection.ping()).await.map(|()| true);
                }
                let is_writable = setting(connection, "SHOW transaction_read_only").await? == "off";
                if !is_writable {
                    seen_now.send_replace(Some(Instant::now()));
                }
                Ok(is_writable)
            })
        })
}

pub async fn listen(pool: &PgPool, wakeups: &Wakeups, failover: &Failover) -> Infallible {
    loop {
        let mut failover = failover.0.subscribe();
        tokio::select! {
            relayed = relay(pool, wakeups) => if let Err(error) = relayed {
                tracing::debug!(%error, "cannot listen to the database");
            },
            _ = failover.changed() => {}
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
            wakeups.job_moved(id, !matches!(state, "queued" | "running"));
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
