//! How much a server takes on. The defaults are above what real chips need.

use std::sync::Arc;
use std::time::Duration;

use clap::value_parser;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Problem;
use crate::format;
use crate::jobs::cores;
use crate::model::limits::{GRID_POINTS, NETS};

/// Even on a small machine, a chip or two being read must not hold up every other request.
const LEAST_HEAVY_TASKS: usize = 4;
/// All bodies in memory together may be as large as so many of the largest.
const BODIES_AT_ONCE: usize = 8;
/// Of the store's readers; the others stay free for polls.
const STREAM_READERS: usize = 2;

#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Limits")]
#[group(skip)]
pub struct Limits {
    /// The largest request body, also after its Content-Encoding is undone
    #[arg(long, env = "STEINERPACK_MAX_BODY_BYTES", value_name = "BYTES", default_value_t = 256 << 20)]
    #[arg(value_parser = value_parser!(u32).range(1..=900_000_000))]
    pub max_body_bytes: u32,
    /// The most that a gzipped file or an archive may unpack to
    #[arg(long, env = "STEINERPACK_MAX_UNPACKED_BYTES", value_name = "BYTES")]
    #[arg(default_value_t = format::Limits::default().unpacked_bytes)]
    #[arg(value_parser = value_parser!(u64).range(1..=format::Limits::default().unpacked_bytes))]
    max_unpacked_bytes: u64,
    /// How many layers of gzip and archives a file may be in
    #[arg(long, env = "STEINERPACK_MAX_NESTING", value_name = "COUNT")]
    #[arg(default_value_t = format::Limits::default().nesting as u32)]
    #[arg(value_parser = value_parser!(u32).range(1..=format::Limits::default().nesting as i64))]
    max_nesting: u32,
    /// The most vertices of an instance
    #[arg(long, env = "STEINERPACK_MAX_VERTICES", value_name = "COUNT", default_value_t = GRID_POINTS as u32)]
    #[arg(value_parser = value_parser!(u32).range(1..=GRID_POINTS as i64))]
    max_vertices: u32,
    /// The most nets of an instance
    #[arg(long, env = "STEINERPACK_MAX_NETS", value_name = "COUNT", default_value_t = NETS as u32)]
    #[arg(value_parser = value_parser!(u32).range(1..=NETS as i64))]
    max_nets: u32,
    /// The longest time limit of a job
    #[arg(
        long,
        env = "STEINERPACK_MAX_TIME_LIMIT",
        value_name = "SECONDS",
        default_value_t = 604_800
    )]
    #[arg(value_parser = value_parser!(u32).range(1..=1_000_000_000))]
    pub max_time_limit: u32,
    /// The most jobs that may wait in the queue
    #[arg(long, env = "STEINERPACK_MAX_QUEUED", value_name = "COUNT", default_value_t = 10_000)]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    pub max_queued: u32,
    /// The most event streams and waiting polls at once
    #[arg(long, env = "STEINERPACK_MAX_STREAMS", value_name = "COUNT", default_value_t = 4096)]
    #[arg(value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub max_streams: u32,
    /// The most connections at once; further ones wait
    #[arg(
        long,
        env = "STEINERPACK_MAX_CONNECTIONS",
        value_name = "COUNT",
        default_value_t = 16_384
    )]
    #[arg(value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub max_connections: u32,
    /// The most checks by /v1/verify at once [default: one for every 2 cores, at least 1]
    #[arg(long, env = "STEINERPACK_MAX_CHECKS", value_name = "COUNT")]
    #[arg(value_parser = value_parser!(u16).range(1..=256))]
    max_checks: Option<u16>,
    /// The longest check by /v1/verify
    #[arg(long, env = "STEINERPACK_MAX_CHECK_TIME", value_name = "SECONDS", default_value_t = 120)]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    pub max_check_time: u32,
    /// Hang up on a client that neither sends nor reads for this long
    #[arg(long, env = "STEINERPACK_CLIENT_TIMEOUT", value_name = "SECONDS", default_value_t = 30)]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    client_timeout: u32,
}

impl Limits {
    pub(super) fn of_files(&self) -> format::Limits {
        format::Limits {
            unpacked_bytes: self.max_unpacked_bytes,
            nesting: self.max_nesting as usize,
            vertices: self.max_vertices as usize,
            nets: self.max_nets as usize,
            ..format::Limits::default()
        }
    }

    pub(super) fn patience(&self) -> Duration {
        Duration::from_secs(self.client_timeout.into())
    }
}

/// What requests take turns at.
pub struct Slots {
    pub heavy_tasks: Arc<Semaphore>,
    pub checks: Arc<Semaphore>,
    pub streams: Arc<Semaphore>,
    pub stream_readers: Semaphore,
    body_bytes: Arc<Semaphore>,
}

impl Slots {
    pub fn new(limits: &Limits) -> Self {
        let slots = |count: usize| Arc::new(Semaphore::new(count.min(Semaphore::MAX_PERMITS)));
        Self {
            heavy_tasks: slots(cores().max(LEAST_HEAVY_TASKS)),
            checks: slots(limits.max_checks.map_or((cores() / 2).max(1), usize::from)),
            streams: slots(limits.max_streams as usize),
            stream_readers: Semaphore::new(STREAM_READERS),
            body_bytes: slots((limits.max_body_bytes as usize).saturating_mul(BODIES_AT_ONCE)),
        }
    }

    pub fn stream(&self) -> Result<OwnedSemaphorePermit, Problem> {
        let slot = self.streams.clone().try_acquire_owned();
        slot.map_err(|_| Problem::busy("too many streams and waits are open (--max-streams)"))
    }

    /// Room in memory for a part of a body, which is within the limit on bodies.
    pub fn room_for(&self, bytes: usize) -> Result<OwnedSemaphorePermit, Problem> {
        let room = self.body_bytes.clone().try_acquire_many_owned(bytes as u32);
        room.map_err(|_| Problem::busy("too many large bodies are arriving at once"))
    }
}
