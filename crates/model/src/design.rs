//! What an instance keeps of the placed design that it was derived from: where its gcells lie, what
//! its layers are called, and the tracks from which any adjustment gives the capacities.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Cost, EdgeData, Exception, Grid, Layout, Point, VIA, VertexId};

/// A routing layer.
#[derive(Clone, Debug, PartialEq)]
pub struct DesignLayer {
    pub name: String,
    /// 0 if its tracks run along x, 1 if along y.
    pub axis: usize,
    /// False for a layer that only vias reach, on their way to a pin.
    pub has_wires: bool,
    /// In place of [`Design::adjustment`].
    pub adjustment: Option<f64>,
}

/// The gcells of a die. They start at its lower left corner, and the last row and column take the
/// remainder. Lengths are in the design's database units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gcells {
    pub units_per_micron: i64,
    /// The lower left and the upper right corner.
    pub die: [[i64; 2]; 2],
    pub size: i64,
    pub grid: Grid,
}

impl Gcells {
    #[inline]
    pub fn count(&self, axis: usize) -> u32 {
        [self.grid.width, self.grid.height][axis]
    }

    /// The column or row that holds a coordinate, or the nearest one.
    #[inline]
    pub fn index(&self, axis: usize, at: i64) -> u32 {
        ((at - self.die[0][axis]) / self.size).clamp(0, i64::from(self.count(axis)) - 1) as u32
    }

    /// Where a column or row starts and ends.
    #[inline]
    pub fn span(&self, axis: usize, index: u32) -> [i64; 2] {
        let low = self.die[0][axis] + i64::from(index) * self.size;
        [low, if index + 1 == self.count(axis) { self.die[1][axis] } else { low + self.size }]
    }

    /// The corners of the gcells from one point to another.
    pub fn corners(&self, from: Point, to: Point) -> [[i64; 2]; 2] {
        [(from, 0), (to, 1)]
            .map(|(point, end)| [0, 1].map(|axis| self.span(axis, point[axis])[end]))
    }

    pub fn centre(&self, point: Point) -> [i64; 2] {
        [0, 1].map(|axis| self.span(axis, point[axis])).map(|[low, high]| low.midpoint(high))
    }

    pub fn microns(&self, length: i64) -> f64 {
        length as f64 / self.units_per_micron as f64
    }
}

/// For each pin of each net, all points that its shapes reach into. The instance's own access points
/// are some of these.
#[derive(Clone, Debug, Default)]
pub struct PinCovers {
    points: Vec<VertexId>,
    pin_ends: Vec<usize>,
    net_ends: Vec<usize>,
}

impl PinCovers {
    pub fn push_net<'p>(&mut self, pins: impl Iterator<Item = &'p [VertexId]>) {
        for points in pins {
            self.points.extend(points);
            self.pin_ends.push(self.points.len());
        }
        self.net_ends.push(self.pin_ends.len());
    }

    pub fn of_net(&self, net: usize) -> impl Iterator<Item = &[VertexId]> + Clone {
        let range = |ends: &[usize], at: usize| at.checked_sub(1).map_or(0, |b| ends[b])..ends[at];
        range(&self.net_ends, net).map(move |pin| &self.points[range(&self.pin_ends, pin)])
    }
}

#[derive(Clone, Debug)]
pub struct Design {
    pub gcells: Gcells,
    /// One for each layer of the grid.
    pub layers: Vec<DesignLayer>,
    /// The share of the tracks that is held back.
    pub adjustment: f64,
    /// By vertex, the free tracks of the edge that leads on from it in its layer's direction.
    pub tracks: Arc<[u16]>,
    /// The same for tracks that are added after the adjustment, to reach the pins of macros.
    pub pin_tracks: Arc<FxHashMap<VertexId, u32>>,
    /// In microns of wire.
    pub via_cost: Cost,
    pub covers: Arc<PinCovers>,
    /// By net, whether the user has asked for its `max_stretch`.
    pub stretch_is_given: Arc<[bool]>,
    /// The signal nets that have their wires already, and are no nets of the instance.
    pub wired_nets: Arc<[String]>,
}

impl Design {
    pub fn adjustment_of(&self, layer: usize) -> f64 {
        self.layers[layer].adjustment.unwrap_or(self.adjustment)
    }

