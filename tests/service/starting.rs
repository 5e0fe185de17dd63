//! What a process checks, and hears, before it is ready.

use std::net::TcpListener;
use std::process::Command;

use crate::support::{Database, Server, eventually, send_signal};

/// The exit code and the message of one that does not start.
fn refusal(mut command: Command) -> (Option<i32>, String) {
    let output = command.output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn a_misspelt_parameter_of_the_database_is_refused_before_any_connection() {
    let (database, listener) = (Database::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    listener.set_nonblocking(true).unwrap();
    for (query, words) in [("ssl_mode=verify-full", "did you mean"), ("sslmode=full", "full")] {
        let url = format!("postgres://user:hidden@{}/jobs?{query}", listener.local_addr().unwrap());
        let (code, message) = refusal(database.command("worker", &["--database", &url]));
        assert!(
            code == Some(2) && message.contains(words) && !message.contains("hidden"),
            "{message}"
        );
    }
    assert!(listener.accept().is_err());
}

#[tokio::test]
async fn a_database_must_take_any_text() {
    let database = Database::new();
    if let Some(url) = database.sibling("LATIN1").await {
        let (code, message) = refusal(database.command("worker", &["--database", &url]));
        assert!(code == Some(1) && message.contains("LATIN1"), "{message}");
    }
    let server = database.serve(&["--workers", "0"]);
    let id = server.submit("label=配線", crate::support::instances::small()).await;
    assert_eq!(server.job(&id).await["label"], "配線");
}

#[test]
fn a_bad_file_of_users_is_refused_with_its_line() {
    let database = Database::new();
    std::fs::write(database.folder().join("users"), "cpu hidden\ngpu\n").unwrap();
    let (code, message) = refusal(database.command("serve", &["--users", "users"]));
    assert!(code == Some(2) && message.contains("users: line 2") && !message.contains("hidden"));
}

#[test]
fn a_signal_is_heard_while_the_database_does_not_answer() {
    let (database, silent) = (Database::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let url = format!("postgres://user@{}/jobs", silent.local_addr().unwrap());
    for name in ["serve", "worker"] {
        let mut child = database.command(name, &["--database", &url]).spawn().unwrap();
        let _connection = silent.accept().unwrap();
        send_signal(child.id(), "TERM");
        assert_eq!(child.wait().unwrap().code(), Some(0));
    }
}

#[tokio::test]
async fn a_misspelt_log_level_is_pointed_out() {
    let database = Database::new();
    let mut command = database.command("serve", &[]);
    command.env("STEINERPACK_LOG", "verbose");
    let server = Server::run(command);
    eventually(async || server.log().contains("\"verbose\" is no level")).await;
}
