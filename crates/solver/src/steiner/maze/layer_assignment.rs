//! Pattern routing: dynamic programming over a pattern's tree picks the bends and the layers (as in
//! CUGR, Liu et al., 2020). It never searches, so it takes time in proportion to the wirelength.
//!
//! All figures are arrays by layer of a fixed length `N`, which the compiler turns into vector
//! instructions. What is impossible weighs infinity.

#![expect(clippy::needless_range_loop, reason = "most loops walk several arrays by layer")]

use steinerpack_model::VIA;

use super::cost_view::{CostView, GridWeights};
use super::pattern::{Leg, Pattern, PatternNode, Route};
use crate::steiner::heuristic::topology::Gcell;
use crate::steiner::task::{BLOCKED, Weight};

const IMPOSSIBLE: f32 = f32::INFINITY;

/// What the pieces of a pattern weigh on each layer.
pub trait LayerWeights<const N: usize> {
    fn layers(&self) -> usize;
    /// `own` is the layer on which the leg lies now, if it does.
    fn wire(&self, leg: Leg, own: Option<u8>) -> [f32; N];
    fn stack(&self, gcell: Gcell) -> StackWeights<N>;
}

/// What a via stack weighs in one gcell.
#[derive(Clone, Copy, Debug)]
pub struct StackWeights<const N: usize> {
    /// The via from each layer to the next.
    pub vias: [f32; N],
    /// For leading up from a layer without a wire there.
    pub passing: [f32; N],
}

/// Edge by edge, through a view for the legs' new edges and one for those that they have now.
impl<const N: usize, W: GridWeights> LayerWeights<N> for [CostView<'_, W>; 2] {
    fn layers(&self) -> usize {
        self[0].geometry.runs.len()
    }

    fn wire(&self, leg: Leg, own: Option<u8>) -> [f32; N] {
        let (geometry, mut weights) = (self[0].geometry, [IMPOSSIBLE; N]);
        for (layer, _) in geometry.runs.iter().enumerate().filter(|(_, runs)| runs[leg.axis]) {
            let view = &self[usize::from(own == Some(layer as u8))];
            weights[layer] = as_float(view.total(leg.edges(&geometry.lattice, layer)));
        }
        weights
    }

    fn stack(&self, [x, y]: Gcell) -> StackWeights<N> {
        let mut stack = StackWeights { vias: [IMPOSSIBLE; N], passing: [0.0; N] };
        for z in 0..self[0].geometry.grid.layers - 1 {
            let via = self[0].geometry.lattice.id_at([x as u32, y as u32, z], VIA);
            stack.vias[z as usize] = as_float(self[0].weight(via));
            stack.passing[z as usize] = self[0].passing_weight([x, y, z as i32], false) as f32;
        }
        stack
    }
}

#[inline]
fn as_float(weight: Weight) -> f32 {
    if weight < BLOCKED { weight as i64 as f32 } else { IMPOSSIBLE }
}

/// No figure is ever NaN, so this can be one instruction.
#[inline(always)]
fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
fn each<const N: usize>(a: [f32; N], b: [f32; N], join: impl Fn(f32, f32) -> f32) -> [f32; N] {
    let mut joined = a;
    for layer in 0..N {
        joined[layer] = join(a[layer], b[layer]);
    }
    joined
}

impl<const N: usize> StackWeights<N> {
    /// By layer, the least weight with which a wire there is reached from one with these weights.
    #[inline(always)]
    fn spread(&self, from: &[f32; N], layers: usize) -> [f32; N] {
        let (mut reached, layers) = (*from, layers.min(N));
        let (mut rising, mut falling) = (from[0], from[layers - 1]);
        for step in 1..layers {
            let (up, down) = (step, layers - 1 - step);
            let arrivals = [rising + self.vias[up - 1], falling + self.vias[down]];
            reached[up] = least(reached[up], arrivals[0]);
            reached[down] = least(reached[down], arrivals[1]);
            rising = least(from[up], arrivals[0] + self.passing[up]);
            falling = least(from[down], arrivals[1] + self.passing[down]);
        }
        reached
    }

