//! Jobs, their files and their events in SQL. The statements keep to what SQLite and PostgreSQL
//! share; what belongs to one of them is in its own file and in its migrations.

mod figures;
mod files;
mod leases;
mod postgres;
mod postgres_url;
mod reads;
mod rows;
mod sql;
mod sqlite;
mod turns;
mod upkeep;
mod writes;

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::{Arc, Mutex};

use sqlx::migrate::MigrateError;

pub use figures::{Figures, SOLVE_BUCKETS, Tally, WorkerFigures};
pub use files::{FileKind, Inventory, PIECE_BYTES};
pub use leases::{AttemptEnd, Lease};
pub use reads::Filter;
pub use turns::Claim;
pub use writes::QueueLimits;

use self::sql::Pool;
use super::JobId;
use super::wakeups::{Wakeups, Watch};

/// Why the database could not be opened.
#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("expected a SQLite file, such as sqlite:steinerpack.db, or postgres://USER@HOST/NAME")]
    Url,
    #[error("{0}")]
    Parameter(String),
    #[error(
        "its encoding is {0}, and must be UTF8; make one with `createdb --encoding UTF8 --template template0`"
    )]
    Encoding(String),
    #[error(transparent)]
    Connect(#[from] sqlx::Error),
    #[error("the database was written by a newer version of steinerpack")]
    Newer,
    #[error(transparent)]
    Migrate(MigrateError),
}

impl From<MigrateError> for OpenError {
    fn from(error: MigrateError) -> Self {
        match error {
            MigrateError::VersionMissing(_) => Self::Newer,
            error => Self::Migrate(error),
        }
    }
}

/// A handle on the database, cheap to clone.
#[derive(Clone)]
pub struct Store {
    /// Apart from the readers, so that no crowd of clients holds up a heartbeat.
    writers: Pool,
    readers: Pool,
    wakeups: Arc<Wakeups>,
    failover: postgres::Failover,
    unsaved_tallies: Arc<Mutex<BTreeMap<String, f64>>>,
    written_tails: files::WrittenTails,
}

impl Store {
    /// Opens the database, and creates or migrates its tables as needed.
    pub async fn open(url: &str) -> Result<Self, OpenError> {
        let failover = postgres::Failover::default();
        let [writers, readers] = match url.split_once(':') {
            Some(("sqlite", _)) => sqlite::open(url).await?.map(Pool::Sqlite),
            Some(("postgres" | "postgresql", _)) => {
                postgres::open(url, &failover).await?.map(Pool::Postgres)
            }
            _ => return Err(OpenError::Url),
        };
        Ok(Self {
            writers,
            readers,
            failover,
            wakeups: Arc::default(),
            unsaved_tallies: Arc::default(),
            written_tails: Default::default(),
        })
    }

    /// Turns the writes of other processes into wake-ups in this one.
    pub async fn listen(&self) -> Infallible {
        match &self.writers {
            Pool::Sqlite(writer) => sqlite::listen(writer, &self.wakeups).await,
            Pool::Postgres(pool) => postgres::listen(pool, &self.wakeups, &self.failover).await,
        }
    }

    /// Closes the writers last: SQLite's then folds the write-ahead log into the file.
    pub async fn close(&self) {
        let _ = self.save_tallies().await;
        self.readers.close().await;
        self.writers.close().await;
    }

    pub fn watch(&self, id: JobId) -> Watch {
        self.wakeups.watch(id)
    }

    /// Returns when there may be a job to claim.
    pub(super) async fn work(&self) {
        self.wakeups.work().await;
    }
}

/// Whether the database is away, locked or full, so that the same statement may succeed later.
pub fn is_outage(error: &sqlx::Error) -> bool {
    match error {
        sqlx::Error::Io(_) | sqlx::Error::Tls(_) | sqlx::Error::PoolTimedOut => true,
        sqlx::Error::Database(error) => {
            sqlite::is_outage(&**error) || postgres::is_outage(&**error)
        }
        _ => false,
    }
}
