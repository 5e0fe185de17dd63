//! Checks routings and what a result claims about them. Imports only `model`.

mod claims;
mod routing;

pub use claims::check_outcome;
pub use routing::measure;

/// The first thing found wrong with a routing or a result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Fault(pub String);
