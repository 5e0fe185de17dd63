//! Statements that run on either database. sqlx's own `Any` driver cannot read SQLite's booleans.

use std::fmt::Write;
use std::io;
use std::time::Duration;

use futures_util::TryFutureExt;
use sqlx::query::Query;
use sqlx::{AssertSqlSafe, Database, Decode, Encode, Postgres, Row as _, Sqlite, Type};

/// How long a database may take to answer before it counts as away.
const PATIENCE: Duration = Duration::from_secs(12);
/// The same for a statement that may bring back or remove a file that is whole in its row, as old ones are.
const PATIENCE_WITH_FILES: Duration = Duration::from_secs(600);
/// PostgreSQL ends a transaction that is silent for this long, so that a frozen process does not
/// keep its job locked.
const LONGEST_SILENCE: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub enum Pool {
    Sqlite(sqlx::SqlitePool),
    Postgres(sqlx::PgPool),
}

impl Pool {
    /// Starts a transaction that will send about `bytes`.
    pub async fn begin(&self, bytes: usize) -> sqlx::Result<Transaction> {
        match self {
            // Takes the write lock at once: a read that turns into a write would fail, not wait.
            Self::Sqlite(pool) => pool.begin_with("BEGIN IMMEDIATE").await.map(Transaction::Sqlite),
            Self::Postgres(pool) => {
                let begin = format!(
                    "BEGIN ISOLATION LEVEL READ COMMITTED;
                     SET LOCAL idle_in_transaction_session_timeout = {}",
                    (LONGEST_SILENCE + sending_time(bytes)).as_millis()
                );
                let begun = within(PATIENCE, pool.begin_with(AssertSqlSafe(begin))).await;
                begun.map(Transaction::Postgres)
            }
        }
    }

    /// Ends a `SELECT` that picks rows to change. SQLite has one writer, and needs nothing.
    pub fn skip_locked(&self) -> &'static str {
        match self {
            Self::Sqlite(_) => "",
            Self::Postgres(_) => "FOR UPDATE SKIP LOCKED",
        }
    }

    pub async fn close(&self) {
        match self {
            Self::Sqlite(pool) => pool.close().await,
            Self::Postgres(pool) => pool.close().await,
        }
    }
}

/// Rolls back if it is dropped.
pub enum Transaction {
    Sqlite(sqlx::Transaction<'static, Sqlite>),
    Postgres(sqlx::Transaction<'static, Postgres>),
}

impl Transaction {
    pub async fn commit(self) -> sqlx::Result<()> {
        match self {
            Self::Sqlite(tx) => tx.commit().await,
            Self::Postgres(tx) => within(PATIENCE, tx.commit()).await,
        }
    }
}

/// Where a statement runs.
pub enum Target<'a> {
    Pool(&'a Pool),
    Transaction(&'a mut Transaction),
}

impl<'a> From<&'a Pool> for Target<'a> {
    fn from(pool: &'a Pool) -> Self {
        Self::Pool(pool)
    }
}

impl<'a> From<&'a mut Transaction> for Target<'a> {
    fn from(tx: &'a mut Transaction) -> Self {
        Self::Transaction(tx)
    }
}

/// A parameter. Even a null has a type, which PostgreSQL insists on.
pub enum Value<'a> {
    Flag(bool),
    Integer(i64),
    Real(f64),
    Text(Option<String>),
    Bytes(&'a [u8]),
}

/// SQL with parameters `$1`, `$2`, ... Users' values go in by [`Statement::bind`] alone.
pub struct Statement<'a> {
    text: String,
    values: Vec<Value<'a>>,
    patience: Duration,
}

pub fn sql<'a>(text: impl Into<String>) -> Statement<'a> {
    Statement { text: text.into(), values: Vec::new(), patience: PATIENCE }
}

