//! One byte for each edge of a chip, which is all that a search needs to know of most.
//!
//! Most edges have room and no price, and weigh just their cost for every net. Their byte names that
//! cost. Only for the others is anything else looked up.

use rayon::prelude::*;
use steinerpack_model::{EdgeId, Graph};

use crate::steiner::task::{BLOCKED, Weight};

/// The low bits of a code are a cost class below this, or one of the two values after it.
const NAMED_CLASSES: usize = 30;
const OTHER_CLASS: u8 = 30;
const NO_EDGE: u8 = 31;
const CLASS_BITS: u8 = 31;
/// The edge's load is above its capacity. Most passes look for the nets on such edges.
const OVERFULL: u8 = 1 << 5;
/// Some net would not fit on the edge even alone.
const NARROW: u8 = 1 << 6;
/// The edge has a price, or too little room for some net.
const CONTESTED: u8 = 1 << 7;

pub struct EdgeCodes<'g> {
    graph: &'g Graph,
    codes: Vec<u8>,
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

impl<'g> EdgeCodes<'g> {
    /// With every edge plain. `weigh` gives the weight of so many cost steps.
    pub fn new(graph: &'g Graph, weigh: impl Fn(u64) -> Weight) -> Self {
        let by_class: Vec<_> = graph.class_steps().iter().copied().map(weigh).collect();
        let code = |edge| {
            graph.cost_class(edge).map_or(NO_EDGE, |class| class.min(OTHER_CLASS.into()) as u8)
        };
        Self {
            graph,
            codes: (0..graph.edge_id_count()).into_par_iter().map(EdgeId::new).map(code).collect(),
            named: std::array::from_fn(|class| by_class.get(class).copied().unwrap_or(0)),
            by_class,
        }
    }

    #[inline]
    pub fn set_contested(&mut self, edge: EdgeId, contested: bool) {
        self.set(edge, CONTESTED, contested);
    }

    #[inline]
    pub fn set_overfull(&mut self, edge: EdgeId, overfull: bool) {
        self.set(edge, OVERFULL, overfull);
    }

    #[inline]
    pub fn set_narrow(&mut self, edge: EdgeId, narrow: bool) {
        self.set(edge, NARROW, narrow);
    }

    #[inline]
    fn set(&mut self, edge: EdgeId, flag: u8, on: bool) {
        let code = &mut self.codes[edge.index()];
        *code = if on { *code | flag } else { *code & !flag };
    }

    #[inline]
    pub fn is_contested(&self, edge: EdgeId) -> bool {
        self.codes[edge.index()] & CONTESTED != 0
    }

    #[inline]
    pub fn is_overfull(&self, edge: EdgeId) -> bool {
        self.codes[edge.index()] & OVERFULL != 0
    }

    #[inline(always)]
    pub fn get(&self, edge: EdgeId) -> EdgeCode {
        let code = self.codes[edge.index()];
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

    #[cold]
    fn unnamed_weight(&self, edge: EdgeId) -> Weight {
        self.graph.cost_class(edge).map_or(BLOCKED, |class| self.by_class[class])
    }
}
