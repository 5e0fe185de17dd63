//! Designs in LEF and DEF as jobs.

use reqwest::Method;
use reqwest::multipart::{Form, Part};
use serde_json::json;

use crate::support::{Answer, Database, Server, assert_nothing_goes_back, gzip};

const DEF: &str = include_str!("../../examples/design/demo.def");
const TECH: &str = include_str!("../../examples/design/tech.lef");
const CELLS: &str = include_str!("../../examples/design/cells.lef");

fn form(def: &str) -> Form {
    let def = Part::bytes(gzip(def)).file_name("placed.def.gz");
    Form::new()
        .part("def", def)
        .text("lef", TECH)
        .part("lef", Part::text(CELLS).file_name("cells.txt"))
}

async fn post(server: &Server, path: &str, form: Form) -> Answer {
    server.send(server.request(Method::POST, path).multipart(form)).await
}

#[tokio::test]
async fn a_design_keeps_its_files_and_options_across_a_restart() {
    let database = Database::new();
    let mut server = database.serve(&[]);
    let query =
        "adjustment=0.3&adjustment=met2%3D0.1&max_layer=met3&clock_min_layer=met2&via_cost=2";
    let id = post(&server, &format!("/v1/jobs?{query}"), form(DEF).text("weights", "clk 3\n"))
        .await
        .id();
    let job = server.ended(&id).await;
    assert_nothing_goes_back(&server.events(&id, None).await.all().await);
    assert_eq!([&job["options"]["format"], &job["options"]["gap"]], [&json!("def"), &json!(0.01)]);
    assert_eq!(job["options"]["design"]["adjustment"], json!(["0.3", "met2=0.1"]));
    assert_eq!(job["result"]["design"]["layers"][2]["adjustment"], 0.3);
    let guides = server.part(&id, "result?format=guide").await.text();

    server.process.stop("TERM").await;
    let server = database.serve(&[]);
    assert_eq!(server.part(&id, "result?format=guide").await.text(), guides);
    assert_eq!(server.post(&format!("/v1/verify?job={id}"), "").await.json(200)["certified"], true);

    // The stored files are an archive that can be sent as it is.
    let archive = server.part(&id, "instance").await.body;
    let parts = Form::new().part("instance", Part::bytes(archive)).text("result", guides);
    let verdict = post(&server, &format!("/v1/verify?{query}"), parts).await.json(200);
    assert_eq!([&verdict["holds"], &verdict["overflow"]], [&json!(true), &json!(0)]);
    assert_eq!(verdict["design"]["microns"], job["result"]["design"]["microns"]);
}

#[tokio::test]
async fn a_job_finds_the_room_and_proves_it() {
    let server = Server::start(&[]);
    let id = post(&server, "/v1/jobs?room=true&max_layer=met3&adjustment=met2%3D0", form(DEF))
        .await
        .id();
    let result = server.result(&id).await;
    let [routes_at, fails_at] =
        ["routes_at", "fails_at"].map(|field| result["room"][field].as_f64().unwrap());
    assert!(routes_at < fails_at && fails_at - routes_at < 0.011, "{}", result["room"]);
    assert_eq!(
        [&result["overflow"], &result["design"]["layers"][2]["adjustment"]],
        [&json!(0), &json!(routes_at)]
    );
    assert!(
        result["bottleneck"]["sentence"]
            .as_str()
            .unwrap()
            .contains(&format!("adjustment of {fails_at}"))
    );
    assert!(result.get("certified").is_none());

    let verdict = server.post(&format!("/v1/verify?job={id}"), "").await.json(200);
    assert_eq!([&verdict["holds"], &verdict["certified"]], [true, true]);
    assert!(
        server
            .part(&id, "result?format=markers")
            .await
            .text()
            .starts_with("violation type: Bottleneck")
    );
    let drawing = server.part(&id, "result?format=drawing").await.json(200);
    assert_eq!(drawing["design"], result["design"]);
}

#[tokio::test]
async fn a_changed_design_is_mended_from_an_earlier_job() {
    let server = Server::start(&[]);
    let first = post(&server, "/v1/jobs?adjustment=0", form(DEF)).await.id();
    let old = server.result(&first).await;
    let moved = DEF.replace("+ PLACED ( 0 10200 )", "+ PLACED ( 0 52200 )");
    let second = post(&server, &format!("/v1/jobs?adjustment=0&warm_start={first}"), form(&moved))
        .await
        .id();
    let new = server.result(&second).await;
    assert_eq!(server.job(&second).await["options"]["incremental"], true);
    let trees = old["trees"].as_array().unwrap().iter().zip(new["trees"].as_array().unwrap());
    assert_eq!(trees.filter(|(old, new)| old != new).count(), 1);

    let regridded =
        post(&server, &format!("/v1/jobs?gcell_size=8&warm_start={first}"), form(DEF)).await.id();
    assert_eq!(server.result(&regridded).await["overflow"], 0);
}

#[tokio::test]
async fn mistakes_with_a_design_name_the_file_or_the_parameter() {
    let server = Server::start(&[]);
    let unplaced =
        post(&server, "/v1/jobs", form(&DEF.replace("+ FIXED ( 48000 28800 ) N", ""))).await;
    let problem = unplaced.problem(422, r#"cell "ram" is not placed"#);
    assert_eq!([&problem["field"], &problem["line"]], [&json!("placed.def.gz"), &json!(21)]);

    assert_eq!(
        post(&server, "/v1/validate?min_layer=poly", form(DEF))
            .await
            .problem(422, "no routing layer")["field"],
        "min_layer"
    );
    post(&server, "/v1/validate?adjustment=2", form(DEF)).await.problem(400, "from 0 to 1");
    server.post("/v1/jobs", DEF).await.problem(422, "parts named `lef`");
    let grid = include_str!("../../examples/switchbox.json");
    server.post("/v1/jobs?room=true", grid).await.problem(400, "a design");
    server.post("/v1/jobs?gcell_size=3", grid).await.problem(422, "only for a design");
    let id = server.submit("", grid).await;
    server.ended(&id).await;
    server.part(&id, "result?format=guide").await.problem(422, "only for a design");
}

#[tokio::test]
async fn a_search_for_room_that_is_cut_off_claims_none() {
    let database = Database::new();
    let mut server = database.serve(&[]);
    // One adjustment of this design takes a long search to decide.
    let id = post(&server, "/v1/jobs?room=true&time_limit=600&threads=1", form(DEF)).await.id();
    server.events(&id, None).await.until(|event| event.data["room"].is_object()).await;
    server.process.stop("TERM").await;

    let server = database.serve(&["--workers", "0"]);
    assert!(server.cancel(&id).await["result"].get("room").is_none());
    assert_eq!(server.post(&format!("/v1/verify?job={id}"), "").await.json(200)["holds"], true);
}