    /// The layer from which [`StackWeights::spread`] reaches another.
    #[inline(always)]
    fn source(&self, from: &[f32; N], to: usize, layers: usize) -> usize {
        let (mut best, mut way) = ((from[to], to), 0.0);
        for below in (0..to).rev() {
            way += self.vias[below];
            best = if from[below] + way < best.0 { (from[below] + way, below) } else { best };
            way += self.passing[below];
        }
        way = 0.0;
        for above in to + 1..layers.min(N) {
            way += self.vias[above - 1];
            best = if from[above] + way < best.0 { (from[above] + way, above) } else { best };
            way += self.passing[above];
        }
        best.1
    }
}

/// What the programme knows of one node.
#[derive(Clone, Copy, Debug)]
struct Table<const N: usize> {
    stack: StackWeights<N>,
    /// The sum over its children. At a pin it is by the top of the stack, and at a Steiner point by the
    /// layer on which the children's vias meet.
    children: [f32; N],
    /// By the axis of the first leg, and its layer: the subtree with that leg.
    to_bend: [[f32; N]; 2],
    /// The same with both legs, by the layer at the parent.
    to_parent: [[f32; N]; 2],
    /// The top of the stack, or the meeting layer, that has been chosen.
    chosen: usize,
}

/// One thread's buffers for grids of up to `N` layers.
#[derive(Clone, Debug, Default)]
pub struct LayerAssigner<const N: usize> {
    tables: Vec<Table<N>>,
}

impl<const N: usize> LayerAssigner<N> {
    /// Gives a pattern its lightest routes. Returns false, and changes nothing, if missing edges block
    /// all of them.
    #[inline(always)]
    pub fn route(&mut self, pattern: &mut Pattern, weights: &impl LayerWeights<N>) -> bool {
        let (nodes, layers) = (&mut pattern.nodes[..], weights.layers().min(N));
        self.tables.clear();
        for node in nodes.iter() {
            let (stack, none) = (weights.stack(node.gcell), [[IMPOSSIBLE; N]; 2]);
            let children = node.pins.map_or([0.0; N], |pins| pin_stack(&stack, pins, layers));
            self.tables.push(Table { stack, children, to_bend: none, to_parent: none, chosen: 0 });
        }

        for position in (1..nodes.len()).rev() {
            let (node, parent) = (nodes[position], usize::from(nodes[position].parent));
            let table = &mut self.tables[position];
            let own = pattern.is_routed.then_some(node.route);
            let wired = table.wire_to(&node, nodes[parent].gcell, own, weights);
            self.tables[parent].add_child(&wired, nodes[parent].pins, layers);
        }

        let root = &mut self.tables[0];
        root.chosen = lightest(&root.children, 0..layers, |_| 0.0);
        if root.children[root.chosen] == IMPOSSIBLE {
            return false;
        }
        for position in 1..nodes.len() {
            let parent = nodes[usize::from(nodes[position].parent)];
            self.trace(position, &mut nodes[position], &parent, weights);
        }
        pattern.is_routed = true;
        true
    }

    /// Reads off a node's route, once its parent's stack has been chosen.
    #[inline(always)]
    fn trace(
        &mut self,
        position: usize,
        node: &mut PatternNode,
        parent: &PatternNode,
        weights: &impl LayerWeights<N>,
    ) {
        let (above, table) = (&self.tables[usize::from(node.parent)], &self.tables[position]);
        let layers = weights.layers().min(N);
        let wired = each(table.to_parent[0], table.to_parent[1], least);
        let at_parent = match parent.pins {
            Some([low, _]) => above.layer_in_stack(&wired, low.into()),
            None => above.stack.source(&wired, above.chosen, layers),
        };

        // Of two equal bends the present one stays.
        let kept = usize::from(node.route.first_axis);
        let first_axis =
            if table.to_parent[kept][at_parent] == wired[at_parent] { kept } else { 1 - kept };
        let (bend, legs) = node.legs(parent.gcell, first_axis);
        let at_node = match legs[1].length {
            0 => at_parent,
            _ => weights.stack(bend).source(&table.to_bend[first_axis], at_parent, layers),
        };
        node.route =
            Route { first_axis: first_axis as u8, layers: [at_node as u8, at_parent as u8] };

        self.tables[position].chosen = match node.pins {
            Some([low, _]) => {
                let spared = |top| if top > at_node { table.stack.passing[at_node] } else { 0.0 };
                lightest(&table.children, at_node.max(low.into())..layers, spared)
            }
            None => table.stack.source(&table.children, at_node, layers),
        };
    }
}

