//! Crashes, shutdowns and stale workers.

use serde_json::Value;

use crate::support::{Database, Event, Fault, assert_nothing_goes_back, eventually, instances};

/// Spares a test the wait for a dead server's leases.
const EXPIRE_LEASES: &str = "UPDATE jobs SET lease_until = 0 WHERE state = 'running'";

fn states(events: &[Event]) -> Vec<&Value> {
    let changes = events.iter().filter(|event| event.kind == "state" || event.kind == "done");
    changes.map(|event| &event.data["state"]).collect()
}

#[tokio::test]
async fn accepted_jobs_survive_kill_9_and_nothing_goes_back() {
    let database = Database::new();
    let server = database.serve(&["--lease", "2"]);
    let running = server.occupy().await;
    let bounded = |event: &Event| event.data["wirelength"]["bound"].is_number();
    let before = server.events(&running, None).await.until(bounded).await;
    let queued = server.submit("", instances::small()).await;
    drop(server);

    let server = database.serve(&[]);
    let mut stream = server.events(&running, None).await;
    stream.until(|event| event.data["attempts"] == 2 && event.kind != "state").await;
    server.cancel(&running).await;
    let events = stream.all().await;
    assert_eq!(events[..before.len()], before);
    assert_eq!(states(&events), ["queued", "running", "queued", "running", "cancelled"]);
    assert_nothing_goes_back(&events);
    server.assert_verifies(&running, "json").await;
    assert_eq!(server.result(&queued).await["status"], "optimal");
}

#[tokio::test]
async fn a_resumed_job_gets_only_the_time_that_remains() {
    let database = Database::new();
    let id = database.serve(&[]).occupy().await;
    database.execute("UPDATE jobs SET seconds_spent = 599.9, lease_until = 0").await;

    let server = database.serve(&[]);
    let result = server.result(&id).await;
    assert_eq!(result["stop_reason"], "time_limit");
    assert!(result["stats"]["seconds"].as_f64().unwrap() > 599.9);
    assert_nothing_goes_back(&server.events(&id, None).await.all().await);
    server.assert_verifies(&id, "json").await;
}

#[tokio::test]
async fn a_job_that_keeps_losing_its_worker_fails_with_its_routing() {
    let database = Database::new();
    let id = database.serve(&[]).occupy().await;
    database.execute(EXPIRE_LEASES).await;
    let server = database.serve(&["--max-attempts", "2"]);
    server.events(&id, None).await.until(|event| event.data["attempts"] == 2).await;
    drop(server);
    database.execute(EXPIRE_LEASES).await;

    let server = database.serve(&["--max-attempts", "2"]);
    let job = server.ended(&id).await;
    assert_eq!(job["state"], "failed");
    assert!(job["error"].as_str().unwrap().contains("2 attempt"));
    server.assert_verifies(&id, "json").await;
}

#[tokio::test]
async fn a_shutdown_requeues_with_the_incumbent_and_ends_the_streams() {
    let database = Database::new();
    let flags = ["--max-attempts", "1"];
    let mut server = database.serve(&flags);
    let id = server.occupy().await;
    for (attempt, signal) in [(1, "TERM"), (2, "INT")] {
        let mut stream = server.events(&id, None).await;
        stream.until(|event| event.data["attempts"] == attempt).await;
        assert!(server.process.stop(signal).await.success());
        let last = stream.all().await.pop().unwrap().data;
        assert_eq!(last["state"], "queued");
        assert!(last["wirelength"]["value"].is_number());
        server = database.serve(&flags);
    }
    assert_eq!(server.cancel(&id).await["state"], "cancelled");
    assert_nothing_goes_back(&server.events(&id, None).await.all().await);
    server.assert_verifies(&id, "json").await;
}

#[tokio::test]
async fn a_stale_attempt_stops_and_changes_nothing() {
    let database = Database::new();
    let server = database.serve(&[]);
    let id = server.occupy().await;
    // As if a worker elsewhere had taken the job over.
    database.execute("UPDATE jobs SET attempts = 2, lease_until = lease_until + 3600000").await;
    let (job, result) = (server.job(&id).await, server.part(&id, "result").await.body);

    // The only worker gets to this one after its last write to the other.
    server.occupy().await;
    assert_eq!(server.job(&id).await, job);
    assert_eq!(server.part(&id, "result").await.body, result);
}

#[tokio::test]
async fn an_outage_or_a_full_disk_gives_503_and_loses_nothing() {
    for fault in [Fault::FullDisk, Fault::Outage] {
        let database = Database::new();
        let server = database.serve(&["--lease", "100"]);
        let id = server.submit("time_limit=1.5&threads=1", instances::hard()).await;
        server.events(&id, None).await.until(|event| event.kind == "incumbent").await;

        let breakdown = database.break_down(fault, &server).await;
        server.post("/v1/jobs", instances::small()).await.problem(503, "database");
        assert_eq!(server.get("/healthz").await.status, 200);
        eventually(async || server.log().contains("waiting for the database")).await;
        breakdown.mend().await;

        eventually(async || server.post("/v1/jobs", instances::small()).await.status == 202).await;
        let job = server.ended(&id).await;
        assert_eq!((&job["state"], &job["attempts"]), (&"done".into(), &1.into()));
        assert_nothing_goes_back(&server.events(&id, None).await.all().await);
        server.assert_verifies(&id, "json").await;
    }
}

#[tokio::test]
async fn a_database_that_takes_no_writes_is_not_ready_and_is_used_again_once_it_does() {
    let database = Database::new();
    let server = database.serve(&[]);
    let breakdown = database.break_down(Fault::Failover, &server).await;
    for _ in 0..2 {
        server.get("/readyz").await.problem(503, "database");
    }
    breakdown.mend().await;

    eventually(async || server.get("/readyz").await.status == 200).await;
    for _ in 0..10 {
        let id = server.submit("", instances::small()).await;
        assert_eq!(server.ended(&id).await["state"], "done");
    }
}
