//! What `max_stretch` allows: for each pin, the most that the tree's path to it may cost.
//!
//! The yardstick is the cheapest path that the net could take alone, from any access point of its
//! driver to any of the pin. That path keeps to the net's layers, avoids what the net must avoid,
//! and takes no edge that is too narrow for the net, unless every path does.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::{Cost, EdgeId, Instance, Lattice, Meter, Net, VIA, VertexId};

/// Up to this many pins, a search aimed at each is quicker than one that floods the grid for all.
const AIMED_PINS: usize = 64;
/// The vertices after which a search first gives way to one from the other end.
const FIRST_TURN: usize = 1 << 12;
const UNREACHED: u64 = u64::MAX;

impl Instance {
    /// By pin, at most what [`Instance::path_limits`] gives, from the boxes around the pins alone. That
    /// takes no search, and most trees keep to it. `u64::MAX` without a `max_stretch`.
    pub fn least_path_limits(&self, net: &Net) -> impl Iterator<Item = u64> {
        let (lattice, least) = (self.graph().lattice(), self.graph().least_steps());
        let steps = [0, 1, VIA].map(|axis| least.iter().filter_map(|z| z[axis]).min().unwrap_or(0));
        let lowest =
            [0, 1].map(|axis| least.iter().position(|z| z[axis].is_some()).unwrap_or(0) as u32);
        let bounds = move |points: &[VertexId]| {
            let points = points.iter().filter_map(|&point| Some(lattice?.point(point)));
            points.fold([[u32::MAX; 3], [0; 3]], |[low, high], point| {
                [
                    [0, 1, VIA].map(|at| low[at].min(point[at])),
                    [0, 1, VIA].map(|at| high[at].max(point[at])),
                ]
            })
        };

        let pins = net.rules.as_ref().map_or(&[][..], |rules| &rules.pins);
        let driver = pins.first().map_or([[0; 3]; 2], |points| bounds(points));
        pins.iter().map(move |points| {
            let Some(stretch) = net.max_stretch() else { return u64::MAX };
            let sink = bounds(points);
            let gap = |axis: usize| {
                driver[0][axis]
                    .max(sink[0][axis])
                    .saturating_sub(driver[1][axis].min(sink[1][axis]))
            };
            // The path climbs to a layer for each direction that it needs.
            let top =
                (0..2).filter(|&axis| gap(axis) > 0).map(|axis| lowest[axis]).max().unwrap_or(0);
            let vias =
                gap(VIA).max(top.saturating_sub(driver[1][VIA]) + top.saturating_sub(sink[1][VIA]));
            let parts = [gap(0), gap(1), vias]
                .into_iter()
                .zip(steps)
                .map(|(count, step)| step.saturating_mul(count.into()));
            stretched(parts.fold(0, u64::saturating_add), stretch)
        })
    }

    /// By pin and in cost steps; `u64::MAX` for a pin that no path reaches. Empty for a net without
    /// a `max_stretch`. `None` if the meter was interrupted. The answer is kept.
    pub fn path_limits<'n>(&self, net: &'n Net, meter: &mut Meter<'_>) -> Option<&'n [u64]> {
        let Some((rules, stretch)) = net.rules.as_ref().zip(net.max_stretch()) else {
            return Some(&[]);
        };
        if let Some(known) = rules.path_limits.get() {
            return Some(known);
        }

        // The work is not counted: whether the answer is already known must not change a run.
        let mut search = Search { instance: self, net, meter: meter.fork() };
        let fits = |edge: EdgeId| {
            let usage = self.usage(net.class, self.resources().of_edge(edge));
            self.edge_capacity(edge).is_none_or(|capacity| usage <= capacity)
                || rules.is_fixed(edge)
        };
        let Some(mut costs) = search.cheapest_paths(&rules.pins, &fits) else {
            meter.interrupt();
            return None;
        };
        if costs.contains(&UNREACHED) {
            let Some(anyhow) = search.cheapest_paths(&rules.pins, &|_| true) else {
                meter.interrupt();
                return None;
            };
            let unreached = costs.iter_mut().zip(anyhow).filter(|(cost, _)| **cost == UNREACHED);
            unreached.for_each(|(cost, anyhow)| *cost = anyhow);
        }

        Some(
            rules
                .path_limits
                .get_or_init(|| costs.into_iter().map(|cost| stretched(cost, stretch)).collect()),
        )
    }
}

fn stretched(cost: u64, stretch: Cost) -> u64 {
    let limit = u128::from(cost) * stretch.millionths() / Cost::whole(1).millionths();
    u64::try_from(limit).unwrap_or(u64::MAX)
}

struct Search<'s, 'm> {
    instance: &'s Instance,
    net: &'s Net,
    meter: Meter<'m>,
}

impl Search<'_, '_> {
    /// From the first pin to each.
    fn cheapest_paths(
        &mut self,
        pins: &[Vec<VertexId>],
        fits: &dyn Fn(EdgeId) -> bool,
    ) -> Option<Vec<u64>> {
        let Some(lattice) = self.instance.graph().lattice() else {
            return Some(self.run((&pins[0], pins), fits, |_| 0, usize::MAX)?.0);
        };
        let mut costs = vec![UNREACHED; pins.len()];
        if pins.len() > AIMED_PINS {
            // A pin that is shut in must not send the flood over the whole grid.
            let extent = |axis: usize| {
                let along = pins.iter().flatten().map(|&point| lattice.point(point)[axis] as usize);
                along.clone().max().unwrap_or(0) - along.min().unwrap_or(0) + 1
            };
            let most = FIRST_TURN
                + (extent(0) + extent(1)).pow(2).saturating_mul(2 * lattice.grid.layers as usize);
            let (found, finished) = self.run((&pins[0], pins), fits, |_| 0, most)?;
            if finished {
                return Some(found);
            }
            costs = found;
        }
        for (cost, pin) in costs.iter_mut().zip(pins).filter(|(cost, _)| **cost == UNREACHED) {
            *cost = self.between(lattice, [&pins[0], pin], fits)?;
        }
        Some(costs)
    }

