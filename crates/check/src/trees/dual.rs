//! A packing of directed cuts. A tree, directed away from the root, enters every one of them, so it
//! weighs at least their total value plus the reduced weights of its arcs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use steinerpack_model::{Link, Meter, VertexId};

use super::table::{ClearableTable, Distances};
use super::{BLOCKED, WeightedGraph};
use crate::{Checked, Refusal, require_room, spend};

/// The most vertices in all cuts, and the most arcs that enter them.
const MAX_MEMBERS: usize = 1 << 26;

#[derive(Default)]
pub struct Dual {
    /// The root is the last.
    pub terminals: Vec<VertexId>,
    pub bound: u64,
    /// By terminal.
    pub moats: Vec<Moat>,
    /// Reduced distances, as far as the last cutoff needed them.
    pub from_root: Distances,
    /// By arc, the value of the cuts that it enters.
    paid: ClearableTable<0>,
    members: usize,
    /// The moat that is being raised: its value when each vertex joined, and the tails of the arcs
    /// that enter it, by the value at which they are paid in full.
    joined: ClearableTable<BLOCKED>,
    tails: BinaryHeap<Reverse<(u64, VertexId)>>,
}

/// The cuts of one terminal, each inside the next.
#[derive(Default)]
pub struct Moat {
    pub value: u64,
    /// The vertices of the outermost, each with the value of the cuts that do not hold it.
    pub members: Vec<(VertexId, u64)>,
    border: Vec<Entrance>,
}

#[derive(Clone, Copy)]
struct Entrance {
    tail: VertexId,
    arc: u32,
    weight: u64,
    /// The value of the moat up to which `paid` counts this arc.
    since: u64,
}

#[inline]
fn arc(tail: VertexId, link: Link) -> usize {
    2 * link.edge.index() + usize::from(tail < link.head)
}

impl Dual {
    /// Starts from nothing. The last terminal is the root.
    pub fn reset(&mut self, terminals: &[VertexId]) {
        self.terminals = terminals.to_vec();
        self.moats = terminals.iter().map(|_| Moat::default()).collect();
        self.paid.clear();
        (self.bound, self.members) = (0, 0);
    }

    /// Raises one cut of the terminal at `position` after another, each as far as it goes: the
    /// first, and further ones while `go_on` holds for the number raised, the vertices in the
    /// outermost and the bound. Returns `false` if the next cut would hold a `barred` vertex; the
    /// root has to be one. The innermost cut is the `seeds`.
    pub fn raise(
        &mut self,
        graph: &WeightedGraph,
        (position, seeds): (usize, &[VertexId]),
        barred: impl Fn(VertexId) -> bool,
        go_on: impl Fn(u32, usize, u64) -> bool,
        meter: &mut Meter<'_>,
    ) -> Checked<bool> {
        let mut moat = std::mem::take(&mut self.moats[position]);
        let known = moat.members.len() + moat.border.len();
        spend(meter, known)?;
        self.joined.clear();
        self.tails.clear();
        moat.members.iter().for_each(|&(vertex, value)| self.joined.set(vertex.index(), value));
        moat.border.iter().for_each(|&entrance| self.expect(entrance));
        if known == 0 {
            seeds.iter().for_each(|&seed| self.take_in(graph, &mut moat, seed));
        }

        let mut raises = 0;
        let clear = loop {
            let next = self.tails.pop().map(|Reverse(next)| next);
            match next {
                Some((_, tail)) if self.joined.get(tail.index()) < BLOCKED => continue,
                Some((value, tail)) if value == moat.value && barred(tail) => break false,
                Some((value, tail)) if value == moat.value => {
                    spend(meter, graph.links(tail).len())?;
                    self.take_in(graph, &mut moat, tail);
                    continue;
                }
                _ => {}
            }
            // If no arc enters, there is no tree.
            let rise =
                next.map_or(BLOCKED, |(value, _)| value - moat.value).min(BLOCKED - self.bound);
            (moat.value, self.bound, raises) = (moat.value + rise, self.bound + rise, raises + 1);
            self.tails.extend(next.map(Reverse));
            if self.bound == BLOCKED || !go_on(raises, moat.members.len(), self.bound) {
                break true;
            }
        };

        self.charge(&mut moat);
        self.members = self.members + moat.members.len() + moat.border.len() - known;
        self.moats[position] = moat;
        require_room(self.members, MAX_MEMBERS).map(|()| clear)
    }

