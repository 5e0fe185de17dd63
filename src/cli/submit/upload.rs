//! The request that makes a job.

use std::path::Path;

use serde_json::Value;
use url::form_urlencoded::Serializer;
use uuid::Uuid;

use super::SubmitArgs;
use super::client::Client;
use crate::asked::AskedOptions;
use crate::cli::failure::Failure;
use crate::cli::files::{Destination, FileFlags};
use crate::cli::flags::spelling;
use crate::cli::input;
use crate::format::{self, Content, Limits};
use crate::model::Options;

pub struct Upload {
    query: String,
    content_type: String,
    /// In pieces, so that no file is copied.
    body: Vec<Vec<u8>>,
    pub nets: usize,
    /// With it, a request that is repeated makes no second job.
    key: String,
}

impl Upload {
    /// Reads the files here too, so that bad input gets the messages of `solve`, and costs no upload.
    pub fn new(
        SubmitArgs { files, server, .. }: &SubmitArgs,
        options: &AskedOptions,
        destination: &mut Destination<'_>,
    ) -> Result<Self, Failure> {
        let (design, mut parts) = (&files.design, Part::of_instance(files)?);
        let read = match &parts[..] {
            [only] => design.read(&files.file, &only.bytes, files.format),
            _ => design.design(
                &files.file,
                parts.iter().map(|part| Content::Bytes(&part.bytes)).collect(),
                files.format,
            ),
        };
        let instance = files.accept(read?, destination)?;
        options.resolve(&instance, files.warm_start.as_ref().map(|_| false))?;

        let mut query = Serializer::new(String::new());
        query.extend_pairs(changed(&options.solver).map_err(Failure::other)?);
        query.extend_pairs(options.gap.map(|gap| ("gap", gap.to_string())));
        query.extend_pairs(options.incremental.map(|flag| ("incremental", flag.to_string())));
        query.extend_pairs(design.options.given());
        query.extend_pairs(files.format.map(|format| ("format", spelling(&format))));
        query.extend_pairs(server.label.as_ref().map(|label| ("label", label)));
        query.extend_pairs(server.priority.map(|priority| ("priority", priority.to_string())));
        if let Some(path) = &files.warm_start {
            match path.to_str().filter(|id| id.parse::<Uuid>().is_ok() && !path.exists()) {
                Some(job) => drop(query.append_pair("warm_start", job)),
                None => {
                    let start = Part::of_file("warm_start", path)?;
                    format::read_warm_start(&instance, &start.bytes, &Limits::default())
                        .map_err(|why| input::bad(path, why))?;
                    parts.push(start);
                }
            }
        }

        let key = Uuid::now_v7().simple().to_string();
        let (content_type, body) = match <[Part; 1]>::try_from(parts) {
            Ok([only]) => ("application/octet-stream".into(), vec![only.bytes]),
            Err(parts) => (format!("multipart/form-data; boundary={key}"), form(&key, parts)),
        };
        Ok(Self { query: query.finish(), content_type, body, nets: instance.nets().len(), key })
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

struct Part {
    name: &'static str,
    file_name: String,
    bytes: Vec<u8>,
}

impl Part {
    /// The instance, and then the files that go with it.
    fn of_instance(FileFlags { file, design, .. }: &FileFlags) -> Result<Vec<Self>, Failure> {
        if let Some(nets) = &design.nets {
            return [("cap", file), ("nets", nets)]
                .into_iter()
                .map(|(name, path)| Self::of_file(name, path))
                .collect();
        }
        if design.lef.is_empty() {
            let bytes = input::instance_bytes(file)?;
            return Ok(vec![Self { name: "instance", file_name: "instance".into(), bytes }]);
        }
        let lefs = design.lef.iter().map(|path| ("lef", path));
        let files = [("def", file)]
            .into_iter()
            .chain(lefs)
            .chain(design.weights.iter().map(|path| ("weights", path)));
        files.map(|(name, path)| Self::of_file(name, path)).collect()
    }

    /// Only the plain characters of a file's name go into the header.
    fn of_file(name: &'static str, path: &Path) -> Result<Self, Failure> {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "._-+".contains(c);
        let file_name = path
            .file_name()
            .unwrap_or(name.as_ref())
            .to_string_lossy()
            .replace(|c| !is_plain(c), "_");
        Ok(Self { name, file_name, bytes: input::bytes(path)? })
    }
}

fn form(boundary: &str, parts: Vec<Part>) -> Vec<Vec<u8>> {
    let mut body = Vec::new();
    for Part { name, file_name, bytes } in parts {
        let head = format!(
            "--{boundary}\r\nContent-Disposition: form-data; name=\"{name}\"; filename=\"{file_name}\"\r\n\r\n"
        );
        body.extend([head.into(), bytes, b"\r\n".into()]);
    }
    body.push(format!("--{boundary}--\r\n").into());
    body
}
