//! Dynamic programming over parts of trees. A part joins a set of terminals to one vertex; it grows
//! along an edge, or by meeting another at its vertex. Parts that cannot be completed below the
//! cutoff are dropped, so the search ends empty-handed just if no tree is that light.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use steinerpack_model::{Meter, VertexId};

use super::future_costs::FutureCost;
use super::table::{ClearableTable, Distances};
use super::{BLOCKED, WeightedGraph};
use crate::{Checked, require, require_room, spend};

/// The weights of parts are kept in an array up to here, and in a hash table beyond.
const ARRAY_SLOTS: usize = 1 << 19;
/// These keep one search within about half a GiB.
const MAX_PARTS: usize = 8_000_000;
const MAX_SET_ENTRIES: usize = 40_000_000;
const MAX_DISTANCES: usize = 10_000_000;

#[derive(Clone, Copy)]
pub struct Query<'q> {
    pub graph: &'q WeightedGraph,
    /// Distinct and weightless.
    pub terminals: &'q [VertexId],
    /// Whether any one tree will do. Parts then leave the last terminal out and end there.
    pub rooted: bool,
    pub cutoff: u64,
    pub nearest: Option<&'q Nearest>,
    /// By edge, what a step to its lower and to its higher end weighs more; or empty.
    pub cut_duals: &'q [[u64; 2]],
}

/// For each vertex, the terminals as bits, in order of distance.
pub struct Nearest {
    terminals: usize,
    rows: Vec<(u64, u64)>,
}

/// Buffers that outlast a search.
#[derive(Default)]
pub struct Labels {
    array: ClearableTable<BLOCKED>,
    /// By vertex, the bit of the terminal there.
    bits: ClearableTable<0>,
    /// By vertex, the set, its number and the weight of each part that has been scanned.
    scanned: Vec<Vec<(u64, u32, u64)>>,
    visited: Vec<VertexId>,
    /// By estimate: the number of the set, the vertex and the weight.
    queue: BinaryHeap<(Reverse<u64>, u32, VertexId, u64)>,
}

struct Set<R> {
    bits: u64,
    rest: R,
    /// The weight of a forest that ties each terminal of the set to one of `anchors`, which lie
    /// outside it. A lightest tree has no heavier part, for the forest could take its place.
    bypass: u64,
    anchors: u64,
    /// The nearest terminal outside.
    neighbour: (u64, u64),
}

struct Search<'s, F: FutureCost> {
    query: Query<'s>,
    future: &'s F,
    labels: &'s mut Labels,
    hashed: FxHashMap<usize, u64>,
    sets: Vec<Set<F::Rest>>,
    numbers: FxHashMap<u64, u32>,
    parts: usize,
}

impl Nearest {
    pub fn new(
        graph: &WeightedGraph,
        terminals: &[VertexId],
        distances: &mut Distances,
        meter: &mut Meter<'_>,
    ) -> Checked<Self> {
        require_few(terminals)?;
        require_room(terminals.len() * graph.vertex_count(), MAX_DISTANCES)?;
        let mut rows = vec![(0, 0); terminals.len() * graph.vertex_count()];
        for (position, &terminal) in terminals.iter().enumerate() {
            distances.spread(graph, &[terminal], meter, |distance, tail, link| {
                distance + graph.weight(tail) + graph.edge_weight(link)
            })?;
            for (vertex, row) in graph.vertices().zip(rows.chunks_mut(terminals.len())) {
                row[position] = (distances.to(vertex), 1 << position);
            }
        }
        rows.chunks_mut(terminals.len()).for_each(|row| row.sort_unstable());
        Ok(Self { terminals: terminals.len(), rows })
    }

    #[inline]
    fn outside(&self, set: u64, vertex: VertexId) -> (u64, u64) {
        let row = &self.rows[vertex.index() * self.terminals..][..self.terminals];
        *row.iter().find(|(_, bit)| set & bit == 0).unwrap_or(&(BLOCKED, 0))
    }
}

fn require_few(terminals: &[VertexId]) -> Checked {
    require((1..=64).contains(&terminals.len()), "a search takes 1 to 64 terminals")
}

impl Labels {
    /// The vertices on trees that are lighter than the cutoff; if rooted, at most the root.
    pub fn search(
        &mut self,
        query: Query<'_>,
        future: &impl FutureCost,
        meter: &mut Meter<'_>,
    ) -> Checked<Vec<VertexId>> {
        require_few(query.terminals)?;
        self.array.clear();
        self.bits.clear();
        self.queue.clear();
        self.visited.drain(..).for_each(|vertex| self.scanned[vertex.index()].clear());
        self.scanned.resize(self.scanned.len().max(query.graph.vertex_count()), Vec::new());
        for (position, terminal) in query.terminals.iter().enumerate() {
            self.bits.set(terminal.index(), 1 << position);
        }
        let (hashed, sets, numbers) = Default::default();
        Search { query, future, labels: self, hashed, sets, numbers, parts: 0 }.run(meter)
    }
}

