//! Several processes on one database.

use crate::support::{Database, assert_nothing_goes_back, instances};

#[tokio::test]
async fn any_server_streams_and_cancels_the_job_of_any_worker() {
    let database = Database::new();
    let [first, second] = [(); 2].map(|()| database.serve(&["--workers", "0"]));
    let _worker = database.work(&[]);
    let id = first.occupy().await;
    let streams = [first.events(&id, None).await, second.events(&id, None).await];
    assert_eq!(second.cancel(&id).await["state"], "cancelled");
    let [one, other] = streams;
    let events = one.all().await;
    assert_nothing_goes_back(&events);
    assert_eq!(other.all().await, events);
}

#[tokio::test]
async fn processes_that_start_together_share_the_jobs_and_run_each_once() {
    let database = Database::new();
    let _workers = std::thread::scope(|scope| {
        [(); 3].map(|()| scope.spawn(|| database.work(&[]))).map(|start| start.join().unwrap())
    });
    let server = database.serve(&["--workers", "0"]);
    // Each of these keeps a worker, so all three must be alive.
    let long = [server.occupy().await, server.occupy().await, server.occupy().await];
    let mut ids = Vec::new();
    for _ in 0..20 {
        ids.push(server.submit("", instances::small()).await);
    }
    for id in long {
        server.cancel(&id).await;
    }
    for id in ids {
        let job = server.ended(&id).await;
        assert_eq!((&job["result"]["status"], &job["attempts"]), (&"optimal".into(), &1.into()));
    }
}

#[tokio::test]
async fn a_dead_workers_job_goes_to_another_and_a_stopped_one_hands_it_back() {
    let database = Database::new();
    let server = database.serve(&["--workers", "0"]);
    let dead = database.work(&["--lease", "2"]);
    let id = server.occupy().await;
    let mut heir = database.work(&[]);
    drop(dead);
    server.events(&id, None).await.until(|event| event.data["attempts"] == 2).await;
    assert!(heir.stop("TERM").await.success());
    assert_eq!(server.job(&id).await["state"], "queued");
    server.cancel(&id).await;
    assert_nothing_goes_back(&server.events(&id, None).await.all().await);
    server.assert_verifies(&id, "json").await;
}
