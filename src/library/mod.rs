//! The public interface. Its types wrap or mirror those of the inner crates, which are free to change.

pub mod builder;
pub mod choices;
pub mod error;
pub mod instance;
pub mod solution;
pub mod solver;
pub mod verdict;
