//! Dijkstra-Steiner for pins with several access points, and for `max_stretch`.
//!
//! A pin starts one label at each of its access points, and the search ends at any of the driver's.
//! A label also has a *slack*: the most that the path from the driver to its vertex may cost. It is
//! dropped only for one of the same set and vertex that is no heavier and has no less slack.
//!
//! Under a `max_stretch`, the way along fixed wires cannot be cut short. So each connected part of
//! them joins a label's set when the way to the driver leaves it, and is not entered again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use steinerpack_model::{EdgeId, Meter, VertexId};

use super::ruled_net::RuledNet;
use crate::steiner::geometry::{BoundingBox, Geometry};
use crate::steiner::task::{BLOCKED, Bound, SteinerTask, Weight};

/// The most pins and parts of fixed wires for which the search is tried.
pub const MAX_MEMBERS: usize = 16;
/// An eighth of what the checker allows itself for the same search.
const MAX_LABELS: usize = 500_000;
/// Ends a list of labels.
const NO_LABEL: u32 = u32::MAX;

#[derive(Clone, Copy)]
enum Source {
    Start,
    Step(u32, EdgeId),
    Merge(u32, u32),
}

#[derive(Clone, Copy)]
struct PinLabel {
    weight: Weight,
    slack: u64,
    set: u32,
    vertex: VertexId,
    source: Source,
    dominated: bool,
    /// The next label in its front, and the label that was settled at its vertex before it.
    next_in_front: u32,
    settled_before: u32,
}

impl PinLabel {
    fn new((weight, slack): (Weight, u64), set: u32, vertex: VertexId, source: Source) -> Self {
        Self {
            weight,
            slack,
            set,
            vertex,
            source,
            dominated: false,
            next_in_front: NO_LABEL,
            settled_before: NO_LABEL,
        }
    }

    fn dominates(&self, other: &Self) -> bool {
        self.weight <= other.weight && self.slack >= other.slack
    }
}

/// Where a search ended.
pub struct PinSearchResult {
    /// The edges of a lightest tree with the end of each that is nearer to the driver, if there is
    /// one below the cutoff and the search was finished. They may overlap.
    pub arcs: Option<(Vec<EdgeId>, Vec<VertexId>)>,
    pub bound: Bound,
}

pub struct PinSearch<'a, T> {
    task: T,
    /// The driver first.
    pins: &'a [&'a [VertexId]],
    /// Only if path costs are limited.
    stretch: Option<RuledNet<'a>>,
    /// With what a step of cost weighs at least.
    geometry: Option<(&'a Geometry, Weight)>,
    cutoff: Weight,
    labels: Vec<PinLabel>,
    /// By set and vertex, the first of the labels that are not dominated.
    fronts: FxHashMap<(u32, VertexId), u32>,
    reaches: FxHashMap<u32, BoundingBox>,
    /// By estimate, and then by the most slack.
    queue: BinaryHeap<(Reverse<Weight>, u64, u32)>,
}

impl<'a, T: SteinerTask> PinSearch<'a, T> {
    pub fn new(
        task: T,
        pins: &'a [&'a [VertexId]],
        stretch: Option<RuledNet<'a>>,
        geometry: Option<(&'a Geometry, Weight)>,
    ) -> Self {
        let (labels, fronts, reaches, queue) = Default::default();
        Self { task, pins, stretch, geometry, cutoff: BLOCKED, labels, fronts, reaches, queue }
    }

    pub fn members(&self) -> usize {
        self.pins.len() + self.stretch.map_or(0, |ruled| ruled.rules.fixed_parts)
    }

    pub fn run(mut self, cutoff: Weight, meter: &mut Meter<'_>) -> PinSearchResult {
        debug_assert!(self.members() <= MAX_MEMBERS);
        self.cutoff = cutoff.min(BLOCKED);
        // Bit 0 is the driver's, and is in no set.
        let all = (1 << self.members()) - 2;
        self.start(all);

        let mut settled = FxHashMap::<VertexId, u32>::default();
        while let Some((Reverse(estimate), _, index)) = self.queue.pop() {
            let label = self.labels[index as usize];
            if label.dominated {
                continue;
            }
            if label.set | self.fixed_bit(label.vertex) == all
                && self.pins[0].contains(&label.vertex)
            {
                return PinSearchResult {
                    arcs: Some(self.arcs_of(index)),
                    bound: Bound(label.weight),
                };
            }
            if meter.exhausted() || self.labels.len() > MAX_LABELS {
                return PinSearchResult { arcs: None, bound: Bound(estimate) };
            }

            if label.set != 0 {
                let mut other = settled.insert(label.vertex, index).unwrap_or(NO_LABEL);
                self.labels[index as usize].settled_before = other;
                while other != NO_LABEL {
                    meter.spend(1);
                    self.merge(index, other);
                    other = self.labels[other as usize].settled_before;
                }
            }
            meter.spend(40);
            self.extend(index);
        }
        PinSearchResult { arcs: None, bound: Bound(self.cutoff) }
    }

