//! A packing of directed cuts. A tree, directed away from the root, enters every one of them, so it
//! weighs at least their total value plus the reduced weights of its arcs.

use super::table::{Distances, Table};
use super::{BLOCKED, Map};
use crate::model::{Link, Meter, VertexId};
use crate::verify::{Checked, Refusal, require_room, spend};

/// The most vertices in all cuts, and the most bits that say which they are.
const MAX_MEMBERS: usize = 1 << 25;
const MAX_BITS: usize = 1 << 31;

#[derive(Default)]
pub struct Dual {
    /// The root is the last.
    pub terminals: Vec<VertexId>,
    pub bound: u64,
    /// By terminal.
    pub nests: Vec<Nest>,
    /// Reduced distances, as far as the last cutoff needed them.
    pub from_root: Distances,
    /// By arc, the value of the cuts that it enters.
    paid: Table<0>,
    members: usize,
    bits: usize,
}

/// The cuts of one terminal, each inside the next.
#[derive(Default)]
pub struct Nest {
    pub value: u64,
    /// The vertices of the outermost, each with the value of the cuts that do not hold it.
    pub members: Vec<(VertexId, u64)>,
    inside: Vec<u64>,
    border: Vec<Entrance>,
}

#[derive(Clone, Copy)]
struct Entrance {
    tail: VertexId,
    arc: u32,
    weight: u64,
}

#[inline]
fn arc(tail: VertexId, link: Link) -> usize {
    2 * link.edge.index() + usize::from(tail < link.head)
}

impl Nest {
    #[inline]
    fn holds(&self, vertex: VertexId) -> bool {
        self.inside[vertex.index() / 64] & 1 << (vertex.index() % 64) != 0
    }

    fn take_in(&mut self, map: &Map, head: VertexId) {
        self.inside[head.index() / 64] |= 1 << (head.index() % 64);
        self.members.push((head, self.value));
        for &outward in map.links(head) {
            let (tail, inward) = (outward.head, Link { head, ..outward });
            if map.arc_weight(outward) < BLOCKED && !self.holds(tail) {
                let (arc, weight) = (arc(tail, inward) as u32, map.arc_weight(inward));
                self.border.push(Entrance { tail, arc, weight });
            }
        }
    }
}

impl Dual {
    /// Starts from nothing. The last terminal is the root.
    pub fn reset(&mut self, terminals: &[VertexId]) {
        self.terminals = terminals.to_vec();
        self.nests = terminals.iter().map(|_| Nest::default()).collect();
        self.paid.clear();
        (self.bound, self.members, self.bits) = (0, 0, 0);
    }

    /// Raises the next cut of the terminal at `position` as far as it goes. Returns `false`, and
    /// raises nothing, if that cut would hold a `barred` vertex; the root has to be one.
    pub fn raise(
        &mut self,
        map: &Map,
        position: usize,
        barred: impl Fn(VertexId) -> bool,
        meter: &mut Meter<'_>,
    ) -> Checked<bool> {
        let (nest, terminal) = (&mut self.nests[position], self.terminals[position]);
        let known = nest.members.len();
        if known == 0 {
            self.bits += map.vertex_count();
            require_room(self.bits, MAX_BITS)?;
            nest.inside = vec![0; map.vertex_count().div_ceil(64)];
            nest.take_in(map, terminal);
        }
        let mut scanned = 0;
        while let Some(&Entrance { tail, arc, weight }) = nest.border.get(scanned) {
            scanned += 1;
            if self.paid.get(arc as usize) == weight && !nest.holds(tail) {
                if barred(tail) {
                    return Ok(false);
                }
                nest.take_in(map, tail);
            }
        }
        self.members += nest.members.len() - known;
        require_room(self.members, MAX_MEMBERS)?;
        spend(meter, scanned)?;
        let (mut border, mut value) = (std::mem::take(&mut nest.border), BLOCKED - self.bound);
        border.retain(|entrance| {
            let enters = !nest.holds(entrance.tail);
            if enters {
                value = value.min(entrance.weight - self.paid.get(entrance.arc as usize));
            }
            enters
        });
        for arc in border.iter().map(|entrance| entrance.arc as usize) {
            self.paid.set(arc, self.paid.get(arc) + value);
        }
        (nest.border, nest.value, self.bound) = (border, nest.value + value, self.bound + value);
        Ok(true)
    }

    /// For a few terminals: raises the smallest cut, until the bound is `enough` or none is left. A
    /// terminal retires when its cut reaches another that has not.
    pub fn ascend(
        &mut self,
        map: &Map,
        terminals: &[VertexId],
        enough: u64,
        meter: &mut Meter<'_>,
    ) -> Checked {
        self.reset(terminals);
        let mut active: Vec<_> = terminals.iter().copied().enumerate().collect();
        while self.bound < enough
            && let Some(next) =
                (0..active.len() - 1).min_by_key(|&at| self.nests[active[at].0].border.len())
        {
            let barred = |vertex| active.iter().any(|&(_, terminal)| terminal == vertex);
            if !self.raise(map, active[next].0, barred, meter)? {
                active.remove(next);
            }
        }
        Ok(())
    }

    pub fn root(&self) -> Checked<VertexId> {
        self.terminals.last().copied().ok_or_else(|| Refusal::new("there is no dual"))
    }

    /// Finds the vertices that the root reaches in a tree lighter than `cutoff`.
    pub fn measure_from_root(&mut self, map: &Map, cutoff: u64, meter: &mut Meter<'_>) -> Checked {
        let (gap, root) = (cutoff.saturating_sub(self.bound), self.root()?);
        self.from_root.spread(map, &[root], meter, |distance, tail, link| {
            let further = distance + map.arc_weight(link) - self.paid.get(arc(tail, link));
            if further < gap { further } else { BLOCKED }
        })
    }

    /// The arcs, each with its tail, that a tree lighter than `cutoff` can have on its way from the
    /// root to a terminal.
    pub fn promising(
        &mut self,
        map: &Map,
        cutoff: u64,
        to_terminal: &mut Distances,
        meter: &mut Meter<'_>,
    ) -> Checked<Vec<(VertexId, Link)>> {
        let cutoff = cutoff.min(BLOCKED);
        self.measure_from_root(map, cutoff, meter)?;
        let (gap, mut arcs) = (cutoff.saturating_sub(self.bound), Vec::new());
        let others = &self.terminals[..self.terminals.len() - 1];
        to_terminal.spread(map, others, meter, |distance, head, back| {
            let (tail, link) = (back.head, Link { head, ..back });
            let further = distance + map.arc_weight(link) - self.paid.get(arc(tail, link));
            if self.from_root.to(tail) + further >= gap {
                return BLOCKED;
            }
            arcs.push((tail, link));
            further
        })?;
        Ok(arcs)
    }
}
