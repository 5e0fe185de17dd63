//! Arguments that whole routings obey and fractional ones may not, and bounds by counting.

pub mod counting;
pub mod crossing;
pub mod parity;
