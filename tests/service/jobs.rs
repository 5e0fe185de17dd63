//! The life of a job.

use serde_json::{Value, json};

use crate::support::{Database, Server, instances};

#[tokio::test]
async fn a_submitted_job_ends_with_a_proven_routing() {
    let server = Server::start(&[]);
    let accepted = server
        .post("/v1/jobs?label=a%27%20OR%201&priority=-2&seed=7&threads=256", instances::small())
        .await;
    let (id, job) = (accepted.id(), accepted.json(202));
    assert_eq!(accepted.headers["location"], format!("/v1/jobs/{id}"));
    assert_eq!(
        [&job["state"], &job["label"], &job["priority"]],
        [&json!("queued"), &json!("a' OR 1"), &json!(-2)]
    );
    assert_eq!(
        job["options"],
        json!({"objective": "wirelength", "method": "exact", "time_limit": 60.0, "work_limit": null,
               "gap": 0.0, "threads": 256, "seed": 7, "format": "json", "warm_start": null})
    );

    let job = server.ended(&id).await;
    assert_eq!(job["state"], "done");
    assert_eq!(job["attempts"], 1);
    assert_eq!(job["result"]["status"], "optimal");
    assert_eq!(job["result"]["wirelength"], json!({"value": 14, "bound": 14}));
    assert!(
        ["created_at", "started_at", "finished_at"]
            .map(|time| job[time].as_str().unwrap())
            .is_sorted()
    );

    let mut result = server.result(&id).await;
    assert_eq!(result.as_object_mut().unwrap().remove("trees").unwrap()[1]["net"], "d0");
    assert_eq!(result, job["result"]);
    server.assert_verifies(&id, "json").await;
}

#[tokio::test]
async fn an_infeasible_instance_is_done_and_names_its_net() {
    let server = Server::start(&[]);
    let cut = json!({"grid": {"width": 3, "height": 1, "blocked": [[1, 0]]},
                     "nets": [{"name": "apart", "terminals": [[0, 0], [2, 0]]}]});
    let id = server.submit("", cut.to_string()).await;
    assert_eq!(server.ended(&id).await["state"], "done");
    let result = server.result(&id).await;
    assert_eq!(result["status"], "infeasible");
    assert!(result["message"].as_str().unwrap().contains("apart"));
}

#[tokio::test]
async fn a_wait_that_runs_out_gives_the_job_as_it_is() {
    let server = Server::start(&["--workers", "0"]);
    let id = server.submit("", instances::small()).await;
    assert_eq!(server.get(&format!("/v1/jobs/{id}?wait=0.05")).await.json(200)["state"], "queued");
    server.part(&id, "result").await.problem(409, "no result yet");
}

#[tokio::test]
async fn a_cancelled_job_keeps_its_best_routing() {
    let server = Server::start(&[]);
    let id = server.occupy().await;
    let early = server.part(&id, "result").await.json(200);
    assert_eq!(early["stop_reason"], Value::Null);

    let job = server.cancel(&id).await;
    assert_eq!(job["state"], "cancelled");
    assert_eq!(job["result"]["stop_reason"], "cancelled");
    assert!(job["result"]["overflow"].as_u64().unwrap() <= early["overflow"].as_u64().unwrap());
    assert_eq!(server.result(&id).await["trees"].as_array().unwrap().len(), 40);
    server.assert_verifies(&id, "json").await;
    assert_eq!(server.cancel(&id).await, job);
}

#[tokio::test]
async fn a_job_cancelled_in_the_queue_never_runs() {
    let server = Server::start(&[]);
    let running = server.occupy().await;
    let waiting = server.submit("", instances::small()).await;
    assert_eq!(server.cancel(&waiting).await["state"], "cancelled");
    server.cancel(&running).await;
    let later = server.submit("", instances::small()).await;
    server.ended(&later).await;
    assert_eq!(server.job(&waiting).await["attempts"], 0);
    server.part(&waiting, "result").await.problem(409, "ended without a result");
    assert_eq!(server.cancel(&later).await["state"], "done");
}

