//! The Dijkstra-Steiner algorithm (Hougardy, Silvanus and Vygen, 2017): A* over labels, each the
//! lightest known tree on one vertex and a set of terminals. The last terminal is the root.

use rustc_hash::FxHashMap;
use steinerpack_model::{EdgeId, Link, Meter, VertexId};

use crate::steiner::buffer::Buffer;
use crate::steiner::queue::RadixQueue;
use crate::steiner::task::{SteinerTask, Weight};

/// The most terminals that a set can hold, plus the root.
pub const MAX_TERMINALS: usize = 64;
/// Keeps one search within about 200 MiB, and one on a paged grid, where many threads may search at
/// once, within 50.
const MAX_LABELS: [usize; 2] = [2_000_000, 500_000];
/// Labels are found through a buffer while their keys stay below this, and through a hash beyond.
const DIRECT_SLOTS: usize = 1 << 22;
/// On a paged grid the buffer also serves so many subsets, up to so many slots. The labels of many
/// more subsets are too scattered to fill its pages.
const PAGED_SUBSETS: usize = 16;
const PAGED_SLOTS: usize = 1 << 26;
const NONE: u32 = u32::MAX;

/// What steers and prunes the search.
pub trait Guide {
    /// The bits of a set that stand for terminals. The others are the guide's, and a merge unites
    /// them too.
    const TERMINAL_BITS: u64 = u64::MAX;

    /// The set of the label that starts at a terminal.
    fn first_set(&self, position: usize) -> u64 {
        1 << position
    }

    /// A label's set and subset after a step from one vertex to another.
    #[inline]
    fn moved(&self, set: u64, subset: u32, _step: [VertexId; 2]) -> (u64, u32) {
        (set, subset)
    }

    /// What a step weighs beyond its edge and its head.
    #[inline]
    fn cut_dual(&self, _tail: VertexId, _link: Link) -> Weight {
        0
    }

    /// A small number that stands for a set of terminals in the other calls.
    fn subset(&mut self, set: u64) -> u32;

    /// At most what any tree weighs beyond its part on `vertex` and the subset.
    fn future(&self, subset: u32, vertex: VertexId) -> Weight;

    /// Whether no optimal tree has a part that joins the subset to a vertex at `weight`, the
    /// vertex's own weight left out.
    #[inline]
    fn dominated(&self, _subset: u32, _weight: Weight) -> bool {
        false
    }

    /// Told of each label as it leaves the queue.
    #[inline]
    fn settled(&mut self, _subset: u32, _vertex: VertexId, _weight: Weight) {}

    /// Told when labels of two subsets meet.
    #[inline]
    fn merged(&mut self, _parts: [u32; 2], _union: u32) {}

    /// Whether the guide has used up its share of memory.
    #[inline]
    fn full(&self) -> bool {
        false
    }
}

/// No guidance: Dreyfus-Wagner in order of weight.
pub struct Blind;

impl Guide for Blind {
    fn subset(&mut self, set: u64) -> u32 {
        set as u32
    }

    fn future(&self, _: u32, _: VertexId) -> Weight {
        0
    }
}

/// How a search ended.
pub enum Found {
    /// Edges that hold an optimal tree, perhaps with repeats and cycles of no weight.
    Optimal(Vec<EdgeId>, Weight),
    /// No tree is lighter than the cutoff.
    Nothing,
    /// Out of work or memory. No tree is lighter than this.
    Unfinished(Weight),
}

#[derive(Clone, Copy)]
struct Label {
    weight: Weight,
    set: u64,
    subset: u32,
    vertex: VertexId,
    /// The label that this one grew from, or `NONE` at a terminal.
    parent: u32,
    /// The second label of a merge, or the edge of a step.
    with: u32,
    merge: bool,
    queued: bool,
    listed: bool,
}

/// Reused buffers, all clear between calls.
#[derive(Clone, Default)]
pub struct LabelSearch<const PAGED: bool> {
    labels: Vec<Label>,
    /// One more than the label at `subset * vertices + vertex`, or 0.
    direct: Buffer<u32, PAGED>,
    hashed: FxHashMap<usize, u32>,
    /// The sets and labels that have left the queue, by vertex.
    settled: Buffer<Vec<(u64, u32)>, PAGED>,
    terminal_bit: Buffer<u64, PAGED>,
    queue: RadixQueue,
    vertices: usize,
    direct_slots: usize,
    cutoff: Weight,
}

impl<const PAGED: bool> LabelSearch<PAGED> {
    /// Looks for the lightest tree below `cutoff` on up to [`MAX_TERMINALS`] terminals.
    pub fn run(
        &mut self,
        task: impl SteinerTask,
        cutoff: Weight,
        guide: &mut impl Guide,
        meter: &mut Meter<'_>,
    ) -> Found {
        (self.vertices, self.cutoff) = (task.vertex_count(), cutoff);
        let most = if PAGED { PAGED_SLOTS } else { DIRECT_SLOTS };
        self.direct_slots = (PAGED_SUBSETS * self.vertices).clamp(DIRECT_SLOTS, most);
        self.direct.prepare(0);
        self.settled.prepare(self.vertices);
        self.terminal_bit.prepare(self.vertices);
        for (position, &vertex) in task.terminals().iter().enumerate() {
            self.terminal_bit[vertex.index()] = 1 << position;
        }
        let found = self.search(task, guide, meter);
        task.terminals().iter().for_each(|terminal| self.terminal_bit[terminal.index()] = 0);
        for label in self.labels.drain(..) {
            if label.listed {
                self.settled[label.vertex.index()].clear();
            }
            let key = label.subset as usize * self.vertices + label.vertex.index();
            if key < self.direct_slots {
                self.direct[key] = 0;
            }
        }
        if !self.hashed.is_empty() {
            self.hashed = FxHashMap::default();
        }
        self.queue.clear();
        found
    }