    /// Searches from each end in turn, ever longer, so that it ends soon if either is shut in.
    fn between(
        &mut self,
        lattice: &Lattice,
        mut ends: [&Vec<VertexId>; 2],
        fits: &dyn Fn(EdgeId) -> bool,
    ) -> Option<u64> {
        let mut most = FIRST_TURN;
        loop {
            let future = self.future_cost(lattice, ends[1]);
            if let (costs, true) =
                self.run((ends[0], std::slice::from_ref(ends[1])), fits, future, most)?
            {
                return Some(costs[0]);
            }
            ends.reverse();
            most = most.saturating_mul(3);
        }
    }

    /// A* until it has reached every goal or run out of vertices, or has seen `most` of them. Returns the
    /// costs found, and whether it has finished.
    fn run(
        &mut self,
        (sources, goals): (&[VertexId], &[Vec<VertexId>]),
        fits: &dyn Fn(EdgeId) -> bool,
        future: impl Fn(VertexId) -> u64,
        most: usize,
    ) -> Option<(Vec<u64>, bool)> {
        let mut waiting = FxHashMap::<VertexId, Vec<usize>>::default();
        for (goal, points) in goals.iter().enumerate() {
            points.iter().for_each(|&point| waiting.entry(point).or_default().push(goal));
        }
        let (mut costs, mut missing) = (vec![UNREACHED; goals.len()], goals.len());
        let mut best: FxHashMap<_, u64> = sources.iter().map(|&source| (source, 0)).collect();
        // Of equal estimates the longest way goes first, which follows one of many equal paths.
        let mut queue: BinaryHeap<_> =
            sources.iter().map(|&v| (Reverse(future(v)), 0, v)).collect();

        while missing > 0
            && let Some((_, cost, tail)) = queue.pop()
        {
            self.meter.spend(20);
            (!self.meter.interrupted()).then_some(())?;
            if best.len() > most {
                return Some((costs, false));
            }
            if cost > best[&tail] {
                continue;
            }
            for goal in waiting.remove(&tail).into_iter().flatten() {
                missing -= usize::from(costs[goal] == UNREACHED);
                costs[goal] = costs[goal].min(cost);
            }
            let graph = self.instance.graph();
            let open = |edge| self.instance.is_open_to(self.net, edge) && fits(edge);
            for link in graph.links(tail).filter(|link| open(link.edge)) {
                let (further, known) =
                    (cost + graph.steps(link.edge), best.entry(link.head).or_insert(UNREACHED));
                if further < *known {
                    *known = further;
                    queue.push((
                        Reverse(further.saturating_add(future(link.head))),
                        further,
                        link.head,
                    ));
                }
            }
        }
        Some((costs, true))
    }

    /// At most the cost from a vertex to the nearest goal; exactly that on an empty, even grid.
    fn future_cost<'l>(
        &self,
        lattice: &'l Lattice,
        goals: &[VertexId],
    ) -> impl Fn(VertexId) -> u64 + use<'l> {
        let (class, least) =
            (self.instance.class(self.net.class), self.instance.graph().least_steps());
        let open = |layer: usize, axis: usize| {
            least[layer][axis].filter(|_| {
                axis == VIA || class.has_wires_on(layer) || !self.net.fixed().is_empty()
            })
        };
        let steps = [0, 1, VIA]
            .map(|axis| (0..least.len()).filter_map(|z| open(z, axis)).min().unwrap_or(0));
        let [xs, ys, zs] = [0, 1, VIA].map(|axis| {
            let along = goals.iter().map(|&goal| lattice.point(goal)[axis] as usize);
            [along.clone().min().unwrap_or(0), along.max().unwrap_or(0)]
        });

        // By layer, and by whether x and y still have to change: the fewest vias.
        let fewest_vias = |layer: usize, moves: usize| {
            let nearest = layer.clamp(zs[0], zs[1]);
            let (low, high) = (layer.min(nearest), layer.max(nearest));
            let serves = |bottom: usize, top: usize| {
                (0..2).all(|axis| {
                    moves >> axis & 1 == 0 || (bottom..=top).any(|z| open(z, axis).is_some())
                })
            };
            // Beyond the goals' own layers, the way out has to be come back.
            let vias = (0..=low).filter_map(|bottom| {
                let top = (high..least.len()).find(|&top| serves(bottom, top))?;
                let back =
                    low.min(zs[0]).saturating_sub(bottom) + top.saturating_sub(high.max(zs[1]));
                Some(top - bottom + back)
            });
            vias.min().unwrap_or(high - low) as u64
        };
        let vias: Vec<_> =
            (0..least.len()).map(|z| [0, 1, 2, 3].map(|moves| fewest_vias(z, moves))).collect();

        move |vertex| {
            let [x, y, z] = lattice.point(vertex).map(|at| at as usize);
            let [dx, dy] =
                [(x, xs), (y, ys)].map(|(at, [low, high])| at.abs_diff(at.clamp(low, high)) as u64);
            let vias = vias[z][usize::from(dx > 0) + 2 * usize::from(dy > 0)];
            let parts = [dx, dy, vias]
                .into_iter()
                .zip(steps)
                .map(|(count, step)| count.saturating_mul(step));
            parts.fold(0, u64::saturating_add)
        }
    }
}