    fn start(&mut self, all: u32) {
        // The driver starts labels only if it is all that there is.
        let pins = self.pins.iter().enumerate().skip(usize::from(all != 0));
        let stretch = self.stretch;
        let of_pins = pins.flat_map(|(pin, points)| {
            let slack = stretch.map_or(u64::MAX, |ruled| ruled.limit(pin));
            points.iter().map(move |&point| ((1 << pin) & all, slack, point))
        });
        let fixed = stretch.iter().flat_map(|ruled| &ruled.rules.fixed_vertices);
        for (set, slack, vertex) in of_pins.chain(fixed.map(|&(vertex, _)| (0, u64::MAX, vertex))) {
            let weight = self.task.vertex_weight(vertex);
            self.offer(PinLabel::new((weight, slack), set, vertex, Source::Start));
        }
    }

    fn fixed_bit(&self, vertex: VertexId) -> u32 {
        let part = self.stretch.and_then(|ruled| ruled.rules.fixed_part(vertex));
        part.map_or(0, |part| 1 << (self.pins.len() + part))
    }

    fn merge(&mut self, first: u32, second: u32) {
        let [a, b] = [first, second].map(|index| self.labels[index as usize]);
        if a.set & b.set == 0 && !b.dominated {
            let weight = a.weight + b.weight - self.task.vertex_weight(a.vertex);
            let (set, slack, source) =
                (a.set | b.set, a.slack.min(b.slack), Source::Merge(first, second));
            self.offer(PinLabel::new((weight, slack), set, a.vertex, source));
        }
    }

    fn extend(&mut self, index: u32) {
        let (task, label) = (self.task, self.labels[index as usize]);
        for link in task.links(label.vertex) {
            let (weight, mut slack, mut set) =
                (label.weight + task.step(link), label.slack, label.set);
            if let Some(ruled) = self.stretch.filter(|_| weight < BLOCKED) {
                let cost = if slack == u64::MAX { 0 } else { ruled.graph.steps(link.edge) };
                let along_fixed = ruled.rules.is_fixed(link.edge);
                set |= if along_fixed { 0 } else { self.fixed_bit(label.vertex) };
                if cost > slack || !along_fixed && set & self.fixed_bit(link.head) != 0 {
                    continue;
                }
                slack -= cost;
            }
            self.offer(PinLabel::new(
                (weight, slack),
                set,
                link.head,
                Source::Step(index, link.edge),
            ));
        }
    }

    fn future_cost(&mut self, set: u32, vertex: VertexId) -> Weight {
        let Some((geometry, scale)) = self.geometry else { return 0 };
        let reach = self.reaches.entry(set).or_insert_with(|| {
            let rest = self.pins.iter().enumerate().filter(|(pin, _)| set >> pin & 1 == 0);
            geometry.reach(rest.map(|(_, points)| *points))
        });
        geometry.span(*reach, geometry.point(vertex), scale)
    }

    fn offer(&mut self, label: PinLabel) {
        let estimate = label.weight + self.future_cost(label.set, label.vertex);
        if estimate >= self.cutoff {
            return;
        }
        let first = self.fronts.entry((label.set, label.vertex)).or_insert(NO_LABEL);
        let (mut other, mut before) = (*first, None::<u32>);
        // No label of a front dominates another, so the new one cannot both beat one and lose to one.
        while let Some(&known) = self.labels.get(other as usize) {
            if known.dominates(&label) {
                return;
            }
            if label.dominates(&known) {
                self.labels[other as usize].dominated = true;
                *before.map_or(&mut *first, |at| &mut self.labels[at as usize].next_in_front) =
                    known.next_in_front;
            } else {
                before = Some(other);
            }
            other = known.next_in_front;
        }

        let label =
            PinLabel { next_in_front: std::mem::replace(first, self.labels.len() as u32), ..label };
        self.queue.push((Reverse(estimate), label.slack, self.labels.len() as u32));
        self.labels.push(label);
    }

    fn arcs_of(&self, index: u32) -> (Vec<EdgeId>, Vec<VertexId>) {
        let (mut edges, mut tails, mut open) = (Vec::new(), Vec::new(), vec![index]);
        while let Some(label) = open.pop().map(|index| self.labels[index as usize]) {
            match label.source {
                Source::Start => {}
                Source::Merge(a, b) => open.extend([a, b]),
                Source::Step(before, edge) => {
                    edges.push(edge);
                    tails.push(label.vertex);
                    open.push(before);
                }
            }
        }
        (edges, tails)
    }
}
