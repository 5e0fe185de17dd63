//! The `verify` command, and what it shares with the other commands of `steinerpack`: reading files,
//! and reporting failures.
//!
//! This crate changes with every release. The stable interface is the crate `steinerpack`.

pub mod command;
pub mod design;
pub mod failure;
pub mod input;
pub mod words;