/// The first of some layers with the least weight, less what is `spared` there.
#[inline(always)]
fn lightest<const N: usize>(
    weights: &[f32; N],
    layers: std::ops::Range<usize>,
    spared: impl Fn(usize) -> f32,
) -> usize {
    let mut best = (IMPOSSIBLE, layers.start);
    for layer in layers {
        let weight = weights[layer] - spared(layer);
        best = if weight < best.0 { (weight, layer) } else { best };
    }
    best.1
}

/// By its top, the weight of a stack from the lowest pin that no wire meets.
#[inline(always)]
fn pin_stack<const N: usize>(stack: &StackWeights<N>, pins: [u8; 2], layers: usize) -> [f32; N] {
    let (mut weights, mut height) = ([IMPOSSIBLE; N], 0.0);
    for top in usize::from(pins[0])..layers.min(N) {
        weights[top] = if top >= usize::from(pins[1]) { height } else { IMPOSSIBLE };
        height += stack.vias[top] + stack.passing[top];
    }
    weights
}

impl<const N: usize> Table<N> {
    /// Tries both Ls from the node to its parent on every pair of layers. Returns the weight by the
    /// layer at the parent.
    #[inline(always)]
    fn wire_to(
        &mut self,
        node: &PatternNode,
        parent: Gcell,
        own: Option<Route>,
        weights: &impl LayerWeights<N>,
    ) -> [f32; N] {
        let (subtree, layers) = (self.by_arrival(node.pins, weights.layers()), weights.layers());
        for first_axis in 0..2 {
            let (bend, legs) = node.legs(parent, first_axis);
            if legs[0].length == 0 {
                continue;
            }
            let own = own.filter(|own| usize::from(own.first_axis) == first_axis);
            let first = weights.wire(legs[0], own.map(|own| own.layers[0]));
            self.to_bend[first_axis] = each(subtree, first, |a, b| a + b);
            self.to_parent[first_axis] = self.to_bend[first_axis];
            if legs[1].length > 0 {
                let turned = weights.stack(bend).spread(&self.to_bend[first_axis], layers);
                let second = weights.wire(legs[1], own.map(|own| own.layers[1]));
                self.to_parent[first_axis] = each(turned, second, |a, b| a + b);
            }
        }
        each(self.to_parent[0], self.to_parent[1], least)
    }

    /// The weight of the node's subtree by the layer on which the wire from its parent arrives.
    #[inline(always)]
    fn by_arrival(&self, pins: Option<[u8; 2]>, layers: usize) -> [f32; N] {
        let Some([low, _]) = pins else { return self.stack.spread(&self.children, layers) };
        let (mut weights, mut higher, low) = ([IMPOSSIBLE; N], IMPOSSIBLE, usize::from(low));
        for arrival in (low..layers.min(N)).rev() {
            weights[arrival] = least(self.children[arrival], higher - self.stack.passing[arrival]);
            higher = least(higher, self.children[arrival]);
        }
        // A wire below the pins lengthens the stack downwards.
        for arrival in (0..low).rev() {
            higher += self.stack.vias[arrival];
            weights[arrival] = higher;
            higher += self.stack.passing[arrival];
        }
        weights
    }

    #[inline(always)]
    fn add_child(&mut self, wired: &[f32; N], pins: Option<[u8; 2]>, layers: usize) {
        let Some([low, _]) = pins else {
            self.children = each(self.children, self.stack.spread(wired, layers), |a, b| a + b);
            return;
        };
        let mut lower = IMPOSSIBLE;
        for layer in 0..usize::from(low) {
            lower = least(wired[layer], lower + self.stack.passing[layer]) + self.stack.vias[layer];
        }
        for top in usize::from(low)..layers.min(N) {
            self.children[top] += least(lower, wired[top]);
            lower = least(lower, wired[top] - self.stack.passing[top]);
        }
    }

    /// The layer that [`Table::add_child`] has taken for a child at a pin.
    #[inline(always)]
    fn layer_in_stack(&self, wired: &[f32; N], low: usize) -> usize {
        let (mut best, mut way) = ((wired[self.chosen], self.chosen), 0.0);
        for layer in (0..self.chosen).rev() {
            let passing = self.stack.passing[layer];
            way += if layer < low { self.stack.vias[layer] } else { 0.0 };
            let weight = wired[layer] + if layer < low { way } else { -passing };
            best = if weight <= best.0 { (weight, layer) } else { best };
            way += if layer < low { passing } else { 0.0 };
        }
        best.1
    }
}
