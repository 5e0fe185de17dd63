//! What dual ascent has left of the weight of each arc that enters a cut.

use rustc_hash::FxHashMap;

use crate::steiner::buffer::Buffer;
use crate::steiner::task::Weight;

const UNTOUCHED: Weight = Weight::MAX;
/// Two values of a narrow entry that are no weights.
const NARROW_UNTOUCHED: u32 = u32::MAX;
const WIDE: u32 = u32::MAX - 1;

/// On a `PAGED` grid a large net touches millions of arcs, so an entry there has four bytes, and
/// the few that need more are hashed.
#[derive(Clone)]
pub struct ReducedWeights<const PAGED: bool> {
    plain: Buffer<Weight, false>,
    touched: Vec<u32>,
    narrow: Buffer<u32, true>,
    wide: FxHashMap<usize, Weight>,
}

impl<const PAGED: bool> Default for ReducedWeights<PAGED> {
    fn default() -> Self {
        let (touched, wide) = Default::default();
        Self { plain: Buffer::new(UNTOUCHED), touched, narrow: Buffer::new(NARROW_UNTOUCHED), wide }
    }
}

impl<const PAGED: bool> ReducedWeights<PAGED> {
    /// Leaves so many arcs untouched.
    pub fn reset(&mut self, arcs: usize) {
        if PAGED {
            self.narrow.prepare(arcs);
            self.wide = FxHashMap::default();
        } else {
            self.touched.drain(..).for_each(|arc| self.plain[arc as usize] = UNTOUCHED);
            self.plain.prepare(arcs);
        }
    }

    /// `None` for an arc that enters no cut.
    #[inline(always)]
    pub fn get(&self, arc: usize) -> Option<Weight> {
        if !PAGED {
            return Some(self.plain[arc]).filter(|&weight| weight != UNTOUCHED);
        }
        match self.narrow[arc] {
            NARROW_UNTOUCHED => None,
            WIDE => self.wide.get(&arc).copied(),
            weight => Some(weight.into()),
        }
    }

    /// The reduced weight of an arc that begins to enter a cut.
    #[inline(always)]
    pub fn touch(&mut self, arc: usize, weight: Weight) -> Weight {
        self.get(arc).unwrap_or_else(|| {
            if !PAGED {
                self.touched.push(arc as u32);
            }
            self.set(arc, weight);
            weight
        })
    }

    /// Takes an amount off an arc that has been touched.
    #[inline(always)]
    pub fn charge(&mut self, arc: usize, amount: Weight) {
        debug_assert!(self.get(arc) >= Some(amount), "the dual stays feasible");
        self.set(arc, self.get(arc).unwrap_or(amount) - amount);
    }

    #[inline(always)]
    fn set(&mut self, arc: usize, weight: Weight) {
        if !PAGED {
            self.plain[arc] = weight;
        } else if weight < WIDE.into() {
            self.narrow[arc] = weight as u32;
        } else {
            self.narrow[arc] = WIDE;
            self.wide.insert(arc, weight);
        }
    }
}
