//! The service, tested through real HTTP against the real binary on a throwaway database.
#![cfg(unix)]

mod certificates;
mod cluster;
mod contest;
mod designs;
mod errors;
mod events;
mod fixtures;
mod formats;
mod guards;
mod isolation;
mod jobs;
mod large_files;
mod limits;
mod metrics;
mod openapi;
mod pipelines;
mod recovery;
mod sharing;
mod starting;
mod support;
mod tls;
mod webhooks;
