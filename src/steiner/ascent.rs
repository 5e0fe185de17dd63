//! Wong's dual ascent (1984) on the directed cut model, and what its reduced weights rule out.
//! Both touch only the surroundings of the terminals, however large the network.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::paths::Nearby;
use super::{BLOCKED, Network, RadixQueue, Task, Weight};
use crate::model::{Link, Meter, VertexId};

/// Above the value of any moat.
const OUTSIDE: Weight = 1 << 63;
const UNSEEN: Weight = Weight::MAX;
/// In place of the reduced weight of an arc that enters no cut.
const UNTOUCHED: Weight = Weight::MAX;

/// A feasible dual solution. Every tree, directed away from the last terminal, weighs at least
/// `bound` plus the reduced weights of its arcs.
#[derive(Clone, Default)]
pub struct Dual {
    pub bound: Weight,
    /// Whose cut was raised how often, in order. This is enough to find the solution again.
    pub turns: Vec<(VertexId, u32)>,
    /// The reduced distances from the root, as far as [`Dual::promising_arcs`] needed them.
    pub from_root: Nearby,
    to_terminal: Nearby,
    moats: Vec<Moat>,
    arcs: Arcs,
    /// By vertex: the root, and the terminals whose moats still grow.
    active: Vec<bool>,
    turn: Turn,
}

#[derive(Clone, Default)]
struct Arcs {
    reduced: Vec<Weight>,
    touched: Vec<u32>,
}

/// The vertices that reach one terminal along arcs of no reduced weight.
#[derive(Clone, Default)]
struct Moat {
    /// Each with the value raised before it joined.
    members: Vec<(VertexId, Weight)>,
    /// The arcs into the moat, with their tails.
    entering: Vec<(u32, VertexId)>,
    raised: Weight,
}

/// The raises of one moat in a row. They are Dijkstra's algorithm, with the moat's value as the
/// distance, so the reduced weights need to be brought up to date only at the end.
#[derive(Clone, Default)]
struct Turn {
    /// By vertex, the moat's value when it joined. For one outside, [`OUTSIDE`] plus the least
    /// value at which it is queued, or else [`UNSEEN`].
    joined: Vec<Weight>,
    /// For each entry of the moat's `entering`, its value when that arc began to enter.
    since: Vec<Weight>,
    /// How many of those arcs still enter.
    border: usize,
    /// Their tails, by the value at which they are saturated.
    queue: RadixQueue,
}

