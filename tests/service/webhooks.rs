//! The call that announces a job's end.

use std::sync::{Arc, Mutex};

use axum::http::{HeaderMap, StatusCode, Uri};
use base64::prelude::{BASE64_STANDARD, Engine};
use hmac::{Hmac, KeyInit, Mac};
use serde_json::{Value, json};
use tokio::net::TcpListener;

use crate::support::{Database, Server, eventually, instances, spec};

type Calls = Arc<Mutex<Vec<(Uri, HeaderMap, String)>>>;

/// A receiver on loopback that redirects its first call and takes the others, unless the path says otherwise.
async fn receiver() -> (String, Calls) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (url, calls) = (format!("http://{}", listener.local_addr().unwrap()), Calls::default());
    let received = calls.clone();
    let receive = move |uri: Uri, headers: HeaderMap, body: String| async move {
        let is_first = {
            let mut calls = received.lock().unwrap();
            calls.push((uri.clone(), headers, body));
            calls.len() == 1
        };
        match uri.path() {
            "/hang" => std::future::pending().await,
            "/gone" => (StatusCode::GONE, [("retry-after", "1")]),
            "/busy" => (StatusCode::TOO_MANY_REQUESTS, [("retry-after", "3600")]),
            _ if is_first => (StatusCode::FOUND, [("location", "/hooks/elsewhere")]),
            _ => (StatusCode::NO_CONTENT, [("location", "/hooks/elsewhere")]),
        }
    };
    tokio::spawn(axum::serve(listener, axum::Router::new().fallback(receive)).into_future());
    (url, calls)
}

#[tokio::test]
async fn a_webhook_is_signed_and_tried_again_and_follows_no_redirect() {
    let ((url, calls), database) = (receiver().await, Database::new());
    let allow = format!("{url}/hooks/");
    let secrets = ["--webhook-secret", "whsec_a2V5", "--webhook-old-secret", "old"];
    let flags = [["--workers", "0", "--webhook-allow", &allow], secrets].concat();
    let webhook = format!("{url}/hooks/build?run=7");
    let id = database.serve(&flags).submit(&format!("webhook={webhook}"), instances::small()).await;
    // The server that accepted the job is gone, and a worker knows nothing of webhooks.
    let (_worker, server) = (database.work(&[]), database.serve(&flags));
    eventually(async || server.job(&id).await["webhook"]["state"] == "delivered").await;
    assert_eq!(
        server.job(&id).await["webhook"],
        json!({"url": webhook, "state": "delivered", "tries": 2})
    );

    let calls = calls.lock().unwrap();
    assert_eq!(calls.len(), 2);
    for (uri, headers, body) in &*calls {
        assert_eq!(
            (uri.to_string().as_str(), &headers["webhook-id"]),
            ("/hooks/build?run=7", &id.parse().unwrap())
        );
        let signed = format!("{id}.{}.{body}", headers["webhook-timestamp"].to_str().unwrap());
        let [new, old] = [b"key", b"old"].map(|key| {
            let mac = Hmac::<sha2::Sha256>::new_from_slice(key).unwrap().chain_update(&signed);
            BASE64_STANDARD.encode(mac.finalize().into_bytes())
        });
        assert_eq!(headers["webhook-signature"], format!("v1,{new} v1,{old}"));
        let job: Value = serde_json::from_str(body).unwrap();
        spec::check_schema("Job", &job);
        assert_eq!([&job["state"], &job["result"]["status"]], ["done", "optimal"]);
    }
}

#[tokio::test]
async fn a_webhook_is_refused_unless_the_operator_allows_it() {
    let (url, _) = receiver().await;
    let path = format!("/v1/jobs?webhook={url}/admin");
    Server::start(&[]).post(&path, instances::small()).await.problem(422, "webhooks are off");
    let server =
        Server::start(&["--webhook-allow", &format!("{url}/hooks"), "--webhook-secret", "key"]);
    server.post(&path, instances::small()).await.problem(422, "not under any prefix");
    server.post("/v1/jobs?webhook=hooks", instances::small()).await.problem(400, "HTTP URL");
}

#[tokio::test]
async fn a_receiver_that_is_gone_or_asks_for_a_pause_is_not_called_again() {
    let (url, _) = receiver().await;
    let server = Server::start(&["--webhook-allow", &url, "--webhook-secret", "key"]);
    let mut ids = Vec::new();
    for path in ["gone", "busy"] {
        ids.push(server.submit(&format!("webhook={url}/{path}"), instances::small()).await);
    }
    eventually(async || server.metric("webhook_errors_total").await == 2.0).await;
    // Longer than the first pause otherwise is.
    tokio::time::sleep(std::time::Duration::from_secs(2)).await;

    for (id, state) in ids.iter().zip(["failed", "pending"]) {
        let webhook = server.job(id).await["webhook"].take();
        assert_eq!((&webhook["state"], &webhook["tries"]), (&json!(state), &json!(1)));
    }
    assert_eq!(server.metric("webhooks_failed_total").await, 1.0);
    assert_eq!(server.metric("webhooks_pending").await, 1.0);
}

#[tokio::test]
async fn receivers_that_hang_keep_no_other_waiting() {
    let (url, _) = receiver().await;
    let server = Server::start(&["--webhook-allow", &url, "--webhook-secret", "key"]);
    let mut ids = Vec::new();
    for path in ["hang"; 48].into_iter().chain(["hooks"]) {
        let id = server.submit(&format!("webhook={url}/{path}"), instances::small()).await;
        ids.push(id);
    }
    eventually(async || server.job(&ids[48]).await["webhook"]["state"] == "delivered").await;
    assert!(server.metric("webhook_errors_total").await < 32.0, "it has waited for their timeouts");
}
