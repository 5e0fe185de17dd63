//! The request that makes a job.

use serde_json::Value;
use url::form_urlencoded::Serializer;
use uuid::Uuid;

use super::SubmitArgs;
use super::client::Client;
use crate::cli::failure::Failure;
use crate::cli::flags::spelling;
use crate::cli::input;
use crate::format;
use crate::model::{Instance, Options};

pub struct Upload {
    query: String,
    content_type: String,
    body: Vec<u8>,
    /// With it, a request that is repeated makes no second job.
    key: String,
}

impl Upload {
    /// `instance` was read from `bytes`.
    pub fn new(
        SubmitArgs { files, server, .. }: &SubmitArgs,
        options: &Options,
        instance: &Instance,
        bytes: Vec<u8>,
    ) -> Result<Self, Failure> {
        let mut query = Serializer::new(String::new());
        query.extend_pairs(changed(options).map_err(Failure::other)?);
        query.extend_pairs(files.format.map(|format| ("format", spelling(&format))));
        query.extend_pairs(server.label.as_ref().map(|label| ("label", label)));
        query.extend_pairs(server.priority.map(|priority| ("priority", priority.to_string())));
        let key = Uuid::now_v7().simple().to_string();
        let (mut content_type, mut body) = ("application/octet-stream".into(), bytes);
        if let Some(path) = &files.warm_start {
            match path.to_str().filter(|id| id.parse::<Uuid>().is_ok() && !path.exists()) {
                Some(job) => drop(query.append_pair("warm_start", job)),
                None => {
                    let start = input::bytes(path)?;
                    format::read_warm_start(instance, &start)
                        .map_err(|why| input::bad(path, why))?;
                    content_type = format!("multipart/form-data; boundary={key}");
                    body = form(&key, [("instance", &body), ("warm_start", &start)]);
                }
            }
        }
        Ok(Self { query: query.finish(), content_type, body, key })
    }

    /// Returns the job as JSON.
    pub fn send(self, client: &Client) -> Result<Vec<u8>, Failure> {
        let headers = [("content-type", &*self.content_type), ("idempotency-key", &self.key)];
        client.post(&format!("v1/jobs?{}", self.query), &headers, &self.body)
    }
}

/// The options that are not at their defaults. The server fits the others to its own limits.
fn changed(options: &Options) -> serde_json::Result<Vec<(String, String)>> {
    let (given, default) =
        (serde_json::to_value(options)?, serde_json::to_value(Options::default())?);
    let changed =
        given.as_object().into_iter().flatten().filter(|(name, value)| default[name] != **value);
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    Ok(changed.map(|(name, value)| (name.clone(), text(value))).collect())
}

fn form(boundary: &str, parts: [(&str, &[u8]); 2]) -> Vec<u8> {
    let mut body = Vec::new();
    for (name, bytes) in parts {
        let head = format!(
            "--{boundary}\r\nContent-Disposition: form-data; name=\"{name}\"; filename=\"{name}\"\r\n\r\n"
        );
        [head.as_bytes(), bytes, b"\r\n"]
            .into_iter()
            .for_each(|piece| body.extend_from_slice(piece));
    }
    body.extend_from_slice(format!("--{boundary}--\r\n").as_bytes());
    body
}
