//! Requests to the service, repeated while it is busy or out of reach.

use std::io::{self, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::sleep;
use std::time::{Duration, Instant};

use serde::Deserialize;
use ureq::http::{HeaderValue, Method, Request, Response, StatusCode, header};
use ureq::{Agent, AsSendBody, Body, SendBody};
use url::{Host, Url};

use super::ServerFlags;
use crate::blob::Spool;
use crate::cli::failure::Failure;
use crate::cli::progress::ProgressLine;
use crate::trust;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// Event streams carry a sign of life every 15 seconds.
const SILENCE_TIMEOUT: Duration = Duration::from_secs(90);
/// The server reads an upload, and writes out a result, before it answers.
const SILENCE_PER_NET: Duration = Duration::from_micros(100);
const COPY_BYTES: usize = 1 << 16;
pub const FIRST_PAUSE: Duration = Duration::from_millis(200);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
const PATIENCE_AFTER_INTERRUPT: Duration = Duration::from_secs(3);
/// A larger body is announced first, so that a refusal is heard and not lost in a broken pipe.
const LARGE_BODY: usize = 64 << 10;

#[derive(Clone)]
pub struct Client {
    pub agent: Agent,
    /// Ends with a slash.
    pub base: Url,
    pub authorization: Option<HeaderValue>,
    pub patience: Duration,
    /// How long the server may say nothing.
    silence: Duration,
    /// Whether the server has ever answered. Until then its address may well be wrong.
    pub answered: Arc<AtomicBool>,
    pub interrupted: Arc<AtomicBool>,
    pub progress: Arc<ProgressLine>,
}

/// Why one try failed.
pub enum Setback {
    Lasting(Failure),
    /// With the pause that the server has asked for.
    Passing(String, Option<Duration>),
}

impl From<io::Error> for Setback {
    fn from(error: io::Error) -> Self {
        Self::Passing(format!("the connection was lost: {error}"), None)
    }
}

impl Client {
    pub(super) fn new(flags: &ServerFlags, progress: Arc<ProgressLine>) -> Result<Self, Failure> {
        let scheme = if flags.server.contains("://") { "" } else { "http://" };
        let base = Url::parse(&format!("{scheme}{}/", flags.server.trim_end_matches('/')))
            .ok()
            .filter(|url| {
                matches!(url.scheme(), "http" | "https") && !url.authority().contains('@')
            })
            .filter(|url| url.query().is_none() && url.fragment().is_none())
            .ok_or_else(|| {
                Failure::usage("--server must be an http or https URL without user or query")
            })?;
        let token = flags
            .token
            .iter()
            .flat_map(|all| all.split(','))
            .map(str::trim)
            .find(|t| !t.is_empty());
        let authorization = token.map(|token| HeaderValue::try_from(format!("Bearer {token}")));
        let mut config = Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .timeout_connect(Some(CONNECT_TIMEOUT))
            .timeout_per_write(Some(SILENCE_TIMEOUT));
        if base.scheme() == "https" {
            config = config.tls_config(trust::for_https());
        }
        if is_loopback(&base) {
            config = config.proxy(None);
        }
        Ok(Self {
            agent: config.build().new_agent(),
            base,
            authorization: authorization
                .transpose()
                .map_err(|_| Failure::usage("--token must be printable"))?,
            patience: Duration::from_secs(flags.retry_for),
            silence: SILENCE_TIMEOUT,
            answered: Arc::default(),
            interrupted: Arc::default(),
            progress,
        })
    }

    /// The client for a job of this size.
    pub fn for_job(self, nets: usize, interrupted: Arc<AtomicBool>) -> Self {
        Self {
            silence: SILENCE_TIMEOUT + SILENCE_PER_NET.mul_f64(nets as f64),
            interrupted,
            ..self
        }
    }

    /// For a file of any size. It is whole before any of it replaces an earlier one.
    pub fn download_file(&self, path: &str) -> Result<Spool, Failure> {
        let no_space = |error| {
            Setback::Lasting(Failure::other(format_args!("cannot write a temporary file: {error}")))
        };
        self.persist(|| {
            let mut body = self.call(Method::GET, path, &[], &[])?.into_body().into_reader();
            let (mut spool, mut buffer) = (Spool::default(), vec![0; COPY_BYTES]);
            loop {
                match body.read(&mut buffer) {
                    Ok(0) => return Ok(spool),
                    Ok(count) => spool.write_all(&buffer[..count]).map_err(no_space)?,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    Err(error) => return Err(error.into()),
                }
            }
        })
    }

    pub fn download(&self, path: &str) -> Result<Vec<u8>, Failure> {
        self.persist(|| read_all(self.call(Method::GET, path, &[], &[])?))
    }

    /// The request has to be safe to repeat. Its body is the pieces, one after another.
    pub fn post(
        &self,
        path: &str,
        headers: &[(&str, &str)],
        body: &[Vec<u8>],
    ) -> Result<Vec<u8>, Failure> {
        self.persist(|| read_all(self.call(Method::POST, path, headers, body)?))
    }

    /// Tries until it works, fails for good, or has failed for too long.
    pub fn persist<T>(&self, attempt: impl Fn() -> Result<T, Setback>) -> Result<T, Failure> {
        let (mut pause, mut first_failure) = (FIRST_PAUSE, None);
        loop {
            let (why, asked) = match attempt() {
                Ok(answer) => return Ok(answer),
                Err(Setback::Lasting(failure)) => return Err(failure),
                Err(Setback::Passing(why, asked)) => (why, asked),
            };
            let patience = match self.interrupted.load(Ordering::Relaxed) {
                true => self.patience.min(PATIENCE_AFTER_INTERRUPT),
                false => self.patience,
            };
            let left =
                patience.saturating_sub(first_failure.get_or_insert_with(Instant::now).elapsed());
            if left.is_zero() {
                return Err(Failure::other(why));
            }
            if pause == FIRST_PAUSE {
                self.progress.note(format_args!("{why}; trying again"));
            }
            sleep(asked.unwrap_or_default().max(pause).min(left));
            pause = (2 * pause).min(LONGEST_PAUSE);
        }
    }

    /// One try. Returns only an answer of success.
    pub fn call(
        &self,
        method: Method,
        path: &str,
        headers: &[(&str, &str)],
        body: &[Vec<u8>],
    ) -> Result<Response<Body>, Setback> {
        let mut request = Request::builder().method(&method).uri(format!("{}{path}", self.base));
        let length: usize = body.iter().map(Vec::len).sum();
        let announced = (length > LARGE_BODY).then_some(("expect", "100-continue"));
        for (name, value) in headers.iter().copied().chain(announced) {
            request = request.header(name, value);
        }
        if let Some(authorization) = &self.authorization {
            request = request.header(header::AUTHORIZATION, authorization);
        }
        let mut pieces = Pieces { current: &[], rest: body };
        let answer = match method {
            Method::GET => request.body(()).map(|request| self.run(request)),
            _ => (request.header(header::CONTENT_LENGTH, length))
                .body(SendBody::from_reader(&mut pieces))
                .map(|request| self.run(request)),
        };
        let answer = answer.map_err(|error| Setback::Lasting(Failure::other(error)))?;
        let answer = answer.map_err(|error| self.unanswered(&error))?;
        self.answered.store(true, Ordering::Relaxed);
        if answer.status().is_success() { Ok(answer) } else { Err(refusal(answer)) }
    }

    fn run(&self, request: Request<impl AsSendBody>) -> Result<Response<Body>, ureq::Error> {
        let request = self.agent.configure_request(request).timeout_per_read(Some(self.silence));
        self.agent.run(request.build())
    }

    fn unanswered(&self, error: &ureq::Error) -> Setback {
        use io::ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset, UnexpectedEof};
        let dropped = matches!(error, ureq::Error::Io(error)
            if matches!(error.kind(), BrokenPipe | ConnectionAborted | ConnectionReset | UnexpectedEof));
        let why = format!("no answer from {}: {error}", self.base);
        if dropped || self.answered.load(Ordering::Relaxed) {
            return Setback::Passing(why, None);
        }
        let hint = "start one with `steinerpack serve`, or name it with --server";
        Setback::Lasting(Failure::other(format_args!("{why}; {hint}")))
    }
}

