//! What load costs under soft capacities, in the weights of rip-up and reroute.
//!
//! The price of an edge is what one more wire would add to its cost. As that cost is exponential, all
//! other differences that a search asks for are fixed parts of the price.

use steinerpack_model::SoftCapacities;

use super::pressure::HEAVIEST;

/// What a half track adds to the exponent of a cost.
pub const SLOPE: f32 = 0.25;
pub const BLOCKAGE_SLOPE: f32 = 0.75;
/// Beyond this exponent a cost grows only linearly, so that it stays finite and still tells loads apart.
const MAX_EXPONENT: f32 = 30.0;

/// The cost of an edge is `exp(slope * load + offset)`, with the load in half tracks.
#[derive(Clone, Copy)]
struct Curve {
    slope: f32,
    offset: f32,
    /// A blockage costs nothing while it is not used.
    is_free_when_idle: bool,
}

pub struct SoftCosts<'s> {
    pub soft: &'s SoftCapacities,
    /// By class of capacity.
    curves: Vec<Curve>,
    /// By wire slot.
    layer_weights: Vec<f32>,
    /// While loads are [averaged](super::dual::averaging): the share of the present ones, and by wire id
    /// what the earlier ones add. Costs are divided by that share.
    share: f32,
    earlier: Vec<f32>,
    /// In prices: what a wire that is there already adds, and a new and a present half track.
    pub own_wire: f32,
    pub half_track: f32,
    pub own_half_track: f32,
}

impl<'s> SoftCosts<'s> {
    /// One unit of the score weighs `unit`.
    pub fn new(soft: &'s SoftCapacities, unit: f64) -> Self {
        let curve = |&tracks: &f64| {
            let (slope, offset) = match SoftCapacities::is_blockage(tracks) {
                false => (SLOPE, -(tracks / 2.0).min(1e9) as f32),
                true if tracks >= 0.0 => (BLOCKAGE_SLOPE, 0.0),
                true => (0.0, f32::MIN),
            };
            Curve { slope, offset, is_free_when_idle: SoftCapacities::is_blockage(tracks) }
        };
        let weights = soft.layers[1..].iter().map(|layer| (layer.overflow_weight * unit).min(1e20));
        let mut costs = Self {
            soft,
            curves: soft.capacities.tracks.iter().map(curve).collect(),
            layer_weights: weights.map(|weight| weight as f32).collect(),
            share: 1.0,
            earlier: Vec::new(),
            own_wire: 0.0,
            half_track: 0.0,
            own_half_track: 0.0,
        };
        costs.blend(1.0, Vec::new());
        costs
    }

    /// From now on an edge's load counts with a share, beside what `earlier` has for it.
    pub fn blend(&mut self, share: f32, earlier: Vec<f32>) {
        let growth = (SLOPE * share).exp();
        (self.share, self.earlier) = (share, earlier);
        self.own_wire = 1.0 / (growth * growth);
        self.half_track = 1.0 / (growth + 1.0);
        self.own_half_track = self.half_track / growth;
    }

    /// Of a wire's id with so many half tracks on it.
    #[inline]
    pub fn cost(&self, id: usize, load: f32) -> f32 {
        match self.earlier.get(id) {
            Some(earlier) => self.cost_at(id, earlier + self.share * load) / self.share,
            None => self.cost_at(id, load),
        }
    }

    /// The same without any averaging.
    #[inline]
    pub fn cost_at(&self, id: usize, load: f32) -> f32 {
        let curve = self.curves[self.soft.capacities.classes[id] as usize];
        let exponent = curve.slope * load + curve.offset;
        let cost = match exponent {
            // From nothing to the first half track, the cost of a blockage counts as linear.
            _ if curve.is_free_when_idle && load < 1.0 => {
                load.max(0.0) * (curve.slope + curve.offset).exp()
            }
            ..MAX_EXPONENT => exponent.exp(),
            _ => MAX_EXPONENT.exp() * (1.0 + exponent - MAX_EXPONENT),
        };
        cost * self.layer_weights[(id as u32 % self.layer_weights.len() as u32) as usize]
    }

    #[inline]
    pub fn price(&self, id: usize, load: f32) -> f32 {
        (self.cost(id, load + SoftCapacities::WIRE as f32) - self.cost(id, load)).min(HEAVIEST)
    }
}
