//! The service, tested through real HTTP against the real binary on a throwaway database.
#![cfg(unix)]

mod errors;
mod events;
mod formats;
mod jobs;
mod openapi;
mod recovery;
mod support;
