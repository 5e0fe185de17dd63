//! Routings and their figures.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Cost, EdgeId, VertexId};

/// The wires of one net.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tree {
    /// Fixed wires included. A chip's incumbent, congestion map and columns mostly hold the same trees.
    pub edges: Arc<[EdgeId]>,
    /// Where it reaches each pin, if the net [names its pins](super::Net::names_pins); else empty.
    pub pins: Box<[VertexId]>,
}

impl From<Vec<EdgeId>> for Tree {
    fn from(edges: Vec<EdgeId>) -> Self {
        Self { edges: edges.into(), pins: Box::default() }
    }
}

impl FromIterator<EdgeId> for Tree {
    fn from_iter<I: IntoIterator<Item = EdgeId>>(edges: I) -> Self {
        Vec::from_iter(edges).into()
    }
}

impl Tree {
    /// With its edges in rising order.
    pub fn sorted(mut self) -> Self {
        if !self.edges.is_sorted() {
            Arc::make_mut(&mut self.edges).sort_unstable();
        }
        self
    }

    /// Whether it says nothing, as for a net that has not been routed or needs no wire.
    pub fn is_blank(&self) -> bool {
        self.edges.is_empty() && self.pins.is_empty()
    }
}

/// One tree for each net, in the order of the instance's nets.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Routing {
    pub trees: Vec<Tree>,
}

impl Routing {
    /// No wires for so many nets.
    pub fn blank(nets: usize) -> Self {
        Self { trees: vec![Tree::default(); nets] }
    }

    /// The edges of all trees.
    pub fn size(&self) -> usize {
        self.trees.iter().map(|tree| tree.edges.len()).sum()
    }
}

/// What a routing achieves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Measures {
    pub congestion: i64,
    pub wirelength: Cost,
    pub overflow: u64,
    /// Only under soft capacities.
    pub score: Option<ScoreParts>,
}

/// What the score of ISPD 2024 adds up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ScoreParts {
    pub wires: Cost,
    pub vias: Cost,
    pub overflow: Cost,
}

impl ScoreParts {
    pub fn total(self) -> Cost {
        [self.wires, self.vias, self.overflow].into_iter().sum()
    }
}
