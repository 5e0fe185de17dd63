//! `openapi.yaml` against the routes. The client checks every answer's body against it too.

use std::collections::BTreeSet;

use reqwest::Method;
use serde_json::Value;

use crate::support::spec::{self, DOCUMENT};
use crate::support::{Server, instances};

fn paths() -> impl Iterator<Item = (&'static String, &'static Value)> {
    DOCUMENT["paths"].as_object().unwrap().iter()
}

#[test]
fn the_described_paths_are_those_of_the_router() {
    // A router cannot be asked for its routes, so they are read from where it is built.
    let calls = include_str!("../../src/api/mod.rs").split(".route(").skip(1);
    let api = calls.map(|call| call.split('"').nth(1).unwrap());
    let routed: BTreeSet<_> = api.chain(["/", "/docs"]).collect();
    assert_eq!(routed, paths().map(|(path, _)| path.as_str()).collect());
}

#[tokio::test]
async fn the_described_methods_are_just_those_that_are_served() {
    let server = Server::start(&[]);
    for (path, operations) in paths() {
        for method in [Method::GET, Method::POST, Method::PUT, Method::PATCH, Method::DELETE] {
            let id = server.submit("", instances::small()).await;
            server.ended(&id).await;
            let described = operations[method.as_str().to_lowercase()].is_object();
            let request = server.request(method.clone(), &path.replace("{id}", &id));
            let request =
                if path == "/v1/verify" { request.query(&[("job", &id)]) } else { request };
            let status = server.send(request.body(instances::small())).await.status;
            assert!(
                if described { status < 300 } else { status == 405 },
                "{method} {path}: {status}"
            );
        }
    }
    assert_eq!(server.get("/openapi.yaml").await.text(), spec::TEXT);
    assert_eq!(DOCUMENT["info"]["version"], env!("CARGO_PKG_VERSION"));
}

#[tokio::test]
async fn the_described_parameters_and_choices_are_just_those_that_are_taken() {
    let server = Server::start(&["--workers", "0"]);
    let id = server.submit("", instances::small()).await;
    for (path, operations) in paths().filter(|(path, _)| path.starts_with("/v1/")) {
        for (method, operation) in
            operations.as_object().unwrap().iter().filter(|(_, node)| node.is_object())
        {
            // A refusal lists what would have been taken.
            let offered = async |query: &str| {
                let path = format!("{}?{query}", path.replace("{id}", &id));
                let request = server.request(method.to_uppercase().parse().unwrap(), &path);
                let problem = server.send(request).await.problem(400, "");
                let list = problem["detail"].as_str().unwrap().split_once("one of: ");
                list.into_iter()
                    .flat_map(|(_, list)| list.split(", "))
                    .map(Value::from)
                    .collect::<Vec<_>>()
            };
            let parameters =
                operation["parameters"].as_array().into_iter().flatten().map(spec::resolve);
            let mut names = Vec::new();
            for parameter in parameters.filter(|parameter| parameter["in"] == "query") {
                names.push(parameter["name"].clone());
                if let Some(choices) = spec::resolve(&parameter["schema"])["enum"].as_array() {
                    assert_eq!(
                        &offered(&format!("{}=zzz", parameter["name"].as_str().unwrap())).await,
                        choices
                    );
                }
            }
            assert_eq!(offered("zzz=1").await, names, "{method} {path}");
        }
    }
}
