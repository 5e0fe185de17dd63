//! What scripts and operators rely on.

use std::io::read_to_string;

use flate2::read::GzDecoder;
use futures_util::future::join_all;
use reqwest::Method;
use reqwest::multipart::{Form, Part};
use serde_json::Value;

use crate::support::{Database, Server, eventually, gzip, instances};

#[tokio::test]
async fn a_key_gives_one_job_for_one_request_on_any_server() {
    let database = Database::new();
    let servers = [(); 2].map(|()| database.serve(&["--workers", "0"]));
    let send = async |server: &Server, query: &str, body: String| {
        let request = server.request(Method::POST, &format!("/v1/jobs?{query}"));
        server.send(request.header("idempotency-key", "build 17").body(body)).await
    };
    let racing = (0..8).map(|turn| send(&servers[turn % 2], "seed=1&label=a", instances::small()));
    let answers = join_all(racing).await;
    let (server, id) = (&servers[0], answers[0].id());
    assert!(answers.iter().all(|answer| answer.id() == id));
    assert_eq!(
        answers.iter().filter(|it| it.headers.contains_key("idempotency-replayed")).count(),
        7
    );

    assert_eq!(send(server, "label=%61&seed=1", instances::small()).await.id(), id);
    send(server, "seed=2&label=a", instances::small()).await.problem(409, &id);
    send(server, "seed=1&label=a", instances::hard()).await.problem(409, &id);
    server.delete(&id).await;
    assert_ne!(send(server, "", instances::small()).await.id(), id);
}

#[tokio::test]
async fn a_result_file_serves_as_a_warm_start_and_a_form_can_be_repeated() {
    let server = Server::start(&[]);
    let instance = instances::switchbox(10).to_string();
    let earlier =
        server.result(&server.submit("method=heuristic&gap=1", instance.clone()).await).await;
    let send = async |key: &str, result: String| {
        let form =
            Form::new().text("file", instance.clone()).part("warm_start", Part::text(result));
        let request = server.request(Method::POST, "/v1/jobs?work_limit=1").multipart(form);
        server.send(request.header("idempotency-key", key)).await
    };
    let id = send("good", earlier.to_string()).await.id();
    assert_eq!(server.result(&id).await["overflow"], 0);
    assert_eq!(send("good", earlier.to_string()).await.id(), id);
    send("bad", "{".into()).await.problem(422, "warm_start: ");
}

#[tokio::test]
async fn bodies_are_gzipped_both_ways_but_events_never() {
    let server = Server::start(&[]);
    let instance = instances::small() + &" ".repeat(2000);
    let send = async |encoding: &str, body: Vec<u8>| {
        let request = server.request(Method::POST, "/v1/jobs").header("content-encoding", encoding);
        server.send(request.header("accept-encoding", "br, identity;q=0").body(body)).await
    };
    let id = send("gzip", gzip(&instance)).await.id();
    send("gzip", instance.clone().into()).await.problem(400, "not the gzip");
    send("br", Vec::new()).await.problem(415, "gzip");

    let fetch = async |part: &str| {
        let request = server.request(Method::GET, &format!("/v1/jobs/{id}/{part}"));
        server.send(request.header("accept-encoding", "deflate, gzip")).await
    };
    assert_eq!(read_to_string(GzDecoder::new(&*fetch("instance").await.body)).unwrap(), instance);
    assert!(fetch("events").await.text().contains("event: done"));
}

#[tokio::test]
async fn retention_deletes_jobs_that_have_ended_and_no_others() {
    let server = Server::start(&["--workers", "0", "--retention", "1s"]);
    let waiting = server.submit("", instances::small()).await;
    let ended = server.submit("", instances::small()).await;
    server.cancel(&ended).await;
    eventually(async || server.get(&format!("/v1/jobs/{ended}")).await.status == 404).await;
    assert_eq!(server.job(&waiting).await["state"], "queued");
}

#[tokio::test]
async fn a_request_id_ties_an_answer_to_the_json_log() {
    let server = Server::start(&["--log-format", "json", "--workers", "0"]);
    let fresh = server.get("/nowhere").await;
    assert_eq!(fresh.headers["x-request-id"].len(), 36);
    let request = server.request(Method::POST, "/v1/jobs").header("x-request-id", r#"run "7""#);
    let answer = server.send(request.body(instances::small())).await;
    assert_eq!(answer.headers["x-request-id"], r#"run "7""#);

    eventually(async || server.log().contains(r#""status":202"#)).await;
    let log = server.log();
    let lines = log.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let ours: Vec<_> = lines.filter(|line| line["span"]["request_id"] == r#"run "7""#).collect();
    assert_eq!([&ours[0]["job"], &ours[0]["state"]], [&answer.id(), "queued"]);
    assert_eq!([&ours[1]["method"], &ours[1]["path"]], ["POST", "/v1/jobs"]);
}

#[tokio::test]
async fn metrics_count_jobs_streams_and_requests_by_route() {
    let server = Server::start(&["--workers", "0"]);
    let id = server.submit("", instances::small()).await;
    let _stream = server.events(&id, None).await;
    server.job(&id).await;
    server.get("/made-up").await;
    let metrics = server.get("/metrics").await.text();
    for line in [
        "database_up 1",
        "streams 1",
        r#"jobs{state="queued"} 1"#,
        r#"jobs{state="failed"} 0"#,
        r#"http_requests_total{method="GET",route="/v1/jobs/{id}",status="200"} 1"#,
        r#"http_requests_total{method="GET",route="other",status="404"} 1"#,
        r#"http_request_seconds_count{method="POST",route="/v1/jobs"} 1"#,
    ] {
        assert!(metrics.contains(&format!("\nsteinerpack_{line}\n")), "no {line} in {metrics}");
    }
}
