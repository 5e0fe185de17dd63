//! Requests to a server. Every answer is checked against `openapi.yaml`.

use std::io::Write;
use std::time::Duration;

use flate2::write::GzEncoder;
use reqwest::header::HeaderMap;
use reqwest::{Body, Method, RequestBuilder};
use serde_json::Value;

use super::server::PATIENCE;
use super::{Server, instances, spec};

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// Returns once `holds` does.
pub async fn eventually(mut holds: impl AsyncFnMut() -> bool) {
    let waiting = async {
        while !holds().await {
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    };
    tokio::time::timeout(PATIENCE, waiting).await.expect("it never came true");
}

pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Answer {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    /// The body, which must have come with this status.
    #[track_caller]
    pub fn json(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text());
        serde_json::from_slice(&self.body).unwrap()
    }

    /// The problem document, which must have this status and say `words`.
    #[track_caller]
    pub fn problem(&self, status: u16, words: &str) -> Value {
        let problem = self.json(status);
        assert_eq!(self.headers["content-type"], "application/problem+json");
        assert_eq!(problem["status"], status);
        assert!(problem["detail"].as_str().unwrap().contains(words), "{problem}");
        problem
    }

    /// The id of the job that was accepted.
    #[track_caller]
    pub fn id(&self) -> String {
        self.json(202)["id"].as_str().unwrap().to_owned()
    }
}

impl Server {
    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.http.request(method, format!("{}{path}", self.url))
    }

    pub async fn send(&self, request: RequestBuilder) -> Answer {
        let request = request.build().unwrap();
        let (method, path) = (request.method().clone(), request.url().path().to_owned());
        let response = self.http.execute(request).await.unwrap();
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        let answer = Answer { status, headers, body: response.bytes().await.unwrap().into() };
        spec::check(&method, &path, &answer);
        answer
    }

    pub async fn get(&self, path: &str) -> Answer {
        self.send(self.request(Method::GET, path)).await
    }

    pub async fn post(&self, path: &str, body: impl Into<Body>) -> Answer {
        self.send(self.request(Method::POST, path).body(body)).await
    }

    pub async fn submit(&self, query: &str, body: impl Into<Body>) -> String {
        self.post(&format!("/v1/jobs?{query}"), body).await.id()
    }

    /// Submits a job that will not end by itself, and waits for its first routing.
    pub async fn occupy(&self) -> String {
        let id = self.submit("time_limit=600&threads=1", instances::hard()).await;
        self.events(&id, None).await.until(|event| event.kind == "incumbent").await;
        id
    }

    /// The value of a line of `/metrics`, which is named without the prefix.
    pub async fn metric(&self, name: &str) -> f64 {
        let (text, start) = (self.get("/metrics").await.text(), format!("steinerpack_{name} "));
        text.lines().find_map(|line| line.strip_prefix(&start)).expect(&text).parse().unwrap()
    }

    pub async fn job(&self, id: &str) -> Value {
        self.get(&format!("/v1/jobs/{id}")).await.json(200)
    }

    /// The job once it has ended.
    pub async fn ended(&self, id: &str) -> Value {
        self.get(&format!("/v1/jobs/{id}?wait=100")).await.json(200)
    }

    /// A part of a job, such as `result?format=ispd`.
    pub async fn part(&self, id: &str, part: &str) -> Answer {
        self.get(&format!("/v1/jobs/{id}/{part}")).await
    }

    /// The result once the job has ended.
    pub async fn result(&self, id: &str) -> Value {
        self.ended(id).await;
        self.part(id, "result").await.json(200)
    }

    pub async fn cancel(&self, id: &str) -> Value {
        let answer = self.post(&format!("/v1/jobs/{id}/cancel"), "").await;
        if answer.status == 202 { self.ended(id).await } else { answer.json(200) }
    }

    pub async fn delete(&self, id: &str) -> Answer {
        self.send(self.request(Method::DELETE, &format!("/v1/jobs/{id}"))).await
    }

    /// Has `steinerpack verify` check a job's result against its instance.
    pub async fn assert_verifies(&self, id: &str, format: &str) {
        let folder = tempfile::tempdir().unwrap();
        for (name, part) in
            [("instance", "instance"), ("result", &format!("result?format={format}"))]
        {
            let answer = self.part(id, part).await;
            assert_eq!(answer.status, 200, "{}", answer.text());
            std::fs::write(folder.path().join(name), answer.body).unwrap();
        }
        let mut verify = std::process::Command::new(env!("CARGO_BIN_EXE_steinerpack"));
        let output =
            verify.args(["verify", "instance", "result"]).current_dir(&folder).output().unwrap();
        assert!(output.status.success(), "{output:?}");
    }
}
