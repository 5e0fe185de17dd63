//! What a node of the search tree has decided, as the master and pricing see it.

use std::sync::Arc;

use steinerpack_model::{NetId, ResourceId};

use crate::core::column::Column;
use crate::cuts::crossing::chords::Chord;

/// One step down the tree.
#[derive(Clone, Debug)]
pub enum Decision {
    /// The net does not use the resource.
    Forbid(NetId, ResourceId),
    /// The net's demand is taken off the resource, and the net uses it for free if it likes.
    Reserve(NetId, ResourceId),
    /// The net's two terminals lie in different pieces.
    Part(Chord),
    /// The net may join them on the layer, and no other net has a chord across.
    Join(Chord),
    /// The net keeps this tree. Only heuristics decide so, as it has no sibling.
    Freeze(NetId, Arc<Column>),
}

impl Decision {
    pub fn is_on_chord(&self) -> bool {
        matches!(self, Self::Part(_) | Self::Join(_))
    }
}
