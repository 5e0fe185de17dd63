//! Reduction tests, which shrink a task and keep an optimal tree.

pub mod bottleneck;
pub mod reducer;
