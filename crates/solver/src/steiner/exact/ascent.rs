//! Wong's dual ascent (1984) on the directed cut model, and what its reduced weights rule out.
//! Both touch only the surroundings of the terminals, however large the network.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use steinerpack_model::{Link, Meter, VertexId};

use super::reduced_weights::ReducedWeights;
use crate::steiner::buffer::Buffer;
use crate::steiner::network::Network;
use crate::steiner::paths::Nearby;
use crate::steiner::queue::RadixQueue;
use crate::steiner::task::{BLOCKED, SteinerTask, Weight};

/// Above the value of any moat.
const OUTSIDE: Weight = 1 << 63;
const UNSEEN: Weight = Weight::MAX;
/// A long turn sweeps over millions of arcs. It keeps about so many that enter no more.
const STALE_ARCS: usize = if cfg!(test) { 4 } else { 1 << 14 };

/// What becomes of a terminal's cuts once its moat has retired. Those of a large net overlap so much
/// that they are most of its memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cuts {
    /// For [`Dual::depths`].
    Kept,
    Dropped,
}

/// A feasible dual solution. Every tree, directed away from the last terminal, weighs at least
/// `bound` plus the reduced weights of its arcs.
#[derive(Clone, Default)]
pub struct Dual<const PAGED: bool> {
    pub bound: Weight,
    /// Whose cut was raised how often, in order and by position. This is enough to find the solution
    /// again.
    pub turns: Vec<(u32, u32)>,
    /// The reduced distances from the root, as far as [`Dual::promising_arcs`] needed them.
    pub from_root: Nearby<PAGED>,
    to_terminal: Nearby<PAGED>,
    moats: Vec<Moat>,
    arcs: ReducedWeights<PAGED>,
    /// By vertex: the root, and the single terminals whose moats still grow.
    active: Buffer<bool, PAGED>,
    turn: Turn<PAGED>,
}

/// The vertices that reach one terminal along arcs of no reduced weight.
#[derive(Clone, Default)]
struct Moat {
    members: Vec<VertexId>,
    /// For each, the value raised before it joined; empty unless the cuts are kept.
    joined_at: Vec<Weight>,
    /// The arcs into the moat, with their tails.
    entering: Vec<(u32, VertexId)>,
    raised: Weight,
}

/// By vertex, the groups of several vertices that hold it and whose moats still grow.
#[derive(Default)]
struct Choices<'g>(FxHashMap<VertexId, Vec<&'g [VertexId]>>);

impl<'g> Choices<'g> {
    fn add(&mut self, group: &'g [VertexId]) {
        group.iter().for_each(|&vertex| self.0.entry(vertex).or_default().push(group));
    }

    fn remove(&mut self, group: &[VertexId]) {
        for vertex in group {
            self.0.entry(*vertex).or_default().retain(|other| !std::ptr::eq(*other, group));
        }
    }

    /// Whether a moat that takes in `vertex` then holds all of a group.
    #[inline]
    fn completes(&self, vertex: VertexId, is_inside: impl Fn(&VertexId) -> bool) -> bool {
        !self.0.is_empty()
            && self
                .0
                .get(&vertex)
                .is_some_and(|groups| groups.iter().any(|group| group.iter().all(&is_inside)))
    }
}

/// The raises of one moat in a row. They are Dijkstra's algorithm, with the moat's value as the
/// distance, so the reduced weights need to be brought up to date only at the end.
#[derive(Clone)]
struct Turn<const PAGED: bool> {
    /// By vertex, the moat's value when it joined. For one outside, [`OUTSIDE`] plus the least
    /// value at which it is queued, or else [`UNSEEN`].
    joined: Buffer<Weight, PAGED>,
    /// For each entry of the moat's `entering`, its value when that arc began to enter.
    since: Vec<Weight>,
    /// How many of those arcs still enter.
    border: usize,
    /// Their tails, by the value at which they are saturated.
    queue: RadixQueue,
    keeps_cuts: bool,
}

impl<const PAGED: bool> Default for Turn<PAGED> {
    fn default() -> Self {
        Self {
            joined: Buffer::new(UNSEEN),
            since: Vec::new(),
            border: 0,
            queue: RadixQueue::default(),
            keeps_cuts: false,
        }
    }
}

impl<const PAGED: bool> Turn<PAGED> {
    fn begin(&mut self, moat: &Moat, arcs: &ReducedWeights<PAGED>) {
        moat.members.iter().for_each(|vertex| self.joined[vertex.index()] = moat.raised);
        self.since.clear();
        self.since.resize(moat.entering.len(), moat.raised);
        self.border = moat.entering.len();
        self.queue.clear();
        for &(arc, tail) in &moat.entering {
            self.expect(tail, moat.raised + arcs.get(arc as usize).unwrap_or(0));
        }
    }