    fn expect(&mut self, Entrance { tail, arc, weight, since }: Entrance) {
        self.tails.push(Reverse((since + weight - self.paid.get(arc as usize), tail)));
    }

    fn take_in(&mut self, graph: &WeightedGraph, moat: &mut Moat, head: VertexId) {
        self.joined.set(head.index(), moat.value);
        moat.members.push((head, moat.value));
        for &outward in graph.links(head) {
            let (tail, inward) = (outward.head, Link { head, ..outward });
            if graph.arc_weight(outward) < BLOCKED && self.joined.get(tail.index()) == BLOCKED {
                let (arc, weight) = (arc(tail, inward) as u32, graph.arc_weight(inward));
                let entrance = Entrance { tail, arc, weight, since: moat.value };
                moat.border.push(entrance);
                self.expect(entrance);
            }
        }
    }

    /// An arc pays for the cuts from the one that took in its head to the last without its tail.
    fn charge(&mut self, moat: &mut Moat) {
        moat.border.retain_mut(|Entrance { tail, arc, since, .. }| {
            let (joined, arc) = (self.joined.get(tail.index()), *arc as usize);
            let until = joined.min(moat.value);
            if until > *since {
                self.paid.set(arc, self.paid.get(arc) + until - std::mem::replace(since, until));
            }
            joined == BLOCKED
        });
        moat.border.shrink_to_fit();
    }

    /// For a few terminals: raises the smallest cut, until the bound is `enough` or none is left. A
    /// terminal retires when its cut reaches another that has not.
    pub fn ascend(
        &mut self,
        graph: &WeightedGraph,
        terminals: &[VertexId],
        enough: u64,
        meter: &mut Meter<'_>,
    ) -> Checked {
        self.reset(terminals);
        let mut active: Vec<_> = terminals.iter().copied().enumerate().collect();
        while self.bound < enough
            && let Some(next) =
                (0..active.len() - 1).min_by_key(|&at| self.moats[active[at].0].border.len())
        {
            let barred = |vertex| active.iter().any(|&(_, terminal)| terminal == vertex);
            let most = self.moats[active[next].0].members.len() * 5 / 4;
            let go_on = |_, members, bound| members <= most && bound < enough;
            if !self.raise(graph, (active[next].0, &[active[next].1]), barred, go_on, meter)? {
                active.remove(next);
            }
        }
        Ok(())
    }

    pub fn root(&self) -> Checked<VertexId> {
        self.terminals.last().copied().ok_or_else(|| Refusal::new("there is no dual"))
    }

    /// Finds the vertices that the root reaches in a tree lighter than `cutoff`.
    pub fn measure_from_root(
        &mut self,
        graph: &WeightedGraph,
        cutoff: u64,
        meter: &mut Meter<'_>,
    ) -> Checked {
        let (gap, root) = (cutoff.saturating_sub(self.bound), self.root()?);
        self.from_root.spread(graph, &[root], meter, |distance, tail, link| {
            let further = distance + graph.arc_weight(link) - self.paid.get(arc(tail, link));
            if further < gap { further } else { BLOCKED }
        })
    }

    /// The arcs, each with its tail, that a tree lighter than `cutoff` can have on its way from the
    /// root to a terminal.
    pub fn promising(
        &mut self,
        graph: &WeightedGraph,
        cutoff: u64,
        to_terminal: &mut Distances,
        meter: &mut Meter<'_>,
    ) -> Checked<Vec<(VertexId, Link)>> {
        let cutoff = cutoff.min(BLOCKED);
        self.measure_from_root(graph, cutoff, meter)?;
        let (gap, mut arcs) = (cutoff.saturating_sub(self.bound), Vec::new());
        let others = &self.terminals[..self.terminals.len() - 1];
        to_terminal.spread(graph, others, meter, |distance, head, back| {
            let (tail, link) = (back.head, Link { head, ..back });
            let further = distance + graph.arc_weight(link) - self.paid.get(arc(tail, link));
            if self.from_root.to(tail) + further >= gap {
                return BLOCKED;
            }
            arcs.push((tail, link));
            further
        })?;
        Ok(arcs)
    }
}
