//! Wong's dual ascent on a regular directed graph that is held in one array.
//!
//! It is the method of [`crate::steiner::exact::ascent`], cut down to what a bound needs and laid out for a
//! million small nets. A *moat* is the set of nodes that reach one pin along arcs of no reduced weight.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use steinerpack_model::{Divisor, Meter};

use crate::steiner::queue::RadixQueue;

pub const NO_ARC: u32 = u32::MAX;
/// A label below this says at which value of the turn its node joined the moat. One from here on is this
/// plus the value at which it is expected to.
const OUTSIDE: u32 = 1 << 30;
const UNSEEN: u32 = u32::MAX;
const NO_MEMBERSHIP: u32 = u32::MAX;

/// Each node has `D` arcs that enter it, and nodes a period apart have them from the same directions.
#[derive(Clone, Debug)]
pub struct ArcGraph<const D: usize> {
    /// By node, what its arcs still weigh.
    pub reduced: Vec<[u32; D]>,
    /// By node modulo the period, how much higher the tails are numbered.
    offsets: Vec<[i32; D]>,
    period: Divisor,
    /// The nodes at which each pin is reached, and whether a tree can also start there.
    members: Vec<(u32, bool)>,
    group_ends: Vec<usize>,
}

impl<const D: usize> Default for ArcGraph<D> {
    fn default() -> Self {
        let (reduced, offsets, members, group_ends) = Default::default();
        Self { reduced, offsets, period: Divisor::new(1), members, group_ends }
    }
}

impl<const D: usize> ArcGraph<D> {
    pub fn begin(&mut self, offsets: impl Iterator<Item = [i32; D]>) {
        self.reduced.clear();
        self.members.clear();
        self.group_ends.clear();
        self.offsets.clear();
        self.offsets.extend(offsets);
        self.period = Divisor::new(self.offsets.len() as u32);
    }

    pub fn add_to_group(&mut self, node: u32, is_source: bool) {
        self.members.push((node, is_source));
    }

    pub fn close_group(&mut self) {
        self.group_ends.push(self.members.len());
    }

    fn group(&self, group: usize) -> Range<usize> {
        group.checked_sub(1).map_or(0, |before| self.group_ends[before])..self.group_ends[group]
    }

    #[inline(always)]
    fn tails(&self, node: u32) -> [u32; D] {
        self.offsets[self.period.divide(node).1 as usize]
            .map(|offset| node.wrapping_add_signed(offset))
    }
}

#[derive(Clone, Debug, Default)]
struct Moat {
    /// Those that an arc enters from outside come last, from `border` on.
    nodes: Vec<u32>,
    border: usize,
    is_active: bool,
}

/// One thread's buffers.
#[derive(Clone, Debug, Default)]
pub struct Ascent {
    /// Whose cut was raised by how much, in order.
    pub turns: Vec<(u32, u32)>,
    moats: Vec<Moat>,
    order: BinaryHeap<Reverse<(usize, u32)>>,
    labels: Vec<u32>,
    queued: Vec<u32>,
    queue: RadixQueue,
    /// By node, its latest membership of a group. By membership, the group and the one before.
    latest: Vec<u32>,
    memberships: Vec<(u32, u32)>,
}

impl Ascent {
    /// Raises cuts, those with the shortest border first, until the root reaches all other groups or the
    /// solve is interrupted. Returns their sum.
    pub fn run<const D: usize>(
        &mut self,
        graph: &mut ArcGraph<D>,
        root: usize,
        meter: &mut Meter<'_>,
    ) -> u64 {
        let (nodes, groups) = (graph.reduced.len(), graph.group_ends.len());
        self.labels.resize(self.labels.len().max(nodes), UNSEEN);
        self.latest.resize(self.latest.len().max(nodes), NO_MEMBERSHIP);
        self.moats.resize_with(self.moats.len().max(groups), Moat::default);
        self.memberships.clear();
        self.turns.clear();
        self.order.clear();
        for (group, moat) in self.moats[..groups].iter_mut().enumerate() {
            moat.nodes.clear();
            (moat.border, moat.is_active) = (0, true);
            for &(node, _) in
                graph.members[graph.group(group)].iter().filter(|it| group != root || it.1)
            {
                let before = std::mem::replace(
                    &mut self.latest[node as usize],
                    self.memberships.len() as u32,
                );
                self.memberships.push((group as u32, before));
            }
            self.order.extend((group != root).then_some(Reverse((0, group as u32))));
        }

        let mut bound = 0;
        while let Some(Reverse((_, group))) = self.order.pop().filter(|_| !meter.interrupted()) {
            let rival =
                self.order.peek().map_or(usize::MAX, |&Reverse((size, _))| size + size / 2 + 2);
            let (raised, border) = self.turn(graph, [group as usize, root], rival, meter);
            bound += u64::from(raised);
            self.turns.extend((raised > 0).then_some((group, raised)));
            self.order.extend(border.map(|size| Reverse((size, group))));
        }
        graph.members.iter().for_each(|&(node, _)| self.latest[node as usize] = NO_MEMBERSHIP);
        bound
    }

