//! A job, as it is stored and as users see it.

use std::fmt;
use std::str::FromStr;

use jiff::Timestamp;
use serde::{Deserialize, Serialize, Serializer};
use uuid::Uuid;

use crate::format::{DesignOptions, InputFormat};
use crate::helpers::Files;
use crate::model::{Explanation, Options, Summary};

/// Names a job. Later jobs have larger ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct JobId(Uuid);

impl JobId {
    pub(super) fn new() -> Self {
        Self(Uuid::now_v7())
    }
}

impl fmt::Display for JobId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for JobId {
    type Err = uuid::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(Self)
    }
}

/// Who has submitted a job: a named user, or by default anyone else.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Owner(String);

impl Owner {
    pub fn new(name: String) -> Self {
        Self(name)
    }

    /// Empty for anyone but a user.
    pub fn name(&self) -> &str {
        &self.0
    }

    pub fn is_user(&self) -> bool {
        !self.0.is_empty()
    }
}

impl Serialize for Owner {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.is_user().then_some(&self.0).serialize(serializer)
    }
}

/// Where a job is in its life.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Queued,
    Running,
    Done,
    Cancelled,
    Failed,
}

impl State {
    /// Whether the job will never change again.
    pub fn is_final(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// How a job is to be read and solved.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct JobOptions {
    #[serde(flatten)]
    pub solver: Options,
    pub format: InputFormat,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub design: Option<DesignOptions>,
    /// Only a record of where the warm start came from: the job has its own copy.
    pub warm_start: Option<JobId>,
}

/// A checked submission.
pub struct NewJob {
    pub owner: Owner,
    pub label: Option<String>,
    pub priority: i32,
    pub options: JobOptions,
    /// The instance as it was sent, and any warm start in its stored form, by [`FileKind`](super::FileKind).
    pub files: Files,
    /// The bytes that a worker needs to start it.
    pub memory: u64,
    pub webhook: Option<String>,
    pub idempotency: Option<Idempotency>,
}

/// What makes a submission safe to repeat.
#[derive(Clone)]
pub struct Idempotency {
    pub key: String,
    /// A hash of the request.
    pub fingerprint: String,
}

/// A job without its instance and trees.
#[derive(Clone, Debug, Serialize)]
pub struct Job {
    pub id: JobId,
    pub state: State,
    pub owner: Owner,
    /// Only after [`Store::number_queued`](super::Store::number_queued).
    pub queue_position: Option<i64>,
    pub label: Option<String>,
    pub priority: i64,
    pub options: JobOptions,
    pub attempts: i64,
    pub created_at: Time,
    pub started_at: Option<Time>,
    pub finished_at: Option<Time>,
    pub result: Option<JobResult>,
    pub error: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub webhook: Option<Webhook>,
    #[serde(skip)]
    pub fingerprint: Option<String>,
    #[serde(skip)]
    pub(super) memory: u64,
    #[serde(skip)]
    pub(super) lost_attempts: i64,
    #[serde(skip)]
    pub(super) cancel_requested: bool,
    #[serde(skip)]
    pub(super) seconds_spent: f64,
}

impl Job {
    pub fn summary(&self) -> Option<&Summary> {
        self.result.as_ref().map(|result| &result.summary)
    }
}

/// The best result so far, without its trees.
#[derive(Clone, Debug, Serialize)]
pub struct JobResult {
    #[serde(flatten)]
    pub summary: Summary,
    /// Empty until the job has ended.
    #[serde(flatten)]
    pub explanation: Explanation,
}

/// The call that announces a job's end.
#[derive(Clone, Debug, Serialize)]
pub struct Webhook {
    pub url: String,
    pub state: WebhookState,
    pub tries: i64,
}

#[derive(Clone, Copy, Debug, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum WebhookState {
    Pending,
    Delivered,
    Failed,
}

/// Milliseconds since 1970 by the database's clock.
#[derive(Clone, Copy, Debug)]
pub struct Time(pub(super) i64);

impl Serialize for Time {
    /// RFC 3339, always with three decimals, so that times also sort as text.
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let time = Timestamp::from_millisecond(self.0).map_err(serde::ser::Error::custom)?;
        serializer.collect_str(&format_args!("{time:.3}"))
    }
}
