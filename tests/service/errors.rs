//! What users get wrong, and what they are told.

use std::convert::Infallible;

use reqwest::multipart::Form;
use reqwest::{Body, Method};
use serde_json::json;

use crate::support::{Database, Server, instances};

const NO_JOB: &str = "00000000-0000-7000-8000-000000000000";

#[tokio::test]
async fn a_bad_instance_is_refused_with_its_line_or_field() {
    let server = Server::start(&[]);
    for path in ["/v1/jobs", "/v1/validate"] {
        let misspelt = instances::small().replace("edge_capacity", "edge_capcity");
        server.post(path, misspelt).await.problem(422, "edge_capacity");
        let off_grid = server.post(path, instances::small().replace("[4,0]", "[9,0]")).await;
        assert!(
            off_grid.problem(422, "9")["field"].as_str().unwrap().starts_with("nets[1].terminals")
        );
        let spoilt = server.post(path, instances::LABYRINTH.replace("\n2 0\n", "\n2 x\n")).await;
        assert_eq!(spoilt.problem(422, "line 7")["line"], 7);
        server.post(path, "").await.problem(422, "empty");
        server
            .post(&format!("{path}?format=json"), instances::LABYRINTH)
            .await
            .problem(422, "line 1");
    }
    assert_eq!(server.get("/v1/jobs").await.json(200)["jobs"], json!([]));
}

#[tokio::test]
async fn a_bad_parameter_is_refused_by_name() {
    let server = Server::start(&["--workers", "0"]);
    let queued = server.submit("", instances::small()).await;
    for (field, value, status, words) in [
        ("timelimit", "5", 400, r#"did you mean "time_limit""#),
        ("time_limit", "soon", 400, "seconds"),
        ("time_limit", "NaN", 400, "above 0"),
        ("objective", "speed", 400, "congestion-wirelength"),
        ("threads", "0", 400, "between 1 and 256"),
        ("seed", "1&seed=2", 400, "only once"),
        ("priority", "99999999999", 400, "32 bits"),
        ("label", "a%00b", 400, "control"),
        ("warm_start", "result.json", 400, "a job's id"),
        ("warm_start", NO_JOB, 422, "there is no job"),
        ("warm_start", &queued, 422, "no routing"),
    ] {
        let answer = server.post(&format!("/v1/jobs?{field}={value}"), instances::small()).await;
        assert_eq!(answer.problem(status, words)["field"], field);
    }
    for (path, field) in
        [("", "limit=0"), ("", "state=over"), ("", "cursor=x"), (&format!("/{queued}"), "wait=-1")]
    {
        server
            .get(&format!("/v1/jobs{path}?{field}"))
            .await
            .problem(400, field.split('=').next().unwrap());
    }
}

#[tokio::test]
async fn unknown_jobs_routes_and_methods_get_problem_documents() {
    let server = Server::start(&[]);
    server.get(&format!("/v1/jobs/{NO_JOB}")).await.problem(404, NO_JOB);
    server.post(&format!("/v1/jobs/{NO_JOB}/cancel"), "").await.problem(404, NO_JOB);
    server.get("/v1/jobs/%ff").await.problem(404, "UUID");
    server.get("/v2/jobs").await.problem(404, "/v2/jobs");
    let answer = server.get("/v1/validate").await;
    answer.problem(405, "GET");
    assert_eq!(answer.headers["allow"], "POST");
}

#[tokio::test]
async fn an_oversize_body_is_refused_however_it_is_sent() {
    let server = Server::start(&["--max-body-bytes", "100"]);
    let chunked =
        Body::wrap_stream(futures_util::stream::iter([Ok::<_, Infallible>(instances::small())]));
    let post = || server.request(Method::POST, "/v1/jobs");
    let form = Form::new().text("file", instances::small());
    for request in [post().body(instances::small()), post().body(chunked), post().multipart(form)] {
        let answer = server.send(request).await;
        answer.problem(413, "100 bytes");
        assert_eq!(answer.headers["connection"], "close");
    }
}

#[tokio::test]
async fn a_broken_database_gives_503_until_it_is_mended() {
    let database = Database::new();
    let server = database.serve(&["--workers", "0"]);
    database.execute("ALTER TABLE jobs RENAME TO hidden").await;
    server.post("/v1/jobs", instances::small()).await.problem(503, "database");
    server.get("/readyz").await.problem(503, "database");
    assert_eq!(server.get("/healthz").await.status, 200);
    database.execute("ALTER TABLE hidden RENAME TO jobs").await;
    server.submit("", instances::small()).await;
    assert_eq!(server.get("/readyz").await.status, 200);
}

#[test]
fn a_server_that_cannot_start_says_why() {
    let database = Database::new();
    let other = database.serve(&["--client-timeout", "1"]);
    // It hangs up on what is not HTTP.
    let no_postgres = other.url.replace("http://", "postgres://router:hunter2@") + "/jobs";
    for (flag, value, code, words) in [
        ("--database", "jobs.db", 2, "sqlite:"),
        ("--database", "sqlite::memory:", 2, "file"),
        ("--database", "sqlite:missing/jobs.db", 1, "missing/jobs.db"),
        ("--database", &no_postgres, 1, "cannot open postgres://127.0.0.1"),
        ("--retention", "soon", 2, "whole number"),
        ("--token", "hunter2 and more", 2, "without spaces"),
        ("--webhook-allow", "ci.example", 2, "HTTP URL"),
        ("--webhook-allow", &other.url, 2, "--webhook-secret"),
        ("--listen", "8080", 2, "HOST:PORT"),
        ("--listen", other.url.trim_start_matches("http://"), 1, "cannot listen"),
    ] {
        let output = database.command("serve", &[flag, value]).output().unwrap();
        assert_eq!(output.status.code(), Some(code), "{output:?}");
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(message.contains(words) && !message.contains("hunter2"), "{message}");
    }
}