    fn search<G: Guide>(
        &mut self,
        task: impl SteinerTask,
        guide: &mut G,
        meter: &mut Meter<'_>,
    ) -> Found {
        let Some((&root, others @ [_, ..])) = task.terminals().split_last() else {
            return Found::Optimal(Vec::new(), 0);
        };
        let all = (1u64 << others.len()) - 1;
        for (position, &vertex) in others.iter().enumerate() {
            let set = guide.first_set(position);
            let subset = guide.subset(set);
            let (merge, queued, listed) = (false, true, false);
            let start = Label {
                weight: 0,
                set,
                subset,
                vertex,
                parent: NONE,
                with: 0,
                merge,
                queued,
                listed,
            };
            self.offer(start, guide);
        }
        while let Some((key, index)) = self.queue.pop() {
            let label = self.labels[index as usize];
            if !label.queued {
                continue;
            }
            let complete = label.set & G::TERMINAL_BITS == all;
            if complete && label.vertex == root {
                return Found::Optimal(self.edges_of(index), label.weight);
            }
            if meter.exhausted()
                || self.labels.len() > MAX_LABELS[usize::from(PAGED)]
                || guide.full()
            {
                return Found::Unfinished(key);
            }
            self.labels[index as usize].queued = false;
            let own = task.vertex_weight(label.vertex);
            if guide.dominated(label.subset, label.weight - own) {
                continue;
            }
            guide.settled(label.subset, label.vertex, label.weight);
            if !complete {
                self.merge(index, own, guide, meter);
            }
            // A tree that passes through a terminal holds it, so only such labels go on from there.
            if self.terminal_bit[label.vertex.index()] & !(label.set & G::TERMINAL_BITS) == 0 {
                self.extend(task, index, guide, meter);
            }
        }
        Found::Nothing
    }

    #[inline]
    fn extend(
        &mut self,
        task: impl SteinerTask,
        index: u32,
        guide: &impl Guide,
        meter: &mut Meter<'_>,
    ) {
        let label = self.labels[index as usize];
        let links = task.links(label.vertex);
        meter.spend(2 * links.len() as u64);
        for link in links {
            let arrival =
                label.weight + task.edge_weight(link.edge) + guide.cut_dual(label.vertex, link);
            if !guide.dominated(label.subset, arrival) {
                let weight = arrival + task.vertex_weight(link.head);
                let (vertex, with) = (link.head, link.edge.0);
                let (set, subset) = guide.moved(label.set, label.subset, [label.vertex, vertex]);
                self.offer(
                    Label {
                        weight,
                        set,
                        subset,
                        vertex,
                        parent: index,
                        with,
                        merge: false,
                        ..label
                    },
                    guide,
                );
            }
        }
    }

    #[inline]
    fn merge(&mut self, index: u32, own: Weight, guide: &mut impl Guide, meter: &mut Meter<'_>) {
        let label = self.labels[index as usize];
        let mut here = std::mem::take(&mut self.settled[label.vertex.index()]);
        meter.spend(here.len() as u64 / 4);
        for &(set, with) in here.iter().filter(|(set, _)| set & label.set == 0) {
            meter.spend(3);
            let other = &self.labels[with as usize];
            let (set, weight) = (set | label.set, label.weight + other.weight - own);
            let subset = guide.subset(set);
            guide.merged([label.subset, other.subset], subset);
            if !guide.dominated(subset, weight - own) {
                let union =
                    Label { weight, set, subset, parent: index, with, merge: true, ..label };
                self.offer(union, guide);
            }
        }
        if !std::mem::replace(&mut self.labels[index as usize].listed, true) {
            here.push((label.set, index));
        }
        self.settled[label.vertex.index()] = here;
    }

    #[inline(always)]
    fn offer(&mut self, label: Label, guide: &impl Guide) {
        let estimate = label.weight + guide.future(label.subset, label.vertex);
        if estimate >= self.cutoff {
            return;
        }
        let key = label.subset as usize * self.vertices + label.vertex.index();
        let slot = if key < self.direct_slots {
            self.direct.grow((key + 1).next_power_of_two());
            &mut self.direct[key]
        } else {
            self.hashed.entry(key).or_insert(0)
        };
        if *slot == 0 {
            self.labels.push(Label { queued: true, listed: false, ..label });
            *slot = self.labels.len() as u32;
        } else {
            let known = &mut self.labels[*slot as usize - 1];
            if known.weight <= label.weight {
                return;
            }
            *known = Label { queued: true, listed: known.listed, ..label };
        }
        self.queue.push(estimate, *slot - 1);
    }

    fn edges_of(&self, index: u32) -> Vec<EdgeId> {
        let (mut edges, mut open) = (Vec::new(), vec![index]);
        while let Some(index) = open.pop() {
            match self.labels[index as usize] {
                Label { parent: NONE, .. } => {}
                Label { parent, with, merge: true, .. } => open.extend([parent, with]),
                Label { parent, with, .. } => {
                    edges.push(EdgeId(with));
                    open.push(parent);
                }
            }
        }
        edges
    }
}
