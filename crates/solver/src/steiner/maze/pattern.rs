//! Pattern routing: each connection of a planar Steiner topology is a straight line or an L, and
//! dynamic programming over the tree picks the bends and the layers (as in CUGR, Liu et al., 2020).
//! It never searches, so it takes time in proportion to the wirelength.

use steinerpack_model::{EdgeId, Meter, VIA, VertexId, limits};

use super::cost_view::{CostView, GridWeights};
use crate::steiner::geometry::Geometry;
use crate::steiner::heuristic::topology::{Gcell, Topology};
use crate::steiner::task::{BLOCKED, Weight};

/// The edges of a straight wire on a layer that has wires in its direction.
fn wire(grid: &Geometry, ends: [Gcell; 2], layer: usize) -> impl Iterator<Item = EdgeId> {
    let (from, to, axis) = (ends[0].min(ends[1]), ends[0].max(ends[1]), direction(ends));
    (from[axis]..to[axis]).map(move |along| {
        let mut point = [from[0] as u32, from[1] as u32, layer as u32];
        point[axis] = along as u32;
        grid.lattice.id_at(point, axis)
    })
}

/// The same for the vias between two layers.
fn vias(grid: &Geometry, [x, y]: Gcell, [a, b]: [usize; 2]) -> impl Iterator<Item = EdgeId> {
    (a.min(b)..a.max(b))
        .map(move |layer| grid.lattice.id_at([x as u32, y as u32, layer as u32], VIA))
}

/// The layers on which a straight wire can run.
fn layers_for(grid: &Geometry, ends: [Gcell; 2]) -> impl Iterator<Item = usize> {
    (0..grid.runs.len()).filter(move |&layer| grid.runs[layer][direction(ends)])
}

/// The axis of a straight wire.
fn direction([a, b]: [Gcell; 2]) -> usize {
    usize::from(a[0] == b[0])
}

/// The lightest way to wire a node's subtree, for one layer.
#[derive(Clone, Copy, Debug)]
struct Choice {
    /// If the wire from the parent arrives at the node on this layer: the weight, and the lowest
    /// and highest layer of the node's via stack.
    below: Weight,
    stack: [u8; 2],
    /// If that wire leaves the parent on this layer: the weight with the wire, the layer on which
    /// it arrives, and where it bends. A straight wire bends at the node.
    wired: Weight,
    arrival: u8,
    bend: Gcell,
}

const IMPOSSIBLE: Choice =
    Choice { below: BLOCKED, stack: [0; 2], wired: BLOCKED, arrival: 0, bend: [0; 2] };

/// One thread's buffers.
#[derive(Clone, Debug, Default)]
pub struct PatternRouter {
    topology: Topology,
    /// The gcells with terminals, which are the first nodes, and their lowest and highest layers.
    pins: Vec<(Gcell, [usize; 2])>,
    /// By node, and then by layer.
    choices: Vec<Choice>,
    children: Vec<Vec<usize>>,
    /// For each child of the node at hand, its least weight within the layers of the stack.
    lightest: Vec<Weight>,
    /// The straight wires of the last route, as seen from above.
    wires: Vec<[Gcell; 2]>,
    pub edges: Vec<EdgeId>,
}

impl PatternRouter {
    /// Leaves in `edges` wires that join the terminals, and that may overlap. Returns false if
    /// missing edges block every pattern.
    pub fn route(
        &mut self,
        view: &CostView<'_, impl GridWeights>,
        terminals: &[VertexId],
        meter: &mut Meter<'_>,
    ) -> bool {
        self.plan(view.geometry, terminals, meter);

        // From the leaves to the root, which is node 0.
        for position in (0..self.topology.order.len()).rev() {
            let (node, parent) = self.topology.order[position];
            self.choose_stacks(view, node);
            self.choose_wires(view, node, parent, meter);
        }
        self.choose_stacks(view, 0);

        let root_layer = self.pins[0].1[0];
        let routable = self.choices[root_layer].below < BLOCKED;
        if routable {
            self.trace(view.geometry, root_layer);
        }
        routable
    }

    /// Whether wires of the last route may touch where they should not. If not, `edges` is a tree.
    pub fn overlaps(&self) -> bool {
        let shared_gcells = |&[a, b]: &[Gcell; 2], &[c, d]: &[Gcell; 2]| -> i32 {
            let along = |axis: usize| {
                let low = a[axis].min(b[axis]).max(c[axis].min(d[axis]));
                let high = a[axis].max(b[axis]).min(c[axis].max(d[axis]));
                (high - low + 1).max(0)
            };
            along(0) * along(1)
        };
        // Wires come in preorder. Each starts where one earlier wire ends or others start, and
        // may share that gcell alone with them.
        self.wires.iter().enumerate().any(|(position, wire)| {
            self.wires[..position]
                .iter()
                .any(|earlier| shared_gcells(wire, earlier) > i32::from(earlier.contains(&wire[0])))
        })
    }

    fn plan(&mut self, geometry: &Geometry, terminals: &[VertexId], meter: &mut Meter<'_>) {
        let points = terminals.iter().map(|&terminal| geometry.point(terminal));
        self.pins.clear();
        self.pins.extend(points.map(|[x, y, z]| ([x, y], [z as usize; 2])));
        self.pins.sort_unstable();
        self.pins.dedup_by(|higher, kept| {
            higher.0 == kept.0 && {
                kept.1[1] = higher.1[1];
                true
            }
        });
        self.topology.build(self.pins.iter().map(|&(gcell, _)| gcell));
        meter.spend(4 * (terminals.len() * terminals.len()) as u64);

        let nodes = self.topology.points.len();
        self.choices.clear();
        self.choices.resize(nodes * geometry.grid.layers as usize, IMPOSSIBLE);
        self.children.resize(self.children.len().max(nodes), Vec::new());
        self.children[..nodes].iter_mut().for_each(Vec::clear);
        self.topology.order.iter().for_each(|&(node, parent)| self.children[parent].push(node));
    }

