//! One input that takes too much memory, or crashes its process, harms nothing else.
#![cfg(target_os = "linux")]

use serde_json::json;

use crate::support::{Database, Server, eventually, gzip, instances, send_signal};

const LIMIT: [&str; 2] = ["--max-memory-bytes", "100000000"];

/// The most that a process has ever had resident.
fn peak_bytes(process: u32) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or("0");
    line.trim().trim_end_matches(" kB").parse::<u64>().unwrap() << 10
}

/// About a kilobyte for each megabyte of spaces behind a small instance.
fn padded(megabytes: usize) -> Vec<u8> {
    [gzip(instances::small()), gzip(" ".repeat(1 << 20)).repeat(megabytes)].concat()
}

#[tokio::test]
async fn what_cannot_fit_is_refused_and_the_running_job_goes_on() {
    let server = Server::start(&LIMIT);
    let running = server.occupy().await;
    let vast = json!({"grid": {"width": 4000, "height": 4000}, "vertex_capacity": 1,
                      "nets": [{"terminals": [[0, 0], [3999, 3999]]}]});
    // Nothing tells its size but reading it.
    let wordy = format!(
        r#"{{"graph": {{"edges": [{}]}}, "nets": []}}"#,
        vec![r#"{"from":1,"to":2}"#; 3_000_000].join(",")
    );
    for body in [vast.to_string().into(), padded(200), gzip(wordy)] {
        for route in ["/v1/jobs", "/v1/validate"] {
            server.post(route, body.clone()).await.problem(422, "--max-memory-bytes");
        }
    }
    assert_eq!(server.job(&running).await["state"], "running");
}

#[tokio::test]
async fn a_file_that_unpacks_to_too_much_is_refused_without_being_unpacked() {
    let server = Server::start(&["--workers", "0", "--max-unpacked-bytes", "300000000"]);
    server.post("/v1/validate", padded(300)).await.problem(413, "once unpacked");
    let (own, helpers) = (server.process.id(), server.process.helpers());
    assert!(!helpers.is_empty(), "one that has grown is not kept");
    assert!(helpers.into_iter().chain([own]).all(|process| peak_bytes(process) < 100 << 20));
}

#[tokio::test]
async fn requests_that_fit_only_one_at_a_time_wait_for_each_other() {
    let server = Server::start(&LIMIT);
    let answers =
        futures_util::future::join_all((0..4).map(|_| server.post("/v1/validate", padded(30))));
    assert!(answers.await.iter().all(|answer| answer.json(200)["nets"] == 2));
    assert_eq!(server.metric("memory_used_bytes").await, 0.0);
}

#[tokio::test]
async fn what_waits_for_the_memory_of_a_solve_holds_up_no_small_job_and_no_check() {
    let database = Database::new();
    let server = database.serve(&["--workers", "0"]);
    let [running, waiting] = [
        server.submit("time_limit=600", instances::hard()).await,
        server.submit("", instances::small()).await,
    ];
    database.execute("UPDATE jobs SET memory = 950000000").await;
    drop(server);
    let server = database.serve(&[
        "--max-memory-bytes",
        "1000000000",
        "--workers",
        "2",
        "--max-checks",
        "1",
    ]);
    eventually(async || server.job(&running).await["result"].is_object()).await;

    // No trial would end it, and only a worker takes it off the queue.
    let small = server.submit("threads=1", instances::hard()).await;
    eventually(async || server.job(&small).await["result"].is_object()).await;
    assert_eq!(server.job(&waiting).await["state"], "queued");
    server.cancel(&small).await;

    let check = format!("/v1/verify?job={small}");
    let large = server.post(&check, padded(30));
    let tiny = async {
        eventually(async || server.metric("tasks_waiting").await == 2.0).await;
        let verdict = server.post(&check, "").await.json(200);
        server.cancel(&running).await;
        verdict
    };
    let (large, tiny) = tokio::join!(large, tiny);
    assert_eq!((large.status, &tiny["holds"]), (200, &json!(true)));
}

#[tokio::test]
async fn a_job_too_large_for_the_server_is_taken_if_a_worker_can_hold_it() {
    let database = Database::new();
    let server = database.serve(&[&LIMIT[..], &["--workers", "0"]].concat());
    let wide =
        json!({"grid": {"width": 9000, "height": 9000}, "nets": [{"terminals": [[0, 0], [2, 2]]}]});
    server.post("/v1/validate", wide.to_string()).await.problem(422, "--max-memory-bytes");
    let _worker = database.work(&["--max-memory-bytes", "1000000000"]);
    eventually(async || server.post("/v1/validate", wide.to_string()).await.status == 200).await;
}

#[tokio::test]
async fn a_solver_that_crashes_is_tried_again_and_then_fails_alone_with_its_result() {
    let server = Server::start(&["--max-attempts", "2"]);
    let id = server.occupy().await;
    eventually(async || {
        server.process.helpers().into_iter().for_each(|helper| _ = send_signal(helper, "KILL"));
        server.job(&id).await["state"] == "failed"
    })
    .await;

    let job = server.job(&id).await;
    assert!(job["error"].as_str().unwrap().contains("in 2 attempt"), "{job}");
    let verdict = server.post(&format!("/v1/verify?job={id}"), "").await.json(200);
    assert_eq!(verdict["holds"], true, "{verdict}");
    let next = server.submit("", instances::small()).await;
    assert_eq!(server.result(&next).await["status"], "optimal");
    eventually(async || server.metric("solver_crashes_total").await == 2.0).await;
}

#[tokio::test]
async fn helpers_outlive_a_signal_to_them_but_not_their_server() {
    let server = Server::start(&[]);
    let id = server.occupy().await;
    let helpers = server.process.helpers();
    helpers.iter().for_each(|&helper| assert!(send_signal(helper, "TERM")));
    let job = server.cancel(&id).await;
    assert_eq!((&job["state"], &job["attempts"]), (&json!("cancelled"), &json!(1)));

    server.occupy().await;
    let helpers = server.process.helpers();
    drop(server);
    eventually(async || helpers.iter().all(|&helper| peak_bytes(helper) == 0)).await;
}
