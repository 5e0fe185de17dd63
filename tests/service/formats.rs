//! Instances and results in every format.

use reqwest::Method;
use reqwest::multipart::{Form, Part};
use serde_json::json;

use crate::support::{Server, gzip, instances};

#[tokio::test]
async fn every_format_is_solved_whatever_the_content_type() {
    let server = Server::start(&[]);
    for (text, content_type, format, output) in [
        (instances::LABYRINTH, "application/x-www-form-urlencoded", "labyrinth", "labyrinth"),
        (instances::ISPD, "application/json", "ispd", "ispd"),
        (instances::STEINLIB, "multipart/form-data", "steinlib", "json"),
    ] {
        let request = server.request(Method::POST, "/v1/jobs").header("content-type", content_type);
        let id = server.send(request.body(text)).await.id();
        let job = server.ended(&id).await;
        assert_eq!([&job["options"]["format"], &job["result"]["status"]], [format, "optimal"]);
        server.assert_verifies(&id, output).await;
    }
}

#[tokio::test]
async fn a_gzipped_instance_comes_back_byte_for_byte() {
    let server = Server::start(&[]);
    let bytes = gzip(instances::LABYRINTH);
    let id = server.submit("", bytes.clone()).await;
    assert_eq!(server.result(&id).await["wirelength"]["value"], 5);
    assert_eq!(server.part(&id, "instance").await.body, bytes);
}

#[tokio::test]
async fn a_form_holds_one_instance_or_the_files_of_a_qoblib_one() {
    let server = Server::start(&[]);
    let send =
        async |form| server.send(server.request(Method::POST, "/v1/jobs").multipart(form)).await;
    let file = |name: &'static str, text: &'static str| Part::text(text).file_name(name);
    let qoblib = || {
        let form = Form::new().part("arcs", file("export.txt", instances::QOBLIB_ARCS));
        form.part("file", file("terms.dat", instances::QOBLIB_TERMS))
    };
    let id = send(qoblib()).await.id();
    assert_eq!(server.result(&id).await["wirelength"]["value"], 2);
    server.assert_verifies(&id, "qoblib").await;

    let id = send(Form::new().part("file", file("chip.gr", instances::ISPD))).await.id();
    assert_eq!(server.part(&id, "instance").await.text(), instances::ISPD);

    send(qoblib().text("time_limit", "5")).await.problem(400, "options go in the query");
    send(Form::new().part("arcs", file("arcs.dat", instances::QOBLIB_ARCS)))
        .await
        .problem(422, "terms.dat");
}

#[tokio::test]
async fn decimal_costs_and_vertex_names_pass_through_the_store_exactly() {
    let server = Server::start(&[]);
    let instance = r#"{"graph": {"edges": [{"from": "ä", "to": 7, "cost": 1234567890.000001}]},
                       "nets": [{"terminals": ["ä", 7]}]}"#;
    let id = server.submit("", instance).await;
    assert_eq!(server.result(&id).await["trees"][0]["edges"], json!([["ä", 7]]));
    for part in ["result", "events"] {
        assert!(server.part(&id, part).await.text().contains(r#""value":1234567890.000001"#));
    }
    assert_eq!(
        server.part(&id, "result?format=ispd").await.problem(422, "ispd")["field"],
        "format"
    );
}

#[tokio::test]
async fn validate_describes_an_instance_and_makes_no_job() {
    let server = Server::start(&[]);
    // Above the two megabytes at which web frameworks like to stop.
    let padded = instances::small() + &" ".repeat(3 << 20);
    assert_eq!(
        server.post("/v1/validate", padded).await.json(200),
        json!({"name": "small", "format": "json", "objective": "wirelength",
               "vertices": 20, "edges": 31, "nets": 2, "terminals": 5, "notes": []})
    );
    let pinless =
        server.post("/v1/validate", "grid 2 1\ncapacity 1\nnum net 2\na 0\nb 1\n0 0\n").await;
    assert_eq!(pinless.json(200)["notes"], json!([r#"net "a" has no pins, and is left out"#]));
    assert_eq!(server.get("/v1/jobs").await.json(200)["jobs"], json!([]));
}

#[tokio::test]
async fn the_options_of_nets_pass_through_the_store_a_warm_start_and_the_checker() {
    let server = Server::start(&[]);
    let instance = include_str!("../../examples/net-options.json");
    let id = server.submit("", instance).await;
    let result = server.result(&id).await;
    assert_eq!(
        (&result["status"], &result["trees"][2]["pins"][0]),
        (&json!("optimal"), &json!([2, 0, 0]))
    );
    server.assert_verifies(&id, "ispd").await;
    assert_eq!(server.post(&format!("/v1/verify?job={id}"), "").await.json(200)["certified"], true);

    let resumed = server.submit(&format!("warm_start={id}&work_limit=1"), instance).await;
    assert_eq!(server.result(&resumed).await["trees"], result["trees"]);
}
