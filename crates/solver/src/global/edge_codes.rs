//! One byte for each edge of a chip, which is all that a search needs to know of most.
//!
//! Most edges have room and no price, and weigh just their cost for every net. Their byte names that
//! cost. Only for the others is anything else looked up.

use rayon::prelude::*;
use steinerpack_model::{EdgeId, Graph};

use crate::steiner::task::{BLOCKED, Weight};

/// The low bits of a code are a cost class below this, or one of the two values after it.
const NAMED_CLASSES: usize = 14;
const OTHER_CLASS: u8 = 14;
const NO_EDGE: u8 = 15;
const CLASS_BITS: u8 = 15;
/// A net of the usual demand would not fit on the edge even alone.
pub const CLOSED: u8 = 1 << 4;
/// The edge's load is above its capacity. Most passes look for the nets on such edges.
pub const OVERFULL: u8 = 1 << 5;
/// Some net would not fit on the edge even alone.
pub const NARROW: u8 = 1 << 6;
/// The edge has a price, or too little room for some net.
pub const CONTESTED: u8 = 1 << 7;

/// The ids that one thread fills at a time.
const IDS_PER_SHARE: usize = 1 << 14;

pub struct EdgeCodes<'g> {
    graph: &'g Graph,
    /// By edge. Only the flags may be changed.
    pub bytes: Vec<u8>,
    /// By cost class, what its edges weigh for a net of weight 1.
    by_class: Vec<Weight>,
    /// The same for the classes that a code can name.
    named: [Weight; NAMED_CLASSES],
}

/// What a code says.
#[derive(Clone, Copy)]
pub enum EdgeCode {
    /// It weighs this much times the net's weight.
    Plain(Weight),
    /// The same before its price. If it is narrow, it may be closed to the net.
    Contested {
        base: Weight,
        narrow: bool,
    },
    Missing,
}

#[inline(always)]
pub fn set_flag(code: &mut u8, flag: u8, on: bool) {
    *code = *code & !flag | if on { flag } else { 0 };
}

impl<'g> EdgeCodes<'g> {
    /// With every edge plain. `weigh` gives the weight of so many cost steps.
    pub fn new(graph: &'g Graph, weigh: impl Fn(u64) -> Weight) -> Self {
        let by_class: Vec<_> = graph.class_steps().iter().copied().map(weigh).collect();
        let code = |edge| {
            graph.cost_class(edge).map_or(NO_EDGE, |class| class.min(OTHER_CLASS.into()) as u8)
        };
        let ids = (0..graph.edge_id_count()).into_par_iter().with_min_len(IDS_PER_SHARE);
        Self {
            graph,
            bytes: ids.map(EdgeId::new).map(code).collect(),
            named: std::array::from_fn(|class| by_class.get(class).copied().unwrap_or(0)),
            by_class,
        }
    }

    #[inline]
    pub fn set(&mut self, edge: EdgeId, flag: u8) {
        self.bytes[edge.index()] |= flag;
    }

    #[inline]
    pub fn has(&self, edge: EdgeId, flag: u8) -> bool {
        self.bytes[edge.index()] & flag != 0
    }

    #[inline(always)]
    pub fn get(&self, edge: EdgeId) -> EdgeCode {
        let code = self.bytes[edge.index()];
        if let Some(&weight) = self.named.get(usize::from(code)) {
            return EdgeCode::Plain(weight);
        }
        let base = match code & CLASS_BITS {
            NO_EDGE => return EdgeCode::Missing,
            OTHER_CLASS => self.unnamed_weight(edge),
            class => self.named[usize::from(class)],
        };
        EdgeCode::Contested { base, narrow: code & NARROW != 0 }
    }

    /// The cost of an edge that exists, in cost steps.
    #[inline]
    pub fn steps(&self, edge: EdgeId) -> u64 {
        match self.bytes[edge.index()] & CLASS_BITS {
            class @ ..OTHER_CLASS => self.graph.class_steps()[usize::from(class)],
            _ => self.graph.steps(edge),
        }
    }

    #[cold]
    fn unnamed_weight(&self, edge: EdgeId) -> Weight {
        self.graph.cost_class(edge).map_or(BLOCKED, |class| self.by_class[class])
    }
}