impl<F: FutureCost> Search<'_, F> {
    fn run(mut self, meter: &mut Meter<'_>) -> Checked<Vec<VertexId>> {
        let Query { graph, terminals, rooted, cutoff, nearest, cut_duals } = self.query;
        let (leaves, root) = terminals.split_at(terminals.len() - usize::from(rooted));
        if leaves.is_empty() {
            return Ok(if cutoff > 0 { root.to_vec() } else { Vec::new() });
        }
        for (position, &terminal) in leaves.iter().enumerate() {
            let number = self.number(1 << position);
            self.offer(number, terminal, 0);
        }
        let (all, mut found) = (u64::MAX >> (64 - leaves.len()), Vec::new());
        while let Some((_, number, vertex, weight)) = self.labels.queue.pop() {
            let Set { bits, bypass, neighbour, .. } = self.sets[number as usize];
            if weight > self.best(number, vertex) || weight - graph.weight(vertex) > bypass {
                continue;
            }
            if bits == all && !rooted {
                found.push(vertex);
            } else if bits == all && root == [vertex] {
                return Ok(vec![vertex]);
            }
            if let Some(nearest) = nearest.filter(|_| weight < bypass) {
                let (distance, anchor) = nearest.outside(bits, vertex).min(neighbour);
                self.lower_bypass(number, weight + distance, anchor);
            }
            let met = self.meet(number, vertex, weight);
            // A part that goes on from a terminal has that terminal in its set.
            if self.labels.bits.get(vertex.index()) & !bits == 0 {
                for &link in graph.links(vertex) {
                    let cut_dual = cut_duals
                        .get(link.edge.index())
                        .map_or(0, |to| to[usize::from(link.head > vertex)]);
                    self.offer(number, link.head, weight + graph.arc_weight(link) + cut_dual);
                }
            }
            spend(meter, met / 4 + 2 * graph.links(vertex).len())?;
            require_room(self.parts, MAX_PARTS)?;
            require_room(self.sets.len() * terminals.len(), MAX_SET_ENTRIES)?;
        }
        Ok(found)
    }

    /// Joins a part to each that has been scanned at its vertex, and returns how many those are.
    fn meet(&mut self, number: u32, vertex: VertexId, weight: u64) -> usize {
        let (bits, shared) = (self.sets[number as usize].bits, self.query.graph.weight(vertex));
        let mut scanned = std::mem::take(&mut self.labels.scanned[vertex.index()]);
        for &(other_bits, other, other_weight) in scanned.iter().filter(|part| part.0 & bits == 0) {
            let union = self.number(bits | other_bits);
            let [a, b] = [number, other].map(|number| &self.sets[number as usize]);
            // Two forests that each end in the other's set might together end nowhere outside.
            if a.anchors & b.bits == 0 || b.anchors & a.bits == 0 {
                self.lower_bypass(union, a.bypass + b.bypass, a.anchors | b.anchors);
            }
            self.offer(union, vertex, weight + other_weight - shared);
        }
        if scanned.is_empty() {
            self.labels.visited.push(vertex);
        }
        scanned.push((bits, number, weight));
        let count = scanned.len();
        self.labels.scanned[vertex.index()] = scanned;
        count
    }

    #[inline]
    fn lower_bypass(&mut self, number: u32, weight: u64, anchors: u64) {
        let set = &mut self.sets[number as usize];
        if weight < set.bypass {
            (set.bypass, set.anchors) = (weight, anchors & !set.bits);
        }
    }

    #[inline]
    fn number(&mut self, bits: u64) -> u32 {
        *self.numbers.entry(bits).or_insert_with(|| {
            let terminals = |inside: u64| {
                let all = self.query.terminals.iter().enumerate();
                all.filter(move |(position, _)| bits >> position & 1 == inside).map(|(_, &t)| t)
            };
            let neighbour = (self.query.nearest)
                .and_then(|nearest| terminals(1).map(|t| nearest.outside(bits, t)).min())
                .unwrap_or((BLOCKED, 0));
            let rest = self.future.rest(terminals(0));
            self.sets.push(Set { bits, rest, bypass: BLOCKED, anchors: 0, neighbour });
            self.sets.len() as u32 - 1
        })
    }

    #[inline]
    fn slot(&self, number: u32, vertex: VertexId) -> usize {
        number as usize * self.query.graph.vertex_count() + vertex.index()
    }

    #[inline]
    fn best(&self, number: u32, vertex: VertexId) -> u64 {
        match self.slot(number, vertex) {
            slot @ ..ARRAY_SLOTS => self.labels.array.get(slot),
            slot => self.hashed.get(&slot).copied().unwrap_or(BLOCKED),
        }
    }

    #[inline]
    fn offer(&mut self, number: u32, vertex: VertexId, weight: u64) {
        let set = &self.sets[number as usize];
        if weight - self.query.graph.weight(vertex) > set.bypass {
            return;
        }
        let estimate = weight + self.future.weight(&set.rest, vertex);
        if estimate < self.query.cutoff && weight < self.best(number, vertex) {
            match self.slot(number, vertex) {
                slot @ ..ARRAY_SLOTS => self.labels.array.set(slot, weight),
                slot => drop(self.hashed.insert(slot, weight)),
            }
            self.labels.queue.push((Reverse(estimate), number, vertex, weight));
            self.parts += 1;
        }
    }
}

pub fn none_lighter(found: &[VertexId]) -> Checked {
    require(found.is_empty(), "it has a tree that is lighter than its claim")
}
