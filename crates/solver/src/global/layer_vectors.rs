//! The congestion map as pattern routing sees it, for all layers at once.
//!
//! On most chips each layer runs one way, so the wires of a gcell lie in memory layer by layer. Their
//! loads and prices are then read and weighed as vectors.

use steinerpack_model::{ClassId, VIA};

use super::congestion_map::CongestionMap;
use super::edge_codes::CLOSED;
use crate::steiner::heuristic::topology::Gcell;
use crate::steiner::maze::layer_assignment::{LayerWeights, StackWeights};
use crate::steiner::maze::pattern::Leg;

/// What a class of nets pays and takes on each layer.
#[derive(Clone, Copy, Debug)]
pub struct ClassVectors<const N: usize> {
    /// The lowest layer with wires.
    lowest: usize,
    /// By axis, the weight of an edge, which is infinite on a layer that cannot be used that way.
    steps: [[f32; N]; 2],
    vias: [f32; N],
    /// 1 for each layer that runs along the axis, else 0.
    runs: [[f32; N]; 2],
    usage: [f32; N],
    inverse: [f32; N],
    wires: [f32; N],
}

pub struct LayerVectors<'v, const N: usize> {
    pub map: &'v CongestionMap<'v>,
    pub class: &'v ClassVectors<N>,
}

impl<const N: usize> ClassVectors<N> {
    /// `None` unless the grid and the class allow it.
    pub fn new(map: &CongestionMap<'_>, class: ClassId) -> Option<Self> {
        let (graph, lattice) = (map.problem.graph, &map.geometry.lattice);
        let wire_layers = || lattice.slots().filter(|slot| slot.1 != VIA).map(|slot| slot.0);
        let lowest = wire_layers().next()?;
        let is_by_layer = wire_layers().zip(lowest..).all(|(layer, expected)| layer == expected);
        // Under soft capacities, an edge costs the same on all layers, and both Ls are equally long.
        let is_even = graph.is_uniform() || map.load_costs.soft.is_some();
        let has_only_wires_limited = map.edges.prices.len() == lattice.wire_ids();
        let suits =
            is_by_layer && is_even && has_only_wires_limited && map.has_usual_demands(class);
        (suits && graph.layers() <= N).then_some(())?;

        let (layers, factor) =
            (map.problem.instance.class(class), map.relative_weight(class) as f64);
        let weight = |z: usize, axis: usize| {
            let steps = graph.least_steps().get(z)?[axis]
                .filter(|_| axis == VIA || layers.has_wires_on(z))?;
            let steps = if map.load_costs.soft.is_some() && axis != VIA {
                map.problem.typical_steps[axis]
            } else {
                steps
            };
            Some(((steps as f64 * map.step_weight).clamp(1.0, 1e9) * factor) as f32)
        };
        let by_layer = |axis| std::array::from_fn(|z| weight(z, axis).unwrap_or(f32::INFINITY));
        let demand = |z: usize| map.demands(class).get(z).copied().unwrap_or_default();
        let runs = |z: usize, axis: usize| map.geometry.runs.get(z).is_some_and(|runs| runs[axis]);
        Some(Self {
            lowest,
            steps: [by_layer(0), by_layer(1)],
            vias: by_layer(VIA),
            runs: [0, 1].map(|axis| std::array::from_fn(|z| f32::from(runs(z, axis)))),
            usage: std::array::from_fn(|z| demand(z).usage as f32),
            inverse: std::array::from_fn(|z| demand(z).inverse),
            wires: std::array::from_fn(|z| demand(z).wires),
        })
    }
}

/// The entries of one gcell by layer, where `first` is the id that its layer 0 would have. Those of
/// layers without wires belong to other gcells, and mean nothing.
#[inline(always)]
fn lanes<T: Copy + Default, const N: usize>(entries: &[T], first: isize) -> [T; N] {
    match entries.get(first as usize..).and_then(<[T]>::first_chunk) {
        Some(&lanes) => lanes,
        None => lanes_at_the_ends(entries, first),
    }
}

#[cold]
fn lanes_at_the_ends<T: Copy + Default, const N: usize>(entries: &[T], first: isize) -> [T; N] {
    std::array::from_fn(|z| entries.get((first + z as isize) as usize).copied().unwrap_or_default())
}