/// Reads pieces as one body, without joining them.
struct Pieces<'a> {
    current: &'a [u8],
    rest: &'a [Vec<u8>],
}

impl Read for Pieces<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let ([], [next, rest @ ..]) = (self.current, self.rest) {
            (self.current, self.rest) = (next, rest);
        }
        self.current.read(buffer)
    }
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    }
}

fn read_all(answer: Response<Body>) -> Result<Vec<u8>, Setback> {
    let mut bytes = Vec::new();
    answer.into_body().into_reader().read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn refusal(mut answer: Response<Body>) -> Setback {
    #[derive(Deserialize)]
    struct Problem {
        detail: String,
    }
    let status = answer.status();
    let pause = answer.headers().get(header::RETRY_AFTER);
    let pause = pause.and_then(|value| value.to_str().ok()?.parse().ok()).map(Duration::from_secs);
    let body = answer.body_mut().read_to_vec().unwrap_or_default();
    let detail =
        serde_json::from_slice(&body).map(|Problem { detail }| format!(": {}", plain(&detail)));
    let why = format!("the server answered {status}{}", detail.unwrap_or_default());
    match status.as_u16() {
        408 | 429 | 502..=504 => Setback::Passing(why, pause),
        _ if status == StatusCode::UNAUTHORIZED => {
            Setback::Lasting(Failure::usage(format_args!("{why}; see --token")))
        }
        400 | 403 | 413 | 415 | 422 => Setback::Lasting(Failure::usage(why)),
        _ => Setback::Lasting(Failure::other(why)),
    }
}

/// A server's text without the characters that would steer a terminal.
pub fn plain(text: &str) -> String {
    text.replace(char::is_control, " ")
}
