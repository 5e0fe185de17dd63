//! The queue: the store, leases, and the workers that solve jobs.
//!
//! The database is the only truth. Wake-ups merely tell a task to look at it sooner.

mod attempt;
mod closing;
mod contents;
mod dispatch;
mod event;
mod job;
mod memory;
mod recorder;
mod retention;
mod standing;
mod store;
#[cfg(test)]
mod tests;
mod trees;
mod wakeups;
mod webhooks;
mod workers;

pub use contents::Contents;
pub use event::{Event, History};
pub use job::{Idempotency, Job, JobId, JobOptions, NewJob, State};
pub use memory::{default_memory_limit, machine_memory, releasing};
pub use retention::keep_for;
pub use store::{FileKind, Filter, Inventory, OpenError, PIECE_BYTES, Store};
pub use trees::encode as encode_trees;
pub use wakeups::Watch;
pub use webhooks::Webhooks;
pub use workers::{Workers, cores};