impl<const N: usize> LayerVectors<'_, N> {
    #[inline(always)]
    fn first_id(&self, [x, y]: Gcell) -> isize {
        let gcell = y as isize * self.map.geometry.grid.width as isize + x as isize;
        gcell * self.map.geometry.lattice.wire_slots() as isize - self.class.lowest as isize
    }

    #[inline(always)]
    fn stride(&self, axis: usize) -> isize {
        let lattice = &self.map.geometry.lattice;
        lattice.stride(axis) as isize * lattice.wire_slots() as isize
    }

    /// In wires of a typical net. `taken` is what the net would add to the load of each layer.
    #[inline(always)]
    fn surcharges(&self, first: isize, taken: &[f32; N]) -> [f32; N] {
        let (edges, costs) = (&self.map.edges, &self.map.load_costs);
        let residuals: [i32; N] = lanes(edges.residuals.entries(), first);
        let (prices, codes): ([f32; N], [u8; N]) =
            (lanes(&edges.prices, first), lanes(&edges.codes.bytes, first));
        let (mut left, mut crowding, mut surcharges) = ([0.0; N], [0.0; N], [0.0; N]);
        for z in 0..N {
            left[z] = residuals[z] as f32 - taken[z];
        }
        if costs.crowding.is_on() {
            let offsets: [f32; N] = lanes(&costs.crowding.offsets, first);
            let slopes: [f32; N] = lanes(&costs.crowding.slopes, first);
            for z in 0..N {
                crowding[z] = costs.crowding.at(offsets[z], slopes[z], left[z]);
            }
        }
        let pressure = costs.pressure;
        for z in 0..N {
            let (over, is_wall) =
                (-left[z] * self.class.inverse[z], u32::from(codes[z]) & u32::from(CLOSED) != 0);
            surcharges[z] = pressure.on(prices[z], over, crowding[z], is_wall);
        }
        surcharges
    }
}

impl<const N: usize> LayerWeights<N> for LayerVectors<'_, N> {
    #[inline(always)]
    fn layers(&self) -> usize {
        self.map.geometry.runs.len()
    }

    #[inline(always)]
    fn wire(&self, leg: Leg, own: Option<u8>) -> [f32; N] {
        let (class, own) = (self.class, own.map_or(u32::MAX, u32::from));
        let (start, stride) = (self.first_id(leg.from), self.stride(leg.axis));
        let (mut sum, mut factors) = ([0.0; N], class.wires);
        if let Some(soft) = &self.map.load_costs.soft {
            for (z, factor) in factors.iter_mut().enumerate() {
                *factor = if z as u32 == own { soft.own_wire } else { 1.0 };
            }
            for step in 0..leg.length as isize {
                let prices: [f32; N] = lanes(&self.map.edges.prices, start + step * stride);
                for z in 0..N {
                    sum[z] += prices[z];
                }
            }
        } else {
            let mut taken = class.usage;
            for (z, taken) in taken.iter_mut().enumerate() {
                *taken = if z as u32 == own { 0.0 } else { *taken };
            }
            for step in 0..leg.length as isize {
                let surcharges = self.surcharges(start + step * stride, &taken);
                for z in 0..N {
                    sum[z] += surcharges[z];
                }
            }
        }
        for z in 0..N {
            sum[z] = sum[z] * factors[z] + leg.length as f32 * class.steps[leg.axis][z];
        }
        sum
    }

    #[inline(always)]
    fn stack(&self, gcell: Gcell) -> StackWeights<N> {
        let mut stack = StackWeights { vias: self.class.vias, passing: [0.0; N] };
        if let Some(soft) = &self.map.load_costs.soft {
            // Beyond the border lies the last column or row, which has no prices.
            let (first, prices, runs) =
                (self.first_id(gcell), &self.map.edges.prices, &self.class.runs);
            let onward: [f32; N] = lanes(prices, first);
            let before: [[f32; N]; 2] =
                [lanes(prices, first - self.stride(0)), lanes(prices, first - self.stride(1))];
            for z in 0..N {
                let sides = runs[0][z] * (onward[z] + before[0][z])
                    + runs[1][z] * (onward[z] + before[1][z]);
                stack.passing[z] = soft.half_track * sides;
            }
        }
        stack
    }
}
