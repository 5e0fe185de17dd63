//! The queue in a file, for the processes of one machine.

use std::collections::HashMap;
use std::convert::Infallible;
use std::time::Duration;

use sqlx::error::DatabaseError;
use sqlx::sqlite::{
    SqliteConnectOptions, SqliteError, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous,
};
use sqlx::{AssertSqlSafe, Connection, SqlitePool};
use tokio::time::sleep;

use super::OpenError;
use super::rows::to_json;
use crate::jobs::wakeups::Wakeups;

const READERS: u32 = 8;
/// How long a write waits for another process's, and for its turn in this one.
const BUSY_TIMEOUT: Duration = Duration::from_secs(5);
/// What the write-ahead log shrinks back to after many writes have passed through it.
const LOG_BYTES: &str = "16777216";
/// The free pages that one write gives back to the system, and that may stay in the file.
const PAGES_AT_ONCE: i64 = 256;
const INCREMENTAL_VACUUM: i64 = 2;
const LOOK_INTERVAL: Duration = Duration::from_millis(50);
/// Processes that start together race to migrate, and the loser has to try again.
const OPEN_TRIES: u32 = 5;

/// The writer and the readers.
pub async fn open(url: &str) -> Result<[SqlitePool; 2], OpenError> {
    let options: SqliteConnectOptions = url.parse().map_err(|_| OpenError::Url)?;
    let in_memory = url.contains(":memory:") || url.contains("mode=memory");
    if in_memory || options.get_filename().as_os_str().is_empty() {
        return Err(OpenError::Url);
    }
    let options = options.busy_timeout(BUSY_TIMEOUT);
    let mut writer = open_writer(&options).await;
    for _ in 1..OPEN_TRIES {
        if writer.is_err() {
            sleep(Duration::from_millis(fastrand::u64(20..200))).await;
            writer = open_writer(&options).await;
        }
    }
    Ok([writer?, pool(READERS).connect_with(options.read_only(true)).await?])
}

/// One connection: writers then queue fairly here, instead of sleeping on SQLite's lock.
async fn open_writer(options: &SqliteConnectOptions) -> Result<SqlitePool, OpenError> {
    let options = (options.clone().create_if_missing(true))
        .journal_mode(SqliteJournalMode::Wal)
        .synchronous(SqliteSynchronous::Normal)
        .pragma("journal_size_limit", LOG_BYTES);
    // On a full disk SQLite rolls back by itself, and sqlx takes the transaction for open for ever.
    let pool = pool(1).after_release(|connection, _| {
        Box::pin(async move {
            if connection.is_in_transaction() {
                connection.ping().await?;
            }
            Ok(!connection.is_in_transaction())
        })
    });
    let writer = pool.connect_with(options).await?;
    sqlx::migrate!("migrations/sqlite").run(&writer).await?;
    // A file can shrink only if it was written with this setting, so an older one is rewritten once.
    if number(&writer, "PRAGMA auto_vacuum").await? != INCREMENTAL_VACUUM {
        let rewrite = sqlx::raw_sql("PRAGMA auto_vacuum = INCREMENTAL; VACUUM");
        if let Err(error) = rewrite.execute(&writer).await {
            tracing::warn!(%error, "cannot rewrite the database, so it will not shrink");
        }
    }
    Ok(writer)
}

async fn number(pool: &SqlitePool, pragma: &'static str) -> sqlx::Result<i64> {
    sqlx::query_scalar(pragma).fetch_one(pool).await
}

/// Gives free pages back to the system, a few at a time, so that other writes get their turns.
pub async fn shrink(writer: &SqlitePool) -> sqlx::Result<()> {
    let free = number(writer, "PRAGMA freelist_count").await?;
    if free < PAGES_AT_ONCE || number(writer, "PRAGMA auto_vacuum").await? != INCREMENTAL_VACUUM {
        return Ok(());
    }
    for _ in 0..=free / PAGES_AT_ONCE {
        let vacuum = format!("PRAGMA incremental_vacuum({PAGES_AT_ONCE})");
        sqlx::raw_sql(AssertSqlSafe(vacuum)).execute(writer).await?;
    }
    // The file is cut when the log is written back. That must not wait for anyone.
    let mut connection = writer.acquire().await?;
    let checkpoint = sqlx::raw_sql("PRAGMA busy_timeout = 20; PRAGMA wal_checkpoint(TRUNCATE)");
    let written_back = checkpoint.execute(&mut *connection).await;
    let restore = format!("PRAGMA busy_timeout = {}", BUSY_TIMEOUT.as_millis());
    sqlx::raw_sql(AssertSqlSafe(restore))
        .execute(&mut *connection)
        .await
        .and(written_back)
        .map(drop)
}

fn pool(size: u32) -> SqlitePoolOptions {
    let pool = SqlitePoolOptions::new().max_connections(size);
    pool.acquire_timeout(BUSY_TIMEOUT).test_before_acquire(false)
}

/// SQLite sends no notifications, but it does tell whether another connection has written.
pub async fn listen(writer: &SqlitePool, wakeups: &Wakeups) -> Infallible {
    let (mut version, mut seen) = (None, HashMap::new());
    loop {
        sleep(LOOK_INTERVAL).await;
        let now = number(writer, "PRAGMA data_version").await.ok();
        if std::mem::replace(&mut version, now) == now {
            continue;
        }
        wakeups.job_queued();
        let watched = wakeups.watched_jobs();
        let marks = marks(writer, to_json(&watched)).await.unwrap_or_default();
        for id in watched {
            let key = id.to_string();
            if marks.get(&key).is_none_or(|mark| seen.get(&key) != Some(mark)) {
                wakeups.job_changed(id);
            }
        }
        seen = marks;
    }
}

/// For each job, a number that rises with every event and with a request to cancel.
async fn marks(pool: &SqlitePool, ids: sqlx::Result<String>) -> sqlx::Result<HashMap<String, i64>> {
    let query = sqlx::query_as(
        "SELECT id, cancel_requested + (SELECT MAX(number) FROM events WHERE job = jobs.id)
         FROM jobs WHERE id IN (SELECT value FROM json_each($1))",
    );
    Ok(query.bind(ids?).fetch_all(pool).await?.into_iter().collect())
}

pub fn is_outage(error: &dyn DatabaseError) -> bool {
    /// BUSY, LOCKED, READONLY, IOERR, FULL and CANTOPEN; the low byte of an extended code.
    const CODES: [i32; 6] = [5, 6, 8, 10, 13, 14];
    let code = error.try_downcast_ref::<SqliteError>().and_then(|error| error.code()?.parse().ok());
    code.is_some_and(|code: i32| CODES.contains(&(code & 0xff)))
}