    #[inline]
    fn expect(&mut self, tail: VertexId, value: Weight) {
        if OUTSIDE + value < self.joined[tail.index()] {
            self.joined[tail.index()] = OUTSIDE + value;
            self.queue.push(value, tail.0);
        }
    }

    #[inline]
    fn admit(
        &mut self,
        task: impl SteinerTask,
        moat: &mut Moat,
        vertex: VertexId,
        arcs: &mut ReducedWeights<PAGED>,
    ) {
        self.joined[vertex.index()] = moat.raised;
        moat.members.push(vertex);
        moat.joined_at.extend(self.keeps_cuts.then_some(moat.raised));
        for Link { head: tail, edge } in task.links(vertex) {
            let weight = task.edge_weight(edge);
            if weight + task.vertex_weight(tail) >= BLOCKED {
                continue;
            }
            if self.joined[tail.index()] < OUTSIDE {
                self.border -= 1;
                continue;
            }
            let arc = Network::arc(edge, tail, vertex);
            let reduced = arcs.touch(arc, weight + task.vertex_weight(vertex));
            moat.entering.push((arc as u32, tail));
            self.since.push(moat.raised);
            self.border += 1;
            self.expect(tail, moat.raised + reduced);
        }
    }

    /// The nearest vertex outside, and the value at which it joins.
    #[inline]
    fn next(&mut self) -> Option<(Weight, VertexId)> {
        let mut nearest = std::iter::from_fn(|| self.queue.pop());
        let (value, tail) = nearest.find(|&(_, tail)| self.joined[tail as usize] >= OUTSIDE)?;
        Some((value, VertexId(tail)))
    }

    /// Charges the arcs that enter no more for the cuts that they have entered, and forgets them.
    fn settle(&mut self, moat: &mut Moat, arcs: &mut ReducedWeights<PAGED>) {
        let mut kept = 0;
        for position in 0..moat.entering.len() {
            let (entry @ (arc, tail), since) = (moat.entering[position], self.since[position]);
            match self.joined[tail.index()] {
                OUTSIDE.. => {
                    (moat.entering[kept], self.since[kept]) = (entry, since);
                    kept += 1;
                }
                joined => arcs.charge(arc as usize, joined - since),
            }
        }
        moat.entering.truncate(kept);
        self.since.truncate(kept);
    }

    /// Charges all arcs.
    fn end(&mut self, moat: &mut Moat, arcs: &mut ReducedWeights<PAGED>) {
        for (&(arc, tail), since) in moat.entering.iter().zip(&self.since) {
            arcs.charge(arc as usize, self.joined[tail.index()].min(moat.raised) - since);
        }
        moat.entering.retain(|(_, tail)| self.joined[tail.index()] >= OUTSIDE);
        debug_assert_eq!(moat.entering.len(), self.border);
        moat.members.iter().for_each(|vertex| self.joined[vertex.index()] = UNSEEN);
        moat.entering.iter().for_each(|(_, tail)| self.joined[tail.index()] = UNSEEN);
    }
}

impl<const PAGED: bool> Dual<PAGED> {
    /// Raises cuts, those with the fewest arcs first, until the last terminal reaches all others
    /// or the meter runs out. The bound is [`BLOCKED`] if there is no tree.
    pub fn ascend(&mut self, task: impl SteinerTask, cuts: Cuts, meter: &mut Meter<'_>) {
        let terminals = task.terminals();
        self.ascend_groups(task, terminals.len(), |index| &terminals[index..=index], cuts, meter);
    }

