//! Dynamic programming over parts of trees in which some pairs of terminals are parted, and some barriers
//! must be crossed or must not.
//!
//! A part joins a set of terminals to one vertex, and knows those that reach the vertex within its
//! layer. It leaves the last terminal, the root, out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use steinerpack_model::{Grid, Meter, VertexId};

use super::future_costs::{FutureCost, Reach};
use super::plane::Plane;
use super::{BLOCKED, BoxBound, GridCosts, WeightedGraph};
use crate::barriers::{BarrierRule, Reached, arrive, has_crossed};
use crate::chords::Parted;
use crate::{Checked, require, require_room, spend};

/// Keeps one search within about half a GiB.
const MAX_PARTS: usize = 8_000_000;

/// A small net at a leaf where it has parted pairs or barriers.
#[derive(Clone, Copy)]
pub struct PartedNet<'p> {
    pub grid_costs: &'p GridCosts<'p>,
    pub box_bound: Option<BoxBound<'p>>,
    pub grid: Grid,
    /// That of the crossing bound, if there is one.
    pub layer: u32,
    pub terminals: &'p [VertexId],
    pub parted: Parted,
    pub barriers: &'p [BarrierRule<'p>],
    pub scale: u64,
    /// The least weight of an edge that leaves the layer.
    pub via: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Part {
    set: u8,
    open: u8,
    vertex: VertexId,
    /// A position in the search's list.
    reached: u32,
}

struct Search<'s> {
    net: PartedNet<'s>,
    claim: u64,
    plane: Plane,
    /// By set, the fewest pieces that hold its terminals on the layer.
    pieces: Vec<u64>,
    /// By set, the box around its terminals.
    boxes: Vec<Reach>,
    /// What parts have reached, starting with nothing; and the position of each.
    reached: Vec<Reached>,
    positions: FxHashMap<Reached, u32>,
    best: FxHashMap<Part, u64>,
    queue: BinaryHeap<(Reverse<u64>, Part, u64)>,
}

impl PartedNet<'_> {
    /// Confirms that no tree that keeps to these weighs less than the claim.
    pub fn confirm(self, graph: &WeightedGraph, claim: u64, meter: &mut Meter<'_>) -> Checked {
        let points: Vec<_> = self.terminals.iter().map(|&t| self.cell(t)).collect();
        let extents = [self.grid.width, self.grid.height].map(|n| n as usize);
        let plane = Plane::new(extents, self.grid_costs.planar_steps(), &points, meter)?;
        let (pieces, (best, queue)) = (self.fewest_pieces(), Default::default());
        let members = |set: u8| (0..).zip(self.terminals).filter(move |(i, _)| set >> i & 1 == 1);
        let boxes = (0..1 << self.terminals.len())
            .map(|set| self.box_bound.rest(members(set).map(|(_, &terminal)| terminal)))
            .collect();
        let (reached, positions) = (vec![0], FxHashMap::from_iter([(0, 0)]));
        Search { net: self, claim, plane, pieces, boxes, reached, positions, best, queue }
            .run(graph, meter)
    }

    #[inline]
    fn cell(&self, vertex: VertexId) -> [usize; 2] {
        let [x, y, _] = self.grid_costs.point(vertex);
        [x as usize, y as usize]
    }

    #[inline]
    fn layer_of(&self, vertex: VertexId) -> u32 {
        self.grid_costs.point(vertex)[2]
    }

    #[inline]
    fn on_layer(&self, vertex: VertexId) -> bool {
        self.layer_of(vertex) == self.layer
    }

    fn fewest_pieces(&self) -> Vec<u64> {
        let mut pieces = vec![0];
        for set in 1..1u8 << self.terminals.len() {
            let lowest = set.trailing_zeros() as usize;
            let groups = (1..=set).filter(|&group| group & !set == 0 && self.parted.allows(group));
            let rest = |group: u8| pieces[usize::from(set ^ group)];
            pieces.push(match self.on_layer(self.terminals[lowest]) {
                true => 1 + groups.map(rest).min().unwrap_or(0),
                false => rest(1 << lowest),
            });
        }
        pieces
    }
}