    /// What an adjustment leaves of so many tracks. This rounds as OpenROAD does, in single precision.
    pub fn adjusted(tracks: u16, adjustment: f64) -> u32 {
        let left = (f32::from(tracks) * (1.0 - adjustment as f32)) as u32;
        left.max(u32::from(tracks > 0 && adjustment < 1.0))
    }

    /// What one step from gcell to gcell costs: its length in microns.
    pub fn step_cost(&self) -> Cost {
        let Gcells { size, units_per_micron, .. } = self.gcells;
        let millionths = size as u128 * Cost::whole(1).millionths() / units_per_micron as u128;
        Cost::from_millionths(millionths.max(1))
    }

    /// The lower ends of the edges of a layer.
    pub fn edges_of(&self, layer: usize) -> impl Iterator<Item = VertexId> + Clone + use<> {
        let (Grid { width, height, .. }, DesignLayer { axis, has_wires, .. }) =
            (self.gcells.grid, &self.layers[layer]);
        let (columns, first) = (width - u32::from(*axis == 0), layer as u32 * width * height);
        let rows = if *has_wires { height - u32::from(*axis == 1) } else { 0 };
        (0..rows).flat_map(move |y| (0..columns).map(move |x| VertexId(first + y * width + x)))
    }

    pub fn capacity(&self, layer: usize, from: VertexId) -> u32 {
        let for_pins = self.pin_tracks.get(&from).copied().unwrap_or(0);
        Self::adjusted(self.tracks[from.index()], self.adjustment_of(layer)) + for_pins
    }

    /// The grid with its costs and capacities.
    pub fn into_layout(self) -> Layout {
        let wire = |capacity| Some(EdgeData { cost: self.step_cost(), capacity: Some(capacity) });
        let usual: Vec<_> = (0..self.layers.len()).map(|z| self.commonest_capacity(z)).collect();
        let of_layer = |layer: usize, axis: usize| match &self.layers[layer] {
            _ if axis == VIA => Some(EdgeData { cost: self.via_cost, capacity: None }),
            own if own.has_wires && own.axis == axis => wire(usual[layer]),
            _ => None,
        };
        let exceptions =
            self.layers.iter().zip(&usual).enumerate().flat_map(|(z, (layer, &usual))| {
                let design = &self;
                let all = self.edges_of(z).map(move |from| (from, design.capacity(z, from)));
                all.filter(move |&(_, capacity)| capacity != usual).map(move |(from, capacity)| {
                    Exception { from, axis: layer.axis, edge: wire(capacity) }
                })
            });
        let mut layout = Layout::grid(self.gcells.grid, of_layer, exceptions);
        layout.graph.design = Some(Arc::new(self));
        layout
    }

    fn commonest_capacity(&self, layer: usize) -> u32 {
        let mut counts = vec![0u32; 1 << u16::BITS];
        self.edges_of(layer).for_each(|from| counts[usize::from(self.tracks[from.index()])] += 1);
        let tracks = (0..=u16::MAX).max_by_key(|&tracks| counts[usize::from(tracks)]);
        Self::adjusted(tracks.unwrap_or(0), self.adjustment_of(layer))
    }

    /// A position as messages show it, without the unit.
    pub fn describe_position(&self, position: [i64; 2]) -> String {
        let [x, y] = position.map(|at| (self.gcells.microns(at) * 1e3).round() / 1e3);
        format!("({x}, {y})")
    }

    pub fn describe(&self, vertex: VertexId) -> String {
        let point = self.gcells.grid.point(vertex);
        let centre = self.describe_position(self.gcells.centre(point));
        format!("{centre} um on {}", self.layers[point[VIA] as usize].name.escape_debug())
    }

    /// The middle of the boundary between two neighbouring gcells.
    pub fn crossing(&self, [low, high]: [VertexId; 2]) -> [i64; 2] {
        let (grid, point) = (self.gcells.grid, self.gcells.grid.point(low));
        let mut position = self.gcells.centre(point);
        if let Some(axis) = grid.axis(low, high).filter(|&axis| axis != VIA) {
            position[axis] = self.gcells.span(axis, point[axis])[1];
        }
        position
    }

    pub fn layer_name(&self, vertex: VertexId) -> &str {
        &self.layers[self.gcells.grid.point(vertex)[VIA] as usize].name
    }
}
