//! Follows a job's server-sent events to the last, over as many connections as that takes.

use std::io::{BufRead, BufReader, Read};
use std::thread::sleep;

use serde::Deserialize;
use ureq::http::{Method, StatusCode};
use uuid::Uuid;

use super::client::{Client, FIRST_PAUSE};
use crate::cli::failure::Failure;
use crate::cli::progress::ProgressLine;
use crate::cli::report::Standing;

/// Returns when the job has ended.
pub fn follow(client: &Client, job: Uuid) -> Result<(), Failure> {
    let (path, mut last_id) = (format!("v1/jobs/{job}/events"), 0u64);
    loop {
        let after = last_id.to_string();
        let stream = client
            .persist(|| client.call(Method::GET, &path, &[("last-event-id", &after)], &[]))?;
        // That status means that the job has no event after the last one seen, and never will.
        if stream.status() == StatusCode::NO_CONTENT
            || read(stream.into_body().into_reader(), &mut last_id, &client.progress)
        {
            return Ok(());
        }
        client.progress.note("the event stream broke off; reconnecting");
        sleep(FIRST_PAUSE);
    }
}

/// Shows the events of one connection; returns whether `done` was among them.
fn read(stream: impl Read, last_id: &mut u64, progress: &ProgressLine) -> bool {
    let (mut id, mut kind, mut data) = (*last_id, String::new(), String::new());
    for line in BufReader::new(stream).lines().map_while(Result::ok) {
        let (field, value) = line.split_once(':').unwrap_or_default();
        match (field, value.trim_start()) {
            ("id", value) => id = value.parse().unwrap_or(id),
            ("event", value) => kind = value.into(),
            ("data", value) => data.push_str(value),
            _ if !line.is_empty() => {}
            _ if kind == "done" => return true,
            // Only an event that has arrived whole counts as seen.
            _ => {
                *last_id = id;
                show(&std::mem::take(&mut kind), &std::mem::take(&mut data), progress);
            }
        }
    }
    false
}

fn show(kind: &str, data: &str, progress: &ProgressLine) {
    #[derive(Deserialize)]
    struct Change<'a> {
        state: &'a str,
        attempts: u64,
    }
    if kind != "state" {
        return serde_json::from_str::<Standing>(data)
            .into_iter()
            .for_each(|now| progress.show(now));
    }
    match serde_json::from_str(data) {
        Ok(Change { state: "queued", .. }) => progress.note("queued"),
        Ok(Change { state: "running", attempts: ..2 }) => progress.note("running"),
        Ok(Change { state: "running", attempts }) => {
            progress.note(format_args!("running, attempt {attempts}"))
        }
        _ => {}
    }
}
