//! What nearly full edges weigh while a design's wires are spread.
//!
//! The weight is convex in the load, so nets that each take their lightest tree even the loads out.

use steinerpack_model::ResourceId;

use crate::core::capacities::Capacities;
use crate::core::problem::Steps;

/// Up to this part of its capacity, an edge is not crowded.
const COMFORT: f32 = 0.3;

#[derive(Default)]
pub struct Crowding {
    /// Of the last track of an edge.
    pub weight: f32,
    /// Empty unless wires are being spread.
    pub capacities: Capacities,
    /// What the routing may come to cost.
    pub most_cost: Steps,
}

impl Crowding {
    #[inline]
    pub fn is_on(&self) -> bool {
        self.weight > 0.0
    }

    /// For a wire that leaves only `left` of the resource free.
    #[inline]
    pub fn of(&self, resource: ResourceId, left: i64) -> f32 {
        let Some(capacity) = self.capacities.get(resource) else { return 0.0 };
        let excess =
            (1.0 - left.max(0) as f32 / ((1.0 - COMFORT) * capacity.max(1) as f32)).max(0.0);
        self.weight * excess * excess
    }
}
