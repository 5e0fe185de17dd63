//! The search tree of branch-and-price at one level of congestion.

pub mod barriers;
pub mod branching;
pub mod conflict_search;
pub mod explorer;
pub mod fixing;
pub mod limits;
pub mod node;
pub mod record;
pub mod relaxation;
pub mod root_phase;
pub mod strong;
pub mod tree;
pub mod trial;
pub mod twins;
