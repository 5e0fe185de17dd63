//! QOBLIB's Steiner tree packing instances and routings.

pub mod instance;
pub mod routing;
