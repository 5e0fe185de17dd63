//! The grid and the score of the ISPD 2024 global routing contest, where no capacity is a limit:
//! each edge costs more the fuller it is.
//!
//! Loads count in half tracks. A wire takes two on each of its edges. A via stack that leads up from a
//! point where its net has no wire takes one on each of the two edges of that layer which meet there,
//! or two if there is only one.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{
    Cost, EdgeData, EdgeId, Exception, Grid, Instance, Layout, Net, NetOptions, NetSpec, Tree, VIA,
    VertexId,
};

/// Up to this many tracks, a capacity counts as a blockage.
const BLOCKAGE: f64 = 0.001;

#[derive(Clone, Debug, PartialEq)]
pub struct SoftLayer {
    pub name: String,
    /// 0 if its tracks run along x, 1 if along y.
    pub axis: usize,
    /// Has no part in the score, and is only written back.
    pub min_length: f64,
    /// Multiplies the overflow cost of its edges.
    pub overflow_weight: f64,
}

/// A capacity for each wire of a grid. A chip has few distinct ones, which are its *classes*.
#[derive(Clone, Debug, Default)]
pub struct CapacityTable {
    /// By edge id. The last column or row of a layer has ids and capacities, though it has no edges.
    pub classes: Vec<u32>,
    /// By class, in tracks.
    pub tracks: Vec<f64>,
    numbers: FxHashMap<u64, u32>,
}

impl CapacityTable {
    /// Gives the wires in one of so many slots their capacities, gcell by gcell. There is room for them.
    pub fn set_layer(&mut self, (slot, slots): (usize, usize), tracks: &[f64]) {
        let mut last = None;
        for (gcell, &tracks) in tracks.iter().enumerate() {
            let class = match last {
                Some((same, class)) if same == tracks => class,
                _ => last.insert((tracks, self.class(tracks))).1,
            };
            self.classes[gcell * slots + slot] = class;
        }
    }

    /// The class of a capacity, which is made if it is new.
    fn class(&mut self, tracks: f64) -> u32 {
        *self.numbers.entry(tracks.to_bits()).or_insert_with(|| {
            self.tracks.push(tracks);
            self.tracks.len() as u32 - 1
        })
    }
}

/// The grid has at least two gcells each way and two layers. Layer 0 has no wires, and each other layer
/// has them in one direction. So the wire that leads on from gcell `g` on layer `z` has the id
/// `g * (layers - 1) + z - 1`.
#[derive(Clone, Debug)]
pub struct SoftCapacities {
    pub grid: Grid,
    /// For each unit of distance.
    pub wire_cost: f64,
    pub via_cost: f64,
    /// By axis, from each column or row to the next.
    pub distances: [Vec<u32>; 2],
    pub layers: Vec<SoftLayer>,
    pub capacities: CapacityTable,
}

impl SoftCapacities {
    /// The half tracks that a wire takes.
    pub const WIRE: u32 = 2;
    /// The most that a wire's or a via's cost, or an overflow weight, may be.
    pub const MAX_COST: f64 = 1e9;

    /// The layer of a wire's id.
    #[inline]
    pub fn layer(&self, id: usize) -> usize {
        id % (self.layers.len() - 1) + 1
    }

    #[inline]
    pub fn tracks(&self, id: usize) -> f64 {
        self.capacities.tracks[self.capacities.classes[id] as usize]
    }

    /// `None` on layer 0.
    pub fn class_at(&self, gcell: usize, layer: usize) -> Option<usize> {
        let slot = layer.checked_sub(1)?;
        Some(self.capacities.classes[gcell * (self.layers.len() - 1) + slot] as usize)
    }

    pub fn is_blockage(tracks: f64) -> bool {
        tracks <= BLOCKAGE
    }

    /// What an edge with a load of so many half tracks costs, before its layer's weight. It is convex in
    /// the load, and the same on every machine. A negative capacity costs nothing, as in the contest.
    pub fn overflow_cost(tracks: f64, load: u64) -> f64 {
        match load as f64 / 2.0 {
            used if !Self::is_blockage(tracks) => libm::exp((used - tracks) / 2.0),
            used if tracks >= 0.0 && load > 0 => libm::exp(1.5 * used),
            _ => 0.0,
        }
    }

