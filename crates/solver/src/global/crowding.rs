//! What nearly full edges weigh while a design's wires are spread.
//!
//! The weight is convex in the load, so nets that each take their lightest tree even the loads out.

use rayon::prelude::*;
use steinerpack_model::{EdgeId, Instance};

use crate::core::capacities::Capacities;
use crate::core::problem::Steps;

/// Up to this part of its capacity, an edge is not crowded.
const COMFORT: f32 = 0.3;
/// With its pins an edge can be fuller than full, which counts up to this many times the way there.
const MOST_EXCESS: f32 = 1.5;
/// The tracks that a pin takes in its gcell, on the first layer with wires from its own up, and on the next.
const TRACKS_PER_PIN: [f32; 2] = [0.4, 0.2];

#[derive(Default)]
pub struct Crowding {
    /// Of the last track of an edge.
    pub weight: f32,
    /// What the routing may come to cost.
    pub most_cost: Steps,
    /// By edge, and empty unless wires are being spread: the excess is `offset - slope * free tracks`.
    pub offsets: Vec<f32>,
    pub slopes: Vec<f32>,
}

impl Crowding {
    pub fn new(instance: &Instance, capacities: &Capacities) -> Self {
        let (graph, entries) = (instance.graph(), capacities.entries());
        let Some((design, lattice)) = instance.design().zip(graph.lattice()) else {
            return Self::default();
        };
        let slope = |&capacity: &i32| 1.0 / ((1.0 - COMFORT) * capacity.max(1) as f32);
        let slopes: Vec<_> = entries.par_iter().with_min_len(1 << 14).map(slope).collect();

        let mut offsets = vec![1.0; entries.len()];
        let pins = (0..instance.nets().len()).flat_map(|net| design.covers.of_net(net));
        for [x, y, own] in pins.map(|points| lattice.point(points[points.len() / 2])) {
            let layers =
                (own..lattice.grid.layers).filter(|&z| design.layers[z as usize].has_wires);
            for (z, tracks) in layers.zip(TRACKS_PER_PIN) {
                // The edges on either side share it.
                let axis = design.layers[z as usize].axis;
                let lower_ends = [
                    Some([x, y, z]),
                    [x, y][axis]
                        .checked_sub(1)
                        .map(|before| if axis == 0 { [before, y, z] } else { [x, before, z] }),
                ];
                let vertices = lower_ends.into_iter().filter_map(|end| lattice.grid.vertex(end?));
                for edge in vertices.filter_map(|from| lattice.id(lattice.step_from(from, axis))) {
                    offsets[edge.index()] += slopes[edge.index()] * tracks / 2.0;
                }
            }
        }
        Self { offsets, slopes, ..Self::default() }
    }

    #[inline]
    pub fn is_on(&self) -> bool {
        self.weight > 0.0
    }

    /// For a wire that leaves only `left` of the edge free.
    #[inline]
    pub fn of(&self, edge: EdgeId, left: f32) -> f32 {
        match self.slopes.get(edge.index()).filter(|_| self.is_on()) {
            Some(&slope) => self.at(self.offsets[edge.index()], slope, left),
            None => 0.0,
        }
    }

    #[inline(always)]
    pub fn at(&self, offset: f32, slope: f32, left: f32) -> f32 {
        let excess = offset - slope * if left > 0.0 { left } else { 0.0 };
        let excess = if excess > 0.0 { excess } else { 0.0 };
        let excess = if excess < MOST_EXCESS { excess } else { MOST_EXCESS };
        self.weight * excess * excess
    }
}
