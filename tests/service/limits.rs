//! What a server refuses to take on.

use reqwest::Method;
use serde_json::json;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::support::{Server, eventually, gzip, instances};

#[tokio::test]
async fn a_body_that_unpacks_above_a_limit_is_refused() {
    let server = Server::start(&["--max-body-bytes", "5000", "--max-unpacked-bytes", "20000"]);
    let padded = |spaces| gzip(instances::small() + &" ".repeat(spaces));
    let encoded = |body| {
        server.request(Method::POST, "/v1/validate").header("content-encoding", "gzip").body(body)
    };
    assert_eq!(server.send(encoded(padded(4000))).await.status, 200);
    server.send(encoded(padded(5000))).await.problem(413, "5000 bytes");
    assert_eq!(server.post("/v1/validate", padded(19_000)).await.status, 200);
    server.post("/v1/validate", padded(20_000)).await.problem(413, "20000 bytes");
}

#[tokio::test]
async fn a_client_that_is_still_sending_gets_its_refusal() {
    let server = Server::start(&["--max-body-bytes", "100"]);
    let mut socket =
        connect(&server, "POST /v1/jobs HTTP/1.1\r\nContent-Length: 20000000\r\n\r\n").await;
    socket.write_all(&vec![b' '; 20_000_000]).await.unwrap();
    assert!(rest(socket).await.starts_with("HTTP/1.1 413"));
}

#[tokio::test]
async fn an_instance_or_a_time_limit_above_a_limit_is_refused() {
    let limits = "--max-vertices 20 --max-nets 2 --max-nesting 2 --max-time-limit 30";
    let server = Server::start(&limits.split(' ').collect::<Vec<_>>());
    let small = instances::small();
    assert_eq!(
        server.post("/v1/jobs", gzip(&small)).await.json(202)["options"]["time_limit"],
        30.0
    );
    server.post("/v1/jobs?time_limit=31", small.clone()).await.problem(422, "--max-time-limit");
    server.post("/v1/jobs", small.replace(r#""width":5"#, r#""width":6"#)).await.problem(422, "20");
    let net = json!({"terminals": [[0, 0], [1, 1]]});
    let crowded = json!({"grid": {"width": 2, "height": 2}, "nets": [net, net, net]});
    server.post("/v1/jobs", crowded.to_string()).await.problem(422, "2 nets");
    server.post("/v1/jobs", gzip(gzip(gzip(&small)))).await.problem(422, "inside each other");
    let deep = format!(r#"{{"nets": {}"#, "[".repeat(100_000));
    server.post("/v1/jobs", deep).await.problem(422, "");
}

#[tokio::test]
async fn a_full_queue_refuses_new_jobs_but_not_repeated_ones() {
    let server = Server::start(&["--workers", "0", "--max-queued", "1"]);
    let keyed = || {
        let request = server.request(Method::POST, "/v1/jobs").header("idempotency-key", "first");
        request.body(instances::small())
    };
    let id = server.send(keyed()).await.id();
    for body in [instances::small(), instances::small() + &" ".repeat(1 << 20)] {
        server.post("/v1/jobs", body).await.problem(429, "--max-queued");
    }
    assert_eq!(server.send(keyed()).await.id(), id);
    server.cancel(&id).await;
    server.submit("", instances::small()).await;
}

#[tokio::test]
async fn streams_and_waits_are_limited_and_a_closed_one_frees_its_place() {
    let server = Server::start(&["--workers", "0", "--max-streams", "1"]);
    let id = server.submit("", instances::small()).await;
    let stream = server.events(&id, None).await;
    let wait = format!("/v1/jobs/{id}?wait=0.01");
    server.part(&id, "events").await.problem(429, "--max-streams");
    server.get(&wait).await.problem(429, "--max-streams");
    assert_eq!(server.job(&id).await["state"], "queued");
    drop(stream);
    eventually(async || server.get(&wait).await.status == 200).await;
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_job_at_the_memory_limit_ends_with_its_best_routing() {
    let server = Server::start(&["--max-memory-bytes", "1"]);
    let id = server.submit("time_limit=600&threads=1", instances::hard()).await;
    let job = server.ended(&id).await;
    assert_eq!([&job["state"], &job["result"]["stop_reason"]], ["done", "memory_limit"]);
    server.assert_verifies(&id, "json").await;
}

#[tokio::test]
async fn clients_that_stop_sending_or_reading_are_hung_up_on() {
    let server = Server::start(&["--client-timeout", "1"]);
    // More than the sockets' buffers hold.
    let large = instances::small() + &" ".repeat(16 << 20);
    let id = server.submit("", large.clone()).await;
    let deaf = connect(&server, &format!("GET /v1/jobs/{id}/instance HTTP/1.1\r\n\r\n")).await;
    deaf.readable().await.unwrap();

    for _ in 0..2 {
        let no_head = connect(&server, "POST /v1/jobs HTTP/1.1\r\n").await;
        let no_body =
            connect(&server, "POST /v1/jobs HTTP/1.1\r\nContent-Length: 9\r\n\r\n{").await;
        assert!(rest(no_body).await.starts_with("HTTP/1.1 408"));
        assert_eq!(rest(no_head).await, "");
    }
    assert!(rest(deaf).await.len() < large.len());
}

#[tokio::test]
async fn a_head_that_cannot_be_read_gets_a_problem_document_too() {
    let server = Server::start(&["--workers", "0"]);
    for (status, head) in [
        (414, format!("GET /v1/jobs?label={} HTTP/1.1\r\n\r\n", "a".repeat(70_000))),
        (431, format!("GET / HTTP/1.1\r\n{}\r\n", "a: b\r\n".repeat(200))),
        (400, "not a request\r\n\r\n".to_owned()),
    ] {
        let answer = rest(connect(&server, &head).await).await;
        let (head, body) = answer.split_once("\r\n\r\n").unwrap();
        assert!(head.starts_with(&format!("HTTP/1.1 {status}")) && head.contains("problem+json"));
        assert_eq!(serde_json::from_str::<serde_json::Value>(body).unwrap()["status"], status);
    }
}

async fn connect(server: &Server, start: &str) -> TcpStream {
    let mut socket = TcpStream::connect(server.url.trim_start_matches("http://")).await.unwrap();
    socket.write_all(start.as_bytes()).await.unwrap();
    socket
}

/// All that comes until the server hangs up.
async fn rest(mut socket: TcpStream) -> String {
    let mut text = String::new();
    socket.read_to_string(&mut text).await.unwrap();
    text
}
