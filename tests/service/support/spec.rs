//! `openapi.yaml`, as a judge of answers.

use std::sync::LazyLock;

use reqwest::Method;
use serde_json::Value;

use super::Answer;

pub const TEXT: &str = include_str!("../../../openapi.yaml");

pub static DOCUMENT: LazyLock<Value> = LazyLock::new(|| {
    let mut document = serde_saphyr::from_str::<Value>(TEXT).unwrap();
    // Clients must allow for new fields, but today's server must send none that is not described.
    for schema in document["components"]["schemas"].as_object_mut().unwrap().values_mut() {
        if schema["properties"].is_object() {
            schema["additionalProperties"] = false.into();
        }
    }
    document
});

/// Follows a `$ref`, if it is one.
pub fn resolve(node: &Value) -> &Value {
    node["$ref"].as_str().map_or(node, |target| DOCUMENT.pointer(&target[1..]).unwrap())
}

pub fn check_schema(name: &str, value: &Value) {
    static COMPILED: LazyLock<(boon::Schemas, Vec<(&str, boon::SchemaIndex)>)> =
        LazyLock::new(|| {
            let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
            compiler.enable_format_assertions();
            compiler.add_resource("file:///openapi", DOCUMENT.clone()).unwrap();
            let names = DOCUMENT["components"]["schemas"].as_object().unwrap().keys();
            let compile = |name: &'static String| {
                let location = format!("file:///openapi#/components/schemas/{name}");
                (name.as_str(), compiler.compile(&location, &mut schemas).unwrap())
            };
            let indices = names.map(compile).collect();
            (schemas, indices)
        });
    let (schemas, indices) = &*COMPILED;
    let &(_, index) = indices.iter().find(|(known, _)| *known == name).unwrap();
    if let Err(error) = schemas.validate(value, index) {
        panic!("{value} is no {name}: {error:#}");
    }
}

/// The status, headers, content type and body must all be as described.
pub fn check(method: &Method, path: &str, answer: &Answer) {
    let mut steps: Vec<_> = path.split('/').collect();
    if let ["", "v1", "jobs", id, ..] = steps.as_mut_slice() {
        *id = "{id}";
    }
    let operation = &DOCUMENT["paths"][steps.join("/")][method.as_str().to_lowercase()];
    let context = format!("{method} {path} gave {} {}", answer.status, answer.text());
    if operation.is_null() {
        assert!([404, 405].contains(&answer.status), "undescribed operation: {context}");
        return check_schema("Problem", &answer.json(answer.status));
    }
    let response = resolve(&operation["responses"][answer.status.to_string()]);
    assert!(response.is_object(), "undescribed status: {context}");
    for (name, header) in response["headers"].as_object().into_iter().flatten() {
        let excused = header["required"] != true;
        assert!(excused || answer.headers.contains_key(name), "no {name}: {context}");
    }
    if response["content"].is_null() {
        return assert!(answer.body.is_empty(), "undescribed body: {context}");
    }
    let media_type = answer.headers["content-type"].to_str().unwrap().split(';').next().unwrap();
    let content = &response["content"][media_type];
    assert!(content.is_object(), "undescribed type {media_type}: {context}");
    if media_type.ends_with("json") && !answer.headers.contains_key("content-encoding") {
        let name = content["schema"]["$ref"].as_str().unwrap().rsplit('/').next().unwrap();
        check_schema(name, &answer.json(answer.status));
    }
}