impl<'a> Statement<'a> {
    pub fn bind(mut self, value: impl Into<Value<'a>>) -> Self {
        let value = value.into();
        if let Value::Bytes(bytes) = value {
            self.patience += sending_time(bytes.len());
        }
        self.values.push(value);
        self
    }

    /// Appends `text` and a parameter, if there is a value for it.
    pub fn append(mut self, text: &'static str, value: Option<impl Into<Value<'a>>>) -> Self {
        let Some(value) = value else { return self };
        let _ = write!(self.text, " {text} ${}", self.values.len() + 1);
        self.bind(value)
    }

    pub fn with_files(self) -> Self {
        Self { patience: PATIENCE_WITH_FILES, ..self }
    }

    pub async fn run(self, target: impl Into<Target<'_>>) -> sqlx::Result<()> {
        self.rows(target.into()).await.map(drop)
    }

    pub async fn first<T: Record>(self, target: impl Into<Target<'_>>) -> sqlx::Result<Option<T>> {
        self.rows(target.into()).await?.first().map(T::read).transpose()
    }

    pub async fn all<T: Record>(self, target: impl Into<Target<'_>>) -> sqlx::Result<Vec<T>> {
        self.rows(target.into()).await?.iter().map(T::read).collect()
    }

    async fn rows(self, target: Target<'_>) -> sqlx::Result<Vec<Row>> {
        let patience = self.patience;
        let sqlite = |rows: Vec<_>| rows.into_iter().map(Row::Sqlite).collect();
        let postgres = |rows: Vec<_>| rows.into_iter().map(Row::Postgres).collect();
        match target {
            Target::Pool(Pool::Sqlite(pool)) => self.query().fetch_all(pool).await.map(sqlite),
            Target::Transaction(Transaction::Sqlite(tx)) => {
                self.query().fetch_all(&mut **tx).await.map(sqlite)
            }
            Target::Pool(Pool::Postgres(pool)) => {
                within(patience, self.query().fetch_all(pool)).map_ok(postgres).await
            }
            Target::Transaction(Transaction::Postgres(tx)) => {
                within(patience, self.query().fetch_all(&mut **tx)).map_ok(postgres).await
            }
        }
    }

    fn query<D: Database>(self) -> Query<'a, D, D::Arguments>
    where
        bool: Encode<'a, D> + Type<D>,
        i64: Encode<'a, D> + Type<D>,
        f64: Encode<'a, D> + Type<D>,
        Option<String>: Encode<'a, D> + Type<D>,
        &'a [u8]: Encode<'a, D> + Type<D>,
    {
        let query = sqlx::query(AssertSqlSafe(self.text));
        self.values.into_iter().fold(query, |query, value| match value {
            Value::Flag(flag) => query.bind(flag),
            Value::Integer(integer) => query.bind(integer),
            Value::Real(real) => query.bind(real),
            Value::Text(text) => query.bind(text),
            Value::Bytes(bytes) => query.bind(bytes),
        })
    }
}

pub enum Row {
    Sqlite(sqlx::sqlite::SqliteRow),
    Postgres(sqlx::postgres::PgRow),
}

impl Row {
    pub fn get<'r, T>(&'r self, column: &str) -> sqlx::Result<T>
    where
        T: Decode<'r, Sqlite> + Type<Sqlite> + Decode<'r, Postgres> + Type<Postgres>,
    {
        match self {
            Self::Sqlite(row) => row.try_get(column),
            Self::Postgres(row) => row.try_get(column),
        }
    }
}

/// What a row is read as.
pub trait Record: Sized {
    fn read(row: &Row) -> sqlx::Result<Self>;
}

/// At a megabyte a second.
fn sending_time(bytes: usize) -> Duration {
    Duration::from_micros(bytes as u64)
}

/// A network can fall silent without ever reporting an error.
pub async fn within<T>(
    patience: Duration,
    answer: impl Future<Output = sqlx::Result<T>>,
) -> sqlx::Result<T> {
    tokio::time::timeout(patience, answer).await.map_err(io::Error::from)?
}
