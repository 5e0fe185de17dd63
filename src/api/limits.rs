//! How much a server takes on. The defaults are above what real chips need.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::Duration;

use clap::value_parser;
use tokio::sync::Semaphore;

use super::allowance::Allowance;
use crate::format;
use crate::helpers::{cores, machine_memory};
use crate::jobs::{Owner, PIECE_BYTES, QueueLimits};
use crate::model::limits::{GRID_POINTS, NETS};

/// All bodies together may be as large as so many of the largest, within half the memory: their temporary
/// files may be in memory too.
const BODIES_AT_ONCE: u64 = 8;
/// By default a body may take one of so many parts of the memory, within these bounds. A result in
/// JSON, sent as a warm start or to be checked, has about 400 MB for a million nets.
const PARTS_PER_BODY: u64 = 8;
const DEFAULT_BODY_BYTES: [u64; 2] = [256 << 20, 4_000_000_000];
/// Each reader of a large file holds a piece or two. Their pieces may take one of so many parts of the memory.
const PARTS_FOR_READERS: u64 = 16;
const LEAST_READERS: u64 = 128;
/// For a system that does not tell.
const ASSUMED_MEMORY: u64 = 8 << 30;
/// Of the store's readers; the others stay free for polls.
const STREAM_READERS: usize = 2;

#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Limits")]
#[group(skip)]
pub struct Limits {
    /// The largest request body, also after its Content-Encoding is undone [default: 1/8 of the machine's memory, from 256 MiB to 4 GB]
    #[arg(long, env = "STEINERPACK_MAX_BODY_BYTES", value_name = "BYTES")]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    max_body_bytes: Option<u32>,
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
    max_queued: u32,
    /// The most jobs of one user of --users that may wait in the queue
    #[arg(
        long,
        env = "STEINERPACK_MAX_QUEUED_PER_USER",
        value_name = "COUNT",
        default_value_t = 1000
    )]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    max_queued_per_user: u32,
    /// The most event streams and waiting polls at once
    #[arg(long, env = "STEINERPACK_MAX_STREAMS", value_name = "COUNT", default_value_t = 4096)]
    #[arg(value_parser = value_parser!(u32).range(1..=1_000_000))]
    max_streams: u32,
    /// The most results of large jobs that wait in temporary files for their readers
    #[arg(long, env = "STEINERPACK_MAX_DOWNLOADS", value_name = "COUNT", default_value_t = 16)]
    #[arg(value_parser = value_parser!(u32).range(1..=1_000_000))]
    max_downloads: u32,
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
    pub(super) fn body_bytes(&self) -> u32 {
        let [least, most] = DEFAULT_BODY_BYTES;
        self.max_body_bytes.unwrap_or_else(|| (memory() / PARTS_PER_BODY).clamp(least, most) as u32)
    }

    pub(super) fn of_files(&self) -> format::Limits {
        format::Limits {
            unpacked_bytes: self.max_unpacked_bytes,
            nesting: self.max_nesting as usize,
            vertices: self.max_vertices as usize,
            nets: self.max_nets as usize,
            ..format::Limits::default()
        }
    }

    pub(super) fn of_queue(&self, owner: &Owner) -> QueueLimits {
        let own = if owner.is_user() { self.max_queued_per_user } else { self.max_queued };
        QueueLimits { all: self.max_queued.into(), own: own.into() }
    }

    pub(super) fn patience(&self) -> Duration {
        Duration::from_secs(self.client_timeout.into())
    }
}

fn memory() -> u64 {
    static MEMORY: LazyLock<u64> = LazyLock::new(|| machine_memory().unwrap_or(ASSUMED_MEMORY));
    *MEMORY
}

/// What requests take turns at.
pub struct Slots {
    pub checks: Semaphore,
    pub streams: Allowance,
    pub stream_readers: Semaphore,
    /// Different results of large jobs, and the clients that read any large file.
    pub downloads: Allowance,
    pub readers: Allowance,
    pub compressors: Arc<Semaphore>,
    pub body_bytes: Allowance,
    max_checks: usize,
    checks_by_owner: Mutex<HashMap<Owner, Arc<Semaphore>>>,
}

impl Slots {
    pub fn new(limits: &Limits) -> Self {
        let body = u64::from(limits.body_bytes());
        let bodies = (body * BODIES_AT_ONCE).min(memory() / 2).max(body);
        let readers = (memory() / PARTS_FOR_READERS / PIECE_BYTES as u64).max(LEAST_READERS);
        let max_checks = limits.max_checks.map_or((cores() / 2).max(1), usize::from);
        Self {
            checks: Semaphore::new(max_checks),
            streams: Allowance::new(
                limits.max_streams.into(),
                "too many streams and waits are open (--max-streams)",
            ),
            stream_readers: Semaphore::new(STREAM_READERS),
            downloads: Allowance::new(
                limits.max_downloads.into(),
                "too many large results are being sent (--max-downloads)",
            ),
            readers: Allowance::new(readers, "too many large files are being read"),
            compressors: Arc::new(Semaphore::new(cores().div_ceil(2))),
            body_bytes: Allowance::new(bodies, "too many large bodies are arriving at once"),
            max_checks,
            checks_by_owner: Mutex::default(),
        }
    }

    /// A named user has half of the checks at most.
    pub fn checks_of(&self, owner: &Owner) -> Arc<Semaphore> {
        let most = if owner.is_user() { self.max_checks.div_ceil(2) } else { self.max_checks };
        let mut all = self.checks_by_owner.lock().unwrap_or_else(PoisonError::into_inner);
        all.entry(owner.clone()).or_insert_with(|| Arc::new(Semaphore::new(most))).clone()
    }
}
