//! The real binary, as a server on a free port or as a worker.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::{Database, eventually};

/// Far above what anything takes; it only keeps a broken test from hanging.
pub const PATIENCE: Duration = Duration::from_secs(120);

impl Database {
    /// `serve` or `worker` on this database, unaffected by the caller's variables.
    pub fn command(&self, name: &str, flags: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_steinerpack"));
        for (name, _) in std::env::vars_os()
            .filter(|(name, _)| name.to_string_lossy().starts_with("STEINERPACK_"))
        {
            command.env_remove(name);
        }
        command.arg(name).args(flags).current_dir(self.folder());
        command.env("STEINERPACK_DATABASE", &self.url).env("STEINERPACK_LISTEN", "127.0.0.1:0");
        command.env("STEINERPACK_WORKERS", "1");
        command
    }

    pub fn serve(&self, flags: &[&str]) -> Server {
        Server::run(self.command("serve", flags))
    }

    pub fn work(&self, flags: &[&str]) -> Process {
        Process::start(self.command("worker", flags)).0
    }
}

/// Returns whether the process was there.
pub fn send_signal(process: u32, signal: &str) -> bool {
    Command::new("sh")
        .args(["-c", &format!("kill -s {signal} {process}")])
        .status()
        .unwrap()
        .success()
}

/// Dropping it is `kill -9`.
pub struct Process {
    child: Child,
    log: Arc<Mutex<String>>,
}

impl Process {
    /// Also returns the line that says it is ready.
    fn start(mut command: Command) -> (Self, String) {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (log, mut line) = (Arc::new(Mutex::new(String::new())), String::new());
        let (written, lines) = (log.clone(), BufReader::new(child.stderr.take().unwrap()).lines());
        std::thread::spawn(move || {
            for line in lines.map_while(Result::ok) {
                eprintln!("{line}");
                *written.lock().unwrap() += &(line + "\n");
            }
        });
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        (Self { child, log }, line)
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// The ids of its helpers.
    #[cfg(target_os = "linux")]
    pub fn helpers(&self) -> Vec<u32> {
        let is_child = |id: &u32| {
            let status = std::fs::read_to_string(format!("/proc/{id}/status")).unwrap_or_default();
            status.contains(&format!("\nPPid:\t{}\n", self.id()))
        };
        let names = std::fs::read_dir("/proc").unwrap().map(|entry| entry.unwrap().file_name());
        names.filter_map(|name| name.to_str()?.parse().ok()).filter(is_child).collect()
    }

    pub fn signal(&self, signal: &str) {
        assert!(send_signal(self.id(), signal));
    }

    /// Sends a signal, and waits for the exit.
    pub async fn stop(&mut self, signal: &str) -> ExitStatus {
        self.signal(signal);
        eventually(async || self.child.try_wait().unwrap().is_some()).await;
        self.child.wait().unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub struct Server {
    pub process: Process,
    pub url: String,
    pub(super) http: reqwest::Client,
    own_database: Option<Database>,
}

impl Server {
    pub fn run(command: Command) -> Self {
        let (process, line) = Process::start(command);
        let http = reqwest::Client::builder().no_proxy().timeout(PATIENCE).build().unwrap();
        let url = line.trim().trim_start_matches("listening on ").to_owned();
        Self { process, url, http, own_database: None }
    }

    /// A server on a database of its own.
    pub fn start(flags: &[&str]) -> Self {
        let database = Database::new();
        let mut server = database.serve(flags);
        server.own_database = Some(database);
        server
    }

    /// Its standard error so far.
    pub fn log(&self) -> String {
        self.process.log.lock().unwrap().clone()
    }
}
