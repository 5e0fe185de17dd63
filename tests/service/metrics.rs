//! What `/metrics` tells of the workers and the queue.

use crate::support::{Database, eventually, instances};

#[tokio::test]
async fn a_server_tells_of_the_queue_and_of_workers_elsewhere() {
    let database = Database::new();
    let server = database.serve(&["--workers", "0"]);
    let id = server.submit("", instances::small()).await;
    database.execute("UPDATE jobs SET created_at = created_at - 500000").await;
    assert!(server.metric("oldest_queued_seconds").await >= 500.0);
    assert_eq!(server.metric("workers").await, 0.0);

    let mut worker = database.work(&["--workers", "3", "--max-memory-bytes", "500000000"]);
    server.ended(&id).await;
    eventually(async || server.metric("workers").await == 3.0).await;
    assert_eq!(server.metric("workers_memory_limit_bytes").await, 5e8);
    assert_eq!(server.metric("oldest_queued_seconds").await, 0.0);

    worker.stop("TERM").await;
    server.delete(&id).await;
    assert_eq!(server.metric("workers").await, 0.0);
    assert_eq!(server.metric("solve_seconds_count").await, 1.0);
    assert_eq!(server.metric(r#"solve_seconds_bucket{le="+Inf"}"#).await, 1.0);
}
