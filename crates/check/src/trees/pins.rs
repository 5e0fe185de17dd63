//! Dynamic programming over parts of trees, for pins with several access points and for
//! `max_stretch`.
//!
//! A part joins a set of pins to one vertex. Its *slack* is the most that the path from the driver to
//! that vertex may cost. For each set and vertex, the parts that no other beats in both weight and
//! slack are kept.
//!
//! Fixed wires weigh nothing, but a path along them has its cost and cannot be cut short, as that
//! would close a cycle. So where slack counts, each connected part of them is a member of the sets
//! too: it joins a set when the way to the driver leaves it, and is never entered again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use steinerpack_model::certificate::MAX_SEARCHED_PINS;
use steinerpack_model::{Graph, Instance, Link, Meter, Net, Rules, VertexId};

use super::future_costs::{BoxBound, FutureCost, Reach};
use super::graph::{BLOCKED, WeightedGraph};
use crate::{Checked, require, require_room, spend, within_limits};

/// Keeps one search within about half a GiB.
const MAX_PARTS: usize = 4_000_000;

/// One net's problem. Vertices go by the instance's numbers.
pub struct PinSearch<'s> {
    /// The driver first.
    pins: Vec<&'s [VertexId]>,
    stretch: Option<Stretch<'s>>,
    box_bound: Option<BoxBound<'s>>,
}

struct Stretch<'s> {
    graph: &'s Graph,
    rules: &'s Rules,
    /// By pin.
    limits: &'s [u64],
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Part {
    slack: u64,
    weight: u64,
    set: u32,
    vertex: VertexId,
}

#[derive(Default)]
struct Parts {
    /// By set and vertex, the weights and slacks that are not beaten.
    fronts: FxHashMap<(u32, VertexId), Vec<(u64, u64)>>,
    reaches: FxHashMap<u32, Reach>,
    queue: BinaryHeap<(Reverse<u64>, Part)>,
    count: usize,
}

impl<'s> PinSearch<'s> {
    /// Without regard to `max_stretch`.
    pub fn of_groups(net: &'s Net, box_bound: Option<BoxBound<'s>>) -> Self {
        Self { pins: net.groups().collect(), stretch: None, box_bound }
    }

    /// With all of the net's rules, for a graph whose edges are numbered as the instance's.
    pub fn on_own_graph(
        instance: &'s Instance,
        net: &'s Net,
        box_bound: Option<BoxBound<'s>>,
        meter: &mut Meter<'_>,
    ) -> Checked<Self> {
        let Some(rules) = net.rules.as_ref().filter(|rules| rules.max_stretch.is_some()) else {
            return Ok(Self::of_groups(net, box_bound));
        };
        let limits = instance.path_limits(net, meter);
        within_limits(limits.is_some(), "the check was stopped before it was finished")?;
        let stretch =
            Stretch { graph: instance.graph(), rules, limits: limits.unwrap_or_default() };
        Ok(Self {
            pins: rules.pins.iter().map(Vec::as_slice).collect(),
            stretch: Some(stretch),
            box_bound,
        })
    }