    /// The grid with costs rounded down to millionths, and capacities to whole tracks. The objectives
    /// other than the score see just that.
    pub fn into_layout(self) -> Layout {
        // A product that is a whole number of millionths may fall just short of it in floating point.
        let exact = |cost: f64| Cost::from_millionths((cost * 1e6 * (1.0 + 1e-14)) as u128);
        let wire = |distance: u32, tracks: u32| {
            Some(EdgeData {
                cost: exact(self.wire_cost * f64::from(distance)),
                capacity: Some(tracks),
            })
        };
        let whole: Vec<_> = (self.capacities.tracks.iter())
            .map(|&tracks| (tracks as u32).min(super::limits::CAPACITY))
            .collect();
        let (Grid { width, height, .. }, slots) = (self.grid, self.layers.len() - 1);
        let tracks = |gcell: u32, z: usize| {
            whole[self.capacities.classes[gcell as usize * slots + z - 1] as usize]
        };

        // By layer, the distance and the tracks that most of its edges have.
        let sample = || (0..width * height).step_by((width * height) as usize / 4096 * 2 + 1);
        let usual: Vec<_> = (1..=slots)
            .map(|z| {
                let distances = self.distances[self.layers[z].axis].iter().copied();
                (commonest(distances), commonest(sample().map(|gcell| tracks(gcell, z))))
            })
            .collect();
        let of_layer = |z: usize, axis: usize| match axis {
            VIA => Some(EdgeData { cost: exact(self.via_cost), capacity: None }),
            _ if z > 0 && self.layers[z].axis == axis => wire(usual[z - 1].0, usual[z - 1].1),
            _ => None,
        };
        let (this, usual) = (&self, &usual);
        let gcells = (0..height).flat_map(|y| (0..width).map(move |x| [x, y]));
        let exceptions = gcells.flat_map(|at| {
            (1..=slots).filter_map(move |z| {
                let (axis, gcell) = (this.layers[z].axis, at[1] * width + at[0]);
                let own = (*this.distances[axis].get(at[axis] as usize)?, tracks(gcell, z));
                let from = VertexId(z as u32 * width * height + gcell);
                (own != usual[z - 1]).then(|| Exception { from, axis, edge: wire(own.0, own.1) })
            })
        });

        let mut layout = Layout::grid(self.grid, of_layer, exceptions);
        layout.graph.soft = Some(Arc::new(self));
        layout
    }
}

impl NetSpec {
    /// A net of the contest, from the access points of all its pins and where those of each end.
    pub fn with_contacts(name: String, points: &[VertexId], ends: &[usize]) -> Self {
        let is_plain = points.len() == ends.len()
            && (ends.len() < 2 || points.iter().any(|&it| it != points[0]));
        if is_plain {
            return Self::new(name, points.into(), 1);
        }
        let starts = [0].iter().chain(ends);
        let pins = starts.zip(ends).map(|(&start, &end)| points[start..end].into()).collect();
        let options = NetOptions { pins: Some(pins), ..NetOptions::default() };
        Self { options: Some(Box::new(options)), ..Self::new(name, Vec::new(), 1) }
    }
}

impl Net {
    /// Under soft capacities, whether it has pins that may share a point. The contest counts those as
    /// joined only if a segment touches them.
    pub fn needs_contact(&self) -> bool {
        self.rules.as_ref().is_some_and(|rules| rules.names_pins && rules.pins.len() > 1)
    }
}

impl Instance {
    /// The via that such a net is written and scored with if its tree has no edge: the one below its
    /// pins, or on layer 0 the one above.
    pub fn contact_via(&self, net: &Net, tree: &Tree) -> Option<EdgeId> {
        let lattice =
            self.graph().lattice().filter(|_| tree.edges.is_empty() && self.soft().is_some())?;
        let pin = tree
            .pins
            .first()
            .filter(|pin| net.needs_contact() && pin.index() < lattice.grid.points())?;
        let [x, y, z] = lattice.point(*pin);
        Some(lattice.id_at([x, y, z.saturating_sub(1)], VIA))
    }
}

fn commonest(values: impl Iterator<Item = u32>) -> u32 {
    let mut values: Vec<_> = values.collect();
    values.sort_unstable();
    values.chunk_by(|a, b| a == b).max_by_key(|same| same.len()).map_or(0, |same| same[0])
}
