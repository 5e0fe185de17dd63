//! Arrays that are cleared in the time that it took to fill them, so that a net costs no more on a
//! large chip than on a small one, and Dijkstra's algorithm on them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use steinerpack_model::{Link, Meter, VertexId};

use super::{BLOCKED, WeightedGraph};
use crate::{Checked, spend};

/// Holds `BLANK` wherever nothing has been set.
#[derive(Default)]
pub struct ClearableTable<const BLANK: u64> {
    values: Vec<u64>,
    used: Vec<u32>,
}

impl<const BLANK: u64> ClearableTable<BLANK> {
    #[inline]
    pub fn get(&self, index: usize) -> u64 {
        self.values.get(index).copied().unwrap_or(BLANK)
    }

    #[inline]
    pub fn set(&mut self, index: usize, value: u64) {
        if index >= self.values.len() {
            self.values.resize(index + 1024, BLANK);
        }
        if std::mem::replace(&mut self.values[index], value) == BLANK {
            self.used.push(index as u32);
        }
    }

    pub fn clear(&mut self) {
        self.used.drain(..).for_each(|index| self.values[index as usize] = BLANK);
    }
}

/// The distances of the last search; [`BLOCKED`] where it did not get.
#[derive(Default)]
pub struct Distances {
    table: ClearableTable<BLOCKED>,
    queue: BinaryHeap<Reverse<(u64, VertexId)>>,
}

impl Distances {
    #[inline]
    pub fn to(&self, vertex: VertexId) -> u64 {
        self.table.get(vertex.index())
    }

    pub fn start(&mut self, sources: &[VertexId]) {
        self.table.clear();
        self.queue.clear();
        sources.iter().for_each(|&source| self.offer(source, 0));
    }

    #[inline]
    pub fn offer(&mut self, vertex: VertexId, distance: u64) {
        if distance < self.to(vertex) {
            self.table.set(vertex.index(), distance);
            self.queue.push(Reverse((distance, vertex)));
        }
    }

    /// The nearest vertex that is still to be scanned, and its distance.
    #[inline]
    pub fn take(&mut self) -> Option<(u64, VertexId)> {
        loop {
            let Reverse((distance, vertex)) = self.queue.pop()?;
            if distance == self.to(vertex) {
                return Some((distance, vertex));
            }
        }
    }

    /// `further` gives the distance of a link's head from that of its tail, or [`BLOCKED`] or more.
    pub fn spread(
        &mut self,
        graph: &WeightedGraph,
        sources: &[VertexId],
        meter: &mut Meter<'_>,
        mut further: impl FnMut(u64, VertexId, Link) -> u64,
    ) -> Checked {
        self.start(sources);
        while let Some((distance, tail)) = self.take() {
            spend(meter, graph.links(tail).len())?;
            for &link in graph.links(tail) {
                self.offer(link.head, further(distance, tail, link));
            }
        }
        Ok(())
    }
}
