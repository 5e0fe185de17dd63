//! Certificates, checks and explanations.

use reqwest::Method;
use reqwest::multipart::{Form, Part};
use serde_json::{Value, json};

use crate::support::{Answer, Database, Server, instances};

async fn verify(server: &Server, query: &str, parts: &[(&'static str, &[u8])]) -> Answer {
    let add =
        |form: Form, &(name, bytes): &(_, &[u8])| form.part(name, Part::bytes(bytes.to_vec()));
    let request = server.request(Method::POST, &format!("/v1/verify?{query}"));
    server.send(request.multipart(parts.iter().fold(Form::new(), add))).await
}

async fn verify_job(server: &Server, id: &str) -> Value {
    server.post(&format!("/v1/verify?job={id}"), "").await.json(200)
}

#[tokio::test]
async fn a_certificate_proves_its_result_and_no_other() {
    let server = Server::start(&[]);
    let id = server.submit("", instances::small()).await;
    let result = server.result(&id).await.to_string();
    let certificate = server.part(&id, "certificate").await.body;
    let check = async |instance: &str, result: &str, certificate: &[u8]| {
        let texts = [("instance", instance.as_bytes()), ("result", result.as_bytes())];
        verify(&server, "", &[texts[0], texts[1], ("certificate", certificate)]).await
    };
    let instance = instances::small();

    let verdict = check(&instance, &result, &certificate).await.json(200);
    assert_eq!([&verdict["holds"], &verdict["certified"]], [true, true], "{verdict}");
    assert_eq!(verdict["wirelength"], json!({"value": 14, "bound": 14}));
    assert_eq!(verify_job(&server, &id).await, verdict);

    let wider = instance.replace(r#""width":5"#, r#""width":6"#);
    for (instance, result) in [(&wider, &result), (&instance, &result.replace(":14", ":13"))] {
        let verdict = check(instance, result, &certificate).await.json(200);
        assert!(verdict["holds"] == false && verdict["fault"].is_string(), "{verdict}");
    }
    check(&instance, &result, &certificate[..certificate.len() / 2]).await.problem(422, "");
    check("{", &result, &certificate).await.problem(422, "instance: ");

    let bare = verify(&server, &format!("job={id}"), &[("result", result.as_bytes())]).await;
    assert_eq!([&bare.json(200)["holds"], &bare.json(200)["certified"]], [true, false]);
    server.post("/v1/verify", instance).await.problem(422, "no result");
}

#[tokio::test]
async fn a_check_that_runs_out_of_time_refutes_nothing() {
    let server = Server::start(&[]);
    let id = server.submit("method=relaxation", instances::switchbox(2).to_string()).await;
    server.ended(&id).await;
    let verdict = server.post(&format!("/v1/verify?job={id}&time_limit=0"), "").await.json(200);
    assert_eq!([&verdict["holds"], &verdict["stopped"]], [false, true], "{verdict}");
}

#[tokio::test]
async fn an_infeasible_job_shows_its_bottleneck_and_its_fullest_resources() {
    let server = Server::start(&[]);
    let nets = [0, 1, 0].map(|y| json!({"terminals": [[0, y], [3, y]]}));
    let narrow = json!({"grid": {"width": 4, "height": 2}, "edge_capacity": 1, "nets": nets});
    let id = server.submit("", narrow.to_string()).await;
    let summary = server.ended(&id).await["result"].take();
    assert_eq!(summary["status"], "infeasible");
    assert_eq!([&summary["bottleneck"]["needed"], &summary["bottleneck"]["available"]], [3, 2]);
    assert_eq!([&summary["fullest"][0]["load"], &summary["fullest"][0]["capacity"]], [2, 1]);
    assert_eq!(server.result(&id).await["bottleneck"], summary["bottleneck"]);
    assert_eq!(verify_job(&server, &id).await["certified"], true);
}

#[tokio::test]
async fn a_resumed_job_verifies_however_its_worker_has_ended() {
    for signal in ["TERM", "KILL"] {
        let database = Database::new();
        let mut server = database.serve(&[]);
        let id = server.occupy().await;
        let bounded = |bound: &Value| bound.as_u64() > Some(0);
        let mut stream = server.events(&id, None).await;
        stream.until(|event| bounded(&event.data["wirelength"]["bound"])).await;
        server.part(&id, "certificate").await.problem(409, "no certificate yet");
        server.process.stop(signal).await;
        // The next attempt has no time to prove anything again.
        database.execute("UPDATE jobs SET seconds_spent = 600, lease_until = 0").await;

        let server = database.serve(&[]);
        let (result, verdict) = (server.result(&id).await, verify_job(&server, &id).await);
        assert!(bounded(&result["wirelength"]["bound"]) && result["certified"].is_null());
        assert_eq!([&verdict["holds"], &verdict["certified"]], [true, true], "{verdict}");
    }
}

#[tokio::test]
async fn a_form_without_parts_stands_for_the_jobs_own_files() {
    let server = Server::start(&[]);
    let id = server.submit("", instances::small()).await;
    server.ended(&id).await;
    for body in ["", "--b--\r\n"] {
        let request = server.request(Method::POST, &format!("/v1/verify?job={id}"));
        let request = request.header("content-type", "multipart/form-data; boundary=b").body(body);
        assert_eq!(server.send(request).await.json(200)["certified"], true);
    }
}
