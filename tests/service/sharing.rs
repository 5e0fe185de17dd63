//! Named users, their turns, and short jobs beside long ones.

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{Answer, Database, Server, eventually, instances};

/// Each user's token is their name.
fn serve(database: &Database, flags: &[&str]) -> Server {
    std::fs::write(database.folder().join("users"), "cpu cpu\ngpu gpu\n").unwrap();
    database.serve(&[&["--users", "users", "--token", "operator"], flags].concat())
}

async fn call(server: &Server, token: &str, method: Method, path: &str) -> Answer {
    let body = if path.starts_with("/v1/verify") { String::new() } else { instances::small() };
    let request = server.request(method.clone(), path).bearer_auth(token);
    server.send(if method == Method::POST { request.body(body) } else { request }).await
}

#[tokio::test]
async fn to_a_user_the_jobs_of_others_do_not_exist() {
    let database = Database::new();
    let server = serve(&database, &[]);
    let mut ids = Vec::new();
    for (token, owner) in [("cpu", json!("cpu")), ("operator", Value::Null)] {
        let id = call(&server, token, Method::POST, "/v1/jobs").await.id();
        let job = call(&server, token, Method::GET, &format!("/v1/jobs/{id}?wait=100")).await;
        assert_eq!(job.json(200)["owner"], owner);
        ids.push(id);
    }

    for id in &ids {
        let refused = async |method, path: String| call(&server, "gpu", method, &path).await;
        for part in ["", "/result", "/certificate", "/instance", "/events"] {
            refused(Method::GET, format!("/v1/jobs/{id}{part}")).await.problem(404, "no job");
        }
        refused(Method::DELETE, format!("/v1/jobs/{id}")).await.problem(404, "no job");
        for path in [format!("/v1/jobs/{id}/cancel"), format!("/v1/verify?job={id}")] {
            refused(Method::POST, path).await.problem(404, "no job");
        }
        for route in ["jobs", "validate"] {
            refused(Method::POST, format!("/v1/{route}?warm_start={id}"))
                .await
                .problem(422, "no job");
        }
    }
    for (token, jobs) in [("gpu", 0), ("cpu", 1), ("operator", 2)] {
        let page = call(&server, token, Method::GET, "/v1/jobs").await.json(200);
        assert_eq!(page["jobs"].as_array().unwrap().len(), jobs);
    }
    for token in ["cpu", "operator"] {
        let path = format!("/v1/jobs?warm_start={}", ids[0]);
        assert_eq!(call(&server, token, Method::POST, &path).await.status, 202);
    }
    call(&server, "npu", Method::GET, "/v1/jobs").await.problem(401, "token");
}

#[tokio::test]
async fn each_user_has_their_own_keys_and_their_own_part_of_the_queue() {
    let database = Database::new();
    let server = serve(&database, &["--workers", "0", "--max-queued-per-user", "2"]);
    let submit = async |token: &str, key: &str| {
        let request = server.request(Method::POST, "/v1/jobs").header("idempotency-key", key);
        server.send(request.bearer_auth(token).body(instances::small())).await
    };
    let first = submit("cpu", "1").await.id();
    assert_eq!(submit("cpu", "2").await.json(202)["queue_position"], 2);
    submit("cpu", "3").await.problem(429, "--max-queued-per-user");
    assert_eq!(submit("cpu", "1").await.id(), first);

    let other = submit("gpu", "1").await.json(202);
    assert!(other["id"] != first && other["queue_position"] == 2, "{other}");
    for key in ["1", "2", "3"] {
        assert_ne!(submit("operator", key).await.id(), first);
    }
}

#[tokio::test]
async fn one_user_cannot_take_all_streams() {
    let database = Database::new();
    let server = serve(&database, &["--workers", "0", "--max-streams", "2"]);
    let mut streams = Vec::new();
    for user in ["cpu", "gpu"] {
        let id = call(&server, user, Method::POST, "/v1/jobs").await.id();
        let path = format!("/v1/jobs/{id}/events");
        let stream = server.request(Method::GET, &path).bearer_auth(user).send().await.unwrap();
        streams.push(stream.error_for_status().unwrap());
        call(&server, user, Method::GET, &path).await.problem(429, "--max-streams");
    }
}

#[tokio::test]
async fn a_short_job_passes_long_ones_which_keep_their_places_and_their_time() {
    let server = Server::start(&[]);
    let running = server.occupy().await;
    let long = server.submit("time_limit=600&threads=1", instances::hard()).await;
    // On a busy machine, even a tiny job may miss its trials.
    eventually(async || {
        let short = server.submit("priority=-1", instances::small()).await;
        let job = server.get(&format!("/v1/jobs/{short}?wait=5")).await.json(200);
        if job["state"] == "done" {
            assert_eq!((&job["attempts"], &job["queue_position"]), (&json!(1), &Value::Null));
            let verdict = server.post(&format!("/v1/verify?job={short}"), "").await.json(200);
            assert_eq!(verdict["certified"], true);
        }
        job["state"] == "done"
    })
    .await;

    let waiting = server.job(&long).await;
    assert_eq!([&waiting["attempts"], &waiting["queue_position"]], [0, 1]);
    assert!(waiting["result"].is_null() && server.job(&running).await["state"] == "running");
}
