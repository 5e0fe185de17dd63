//! A number for some of a graph's edges. On a grid it is stored once for each layer and direction,
//! and again only for the edges that differ.

use std::sync::Arc;

use super::{EdgeId, Lattice, SparseArray};

/// An exception is stored as its value plus one, so that 0 means that there is none.
const ABSENT: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub struct EdgeTable {
    lattice: Option<Arc<Lattice>>,
    /// By slot of the lattice.
    defaults: Vec<Option<u32>>,
    exceptions: SparseArray<u32>,
}

impl EdgeTable {
    pub fn on_lattice(lattice: Arc<Lattice>, defaults: Vec<Option<u32>>) -> Self {
        Self { lattice: Some(lattice), defaults, exceptions: SparseArray::default() }
    }

    #[inline]
    fn slot(&self, edge: EdgeId) -> usize {
        self.lattice.as_ref().map_or(0, |lattice| lattice.split(edge).1)
    }

    #[inline]
    fn default_of(&self, edge: EdgeId) -> Option<u32> {
        self.defaults.get(self.slot(edge)).copied().flatten()
    }

    /// For an id whose step stays on the grid.
    #[inline]
    pub fn get(&self, edge: EdgeId) -> Option<u32> {
        self.exception_or(edge, || self.default_of(edge))
    }

    #[inline(always)]
    fn exception_or(&self, edge: EdgeId, default: impl FnOnce() -> Option<u32>) -> Option<u32> {
        match self.exceptions.get(edge.index()) {
            0 => default(),
            ABSENT => None,
            stored => Some(stored - 1),
        }
    }

    /// For any id.
    #[inline(always)]
    pub fn get_checked(&self, edge: EdgeId) -> Option<u32> {
        let slot = match &self.lattice {
            Some(lattice) => lattice.slot_inside(edge)?,
            None => 0,
        };
        self.exception_or(edge, || *self.defaults.get(slot)?)
    }

    /// Values are cut off just below 2^32, far above any that an instance may have.
    pub fn set(&mut self, edge: EdgeId, value: Option<u32>) {
        let stored = match value {
            _ if value == self.default_of(edge) => 0,
            Some(value) => value.min(ABSENT - 2) + 1,
            None => ABSENT,
        };
        self.exceptions.set(edge.index(), stored);
    }

    pub fn has_exceptions(&self) -> bool {
        self.exceptions.entries().next().is_some()
    }

    /// Calls `visit` with a slot, a value and how many edges have them, until all are counted.
    pub fn tally(&self, mut visit: impl FnMut(usize, u32, u64)) {
        let slots = self
            .lattice
            .iter()
            .flat_map(|lattice| lattice.slots().map(|(_, axis)| lattice.steps_along(axis)));
        let mut usual: Vec<_> = slots.collect();
        for (index, stored) in self.exceptions.entries() {
            let slot = self.slot(EdgeId::new(index));
            if let Some(count) = usual.get_mut(slot) {
                *count -= 1;
            }
            if stored != ABSENT {
                visit(slot, stored - 1, 1);
            }
        }
        for (slot, count) in usual.into_iter().enumerate().filter(|&(_, count)| count > 0) {
            self.defaults[slot].into_iter().for_each(|value| visit(slot, value, count));
        }
    }
}
