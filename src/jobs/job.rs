//! A job, as it is stored and as users see it.

use std::fmt;
use std::str::FromStr;

use jiff::Timestamp;
use serde::{Deserialize, Serialize, Serializer};
use uuid::Uuid;

use crate::format::InputFormat;
use crate::model::{Options, Summary};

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

/// Where a job is in its life.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, sqlx::Type, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[sqlx(type_name = "text", rename_all = "lowercase")]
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

/// How a job is to be read and solved.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct JobOptions {
    #[serde(flatten)]
    pub solver: Options,
    pub format: InputFormat,
    /// Only a record of where the warm start came from: the job has its own copy.
    pub warm_start: Option<JobId>,
}

/// A checked submission.
pub struct NewJob {
    pub label: Option<String>,
    pub priority: i32,
    pub options: JobOptions,
    /// The instance as it was sent.
    pub instance: Vec<u8>,
    /// Trees of this instance, in their stored form.
    pub warm_start: Option<Vec<u8>>,
}

/// A job without its instance and trees.
#[derive(Clone, Debug, Serialize)]
pub struct Job {
    pub id: JobId,
    pub state: State,
    pub label: Option<String>,
    pub priority: i64,
    pub options: JobOptions,
    pub attempts: i64,
    pub created_at: Time,
    pub started_at: Option<Time>,
    pub finished_at: Option<Time>,
    pub result: Option<Summary>,
    pub error: Option<String>,
    #[serde(skip)]
    pub(super) lost_attempts: i64,
    #[serde(skip)]
    pub(super) cancel_requested: bool,
    #[serde(skip)]
    pub(super) seconds_spent: f64,
}

/// Milliseconds since 1970 by the database's clock.
#[derive(Clone, Copy, Debug, sqlx::Type)]
#[sqlx(transparent)]
pub struct Time(i64);

impl Serialize for Time {
    /// RFC 3339, always with three decimals, so that times also sort as text.
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let time = Timestamp::from_millisecond(self.0).map_err(serde::ser::Error::custom)?;
        serializer.collect_str(&format_args!("{time:.3}"))
    }
}
