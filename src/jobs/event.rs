//! The numbered history of a job.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Job, State};
use crate::model::{Cost, Figure, Room, Score, Stats, Status, StopReason};

/// What has happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
pub enum EventKind {
    /// The job was queued, or taken by a worker.
    State,
    Incumbent,
    Bound,
    Progress,
    /// The job reached a final state.
    Done,
}

/// A stored event. It stays text, so that a replay gives the very same bytes.
#[derive(Clone, Debug)]
pub struct Event {
    pub number: i64,
    pub kind: String,
    pub data: String,
}

/// A stretch of a job's events, cheap to clone.
#[derive(Clone, Debug)]
pub struct History {
    pub events: Arc<[Event]>,
    /// Whether the job has all its events, though some may lie beyond this stretch.
    pub ended: bool,
}

/// Events of every kind carry the whole standing, so a client needs only the last one it saw.
#[derive(Serialize)]
pub struct EventData<'a> {
    state: State,
    attempts: i64,
    seconds: f64,
    status: Option<Status>,
    stop_reason: Option<StopReason>,
    congestion: Figure<i64>,
    wirelength: Figure<Cost>,
    overflow: Option<u64>,
    message: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    room: Option<Room>,
    #[serde(skip_serializing_if = "Option::is_none")]
    score: Option<Score>,
    stats: Stats,
    error: Option<&'a str>,
}

impl<'a> EventData<'a> {
    pub fn of(job: &'a Job) -> Self {
        let result = job.summary();
        let stats = result.map(|result| result.stats).unwrap_or_default();
        Self {
            state: job.state,
            attempts: job.attempts,
            seconds: stats.seconds,
            status: result.map(|result| result.status),
            stop_reason: result
                .and_then(|result| result.stop_reason)
                .filter(|_| job.state.is_final()),
            congestion: result.map(|result| result.congestion).unwrap_or_default(),
            wirelength: result.map(|result| result.wirelength).unwrap_or_default(),
            overflow: result.and_then(|result| result.overflow),
            message: result.and_then(|result| result.message.as_deref()),
            room: result.and_then(|result| result.room),
            score: result.and_then(|result| result.score),
            stats,
            error: job.error.as_deref(),
        }
    }
}
