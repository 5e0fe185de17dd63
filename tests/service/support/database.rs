//! A throwaway database: on the server that `TEST_POSTGRES_URL` names, or else a SQLite file.

use std::path::Path;

use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, PgConnection, SqliteConnection};
use tempfile::TempDir;

use super::Server;

pub struct Database {
    folder: TempDir,
    pub(super) url: String,
    /// The URL of the PostgreSQL server, and the database's name there.
    postgres: Option<(String, String)>,
}

#[derive(Clone, Copy)]
pub enum Fault {
    /// PostgreSQL drops and refuses connections; SQLite is locked by another process.
    Outage,
    FullDisk,
    /// New connections to PostgreSQL are read-only, and stay so after the repair. SQLite is locked.
    Failover,
}

pub enum Breakdown {
    Locked(SqliteConnection),
    FileLimit(u32),
    Postgres { url: String, repair: String },
}

impl Database {
    pub fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let Ok(server) = std::env::var("TEST_POSTGRES_URL") else {
            let url = format!("sqlite:{}", folder.path().join("jobs.db").display());
            return Self { folder, url, postgres: None };
        };
        let name = format!("test_{}", fastrand::u64(..));
        let create = || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
            runtime.unwrap().block_on(execute(&server, &format!("CREATE DATABASE {name}")));
        };
        std::thread::scope(|scope| drop(scope.spawn(create)));
        Self { folder, url: format!("{server}/{name}"), postgres: Some((server, name)) }
    }

    /// As in the names of the migrations' folders.
    pub fn kind(&self) -> &'static str {
        if self.postgres.is_some() { "postgres" } else { "sqlite" }
    }

    /// For SQLite the size of its files, and for PostgreSQL that of the jobs' pieces.
    pub async fn file_bytes(&self) -> u64 {
        if self.postgres.is_none() {
            let files = std::fs::read_dir(self.folder()).unwrap();
            return files.map(|file| file.unwrap().metadata().unwrap().len()).sum();
        }
        let sum = sqlx::query_scalar::<_, i64>(
            "SELECT COALESCE(SUM(length(content)), 0) FROM tail_pieces",
        );
        sum.fetch_one(&mut PgConnection::connect(&self.url).await.unwrap()).await.unwrap() as u64
    }

    /// Another database on the same PostgreSQL server, in this encoding.
    pub async fn sibling(&self, encoding: &str) -> Option<String> {
        let (server, name) = self.postgres.as_ref()?;
        let create = format!("CREATE DATABASE {name}_2 ENCODING '{encoding}' TEMPLATE template0");
        execute(server, &create).await;
        Some(format!("{server}/{name}_2"))
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Changes the database behind the server's back.
    pub async fn execute(&self, sql: &str) {
        execute(&self.url, sql).await;
    }

    pub async fn break_down(&self, fault: Fault, server: &Server) -> Breakdown {
        let (url, damage, repair) = match (fault, &self.postgres) {
            (Fault::FullDisk, None) if cfg!(target_os = "linux") => {
                limit_files(server.process.id(), 0);
                return Breakdown::FileLimit(server.process.id());
            }
            (_, None) => {
                let mut connection = SqliteConnection::connect(&self.url).await.unwrap();
                sqlx::raw_sql("BEGIN IMMEDIATE").execute(&mut connection).await.unwrap();
                return Breakdown::Locked(connection);
            }
            (Fault::FullDisk, Some(_)) => (
                &self.url,
                "CREATE FUNCTION no_space() RETURNS trigger LANGUAGE plpgsql
                     AS 'BEGIN RAISE disk_full; END';
                 CREATE TRIGGER no_space BEFORE INSERT ON events EXECUTE FUNCTION no_space()"
                    .to_owned(),
                "DROP TRIGGER no_space ON events".to_owned(),
            ),
            (Fault::Outage | Fault::Failover, Some((url, name))) => {
                let [damage, repair] = match fault {
                    Fault::Outage => ["ALLOW_CONNECTIONS false", "ALLOW_CONNECTIONS true"],
                    _ => ["SET default_transaction_read_only = on", "RESET ALL"],
                };
                execute(url, &format!("ALTER DATABASE {name} {damage}")).await;
                let end = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity";
                let repair = format!("ALTER DATABASE {name} {repair}");
                (url, format!("{end} WHERE datname = '{name}'"), repair)
            }
        };
        execute(url, &damage).await;
        Breakdown::Postgres { url: url.clone(), repair }
    }
}

impl Breakdown {
    pub async fn mend(self) {
        match self {
            Self::Locked(connection) => connection.close().await.unwrap(),
            Self::FileLimit(process) => limit_files(process, u64::MAX),
            Self::Postgres { url, repair } => execute(&url, &repair).await,
        }
    }
}

async fn execute(url: &str, sql: &str) {
    let sql = sqlx::raw_sql(AssertSqlSafe(sql));
    if url.starts_with("sqlite:") {
        // A dump has its tables in any order.
        let options = url.parse::<SqliteConnectOptions>().unwrap().foreign_keys(false);
        let mut connection = options.create_if_missing(true).connect().await.unwrap();
        sql.execute(&mut connection).await.unwrap();
        connection.close().await.unwrap();
    } else {
        sql.execute(&mut PgConnection::connect(url).await.unwrap()).await.unwrap();
    }
}

/// Makes the process's writes fail beyond this offset in any file.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
fn limit_files(process: u32, bytes: u64) {
    #[cfg(target_os = "linux")]
    rlimit::prlimit(process.cast_signed(), rlimit::Resource::FSIZE, Some((bytes, u64::MAX)), None)
        .unwrap();
}
