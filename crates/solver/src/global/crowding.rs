//! What nearly full edges weigh while a design's wires are spread.
//!
//! The weight is convex in the load, so nets that each take their lightest tree even the loads out.

use steinerpack_model::{Instance, ResourceId, SparseArray};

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
    /// These two are by resource, and empty unless wires are being spread.
    capacities: Capacities,
    for_pins: SparseArray<f32>,
}

impl Crowding {
    pub fn new(instance: &Instance, capacities: Capacities) -> Self {
        let (graph, mut for_pins) = (instance.graph(), SparseArray::<f32>::default());
        let Some(design) = instance.design() else { return Self { capacities, ..Self::default() } };
        let pins = (0..instance.nets().len()).flat_map(|net| design.covers.of_net(net));
        for [x, y, own] in pins.map(|points| design.gcells.grid.point(points[points.len() / 2])) {
            let layers =
                (own..design.gcells.grid.layers).filter(|&z| design.layers[z as usize].has_wires);
            for (vertex, tracks) in
                layers.filter_map(|z| design.gcells.grid.vertex([x, y, z])).zip(TRACKS_PER_PIN)
            {
                // The edges on either side share it.
                for link in graph.links(vertex).filter(|link| !graph.is_via(link.edge)) {
                    *for_pins.get_mut(link.edge.index()) += tracks / 2.0;
                }
            }
        }
        Self { capacities, for_pins, ..Self::default() }
    }

    #[inline]
    pub fn is_on(&self) -> bool {
        self.weight > 0.0
    }

    /// For a wire that leaves only `left` of the resource free.
    #[inline]
    pub fn of(&self, resource: ResourceId, left: i64) -> f32 {
        let Some(capacity) = self.capacities.get(resource) else { return 0.0 };
        let left = left.max(0) as f32 - self.for_pins.get(resource.index());
        let excess =
            (1.0 - left / ((1.0 - COMFORT) * capacity.max(1) as f32)).clamp(0.0, MOST_EXCESS);
        self.weight * excess * excess
    }
}