    /// Tries each range of layers that holds the node's pins, with every child on its best layer
    /// within the range.
    fn choose_stacks(&mut self, view: &CostView<'_, impl GridWeights>, node: usize) {
        let layers = view.geometry.runs.len();
        let vias = via_weights(view, self.topology.points[node]);
        let [lowest_pin, highest_pin] = self.pins.get(node).map_or([layers - 1, 0], |pin| pin.1);
        let mut totals = [BLOCKED; limits::LAYERS];
        for low in 0..=lowest_pin {
            self.lightest.clear();
            self.lightest.resize(self.children[node].len(), BLOCKED);
            let mut stack = 0;
            for high in low..layers {
                totals[high] = if high < highest_pin { BLOCKED } else { stack };
                for (lightest, child) in self.lightest.iter_mut().zip(&self.children[node]) {
                    *lightest = self.choices[child * layers + high].wired.min(*lightest);
                    totals[high] = add(totals[high], *lightest);
                }
                stack = add(stack, vias[high]);
            }

            // A wire that arrives on some layer can use any stack that reaches at least that high.
            let mut best = (BLOCKED, 0);
            for arrival in (low..layers).rev() {
                best = best.min((totals[arrival], arrival));
                let choice = &mut self.choices[node * layers + arrival];
                if best.0 < choice.below {
                    (choice.below, choice.stack) = (best.0, [low as u8, best.1 as u8]);
                }
            }
        }
    }

    /// Tries both Ls from the node to its parent, on every pair of layers.
    fn choose_wires(
        &mut self,
        view: &CostView<'_, impl GridWeights>,
        node: usize,
        parent: usize,
        meter: &mut Meter<'_>,
    ) {
        let [from, to] = [node, parent].map(|node| self.topology.points[node]);
        let (grid, layers) = (view.geometry, view.geometry.runs.len());
        let choices = &mut self.choices[node * layers..][..layers];
        let mut weigh = |ends: [Gcell; 2], layer: usize| {
            meter.spend(u64::from(
                ends[0][0].abs_diff(ends[1][0]) + ends[0][1].abs_diff(ends[1][1]),
            ));
            view.total(wire(grid, ends, layer))
        };
        if from[0] == to[0] || from[1] == to[1] {
            for layer in layers_for(grid, [from, to]) {
                let choice = &mut choices[layer];
                choice.wired = add(choice.below, weigh([from, to], layer));
                (choice.arrival, choice.bend) = (layer as u8, from);
            }
            return;
        }

        for bend in [[from[0], to[1]], [to[0], from[1]]] {
            // By layer: the least weight up to the bend, and the layer of the leg that gives it.
            let mut at_bend = [(BLOCKED, 0); limits::LAYERS];
            for layer in layers_for(grid, [from, bend]) {
                at_bend[layer] = (add(choices[layer].below, weigh([from, bend], layer)), layer);
            }
            let vias = via_weights(view, bend);
            let upward = (1..layers).map(|layer| (layer - 1, layer));
            for (near, far) in upward.clone().chain(upward.rev().map(|(low, high)| (high, low))) {
                let (weight, leg) = at_bend[near];
                at_bend[far] = at_bend[far].min((add(weight, vias[near.min(far)]), leg));
            }

            for layer in layers_for(grid, [bend, to]) {
                let (weight, leg) = at_bend[layer];
                let (wired, choice) = (add(weight, weigh([bend, to], layer)), &mut choices[layer]);
                if wired < choice.wired {
                    (choice.wired, choice.arrival, choice.bend) = (wired, leg as u8, bend);
                }
            }
        }
    }

    /// Follows the choices from the root to the leaves.
    fn trace(&mut self, grid: &Geometry, root_layer: usize) {
        let Self { topology, choices, children, wires, edges, .. } = self;
        let layers = grid.runs.len();
        edges.clear();
        wires.clear();
        let mut open = vec![(0, root_layer)];
        while let Some((node, arrival)) = open.pop() {
            let gcell = topology.points[node];
            let [low, high] = choices[node * layers + arrival].stack.map(usize::from);
            edges.extend(vias(grid, gcell, [low, high]));
            for &child in &children[node] {
                let own = &choices[child * layers..];
                let layer = (low..=high).min_by_key(|&layer| own[layer].wired).unwrap_or(low);
                let (bend, arrival) = (own[layer].bend, usize::from(own[layer].arrival));
                edges.extend(wire(grid, [gcell, bend], layer));
                edges.extend(vias(grid, bend, [layer, arrival]));
                edges.extend(wire(grid, [bend, topology.points[child]], arrival));
                let legs = [[gcell, bend], [bend, topology.points[child]]];
                wires.extend(legs.into_iter().filter(|[from, to]| from != to));
                open.push((child, arrival));
            }
        }
    }
}

/// By layer, the weight of the via to the next.
fn via_weights(view: &CostView<'_, impl GridWeights>, gcell: Gcell) -> [Weight; limits::LAYERS] {
    let mut weights = [BLOCKED; limits::LAYERS];
    let stack = vias(view.geometry, gcell, [0, view.geometry.runs.len() - 1]);
    weights.iter_mut().zip(stack).for_each(|(weight, via)| *weight = view.weight(via));
    weights
}

#[inline]
fn add(a: Weight, b: Weight) -> Weight {
    (a + b).min(BLOCKED)
}
