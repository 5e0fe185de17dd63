//! Instances of ISPD 2024 as jobs.

use reqwest::Method;
use reqwest::multipart::{Form, Part};
use serde_json::json;

use crate::support::{Database, assert_nothing_goes_back, gzip};

const CAP: &str = include_str!("../cli/fixtures/small.cap");
const NETS: &str = include_str!("../cli/fixtures/small.net");

#[tokio::test]
async fn a_score_and_its_bound_are_kept_and_verified_across_a_restart() {
    let database = Database::new();
    let mut server = database.serve(&[]);
    let form = || {
        Form::new().text("cap", CAP).part("nets", Part::bytes(gzip(NETS)).file_name("small.net.gz"))
    };
    let id = server.send(server.request(Method::POST, "/v1/jobs").multipart(form())).await.id();
    let job = server.ended(&id).await;
    assert_nothing_goes_back(&server.events(&id, None).await.all().await);
    assert_eq!([&job["options"]["format"], &job["options"]["objective"]], ["ispd24", "score"]);
    let score = &job["result"]["score"];
    assert!(
        score["constant"].as_f64() < score["bound"].as_f64()
            && score["bound"].as_f64() <= score["value"].as_f64()
    );

    server.process.stop("TERM").await;
    let server = database.serve(&[]);
    let verdict = server.post(&format!("/v1/verify?job={id}"), "").await.json(200);
    assert_eq!([&verdict["certified"], &verdict["score"]], [&json!(true), score]);

    let segments = server.part(&id, "result?format=ispd24").await.text();
    let request =
        server.request(Method::POST, "/v1/verify").multipart(form().text("result", segments));
    let verdict = server.send(request).await.json(200);
    assert_eq!([&verdict["holds"], &verdict["score"]["value"]], [&json!(true), &score["value"]]);
}
