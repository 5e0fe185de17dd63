//! A server to test, a client that holds every answer to `openapi.yaml`, and instances.

mod client;
pub mod instances;
mod server;
pub mod spec;
mod stream;

pub use client::Answer;
pub use server::{Database, Server};
pub use stream::{Event, assert_nothing_goes_back};
