//! The queue: the store, leases, and the workers that solve jobs.
//!
//! The database is the only truth. Wake-ups merely tell a task to look at it sooner.

mod attempt;
mod contents;
mod dispatch;
mod event;
mod job;
mod retention;
mod solving;
mod store;
#[cfg(test)]
mod tests;
mod trees;
mod trial;
mod wakeups;
mod webhooks;
mod workers;

pub use contents::{Contents, JobHead};
pub use event::{Event, History};
pub use job::{Idempotency, Job, JobId, JobOptions, NewJob, Owner, State};
pub use retention::keep_for;
pub use solving::SolveTask;
pub use store::{
    Figures, FileKind, Filter, Inventory, OpenError, PIECE_BYTES, QueueLimits, SOLVE_BUCKETS,
    Store, Tally,
};
pub use trees::encode as encode_trees;
pub use wakeups::Watch;
pub use webhooks::Webhooks;
pub use workers::Workers;