impl Turn {
    fn begin(&mut self, moat: &Moat, arcs: &Arcs) {
        moat.members.iter().for_each(|&(vertex, before)| self.joined[vertex.index()] = before);
        self.since.clear();
        self.since.resize(moat.entering.len(), moat.raised);
        self.border = moat.entering.len();
        self.queue.clear();
        for &(arc, tail) in &moat.entering {
            self.expect(tail, moat.raised + arcs.reduced[arc as usize]);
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
    fn admit(&mut self, task: Task<'_>, moat: &mut Moat, vertex: VertexId, arcs: &mut Arcs) {
        self.joined[vertex.index()] = moat.raised;
        moat.members.push((vertex, moat.raised));
        for &Link { head: tail, edge } in task.network.links(vertex) {
            if task.step(Link { head: tail, edge }) >= BLOCKED {
                continue;
            }
            if self.joined[tail.index()] < OUTSIDE {
                self.border -= 1;
                continue;
            }
            let arc = Network::arc(edge, tail, vertex);
            if arcs.reduced[arc] == UNTOUCHED {
                arcs.reduced[arc] = task.step(Link { head: vertex, edge });
                arcs.touched.push(arc as u32);
            }
            moat.entering.push((arc as u32, tail));
            self.since.push(moat.raised);
            self.border += 1;
            self.expect(tail, moat.raised + arcs.reduced[arc]);
        }
    }

    /// The nearest vertex outside, and the value at which it joins.
    #[inline]
    fn next(&mut self) -> Option<(Weight, VertexId)> {
        let mut nearest = std::iter::from_fn(|| self.queue.pop());
        let (value, tail) = nearest.find(|&(_, tail)| self.joined[tail as usize] >= OUTSIDE)?;
        Some((value, VertexId(tail)))
    }

    /// Charges each arc for the cuts that it has entered.
    fn end(&mut self, moat: &mut Moat, arcs: &mut Arcs) {
        for (&(arc, tail), since) in moat.entering.iter().zip(&self.since) {
            arcs.reduced[arc as usize] -= self.joined[tail.index()].min(moat.raised) - since;
        }
        moat.entering.retain(|(_, tail)| self.joined[tail.index()] >= OUTSIDE);
        debug_assert_eq!(moat.entering.len(), self.border);
        moat.members.iter().for_each(|(vertex, _)| self.joined[vertex.index()] = UNSEEN);
        moat.entering.iter().for_each(|(_, tail)| self.joined[tail.index()] = UNSEEN);
    }
}

impl Dual {
    /// Raises cuts, those with the fewest arcs first, until the last terminal reaches all others
    /// or the meter runs out. The bound is [`BLOCKED`] if there is no tree.
    pub fn ascend(&mut self, task: Task<'_>, meter: &mut Meter<'_>) {
        self.reset(task);
        let mut turns: BinaryHeap<_> =
            (0..task.terminals.len() - 1).map(|moat| Reverse((0, moat))).collect();
        while self.bound < BLOCKED
            && !meter.exhausted()
            && let Some(Reverse((_, index))) = turns.pop()
        {
            let rival = turns.peek().map_or(usize::MAX, |&Reverse((size, _))| size + size / 4);
            self.grow(task, index, rival, meter);
            if self.active[task.terminals[index].index()] {
                turns.push(Reverse((self.moats[index].entering.len(), index)));
            }
        }
        task.terminals.iter().for_each(|terminal| self.active[terminal.index()] = false);
    }

    /// Raises one moat until more than `rival` arcs enter it. It retires on meeting the root or a
    /// terminal that is still active, whose cuts serve both.
    fn grow(&mut self, task: Task<'_>, index: usize, rival: usize, meter: &mut Meter<'_>) {
        let Self { moats, arcs, turn, active, .. } = self;
        let (moat, terminal) = (&mut moats[index], task.terminals[index]);
        meter.spend(4 + (moat.members.len() + moat.entering.len()) as u64 / 2);
        turn.begin(moat, arcs);
        if moat.members.is_empty() {
            turn.admit(task, moat, terminal, arcs);
        }

        let mut raises = 0;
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
            if active[tail.index()] || meter.interrupted() {
                active[terminal.index()] = false;
                break;
            }
            meter.spend(6);
            turn.admit(task, moat, tail, arcs);
        }
        turn.end(moat, arcs);
        self.turns.extend((raises > 0).then_some((terminal, raises)));
        if !active[terminal.index()] {
            moat.entering = Vec::new();
        }
    }

    fn reset(&mut self, task: Task<'_>) {
        let (network, Arcs { reduced, touched }) = (task.network, &mut self.arcs);
        touched.drain(..).for_each(|arc| reduced[arc as usize] = UNTOUCHED);
        reduced.resize(reduced.len().max(2 * network.edge_count()), UNTOUCHED);
        let vertices = self.active.len().max(network.vertex_count());
        self.active.resize(vertices, false);
        self.turn.joined.resize(vertices, UNSEEN);
        self.moats.clear();
        self.moats.resize_with(task.terminals.len() - 1, Moat::default);
        task.terminals.iter().for_each(|terminal| self.active[terminal.index()] = true);
        self.bound = 0;
        self.turns.clear();
    }

    /// The reduced weight of taking a link from `tail`.
    #[inline]
    pub fn reduced(&self, task: Task<'_>, tail: VertexId, link: Link) -> Weight {
        match self.arcs.reduced[Network::arc(link.edge, tail, link.head)] {
            UNTOUCHED => task.step(link),
            reduced => reduced,
        }
    }

    /// A terminal's cuts are nested. For each terminal, by position, and each vertex in its cuts:
    /// the total value of those that hold the vertex.
    pub fn depths(&self) -> impl Iterator<Item = (usize, VertexId, Weight)> {
        let all = self.moats.iter().enumerate().flat_map(|(terminal, moat)| {
            moat.members
                .iter()
                .map(move |&(vertex, before)| (terminal, vertex, moat.raised - before))
        });
        all.filter(|&(.., depth)| depth > 0)
    }

    /// The arcs, sorted, that a tree lighter than `cutoff` can hold: each would lie on a path from
    /// the root to a terminal. `None` if the solve was interrupted.
    pub fn promising_arcs(
        &mut self,
        task: Task<'_>,
        cutoff: Weight,
        queue: &mut RadixQueue,
        meter: &mut Meter<'_>,
    ) -> Option<Vec<usize>> {
        let (others, root) = task.terminals.split_at(task.terminals.len() - 1);
        let gap = cutoff.saturating_sub(self.bound);
        let (mut from_root, mut to_terminal) =
            (std::mem::take(&mut self.from_root), std::mem::take(&mut self.to_terminal));
        from_root.search(task.network, root, queue, meter, |distance, tail, link| {
            Some(distance + self.reduced(task, tail, link)).filter(|&further| further < gap)
        });
        let mut arcs = Vec::new();
        to_terminal.search(
            task.network,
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