    /// The same for `count` groups of usable vertices, of which a tree holds one each. The last is
    /// the root. A group that holds a vertex of the root, or a whole terminal, gets no cuts.
    pub fn ascend_groups<'g>(
        &mut self,
        task: impl SteinerTask,
        count: usize,
        group: impl Fn(usize) -> &'g [VertexId],
        cuts: Cuts,
        meter: &mut Meter<'_>,
    ) {
        self.reset(task, count);
        self.turn.keeps_cuts = cuts == Cuts::Kept;
        let mut turns = BinaryHeap::with_capacity(count);
        let mut choices = Choices::default();
        for index in (0..count).rev() {
            let points = group(index);
            if points.iter().any(|vertex| self.active[vertex.index()]) {
                continue;
            }
            if index + 1 < count && points.len() > 1 {
                choices.add(points);
            } else {
                points.iter().for_each(|vertex| self.active[vertex.index()] = true);
            }
            turns.extend((index + 1 < count).then_some(Reverse((0, index))));
        }

        while self.bound < BLOCKED
            && !meter.exhausted()
            && let Some(Reverse((_, index))) = turns.pop()
        {
            let rival = turns.peek().map_or(usize::MAX, |&Reverse((size, _))| size + size / 4);
            let points = group(index);
            // A terminal that came after it may lie in it.
            let is_served =
                points.len() > 1 && points.iter().any(|vertex| self.active[vertex.index()]);
            if !is_served && self.grow(task, (index, points), rival, &choices, meter) {
                turns.push(Reverse((self.moats[index].entering.len(), index)));
            } else if points.len() > 1 {
                choices.remove(points);
            }
        }
        (0..count).flat_map(group).for_each(|vertex| self.active[vertex.index()] = false);
    }

    /// Raises one moat until more than `rival` arcs enter it. It retires on meeting the root, or
    /// once it holds all of a group that is still active, whose cuts serve both. Returns whether it is
    /// still active.
    fn grow(
        &mut self,
        task: impl SteinerTask,
        (index, seeds): (usize, &[VertexId]),
        rival: usize,
        choices: &Choices<'_>,
        meter: &mut Meter<'_>,
    ) -> bool {
        let Self { moats, arcs, turn, active, .. } = self;
        let moat = &mut moats[index];
        meter.spend(4 + (moat.members.len() + moat.entering.len()) as u64 / 2);
        turn.begin(moat, arcs);
        if moat.members.is_empty() {
            seeds.iter().for_each(|&seed| turn.admit(task, moat, seed, arcs));
        }

        let (mut raises, mut retires) = (0, false);
        loop {
            let Some((value, tail)) = turn.next() else {
                (self.bound, raises) = (BLOCKED, raises + 1);
                break;
            };
            if value > moat.raised {
                if turn.border > rival || meter.exhausted() {
                    break;
                }
                (self.bound, raises) = (self.bound + value - moat.raised, raises + 1);
                moat.raised = value;
            }
            let is_inside =
                |&vertex: &VertexId| vertex == tail || turn.joined[vertex.index()] < OUTSIDE;
            if active[tail.index()] || choices.completes(tail, is_inside) || meter.interrupted() {
                seeds.iter().for_each(|seed| active[seed.index()] &= seeds.len() > 1);
                retires = true;
                break;
            }
            meter.spend(6);
            turn.admit(task, moat, tail, arcs);
            if moat.entering.len() > 2 * turn.border + STALE_ARCS {
                turn.settle(moat, arcs);
            }
        }
        turn.end(moat, arcs);
        self.turns.extend((raises > 0).then_some((index as u32, raises)));
        if retires {
            moat.entering = Vec::new();
            moat.members.truncate(moat.joined_at.len());
            moat.members.shrink_to_fit();
            moat.joined_at.shrink_to_fit();
        }
        !retires
    }

    fn reset(&mut self, task: impl SteinerTask, groups: usize) {
        self.arcs.reset(2 * task.edge_id_count());
        self.active.prepare(task.vertex_count());
        self.turn.joined.prepare(task.vertex_count());
        self.moats.clear();
        self.moats.resize_with(groups - 1, Moat::default);
        self.bound = 0;
        self.turns.clear();
    }

    /// The reduced weight of taking a link from `tail`.
    #[inline]
    pub fn reduced(&self, task: impl SteinerTask, tail: VertexId, link: Link) -> Weight {
        self.arcs.get(Network::arc(link.edge, tail, link.head)).unwrap_or_else(|| task.step(link))
    }

    /// A terminal's cuts are nested. For each terminal, by position, and each vertex in its cuts:
    /// the total value of those that hold the vertex.
    pub fn depths(&self) -> impl Iterator<Item = (usize, VertexId, Weight)> {
        debug_assert!(self.turn.keeps_cuts);
        let all = self.moats.iter().enumerate().flat_map(|(terminal, moat)| {
            moat.members
                .iter()
                .zip(&moat.joined_at)
                .map(move |(&vertex, before)| (terminal, vertex, moat.raised - before))
        });
        all.filter(|&(.., depth)| depth > 0)
    }

    /// The arcs, sorted, that a tree lighter than `cutoff` can hold: each would lie on a path from
    /// the root to a terminal. `None` if the solve was interrupted.
    pub fn promising_arcs(
        &mut self,
        task: impl SteinerTask,
        cutoff: Weight,
        queue: &mut RadixQueue,
        meter: &mut Meter<'_>,
    ) -> Option<Vec<usize>> {
        let (others, root) = task.terminals().split_at(task.terminals().len() - 1);
        let gap = cutoff.saturating_sub(self.bound);
        let (mut from_root, mut to_terminal) =
            (std::mem::take(&mut self.from_root), std::mem::take(&mut self.to_terminal));
        from_root.search(task, root, queue, meter, |distance, tail, link| {
            Some(distance + self.reduced(task, tail, link)).filter(|&further| further < gap)
        });
        let mut arcs = Vec::new();
        to_terminal.search(
            task,
            others,
            queue,
            meter,
            |distance, head, Link { head: tail, edge }| {
                let further = distance + self.reduced(task, tail, Link { head, edge });
                (from_root.distance(tail) + further < gap).then(|| {
                    arcs.push(Network::arc(edge, tail, head));
                    further
                })
            },
        );
        (self.from_root, self.to_terminal) = (from_root, to_terminal);
        (!meter.interrupted()).then(|| {
            arcs.sort_unstable();
            arcs
        })
    }
}
