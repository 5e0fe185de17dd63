//! Files of several pieces, as those of a chip are. Long names make them so without a long solve.

use reqwest::multipart::{Form, Part};
use reqwest::{Method, Response};
use serde_json::{Value, json};

use crate::support::{Database, Server, eventually, gzip};

/// More than the sockets' buffers hold, so that a reader which stops keeps the server waiting.
const STALLING: usize = 24;

/// Straight nets. The instance and its result have about so many megabytes, no two of them alike.
fn long_named(megabytes: usize) -> String {
    let net = |y: usize| {
        let name = format!("net{y:02}-").repeat(1_000_000 / 6);
        json!({"name": name, "terminals": [[0, y], [3, y]]})
    };
    let nets: Vec<_> = (0..megabytes).map(net).collect();
    json!({"grid": {"width": 4, "height": megabytes}, "nets": nets}).to_string()
}

async fn solved(server: &Server, instance: &str) -> String {
    let id = server.submit("objective=wirelength", instance.to_owned()).await;
    assert_eq!(server.ended(&id).await["result"]["status"], "optimal");
    id
}

/// Has the head of the answer, and reads no further.
async fn stall(server: &Server, id: &str, part: &str) -> Response {
    let answer = server.request(Method::GET, &format!("/v1/jobs/{id}/{part}")).send().await;
    answer.unwrap().error_for_status().unwrap()
}

#[tokio::test]
async fn a_large_instance_comes_back_as_it_was_however_it_was_sent() {
    let (server, instance) = (Server::start(&["--workers", "0"]), long_named(3));
    let post = || server.request(Method::POST, "/v1/jobs");
    let form = format!(
        "--b\r\nContent-Disposition: form-data; name=\"file\"\r\n\r\n{instance}\r\n--b--\r\n"
    );
    let as_form = || post().header("content-type", "multipart/form-data; boundary=b");
    for request in [
        post().body(instance.clone()),
        post().header("content-encoding", "gzip").body(gzip(&instance)),
        as_form().body(form.clone()),
        as_form().body("a preamble\r\n".repeat(100_000) + &form),
        as_form().header("content-encoding", "gzip").body(gzip(&form)),
    ] {
        let answer = server.part(&server.send(request).await.id(), "instance").await;
        assert_eq!(answer.headers["content-length"], instance.len().to_string());
        assert!(answer.text() == instance);
    }
    server.send(as_form().body(form[..2_500_000].to_owned())).await.problem(400, "bad form");
}

#[tokio::test]
async fn a_large_file_is_gzipped_on_request() {
    let server = Server::start(&["--workers", "0"]);
    let noise: String = std::iter::repeat_with(fastrand::alphanumeric).take(3_000_000).collect();
    let instance = crate::support::instances::small().replace("clk", &noise);
    let path = format!("/v1/jobs/{}/instance", server.submit("", instance.clone()).await);
    let answer =
        server.send(server.request(Method::GET, &path).header("accept-encoding", "gzip")).await;
    let unpacked = std::io::read_to_string(flate2::read::GzDecoder::new(&answer.body[..]));
    assert!(unpacked.unwrap() == instance);
}

#[tokio::test]
async fn a_large_result_verifies_and_serves_as_a_warm_start() {
    let (server, instance) = (Server::start(&[]), long_named(3));
    let id = solved(&server, &instance).await;
    let result = server.part(&id, "result").await.body;
    let send = async |path: &str, parts: &[(&'static str, &[u8])]| {
        let add =
            |form: Form, &(name, bytes): &(_, &[u8])| form.part(name, Part::bytes(bytes.to_vec()));
        let form = parts.iter().fold(Form::new(), add);
        server.send(server.request(Method::POST, path).multipart(form)).await
    };
    let (own, of_job) = (("instance", instance.as_bytes()), format!("/v1/verify?job={id}"));

    for verdict in [
        server.post(&of_job, "").await,
        send(&of_job, &[own]).await,
        send("/v1/verify", &[own, ("result", &result)]).await,
    ] {
        let verdict = verdict.json(200);
        assert!(verdict["holds"] == true && verdict["wirelength"]["value"] == 9, "{verdict}");
    }
    for next in [
        send("/v1/jobs", &[own, ("warm_start", &result)]).await.id(),
        server.submit(&format!("warm_start={id}"), instance.clone() + "\n").await,
    ] {
        assert_eq!(server.ended(&next).await["result"]["wirelength"]["value"], 9);
    }
}

#[tokio::test]
async fn a_file_that_an_earlier_version_stored_in_one_value_is_read_whole() {
    let (database, instance) = (Database::new(), long_named(2));
    let server = database.serve(&["--workers", "0"]);
    let id = server.submit("", instance.clone()).await;
    let value = match database.kind() {
        "sqlite" => format!("CAST('{instance}' AS BLOB)"),
        _ => format!("'{instance}'"),
    };
    database.execute(&format!("UPDATE files SET tail = NULL, content = {value}")).await;
    let _worker = database.work(&[]);
    assert_eq!(server.result(&id).await["wirelength"]["value"], 6);
    assert!(server.part(&id, "instance").await.text() == instance);
}

#[tokio::test]
async fn readers_of_one_result_share_its_place_and_the_last_one_frees_it() {
    let server = Server::start(&["--max-downloads", "1"]);
    let id = solved(&server, &long_named(STALLING)).await;
    let readers = [stall(&server, &id, "result").await, stall(&server, &id, "result").await];
    server.part(&id, "result?format=ispd").await.problem(429, "--max-downloads");
    let small = server.submit("", crate::support::instances::small()).await;
    server.result(&small).await;

    drop(readers);
    eventually(async || server.part(&id, "result?format=ispd").await.status == 200).await;
}

#[tokio::test]
async fn a_download_that_a_delete_overtakes_is_whole_or_an_error() {
    let server = Server::start(&[]);
    let id = solved(&server, &long_named(STALLING)).await;
    let result = stall(&server, &id, "result").await;
    let instance = stall(&server, &id, "instance").await;
    assert_eq!(server.delete(&id).await.status, 204);

    server.part(&id, "result").await.problem(404, "no job");
    assert!(instance.bytes().await.is_err());
    assert_eq!(result.json::<Value>().await.unwrap()["trees"].as_array().unwrap().len(), STALLING);
}

#[tokio::test]
async fn a_server_without_a_folder_for_temporary_files_still_sends_results() {
    let database = Database::new();
    let mut command = database.command("serve", &[]);
    command.env("TMPDIR", "no-such-folder");
    let server = Server::run(command);
    let id = solved(&server, &long_named(3)).await;
    assert_eq!(server.result(&id).await["trees"].as_array().unwrap().len(), 3);
}

#[tokio::test]
async fn a_deleted_job_gives_its_space_back() {
    let database = Database::new();
    let server = database.serve(&["--workers", "0"]);
    let id = server.submit("", long_named(STALLING)).await;
    assert!(database.file_bytes().await > 20 << 20);
    server.delete(&id).await;
    eventually(async || database.file_bytes().await < 2 << 20).await;
}

#[tokio::test]
async fn a_submission_that_cannot_be_stored_gives_its_space_back() {
    let database = Database::new();
    let server = database.serve(&["--workers", "0"]);
    database.execute("ALTER TABLE events RENAME TO hidden").await;
    assert!(server.post("/v1/jobs", long_named(STALLING)).await.status >= 500);
    eventually(async || database.file_bytes().await < 2 << 20).await;
}
