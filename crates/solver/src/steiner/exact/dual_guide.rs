//! Guides the label search by a dual solution, and prunes it by distances to terminals.

use rustc_hash::FxHashMap;
use steinerpack_model::{Meter, VertexId};

use super::ascent::Dual;
use super::labels::Guide;
use crate::steiner::paths::{Nearby, distances};
use crate::steiner::queue::RadixQueue;
use crate::steiner::task::{BLOCKED, SteinerTask, Task, Weight};

#[derive(Clone, Copy)]
struct Subset {
    set: u64,
    /// The value of the cuts that hold a terminal outside the set.
    owed: Weight,
    /// The weight of a forest that ties each terminal of the set to one of `anchors`, outside it.
    /// A heavier part of a tree could be replaced by that forest.
    escape: Weight,
    anchors: u64,
    /// The terminal outside the set that is nearest to one inside, and how near.
    nearest: (Weight, u8),
}

/// Keeps the tables of one search within about 128 MiB.
const MAX_FLOORS: usize = 16_000_000;

/// What is left of a tree after taking away a part must still enter every cut that holds one of its
/// terminals or the vertex where the part hung, and must reach that vertex from the root.
pub struct DualGuide<'a, const PAGED: bool> {
    task: Task<'a>,
    from_root: &'a Nearby<PAGED>,
    /// The `(terminal, depth)` of the cuts around vertex `v` are `cuts[first[v]..first[v + 1]]`.
    first: Vec<u32>,
    cuts: Vec<(u8, Weight)>,
    /// For each vertex, all terminals by distance.
    nearest: Vec<(Weight, u8)>,
    numbers: FxHashMap<u64, u32>,
    subsets: Vec<Subset>,
    /// For each subset and terminal, the part of `owed` from that terminal's cuts.
    floors: Vec<Weight>,
}

impl<'a, const PAGED: bool> DualGuide<'a, PAGED> {
    /// `None` if the solve was interrupted.
    pub fn new(
        task: Task<'a>,
        dual: &'a Dual<PAGED>,
        queue: &mut RadixQueue,
        meter: &mut Meter<'_>,
    ) -> Option<Self> {
        let (vertices, count) = (task.network.vertex_count(), task.terminals.len());
        let mut first = vec![0u32; vertices + 2];
        dual.depths().for_each(|(_, vertex, _)| first[vertex.index() + 2] += 1);
        (2..first.len()).for_each(|vertex| first[vertex] += first[vertex - 1]);
        let mut cuts = vec![(0, 0); first[vertices + 1] as usize];
        for (terminal, vertex, depth) in dual.depths() {
            cuts[first[vertex.index() + 1] as usize] = (terminal as u8, depth);
            first[vertex.index() + 1] += 1;
        }
        let mut nearest = vec![(BLOCKED, 0); vertices * count];
        for (position, &terminal) in task.terminals.iter().enumerate() {
            (!meter.interrupted()).then_some(())?;
            let row = distances(task.network, [terminal], queue, meter, |tail, link| {
                task.vertex_weight(tail) + task.weights[link.edge.index()]
            });
            for (vertex, distance) in row.into_iter().enumerate() {
                nearest[vertex * count + position] = (distance, position as u8);
            }
        }
        nearest.chunks_mut(count).for_each(<[_]>::sort_unstable);
        let (numbers, subsets, floors) = Default::default();
        let from_root = &dual.from_root;
        Some(Self { task, from_root, first, cuts, nearest, numbers, subsets, floors })
    }

    #[inline]
    fn cuts_around(&self, vertex: VertexId) -> &[(u8, Weight)] {
        &self.cuts[self.first[vertex.index()] as usize..self.first[vertex.index() + 1] as usize]
    }

    #[inline]
    fn nearest_outside(&self, vertex: VertexId, set: u64) -> (Weight, u8) {
        let count = self.task.terminals.len();
        let by_distance = self.nearest[vertex.index() * count..][..count].iter();
        by_distance.copied().find(|&(_, terminal)| set >> terminal & 1 == 0).unwrap_or((BLOCKED, 0))
    }

    fn open(&mut self, set: u64) -> u32 {
        let mut floors = [0; 64];
        let mut nearest = (BLOCKED, 0);
        for (position, &terminal) in self.task.terminals.iter().enumerate() {
            if set >> position & 1 != 0 {
                nearest = nearest.min(self.nearest_outside(terminal, set));
                continue;
            }
            for &(owner, depth) in self.cuts_around(terminal) {
                floors[usize::from(owner)] = depth.max(floors[usize::from(owner)]);
            }
        }
        let floors = &floors[..self.task.terminals.len()];
        self.floors.extend(floors);
        let owed = floors.iter().sum();
        self.subsets.push(Subset { set, owed, escape: BLOCKED, anchors: 0, nearest });
        let number = self.subsets.len() as u32 - 1;
        self.numbers.insert(set, number);
        number
    }
}

impl<const PAGED: bool> Guide for DualGuide<'_, PAGED> {
    #[inline]
    fn subset(&mut self, set: u64) -> u32 {
        self.numbers.get(&set).copied().unwrap_or_else(|| self.open(set))
    }

    #[inline]
    fn future(&self, subset: u32, vertex: VertexId) -> Weight {
        let floors = &self.floors[subset as usize * self.task.terminals.len()..];
        let cuts = self.cuts_around(vertex).iter();
        let deeper: Weight =
            cuts.map(|&(owner, depth)| depth.saturating_sub(floors[usize::from(owner)])).sum();
        (self.subsets[subset as usize].owed + deeper + self.from_root.distance(vertex))
            .saturating_sub(self.task.vertex_weight(vertex))
    }

    #[inline]
    fn dominated(&self, subset: u32, weight: Weight) -> bool {
        weight > self.subsets[subset as usize].escape
    }

    #[inline]
    fn settled(&mut self, subset: u32, vertex: VertexId, weight: Weight) {
        let Subset { set, escape, nearest, .. } = self.subsets[subset as usize];
        if weight < escape {
            let (distance, anchor) = self.nearest_outside(vertex, set).min(nearest);
            if weight + distance < escape {
                let subset = &mut self.subsets[subset as usize];
                (subset.escape, subset.anchors) = (weight + distance, 1 << anchor);
            }
        }
    }

    #[inline]
    fn merged(&mut self, parts: [u32; 2], union: u32) {
        let [a, b] = parts.map(|part| self.subsets[part as usize]);
        let union = &mut self.subsets[union as usize];
        // If each forest ended in the other's set, the two together might end nowhere outside.
        if a.escape + b.escape < union.escape && (a.anchors & b.set == 0 || b.anchors & a.set == 0)
        {
            union.escape = a.escape + b.escape;
            union.anchors = (a.anchors | b.anchors) & !union.set;
        }
    }

    fn full(&self) -> bool {
        self.floors.len() > MAX_FLOORS
    }
}
