//! Dijkstra-Steiner, run on past the first tree and with every step written down.

use steinerpack_model::{Meter, VertexId};

use super::{Arc, Diagram, Part, SOURCE, ShortWeight, UNREACHED, WHOLE};
use crate::steiner::exact::labels::Guide;
use crate::steiner::queue::RadixQueue;
use crate::steiner::task::{SteinerTask, Task, Weight};

/// Keeps one search within about 150 MiB.
const MAX_ARCS: usize = 3_000_000;
const MAX_SLOTS: usize = 12_000_000;

/// What the guide knows a part by.
#[derive(Clone, Copy, Default)]
struct Key {
    set: u64,
    subset: u32,
}

struct Builder<'b, G> {
    task: Task<'b>,
    guide: G,
    cutoff: Weight,
    diagram: Diagram,
    /// By part: its key, whether it is in the queue, and whether it has ever left it.
    states: Vec<(Key, bool, bool)>,
    /// By subset and vertex, a part or the source.
    slots: Vec<Vec<u32>>,
    slot_count: usize,
    queue: RadixQueue,
}

impl Diagram {
    /// For up to 7 terminals, and edges that all weigh something. `None` if there is no tree, or if memory or
    /// the meter ran out.
    pub fn new<G: Guide>(
        task: Task<'_>,
        guide: G,
        cutoff: Weight,
        meter: &mut Meter<'_>,
    ) -> Option<Self> {
        let short = ShortWeight::try_from(cutoff).ok().filter(|&cutoff| cutoff < UNREACHED)?;
        let root = *task.terminals.last()?;
        let mut builder = Builder {
            task,
            guide,
            cutoff,
            diagram: Self { parts: vec![Part::new(root, 0, 0)], arcs: Vec::new(), cyclic: true },
            states: vec![Default::default()],
            slots: Vec::new(),
            slot_count: 0,
            queue: RadixQueue::default(),
        };
        let ends = builder.search(meter)?;

        let Self { parts, arcs, .. } = &mut builder.diagram;
        let (head, least) =
            (parts.len() as u32, ends.iter().map(|&end| parts[end as usize].inside).min()?);
        parts.push(Part::new(root, WHOLE, least));
        arcs.extend(ends.into_iter().map(|end| Arc { head, tails: [end, SOURCE], weight: 0 }));
        builder.diagram.trimmed(short, meter)
    }
}

impl<G: Guide> Builder<'_, G> {
    /// Returns the parts that are whole trees.
    fn search(&mut self, meter: &mut Meter<'_>) -> Option<Vec<u32>> {
        let (task, (&root, others)) = (self.task, self.task.terminals.split_last()?);
        let mut ends = Vec::from_iter(others.is_empty().then_some(SOURCE));
        for (position, &terminal) in others.iter().enumerate() {
            let set = self.guide.first_set(position);
            let key = Key { set, subset: self.guide.subset(set) };
            self.offer(key, terminal, [SOURCE; 2], 0);
        }

        let mut settled = vec![Vec::new(); task.vertex_count()];
        meter.spend(task.vertex_count() as u64);
        while let Some((_, at)) = self.queue.pop() {
            let (key, queued, listed) = self.states[at as usize];
            if !queued {
                continue;
            }
            self.states[at as usize] = (key, false, true);
            let fits = self.diagram.arcs.len() < MAX_ARCS && self.slot_count < MAX_SLOTS;
            (fits && !meter.exhausted()).then_some(())?;

            let Part { vertex, set, inside, .. } = self.diagram.parts[at as usize];
            if vertex == root {
                ends.extend((set.count_ones() as usize == others.len() && !listed).then_some(at));
            }
            let here: &mut Vec<(u8, u32)> = &mut settled[vertex.index()];
            meter.spend(here.len() as u64 / 4 + 20);
            for &(_, with) in here.iter().filter(|other| other.0 & set == 0) {
                let set = key.set | self.states[with as usize].0.set;
                let (union, other) = (
                    Key { set, subset: self.guide.subset(set) },
                    self.diagram.parts[with as usize],
                );
                let weight = (inside + other.inside) as Weight - task.vertex_weight(vertex);
                self.offer(union, vertex, [at, with], weight);
            }
            here.extend((!listed).then_some((set, at)));

            // A tree that passes through a terminal holds it.
            let terminal = task.terminals.iter().position(|&terminal| terminal == vertex);
            if terminal.is_none_or(|position| set >> position & 1 == 1) {
                for link in task.links(vertex) {
                    let (set, subset) = self.guide.moved(key.set, key.subset, [vertex, link.head]);
                    self.offer(
                        Key { set, subset },
                        link.head,
                        [at, SOURCE],
                        inside as Weight + task.step(link),
                    );
                }
            }
        }
        Some(ends)
    }

    #[inline]
    fn offer(&mut self, key: Key, vertex: VertexId, tails: [u32; 2], weight: Weight) {
        let estimate = weight + self.guide.future(key.subset, vertex);
        if estimate >= self.cutoff {
            return;
        }
        self.slots.resize(self.slots.len().max(key.subset as usize + 1), Vec::new());
        let (slots, Diagram { parts, arcs, .. }) =
            (&mut self.slots[key.subset as usize], &mut self.diagram);
        if slots.is_empty() {
            *slots = vec![SOURCE; self.task.vertex_count()];
            self.slot_count += slots.len();
        }
        if slots[vertex.index()] == SOURCE {
            slots[vertex.index()] = parts.len() as u32;
            parts.push(Part::new(vertex, (key.set & G::TERMINAL_BITS) as u8, UNREACHED));
            self.states.push((key, false, false));
        }

        let (head, weight) = (slots[vertex.index()], weight as ShortWeight);
        let [a, b] = tails.map(|tail| parts[tail as usize].inside);
        arcs.push(Arc { head, tails, weight: weight - a - b });
        if weight < parts[head as usize].inside {
            (parts[head as usize].inside, self.states[head as usize].1) = (weight, true);
            self.queue.push(estimate, head);
        }
    }
}
