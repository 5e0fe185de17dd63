//! Wong's dual ascent (1984) on the directed cut model, and what its reduced weights rule out.
//! Both touch only the surroundings of the terminals, however large the network.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::paths::Nearby;
use super::{BLOCKED, Network, RadixQueue, Task, Weight};
use crate::model::{Link, Meter, VertexId};

/// Bits for the membership of vertices in cuts; past this, later terminals get no cuts.
const MAX_MEMBERSHIP_BITS: usize = 1 << 30;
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
    inside: Vec<u64>,
    /// Arcs into the moat, with their tails; some may since have come inside.
    entering: Vec<(u32, VertexId)>,
    raised: Weight,
}

impl Moat {
    fn clear(&mut self) {
        self.members.drain(..).for_each(|(vertex, _)| self.inside[vertex.index() / 64] = 0);
        self.entering.clear();
        self.raised = 0;
    }

    #[inline]
    fn holds(&self, vertex: VertexId) -> bool {
        self.inside[vertex.index() / 64] >> (vertex.0 % 64) & 1 != 0
    }

    #[inline]
    fn admit(&mut self, task: Task<'_>, vertex: VertexId, arcs: &mut Arcs) {
        self.inside[vertex.index() / 64] |= 1 << (vertex.0 % 64);
        self.members.push((vertex, self.raised));
        for &Link { head: tail, edge } in task.network.links(vertex) {
            if !self.holds(tail) && task.step(Link { head: tail, edge }) < BLOCKED {
                let arc = Network::arc(edge, tail, vertex);
                if arcs.reduced[arc] == UNTOUCHED {
                    arcs.reduced[arc] = task.step(Link { head: vertex, edge });
                    arcs.touched.push(arc as u32);
                }
                self.entering.push((arc as u32, tail));
            }
        }
    }

    /// Takes in the tails of saturated arcs. Returns the least reduced weight that enters, or
    /// `None` on meeting the root or a terminal that is still growing, whose cuts serve both.
    fn close(&mut self, task: Task<'_>, arcs: &mut Arcs, active: &[bool]) -> Option<Weight> {
        let mut next = 0;
        while let Some(&(arc, tail)) = self.entering.get(next) {
            next += 1;
            if arcs.reduced[arc as usize] == 0 && !self.holds(tail) {
                if active[tail.index()] {
                    return None;
                }
                self.admit(task, tail, arcs);
            }
        }
        let mut entering = std::mem::take(&mut self.entering);
        entering.retain(|&(_, tail)| !self.holds(tail));
        self.entering = entering;
        Some(
            self.entering
                .iter()
                .map(|&(arc, _)| arcs.reduced[arc as usize])
                .fold(BLOCKED, Weight::min),
        )
    }
}

impl Dual {
    /// Raises cuts, those with the fewest arcs first, until the last terminal reaches all others
    /// or the meter runs out. The bound is [`BLOCKED`] if there is no tree.
    pub fn ascend(&mut self, task: Task<'_>, meter: &mut Meter<'_>) {
        let count =
            (task.terminals.len() - 1).min(MAX_MEMBERSHIP_BITS / task.network.vertex_count());
        self.reset(task, count);
        let mut turns: BinaryHeap<_> = (0..count).map(|moat| Reverse((0, moat))).collect();
        while self.bound < BLOCKED
            && !meter.exhausted()
            && let Some(Reverse((_, index))) = turns.pop()
        {
            let (moat, terminal) = (&mut self.moats[index], task.terminals[index]);
            let rival = turns.peek().map_or(usize::MAX, |&Reverse((size, _))| size + size / 4);
            let mut raises = 0;
            while self.bound < BLOCKED {
                let Some(least) = moat.close(task, &mut self.arcs, &self.active) else {
                    self.active[terminal.index()] = false;
                    break;
                };
                meter.spend(4 + moat.entering.len() as u64 / 2);
                if moat.entering.len() > rival || meter.exhausted() {
                    turns.push(Reverse((moat.entering.len(), index)));
                    break;
                }
                (self.bound, raises) = ((self.bound + least).min(BLOCKED), raises + 1);
                moat.raised += least;
                moat.entering.iter().for_each(|&(arc, _)| self.arcs.reduced[arc as usize] -= least);
            }
            self.turns.extend((raises > 0).then_some((terminal, raises)));
        }
        task.terminals.iter().for_each(|terminal| self.active[terminal.index()] = false);
    }

    fn reset(&mut self, task: Task<'_>, moats: usize) {
        let (network, Arcs { reduced, touched }) = (task.network, &mut self.arcs);
        touched.drain(..).for_each(|arc| reduced[arc as usize] = UNTOUCHED);
        reduced.resize(reduced.len().max(2 * network.edge_count()), UNTOUCHED);
        self.active.resize(self.active.len().max(network.vertex_count()), false);
        self.moats.iter_mut().for_each(Moat::clear);
        self.moats.resize_with(self.moats.len().max(moats), Moat::default);
        for (moat, &terminal) in self.moats.iter_mut().zip(&task.terminals[..moats]) {
            moat.inside.resize(moat.inside.len().max(network.vertex_count().div_ceil(64)), 0);
            moat.admit(task, terminal, &mut self.arcs);
            self.active[terminal.index()] = true;
        }
        self.active[task.terminals[task.terminals.len() - 1].index()] = true;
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
    /// the root to a terminal.
    pub fn promising_arcs(
        &mut self,
        task: Task<'_>,
        cutoff: Weight,
        queue: &mut RadixQueue,
        meter: &mut Meter<'_>,
    ) -> Vec<usize> {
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
        arcs.sort_unstable();
        arcs
    }
}
