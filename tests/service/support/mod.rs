//! A server to test, a client that holds every answer to `openapi.yaml`, and instances.

mod client;
mod database;
pub mod instances;
mod server;
pub mod spec;
mod stream;

pub use client::{Answer, eventually, gzip};
pub use database::{Database, Fault};
pub use server::{Server, send_signal};
pub use stream::{Event, assert_nothing_goes_back};
