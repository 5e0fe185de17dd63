//! Route guides: for each net, the rectangles that a detailed router is to keep to.

mod read;
mod write;

pub use read::{opens, read};
pub use write::write;
