//! Numbers a few vertices of a large graph from 0, so that arrays over them can be short.

use super::VertexId;

const FREE: u32 = u32::MAX;
/// 2^64 over the golden ratio. Its multiples spread a straight wire's ids evenly over the table.
const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

/// A hash table with linear probing, which is used again for tree after tree. Unlike a general map it
/// never grows on the way, and takes no longer to clear after a huge net.
#[derive(Clone, Debug)]
pub struct VertexNumbers {
    /// A power of two of them, at least one of which is free.
    slots: Vec<(VertexId, u32)>,
    /// Takes a hash down to a slot.
    shift: u32,
    vertices: Vec<VertexId>,
}

impl Default for VertexNumbers {
    fn default() -> Self {
        Self { slots: vec![(VertexId(0), FREE); 2], shift: u64::BITS - 1, vertices: Vec::new() }
    }
}

impl VertexNumbers {
    /// Forgets all vertices. No more than `most` may be numbered after this.
    pub fn clear(&mut self, most: usize) {
        let slots = (most + most / 4 + 2).next_power_of_two();
        self.slots.clear();
        self.slots.resize(slots, (VertexId(0), FREE));
        self.shift = u64::BITS - slots.ilog2();
        self.vertices.clear();
    }

    #[inline(always)]
    fn slot(&self, vertex: VertexId) -> usize {
        let mut slot = (u64::from(vertex.0).wrapping_mul(SPREAD) >> self.shift) as usize;
        while self.slots[slot].1 != FREE && self.slots[slot].0 != vertex {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        slot
    }

    /// The number of a vertex. One that is new gets the next.
    #[inline(always)]
    pub fn insert(&mut self, vertex: VertexId) -> u32 {
        let slot = self.slot(vertex);
        let entry = &mut self.slots[slot];
        if entry.1 == FREE {
            *entry = (vertex, self.vertices.len() as u32);
            self.vertices.push(vertex);
        }
        let number = entry.1;
        debug_assert!(self.vertices.len() < self.slots.len());
        number
    }

    #[inline]
    pub fn get(&self, vertex: VertexId) -> Option<u32> {
        Some(self.slots[self.slot(vertex)].1).filter(|&number| number != FREE)
    }

    /// By number.
    #[inline]
    pub fn vertices(&self) -> &[VertexId] {
        &self.vertices
    }
}
