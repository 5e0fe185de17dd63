//! The weights of a chip's edges in the order in which searches read them.
//!
//! Most edges have room and no price, and weigh just their cost for every net. For those, one
//! lookup here is all that a search needs.

use crate::model::EdgeId;
use crate::steiner::{BLOCKED, GridEdges, Network, Weight};

/// Marks an entry that is the number of an edge whose weight depends on the net.
const VARIES: u32 = 1 << 31;
const NO_EDGE: u32 = u32::MAX;

pub struct StepWeights {
    /// By slot and axis.
    entries: Vec<[u32; 3]>,
    /// By edge, its position among the entries.
    positions: Vec<u32>,
}

impl StepWeights {
    /// Every edge's weight varies until it is set.
    pub fn new(grid: &GridEdges, network: &Network) -> Self {
        let mut positions = vec![0; network.edge_count()];
        let entries = (0..grid.slots()).map(|slot| {
            std::array::from_fn(|axis| {
                grid.edge(slot, axis).map_or(NO_EDGE, |edge| {
                    positions[edge.index()] = (3 * slot + axis) as u32;
                    VARIES | edge.0
                })
            })
        });
        Self { entries: entries.collect(), positions }
    }

    /// Gives an edge one weight for all nets, or none.
    #[inline]
    pub fn set(&mut self, edge: usize, weight: Option<u32>) {
        debug_assert!(weight < Some(VARIES));
        self.entries.as_flattened_mut()[self.positions[edge] as usize] =
            weight.unwrap_or(VARIES | edge as u32);
    }

    #[inline(always)]
    pub fn weight(&self, slot: usize, axis: usize, varying: impl Fn(EdgeId) -> Weight) -> Weight {
        match self.entries[slot][axis] {
            weight @ ..VARIES => weight.into(),
            NO_EDGE => BLOCKED,
            edge => varying(EdgeId(edge - VARIES)),
        }
    }
}
