//! Routings and their figures.

use super::{Cost, EdgeId};

/// The edges of one tree for each net, in the order of the instance's nets.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Routing {
    pub trees: Vec<Vec<EdgeId>>,
}

/// What a routing achieves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Measures {
    pub congestion: i64,
    pub wirelength: Cost,
    pub overflow: u64,
}