    /// Confirms that no tree weighs less than the claim.
    pub fn confirm(&self, graph: &WeightedGraph, claim: u64, meter: &mut Meter<'_>) -> Checked {
        let members = self.pins.len() + self.stretch.as_ref().map_or(0, |s| s.rules.fixed_parts);
        require(members <= MAX_SEARCHED_PINS, "it has too many pins for a search")?;
        // Bit 0 is the driver's, and is in no set.
        let (all, mut parts) = ((1 << members) - 2, Parts::default());
        for (set, slack, point) in self.starts(all) {
            if let Ok(vertex) = graph.find(point) {
                self.offer(
                    graph,
                    &mut parts,
                    Part { slack, weight: graph.weight(vertex), set, vertex },
                    claim,
                );
            }
        }

        let mut scanned = FxHashMap::<VertexId, Vec<Part>>::default();
        while let Some((_, part @ Part { slack, weight, set, vertex })) = parts.queue.pop() {
            if !parts.fronts[&(set, vertex)].contains(&(weight, slack)) {
                continue;
            }
            let name = graph.name(vertex);
            let whole = set | self.fixed_bit(name) == all && self.pins[0].contains(&name);
            require(!whole, "it has a tree that is lighter than its claim")?;

            let here = scanned.entry(vertex).or_default();
            for other in here.iter().filter(|other| set != 0 && other.set & set == 0) {
                let weight = weight + other.weight - graph.weight(vertex);
                let union =
                    Part { slack: slack.min(other.slack), weight, set: set | other.set, vertex };
                self.offer(graph, &mut parts, union, claim);
            }
            here.extend((set != 0).then_some(part));

            for &link in graph.links(vertex) {
                if let Some((set, slack)) = self.moved(part, link) {
                    let weight = weight + graph.arc_weight(link);
                    self.offer(
                        graph,
                        &mut parts,
                        Part { slack, weight, set, vertex: link.head },
                        claim,
                    );
                }
            }
            spend(meter, here.len() / 4 + 8 * graph.links(vertex).len())?;
            require_room(parts.count, MAX_PARTS)?;
        }
        Ok(())
    }

    /// The set, slack and vertex of each part that has no edge.
    fn starts(&self, all: u32) -> Vec<(u32, u64, VertexId)> {
        let mut starts = Vec::new();
        for (pin, points) in self.pins.iter().enumerate().skip(usize::from(all != 0)) {
            let slack = self.stretch.as_ref().map_or(u64::MAX, |stretch| stretch.limits[pin]);
            starts.extend(points.iter().map(|&point| ((1 << pin) & all, slack, point)));
        }
        let fixed = self.stretch.iter().flat_map(|stretch| &stretch.rules.fixed_vertices);
        starts.extend(fixed.map(|&(vertex, _)| (0, u64::MAX, vertex)));
        starts
    }

    /// The member that stands for the fixed wires at a vertex, if there are any.
    fn fixed_bit(&self, vertex: VertexId) -> u32 {
        let part = self.stretch.as_ref().and_then(|stretch| stretch.rules.fixed_part(vertex));
        part.map_or(0, |part| 1 << (self.pins.len() + part))
    }

    /// A part's set and slack after a step towards the driver, if it may take that step.
    fn moved(&self, Part { slack, set, vertex, .. }: Part, link: Link) -> Option<(u32, u64)> {
        let Some(stretch) = &self.stretch else { return Some((set, slack)) };
        let slack = match slack {
            u64::MAX => slack,
            _ => slack.checked_sub(stretch.graph.steps(link.edge))?,
        };
        if stretch.rules.is_fixed(link.edge) {
            return Some((set, slack));
        }
        let set = set | self.fixed_bit(vertex);
        (set & self.fixed_bit(link.head) == 0).then_some((set, slack))
    }

    fn offer(&self, graph: &WeightedGraph, parts: &mut Parts, part: Part, claim: u64) {
        let Part { slack, weight, set, vertex } = part;
        let reach = parts.reaches.entry(set).or_insert_with(|| {
            let rest = self.pins.iter().enumerate().filter(|(pin, _)| set >> pin & 1 == 0);
            self.box_bound
                .map(|bound| bound.reach(rest.map(|(_, points)| *points)))
                .unwrap_or_default()
        });
        let estimate = weight + self.box_bound.weight(reach, graph.name(vertex));
        if estimate >= claim.min(BLOCKED) {
            return;
        }

        let front = parts.fronts.entry((set, vertex)).or_default();
        if front.iter().all(|&(lighter, freer)| weight < lighter || slack > freer) {
            front.retain(|&(lighter, freer)| lighter < weight || freer > slack);
            front.push((weight, slack));
            parts.queue.push((Reverse(estimate), part));
            parts.count += 1;
        }
    }
}
