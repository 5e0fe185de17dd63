//! The real binary on a free port.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use sqlx::{Connection, SqliteConnection};
use tempfile::TempDir;

/// Far above what anything takes; it only keeps a broken test from hanging.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Database(TempDir);

impl Database {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn url(&self) -> String {
        format!("sqlite:{}", self.0.path().join("jobs.db").display())
    }

    /// Changes the database behind the server's back.
    pub async fn execute(&self, sql: &'static str) {
        let mut connection = SqliteConnection::connect(&self.url()).await.unwrap();
        sqlx::query(sql).execute(&mut connection).await.unwrap();
    }

    /// The `serve` command on this database, unaffected by the caller's variables.
    pub fn command(&self, flags: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_steinerpack"));
        for (name, _) in std::env::vars_os()
            .filter(|(name, _)| name.to_string_lossy().starts_with("STEINERPACK_"))
        {
            command.env_remove(name);
        }
        command.arg("serve").args(flags).current_dir(self.0.path());
        command.env("STEINERPACK_DATABASE", self.url()).env("STEINERPACK_LISTEN", "127.0.0.1:0");
        command.env("STEINERPACK_WORKERS", "1").env("STEINERPACK_LOG", "warn,sqlx=error");
        command
    }

    pub fn serve(&self, flags: &[&str]) -> Server {
        let mut process = self.command(flags).stdout(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let http = reqwest::Client::builder().no_proxy().timeout(PATIENCE).build().unwrap();
        let url = line.trim().trim_start_matches("listening on ").to_owned();
        Server { process, url, http, own_database: None }
    }
}

/// Dropping it is `kill -9`.
pub struct Server {
    process: Child,
    pub url: String,
    pub(super) http: reqwest::Client,
    own_database: Option<Database>,
}

impl Server {
    /// A server on a database of its own.
    pub fn start(flags: &[&str]) -> Self {
        let database = Database::new();
        let mut server = database.serve(flags);
        server.own_database = Some(database);
        server
    }

    /// Sends a signal, and waits for the exit.
    pub async fn stop(mut self, signal: &str) -> ExitStatus {
        let kill = format!("kill -s {signal} {}", self.process.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let exit = async {
            loop {
                match self.process.try_wait().unwrap() {
                    Some(status) => return status,
                    None => tokio::time::sleep(Duration::from_millis(10)).await,
                }
            }
        };
        tokio::time::timeout(PATIENCE, exit).await.unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
