//! Jobs, their files and their events in SQL. The statements keep to what SQLite and PostgreSQL
//! share; what is SQLite's alone is in this file and in the migrations.

mod leases;
mod reads;
mod rows;
mod writes;

use std::sync::Arc;
use std::time::Duration;

use sqlx::SqlitePool;
use sqlx::migrate::MigrateError;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};

pub use leases::{Ending, Lease, Progress};
pub use reads::Filter;

use super::JobId;
use super::wakeups::{Wakeups, Watch};

type Database = sqlx::Sqlite;
type Transaction = sqlx::Transaction<'static, Database>;

const READERS: u32 = 8;
/// How long a write waits for another process's.
const BUSY_TIMEOUT: Duration = Duration::from_secs(10);
/// What the write-ahead log shrinks back to after a large instance has passed through it.
const LOG_BYTES: &str = "67108864";

/// Why the database could not be opened.
#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("expected the URL of a SQLite file, such as sqlite:steinerpack.db")]
    Url,
    #[error(transparent)]
    Connect(#[from] sqlx::Error),
    #[error("the database was written by a newer version of steinerpack")]
    Newer,
    #[error(transparent)]
    Migrate(MigrateError),
}

/// A handle on the database, cheap to clone.
#[derive(Clone)]
pub struct Store {
    /// One connection: writers then queue fairly here, instead of sleeping on SQLite's lock.
    writer: SqlitePool,
    readers: SqlitePool,
    wakeups: Arc<Wakeups>,
}

impl Store {
    /// Opens the database, and creates or migrates it as needed.
    pub async fn open(url: &str) -> Result<Self, OpenError> {
        if !url.starts_with("sqlite:") || url.contains(":memory:") || url.contains("mode=memory") {
            return Err(OpenError::Url);
        }
        let options: SqliteConnectOptions = url.parse().map_err(|_| OpenError::Url)?;
        if options.get_filename().as_os_str().is_empty() {
            return Err(OpenError::Url);
        }
        let options = options.busy_timeout(BUSY_TIMEOUT);
        let writing = (options.clone().create_if_missing(true))
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Normal)
            .pragma("journal_size_limit", LOG_BYTES);
        let pool = |size| SqlitePoolOptions::new().max_connections(size).test_before_acquire(false);
        let writer = pool(1).connect_with(writing).await?;
        sqlx::migrate!("migrations/sqlite").run(&writer).await.map_err(|error| match error {
            MigrateError::VersionMissing(_) => OpenError::Newer,
            error => OpenError::Migrate(error),
        })?;
        let readers = pool(READERS).connect_with(options.read_only(true)).await?;
        Ok(Self { writer, readers, wakeups: Arc::default() })
    }

    /// Closes the writer last, which then folds the write-ahead log into the file.
    pub async fn close(&self) {
        self.readers.close().await;
        self.writer.close().await;
    }

    pub fn watch(&self, id: JobId) -> Watch {
        self.wakeups.watch(id)
    }

    /// Returns when there may be a job to claim.
    pub(super) async fn work(&self) {
        self.wakeups.work().await;
    }

    /// Takes the write lock at once: a read that turns into a write would fail instead of wait.
    async fn begin(&self) -> sqlx::Result<Transaction> {
        self.writer.begin_with("BEGIN IMMEDIATE").await
    }
}
