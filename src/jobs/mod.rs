//! The queue: the store, leases, and the workers that solve jobs.
//!
//! The database is the only truth. Wake-ups merely tell a task to look at it sooner.

mod attempt;
mod contents;
mod event;
mod job;
mod recorder;
mod standing;
mod store;
#[cfg(test)]
mod tests;
mod trees;
mod wakeups;
mod workers;

pub use event::Event;
pub use job::{Job, JobId, JobOptions, NewJob, State};
pub use store::{Filter, OpenError, Store};
pub use wakeups::Watch;
pub use workers::{Workers, cores};
