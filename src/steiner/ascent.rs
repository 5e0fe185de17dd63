//! Wong's dual ascent (1984) on the directed cut model, and what its reduced weights rule out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::paths::distances;
use super::{BLOCKED, Network, RadixQueue, Task, Weight};
use crate::model::{EdgeId, Meter, VertexId};

/// Bits for the membership of vertices in cuts; past this, later terminals get no cuts.
const MAX_MEMBERSHIP_BITS: usize = 1 << 30;

/// A feasible dual solution. Every tree, directed away from the root, weighs at least `bound` plus
/// the reduced weights of its arcs.
pub struct Dual {
    pub bound: Weight,
    /// By arc.
    pub reduced: Vec<Weight>,
    /// For each terminal but the root, its nested cuts: the vertices inside, each with the total
    /// value of the cuts that hold it.
    pub depths: Vec<Vec<(VertexId, Weight)>>,
    /// The reduced distance of each vertex from the root.
    pub from_root: Vec<Weight>,
}

/// The vertices that reach one terminal along arcs of no reduced weight.
#[derive(Default)]
struct Moat {
    /// Each with the value raised before it joined.
    members: Vec<(VertexId, Weight)>,
    inside: Vec<u64>,
    /// Arcs into the moat, with their tails; some may since have come inside.
    entering: Vec<(u32, VertexId)>,
    raised: Weight,
}

impl Moat {
    #[inline]
    fn holds(&self, vertex: VertexId) -> bool {
        self.inside[vertex.index() / 64] >> (vertex.0 % 64) & 1 != 0
    }

    #[inline]
    fn admit(&mut self, network: &Network, vertex: VertexId, reduced: &[Weight]) {
        self.inside[vertex.index() / 64] |= 1 << (vertex.0 % 64);
        self.members.push((vertex, self.raised));
        for link in network.links(vertex) {
            let arc = Network::arc(link.edge, link.head, vertex);
            if reduced[arc] < BLOCKED && !self.holds(link.head) {
                self.entering.push((arc as u32, link.head));
            }
        }
    }

    /// Takes in the tails of saturated arcs. Returns the least reduced weight that enters, or
    /// `None` on meeting the root or a terminal that is still growing, whose cuts serve both.
    fn close(&mut self, network: &Network, reduced: &[Weight], active: &[bool]) -> Option<Weight> {
        let mut next = 0;
        while let Some(&(arc, tail)) = self.entering.get(next) {
            next += 1;
            if reduced[arc as usize] == 0 && !self.holds(tail) {
                if active[tail.index()] {
                    return None;
                }
                self.admit(network, tail, reduced);
            }
        }
        let mut entering = std::mem::take(&mut self.entering);
        entering.retain(|&(_, tail)| !self.holds(tail));
        self.entering = entering;
        Some(self.entering.iter().map(|&(arc, _)| reduced[arc as usize]).min().unwrap_or(BLOCKED))
    }
}

impl Dual {
    /// Raises cuts, those with the fewest arcs first, until the last terminal reaches all others
    /// or the meter runs out. The bound is [`BLOCKED`] if there is no tree.
    pub fn ascend(task: Task<'_>, queue: &mut RadixQueue, meter: &mut Meter<'_>) -> Self {
        let network = task.network;
        let (others, root) = task.terminals.split_at(task.terminals.len() - 1);
        let others = &others[..others.len().min(MAX_MEMBERSHIP_BITS / network.vertex_count())];
        let mut reduced = task.arc_weights();
        let mut active = vec![false; network.vertex_count()];
        others.iter().chain(root).for_each(|terminal| active[terminal.index()] = true);
        let mut moats = Vec::with_capacity(others.len());
        for &terminal in others {
            let inside = vec![0; network.vertex_count().div_ceil(64)];
            let mut moat = Moat { inside, ..Moat::default() };
            moat.admit(network, terminal, &reduced);
            moats.push(moat);
        }
        let mut turns: BinaryHeap<_> = (0..others.len()).map(|moat| Reverse((0, moat))).collect();
        let mut bound = 0;
        while bound < BLOCKED
            && !meter.exhausted()
            && let Some(Reverse((_, index))) = turns.pop()
        {
            let moat = &mut moats[index];
            let rival = turns.peek().map_or(usize::MAX, |&Reverse((size, _))| size + size / 4);
            loop {
                let Some(least) = moat.close(network, &reduced, &active) else {
                    active[others[index].index()] = false;
                    break;
                };
                meter.spend(4 + moat.entering.len() as u64 / 2);
                if moat.entering.len() > rival || meter.exhausted() {
                    turns.push(Reverse((moat.entering.len(), index)));
                    break;
                }
                bound = (bound + least).min(BLOCKED);
                if bound == BLOCKED {
                    break;
                }
                moat.raised += least;
                moat.entering.iter().for_each(|&(arc, _)| reduced[arc as usize] -= least);
            }
        }
        let depths = moats.into_iter().map(|Moat { mut members, raised, .. }| {
            members.retain_mut(|(_, value)| {
                *value = raised - *value;
                *value > 0
            });
            members
        });
        let from_root = distances(network, root.iter().copied(), queue, meter, |tail, link| {
            reduced[Network::arc(link.edge, tail, link.head)]
        });
        Self { bound, depths: depths.collect(), reduced, from_root }
    }

    /// For each arc, whether a tree lighter than `cutoff` can hold it: it would lie on a path from
    /// the root to a terminal.
    pub fn promising_arcs(
        &self,
        task: Task<'_>,
        cutoff: Weight,
        queue: &mut RadixQueue,
        meter: &mut Meter<'_>,
    ) -> Vec<bool> {
        let (network, others) = (task.network, &task.terminals[..task.terminals.len() - 1]);
        let to_terminal = distances(network, others.iter().copied(), queue, meter, |head, link| {
            self.reduced[Network::arc(link.edge, link.head, head)]
        });
        let promising = |edge: EdgeId, tail: VertexId, head: VertexId| {
            let path = self.from_root[tail.index()] + to_terminal[head.index()];
            self.bound + path + self.reduced[Network::arc(edge, tail, head)] < cutoff
        };
        let arcs = network.edges().flat_map(|edge| {
            let [a, b] = network.ends(edge);
            [promising(edge, a.min(b), a.max(b)), promising(edge, a.max(b), a.min(b))]
        });
        arcs.collect()
    }
}
