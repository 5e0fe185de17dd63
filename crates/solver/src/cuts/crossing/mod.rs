//! What nets need in order to cross when their trees are vertex-disjoint.

pub mod bound;
pub mod chords;
