//! Keeps the solvers of a process within its memory. They share one heap, with HiGHS too, so it is
//! the process that is measured. Only Linux tells the figures; elsewhere there is no limit.

use std::fs::read_to_string;
use std::time::{Duration, Instant};

use tokio::time::sleep;

const LOOK_INTERVAL: Duration = Duration::from_millis(50);
/// Freed memory may stay resident. So a job is stopped only if the process has grown by one of so
/// many parts of the limit while it ran, and a small job does not pay for the one before it.
const PARTS_TO_BLAME: u64 = 16;
/// Shorter work has not allocated enough to be worth a walk through the heap.
const WORTH_RELEASING: Duration = Duration::from_millis(250);

pub fn default_memory_limit() -> u64 {
    machine_memory().map_or(u64::MAX, |all| all / 4 * 3)
}

/// The bytes that the machine, or the process's control group, has.
pub fn machine_memory() -> Option<u64> {
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or_default();
    let files = [
        &format!("/sys/fs/cgroup{own}/memory.max"),
        "/sys/fs/cgroup/memory.max",
        "/sys/fs/cgroup/memory/memory.limit_in_bytes",
    ];
    let limits = files.iter().filter_map(|file| read_to_string(file).ok()?.trim().parse().ok());
    limits.chain(figure("/proc/meminfo", "MemTotal:")).min()
}

/// Completes when the process is above `limit`, and has grown since this was first polled.
pub async fn exhaustion(limit: u64) {
    let resident = || figure("/proc/self/status", "VmRSS:").unwrap_or(0);
    let ceiling = limit.max(resident() + limit / PARTS_TO_BLAME);
    loop {
        sleep(LOOK_INTERVAL).await;
        if resident() > ceiling {
            return;
        }
    }
}

/// Runs a blocking task, and then returns to the system what it has freed.
pub fn releasing<T>(task: impl FnOnce() -> T) -> T {
    let began = Instant::now();
    let value = task();
    release_freed(began.elapsed());
    value
}

/// glibc keeps the small blocks that a thread has freed, and a chip has millions. The next request
/// runs on another thread, so a server would come to hold one chip's worth for each. Blocks.
#[allow(unsafe_code)]
pub fn release_freed(worked: Duration) {
    if worked >= WORTH_RELEASING {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        // SAFETY: it takes the allocator's own locks, and touches no block that is in use.
        unsafe {
            libc::malloc_trim(0);
        }
    }
}

/// The bytes in a line such as `VmRSS:   5120 kB`.
fn figure(file: &str, name: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    let kilobytes =
        text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next();
    kilobytes?.parse::<u64>().ok()?.checked_mul(1024)
}
