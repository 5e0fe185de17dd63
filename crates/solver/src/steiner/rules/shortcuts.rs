//! Shortens the paths to the pins that a tree reaches too late, as in light approximate
//! shortest-path trees (Khuller, Raghavachari and Young, 1995).
//!
//! Each such pin gets a new path to the tree, found under the net's weights plus a multiple of the
//! cost from the driver. The multiple grows until the path is short enough, so the shortcut minds
//! congestion as far as the limit allows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use steinerpack_model::{EdgeId, Graph, Link, Meter, VIA, VertexId};

use super::ruled_net::RuledNet;
use crate::steiner::task::{BLOCKED, SteinerTask, Weight};

/// What a step of cost from the driver counts, in turn, in parts of what a step of the old tree
/// weighs on average. After these, only cost counts.
const MULTIPLES: [f64; 4] = [0.25, 1.0, 4.0, 32.0];

/// The cost of the path from the driver to each vertex of a growing set of edges.
struct Depths<'a> {
    graph: &'a Graph,
    known: FxHashMap<VertexId, (u64, Vec<Link>)>,
}

impl Depths<'_> {
    fn of(&self, vertex: VertexId) -> Option<u64> {
        self.known.get(&vertex).map(|entry| entry.0).filter(|&depth| depth < u64::MAX)
    }

    /// Adds edges, and lowers the depths that they shorten.
    fn add(&mut self, edges: &[EdgeId]) {
        let mut queue = BinaryHeap::new();
        for &edge in edges {
            let [a, b] = self.graph.ends(edge);
            for (tail, head) in [(a, b), (b, a)] {
                let (depth, links) = self.known.entry(tail).or_insert((u64::MAX, Vec::new()));
                links.push(Link { head, edge });
                queue.extend((*depth < u64::MAX).then_some(Reverse((*depth, tail))));
            }
        }
        while let Some(Reverse((depth, tail))) = queue.pop() {
            for position in 0..self.known[&tail].1.len() {
                let link = self.known[&tail].1[position];
                let further = depth + self.graph.steps(link.edge);
                if let Some((known, _)) =
                    self.known.get_mut(&link.head).filter(|entry| further < entry.0)
                {
                    *known = further;
                    queue.push(Reverse((further, link.head)));
                }
            }
        }
    }
}

/// `edges` with a shortcut for each pin that they reach too late from the access point `driver`.
/// `None` if a pin gets none.
pub fn add_shortcuts(
    task: impl SteinerTask,
    ruled: RuledNet<'_>,
    driver: VertexId,
    edges: &[EdgeId],
    meter: &mut Meter<'_>,
) -> Option<Vec<EdgeId>> {
    let RuledNet { graph, rules, limits, .. } = ruled;
    let mut all = [edges, &rules.fixed].concat();
    let mut depths = Depths { graph, known: FxHashMap::from_iter([(driver, (0, Vec::new()))]) };
    depths.add(&all);
    meter.spend(20 * all.len() as u64);
    let cost: u64 = edges.iter().map(|&edge| graph.steps(edge)).sum();
    let per_step = (task.weigh(edges, &[]).max(1) as f64 / cost.max(1) as f64).max(1.0);

    // The nearest pins come first, since a shortcut to one often serves those behind it.
    let mut pins: Vec<_> = (1..rules.pins.len()).collect();
    pins.sort_by_key(|&pin| limits[pin]);
    for pin in pins {
        let points = &rules.pins[pin];
        if points.iter().any(|&point| depths.of(point).is_some_and(|depth| depth <= limits[pin])) {
            continue;
        }
        let mixes = MULTIPLES.iter().map(|multiple| [1.0, multiple * per_step]).chain([[0.0, 1.0]]);
        let search = |mix| shortcut(task, &depths, (driver, points, limits[pin]), mix, meter);
        let path = mixes.map(search).find_map(|path| path)?;
        depths.add(&path);
        all.extend(path);
    }
    Some(all)
}

/// A* from a pin's access points to the tree, on `mix[0] * weight + mix[1] * cost from the driver`.
/// No label goes on whose cost can no longer stay within the limit.
fn shortcut(
    task: impl SteinerTask,
    depths: &Depths<'_>,
    (driver, points, limit): (VertexId, &[VertexId], u64),
    mix: [f64; 2],
    meter: &mut Meter<'_>,
) -> Option<Vec<EdgeId>> {
    let graph = depths.graph;
    let steps = [0, 1, VIA]
        .map(|axis| graph.least_steps().iter().filter_map(|z| z[axis]).min().unwrap_or(0));
    let least_to_driver = |vertex: VertexId| {
        let Some(lattice) = graph.lattice() else { return 0 };
        let (here, there) = (lattice.point(vertex), lattice.point(driver));
        let parts = (0..3)
            .map(|axis| u64::from(here[axis].abs_diff(there[axis])).saturating_mul(steps[axis]));
        parts.fold(0, u64::saturating_add)
    };
    // The bits of a float that is not negative rise with it.
    let key = |weight: Weight, cost: u64| (mix[0] * weight as f64 + mix[1] * cost as f64).to_bits();

    // By vertex: the weight and cost from the pin, and the edge that led there.
    let mut labels = FxHashMap::<VertexId, (Weight, u64, Option<EdgeId>)>::default();
    // Of equal keys, an end on the tree goes first, and then the longest way.
    let mut queue = BinaryHeap::new();
    let offer = |labels: &mut FxHashMap<_, _>,
                 queue: &mut BinaryHeap<_>,
                 vertex,
                 label @ (weight, cost, _): (Weight, u64, _)| {
        let least = cost.saturating_add(least_to_driver(vertex));
        let better = labels.get(&vertex).is_none_or(|&(w, c, _)| key(weight, cost) < key(w, c));
        if weight < BLOCKED && least <= limit && better {
            labels.insert(vertex, label);
            queue.push((Reverse(key(weight, least)), false, cost, vertex));
        }
    };
    points.iter().for_each(|&point| {
        offer(&mut labels, &mut queue, point, (task.vertex_weight(point), 0, None))
    });

    while let Some((_, ends, queued_cost, mut vertex)) =
        queue.pop().filter(|_| !meter.interrupted())
    {
        let (weight, cost, _) = labels[&vertex];
        if cost != queued_cost {
            continue;
        }
        if ends {
            let mut path = Vec::new();
            while let (.., Some(edge)) = labels[&vertex] {
                path.push(edge);
                vertex = task.other_end(edge, vertex);
            }
            return Some(path);
        }

        meter.spend(30);
        if let Some(total) =
            depths.of(vertex).map(|depth| depth + cost).filter(|&total| total <= limit)
        {
            queue.push((Reverse(key(weight, total)), true, cost, vertex));
        }
        for link in task.links(vertex).filter(|&link| task.step(link) < BLOCKED) {
            let label = (weight + task.step(link), cost + graph.steps(link.edge), Some(link.edge));
            offer(&mut labels, &mut queue, link.head, label);
        }
    }
    None
}
