//! The full table of Dreyfus and Wagner (1971), with the Dijkstra steps of Erickson, Monma and
//! Veinott. It is too slow for pricing, but made once it guides every later search.

use steinerpack_model::{Meter, VertexId};

use super::labels::Guide;
use crate::steiner::paths::sweep;
use crate::steiner::queue::RadixQueue;
use crate::steiner::task::{BLOCKED, Bound, Task, Weight};

/// For each set of terminals and each vertex, the weight of the lightest tree that holds them all.
pub struct SubsetTable {
    vertices: usize,
    weights: Vec<Weight>,
}

impl SubsetTable {
    /// Roughly the work of building a table.
    pub fn work(vertices: usize, edges: usize, terminals: usize) -> u64 {
        let k = terminals.min(24) as u32;
        (2 * edges as u64 + vertices as u64).saturating_mul(1 << k)
            + (vertices as u64).saturating_mul(3u64.pow(k) / 16)
    }

    /// `None` if the meter ran out.
    pub fn new(task: Task<'_>, meter: &mut Meter<'_>) -> Option<Self> {
        let vertices = task.network.vertex_count();
        let own = &task.weights[task.network.edge_count()..][..vertices];
        let mut weights = vec![BLOCKED; vertices << task.terminals.len()];
        let mut queue = RadixQueue::default();
        for set in 1..1usize << task.terminals.len() {
            let (smaller, rest) = weights.split_at_mut(set * vertices);
            let row = &mut rest[..vertices];
            let of = |set: usize| &smaller[set * vertices..][..vertices];
            let others = set & (set - 1);
            let mut part = others;
            while part != 0 {
                for ((best, a), b) in row.iter_mut().zip(of(part)).zip(of(set ^ part)) {
                    *best = (*best).min(a + b);
                }
                meter.spend(vertices as u64 / 8);
                part = (part - 1) & others;
            }
            // Both parts have paid for the vertex where they meet.
            for (best, own) in row.iter_mut().zip(own).filter(|(best, _)| **best < BLOCKED) {
                *best -= own;
            }
            if others == 0 {
                row[task.terminals[set.trailing_zeros() as usize].index()] = 0;
            }
            sweep(task, row, &mut queue, meter);
            if meter.exhausted() {
                return None;
            }
        }
        Some(Self { vertices, weights })
    }

    /// For each vertex, a bound on the trees that touch it.
    pub fn through(&self) -> impl Iterator<Item = Bound> {
        self.weights[self.weights.len() - self.vertices..].iter().map(|&weight| Bound(weight))
    }
}

/// What a partial tree still has to pay, from a table under weights that are never undercut.
#[derive(Clone, Debug)]
pub struct FutureCostTable {
    vertices: usize,
    /// By the set already joined, among all terminals but the last, and then by vertex.
    costs: Vec<u32>,
}

impl FutureCostTable {
    /// The table's vertices must weigh nothing or be blocked.
    pub fn new(table: &SubsetTable) -> Self {
        let rows = table.weights.chunks(table.vertices);
        let complements = rows.rev().take(table.weights.len() / table.vertices / 2);
        let costs = complements.flatten().map(|&cost| cost.min(u32::MAX.into()) as u32).collect();
        Self { vertices: table.vertices, costs }
    }

    /// The least that a tree through a vertex weighs.
    #[inline]
    pub fn through(&self, vertex: VertexId) -> Weight {
        self.costs[vertex.index()].into()
    }

    /// A guide for tasks whose weights are at least `scale` times those of the table.
    pub fn guide(&self, scale: Weight) -> impl Guide {
        ScaledCosts { vertices: self.vertices, costs: &self.costs, scale }
    }
}

struct ScaledCosts<'a> {
    vertices: usize,
    costs: &'a [u32],
    scale: Weight,
}

impl Guide for ScaledCosts<'_> {
    #[inline]
    fn subset(&mut self, set: u64) -> u32 {
        set as u32
    }

    #[inline]
    fn future(&self, subset: u32, vertex: VertexId) -> Weight {
        Weight::from(self.costs[subset as usize * self.vertices + vertex.index()]) * self.scale
    }
}