impl Search<'_> {
    fn run(mut self, graph: &WeightedGraph, meter: &mut Meter<'_>) -> Checked {
        let (terminals, parted) = (self.net.terminals, self.net.parted);
        let root = terminals.len() - 1;
        for (position, &vertex) in terminals[..root].iter().enumerate() {
            self.offer(Part { set: 1 << position, open: 1 << position, vertex, reached: 0 }, 0, 0);
        }
        let mut scanned = FxHashMap::<VertexId, Vec<(Part, u64)>>::default();
        while let Some((_, part, weight)) = self.queue.pop() {
            if weight > self.best[&part] {
                continue;
            }
            let (Part { set, open, vertex, .. }, reached) =
                (part, self.reached[part.reached as usize]);
            let whole = set == (1 << root) - 1 && vertex == terminals[root];
            let lighter =
                whole && parted.allows(open | 1 << root) && has_crossed(self.net.barriers, reached);
            require(!lighter, "it has a tree that is lighter than its claim")?;
            let here = scanned.entry(vertex).or_default();
            for &(other, more) in here.iter().filter(|(other, _)| other.set & set == 0) {
                let union = Part { set: set | other.set, open: open | other.open, ..part };
                if parted.allows(union.open) {
                    self.offer(
                        union,
                        reached | self.reached[other.reached as usize],
                        weight + more - graph.weight(vertex),
                    );
                }
            }
            here.push((part, weight));
            // A part that goes on from a terminal has that terminal in its set, and never returns.
            let holds =
                |vertex| terminals.iter().position(|&t| t == vertex).map(|at| set >> at & 1 == 1);
            if holds(vertex) != Some(false) {
                for &link in
                    graph.links(vertex).iter().filter(|link| holds(link.head) != Some(true))
                {
                    let level = self.net.layer_of(link.head) == self.net.layer_of(vertex);
                    self.offer(
                        Part { set, open: if level { open } else { 0 }, vertex: link.head, ..part },
                        reached,
                        weight + graph.arc_weight(link),
                    );
                }
            }
            spend(
                meter,
                here.len() / 4 + (4 + self.net.barriers.len()) * graph.links(vertex).len(),
            )?;
            require_room(self.best.len() + self.queue.len(), MAX_PARTS)?;
        }
        Ok(())
    }

    /// The rest of a tree spans the other terminals in the plane, and each of its pieces has a via
    /// unless that piece is all of it. The part has `reached` so much before its vertex.
    #[inline]
    fn offer(&mut self, part: Part, reached: Reached, weight: u64) {
        let (net, on_layer) = (&self.net, self.net.on_layer(part.vertex));
        let rest = ((1 << net.terminals.len()) - 1) & !part.set;
        // An open terminal that may join all the others makes no difference.
        let part = Part { open: part.open & net.parted.partners(rest), ..part };
        let pieces = self.pieces[usize::from(rest | part.open)];
        let vias = if on_layer && pieces == 1 { 0 } else { pieces };
        let planar = self.plane.cost(rest, net.cell(part.vertex)).saturating_mul(net.scale);
        let boxed = net.box_bound.weight(&self.boxes[usize::from(rest)], part.vertex).min(BLOCKED);
        let estimate = weight + boxed.max(planar.min(BLOCKED) + vias * net.via);
        if estimate < self.claim
            && let Some(reached) = arrive(net.barriers, reached, net.grid_costs.point(part.vertex))
        {
            let reached = *self.positions.entry(reached).or_insert_with(|| {
                self.reached.push(reached);
                self.reached.len() as u32 - 1
            });
            let part = Part { reached, ..part };
            let best = self.best.entry(part).or_insert(BLOCKED);
            if weight < *best {
                *best = weight;
                self.queue.push((Reverse(estimate), part, weight));
            }
        }
    }
}
