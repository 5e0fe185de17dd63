//! Child processes that do all the work on users' files, so that no input can take a server down.
//!
//! A helper does one task at a time. Its memory is measured while it works, and counts against the
//! [`MemoryBudget`] of the process that started it.

mod budget;
mod channel;
mod machine;
mod usage;

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::process::Child;
use tokio::time::timeout;

pub use self::budget::{FREE_BYTES, Grant, MemoryBudget, Purpose};
pub use self::channel::{Channel, Files, Message, SendError, Sender};
pub use self::machine::{cores, default_memory_limit, machine_memory};
pub use self::usage::Usage;

/// A helper that has grown beyond this is ended after its task, which returns the memory.
const MAX_IDLE_BYTES: u64 = FREE_BYTES / 2;
const MAX_IDLE: usize = 8;
/// How long a helper that has hung up gets to exit.
const EXIT_WAIT: Duration = Duration::from_secs(1);

/// Dropping it ends the process.
pub struct Helper {
    pub channel: Channel,
    pub process: Option<Child>,
}

impl Helper {
    pub fn usage(&self) -> Usage {
        Usage::of(self.process.as_ref().and_then(Child::id))
    }

    /// For a helper with which the channel has failed: how it has ended.
    pub async fn fate(&mut self, error: io::Error) -> String {
        let Some(process) = &mut self.process else { return error.to_string() };
        match timeout(EXIT_WAIT, process.wait()).await {
            Ok(Ok(status)) => status.to_string(),
            _ => error.to_string(),
        }
    }
}

pub type Launch = Box<dyn Fn() -> io::Result<Helper> + Send + Sync>;

/// The helpers of one process.
pub struct Helpers {
    pub budget: MemoryBudget,
    launch: Launch,
    idle: Mutex<Vec<Helper>>,
}

impl Helpers {
    pub fn new(launch: Launch, max_memory: u64) -> Self {
        Self { budget: MemoryBudget::new(max_memory), launch, idle: Mutex::default() }
    }

    /// An idle one, or else a new one.
    pub fn take(&self) -> io::Result<Helper> {
        let mut idle = self.idle();
        idle.retain(|helper| helper.channel.is_open());
        let helper = idle.pop();
        drop(idle);
        helper.map_or_else(&self.launch, Ok)
    }

    /// Only for one that has answered all that it was sent.
    pub fn give_back(&self, helper: Helper) {
        if helper.usage().memory() <= MAX_IDLE_BYTES {
            let mut idle = self.idle();
            if idle.len() < MAX_IDLE {
                idle.push(helper);
            }
        }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Helper>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