#[tokio::test]
async fn deleting_a_running_job_frees_its_worker_and_ends_its_streams() {
    let server = Server::start(&[]);
    let id = server.occupy().await;
    let stream = server.events(&id, None).await;
    assert_eq!(server.delete(&id).await.status, 204);
    assert!(stream.all().await.iter().all(|event| event.kind != "done"));
    for part in ["result", "instance", "events"] {
        server.part(&id, part).await.problem(404, &id);
    }
    server.delete(&id).await.problem(404, &id);
    let next = server.submit("", instances::small()).await;
    assert_eq!(server.ended(&next).await["state"], "done");
}

#[tokio::test]
async fn jobs_run_by_priority_and_then_by_age() {
    let server = Server::start(&[]);
    let mut running = server.occupy().await;
    let mut ids = Vec::new();
    for priority in [0, 5, 0] {
        let query = format!("priority={priority}&time_limit=600&threads=1");
        ids.push(server.submit(&query, instances::hard()).await);
    }
    for next in [1, 0, 2].map(|position| &ids[position]) {
        assert_eq!(server.job(next).await["queue_position"], 1);
        server.cancel(&running).await;
        server.events(next, None).await.until(|event| event.data["state"] == "running").await;
        running.clone_from(next);
    }
}

#[tokio::test]
async fn a_second_worker_runs_beside_a_long_job() {
    let server = Server::start(&["--workers", "2"]);
    let long = server.occupy().await;
    let short = server.submit("", instances::small()).await;
    assert_eq!(server.ended(&short).await["state"], "done");
    assert_eq!(server.job(&long).await["state"], "running");
}

#[tokio::test]
async fn the_list_is_newest_first_and_can_be_filtered_and_paged() {
    let server = Server::start(&["--workers", "0"]);
    let mut ids = Vec::new();
    for label in ["a", "b", "a", "a"] {
        ids.push(server.submit(&format!("label={label}"), instances::small()).await);
    }
    server.cancel(&ids[2]).await;
    let list = async |query: &str| {
        let page = server.get(&format!("/v1/jobs?{query}")).await.json(200);
        let position = |job: &Value| ids.iter().position(|id| job["id"] == *id).unwrap();
        let positions: Vec<_> = page["jobs"].as_array().unwrap().iter().map(position).collect();
        (positions, page["next_cursor"].as_str().map(str::to_owned))
    };
    assert_eq!(list("").await, (vec![3, 2, 1, 0], None));
    assert_eq!(list("label=a&state=queued").await, (vec![3, 0], None));
    let (first, cursor) = list("limit=2").await;
    assert_eq!(first, [3, 2]);
    server.delete(&ids[2]).await;
    assert_eq!(list(&format!("limit=2&cursor={}", cursor.unwrap())).await, (vec![1, 0], None));
}

#[tokio::test]
async fn a_warm_start_outlives_its_source_and_fits_a_changed_instance() {
    let database = Database::new();
    let server = database.serve(&[]);
    let same = instances::switchbox(10);
    let source = server.submit("method=heuristic&gap=1", same.to_string()).await;
    let earlier = server.result(&source).await;
    assert_eq!(earlier["overflow"], 0);
    drop(server);

    let server = database.serve(&["--workers", "0"]);
    let mut changed = instances::switchbox(9);
    changed["grid"]["width"] = 41.into();
    // With so little work allowed, only the warm start can give a legal routing.
    let query = format!("work_limit=1&warm_start={source}");
    let ids = [
        server.submit(&query, same.to_string()).await,
        server.submit(&query, changed.to_string()).await,
    ];
    let cold = server.submit("work_limit=1", changed.to_string()).await;
    server.delete(&source).await;
    drop(server);

    let server = database.serve(&[]);
    for id in ids {
        let result = server.result(&id).await;
        assert_eq!(result["overflow"], 0);
        assert!(result["wirelength"]["value"].as_u64() <= earlier["wirelength"]["value"].as_u64());
    }
    assert_ne!(server.result(&cold).await["overflow"], 0);
}