    /// Raises one moat until more than `rival` nodes border on it. That is Dijkstra's algorithm, with the
    /// moat's value for the distance. Returns that value and, unless the moat retires, its border.
    fn turn<const D: usize>(
        &mut self,
        graph: &mut ArcGraph<D>,
        [group, root]: [usize; 2],
        rival: usize,
        meter: &mut Meter<'_>,
    ) -> (u32, Option<usize>) {
        let mut moat = std::mem::take(&mut self.moats[group]);
        self.queue.clear();
        moat.nodes.iter().for_each(|&node| self.labels[node as usize] = 0);
        moat.nodes[moat.border..].iter().for_each(|&node| self.scan(graph, node, 0));
        if moat.nodes.is_empty() {
            graph.members[graph.group(group)].iter().for_each(|&(node, _)| self.expect(node, 0));
        }

        let (known, mut value, mut goes_on) = (moat.nodes.len(), 0, false);
        while let Some((next, node)) = self.queue.pop() {
            if self.labels[node as usize] < OUTSIDE {
                continue;
            }
            if next as u32 > value
                && self.queued.len() - (moat.nodes.len() - known) > rival
                && value > 0
            {
                goes_on = true;
                break;
            }
            value = next as u32;
            self.labels[node as usize] = value;
            moat.nodes.push(node);
            meter.spend(D as u64);
            if self.latest[node as usize] != NO_MEMBERSHIP && self.retires_at(graph, node, root)
                || value == OUTSIDE - 1
                || meter.interrupted()
            {
                break;
            }
            self.scan(graph, node, value);
        }
        let border = self.queued.len() - (moat.nodes.len() - known);
        meter.spend((known / 4 + (known - moat.border) * D) as u64);

        // Each arc pays for the cuts that it has entered.
        for position in moat.border..moat.nodes.len() {
            let node = moat.nodes[position];
            let (joined, tails, mut is_open) =
                (self.labels[node as usize], graph.tails(node), false);
            for (reduced, tail) in graph.reduced[node as usize].iter_mut().zip(tails) {
                if *reduced != NO_ARC {
                    let label = self.labels[tail as usize];
                    *reduced -= label.min(value).saturating_sub(joined);
                    is_open |= label >= OUTSIDE;
                }
            }
            if !is_open {
                moat.nodes.swap(position, moat.border);
                moat.border += 1;
            }
        }
        for node in moat.nodes[..].iter().copied().chain(self.queued.drain(..)) {
            self.labels[node as usize] = UNSEEN;
        }
        moat.is_active = goes_on;
        if !goes_on && moat.nodes.capacity() > 1 << 10 {
            moat.nodes = Vec::new();
        }
        self.moats[group] = moat;
        (value, goes_on.then_some(border))
    }

    #[inline(always)]
    fn scan<const D: usize>(&mut self, graph: &ArcGraph<D>, node: u32, value: u32) {
        for (reduced, tail) in graph.reduced[node as usize].into_iter().zip(graph.tails(node)) {
            if reduced != NO_ARC {
                self.expect(tail, value + reduced);
            }
        }
    }

    /// A value too high for a label is cut off. The moat retires if it gets there.
    #[inline(always)]
    fn expect(&mut self, node: u32, value: u32) {
        let (value, label) = (value.min(OUTSIDE - 1), &mut self.labels[node as usize]);
        if OUTSIDE + value < *label {
            if *label == UNSEEN {
                self.queued.push(node);
            }
            *label = OUTSIDE + value;
            self.queue.push(value.into(), node);
        }
    }

    /// Whether the moat now holds a node of the root, or all of an active group, whose cuts serve both.
    fn retires_at<const D: usize>(&self, graph: &ArcGraph<D>, node: u32, root: usize) -> bool {
        let entry = |at: u32| self.memberships.get(at as usize).copied();
        let mut groups =
            std::iter::successors(entry(self.latest[node as usize]), |&(_, before)| entry(before));
        groups.any(|(group, _)| {
            let is_inside = |&(node, _): &(u32, bool)| self.labels[node as usize] < OUTSIDE;
            group as usize == root
                || self.moats[group as usize].is_active
                    && graph.members[graph.group(group as usize)].iter().all(is_inside)
        })
    }
}
