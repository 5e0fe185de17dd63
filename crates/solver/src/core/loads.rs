//! What a routing leaves of each capacity. Every heuristic that moves whole trees keeps its loads here.

use steinerpack_model::ResourceId;

use super::capacities::Capacities;

#[derive(Clone, Debug)]
pub struct Loads {
    /// Capacity minus load.
    residuals: Capacities,
    overflow: u64,
}

impl Loads {
    /// With no tree committed.
    pub fn new(capacities: Capacities) -> Self {
        let overflow = capacities.iter().map(|(_, capacity)| capacity.min(0).unsigned_abs()).sum();
        Self { residuals: capacities, overflow }
    }

    /// `None` for a resource without a capacity.
    #[inline]
    pub fn residual(&self, resource: ResourceId) -> Option<i64> {
        self.residuals.get(resource)
    }

    #[inline]
    pub fn is_overfull(&self, resource: ResourceId) -> bool {
        self.residuals.is_below(resource, 0)
    }

    /// The sum of all loads above capacity.
    #[inline]
    pub fn overflow(&self) -> u64 {
        self.overflow
    }

    /// Commits an amount, or rips it up if it is negative. Returns the residual capacity before and
    /// after, if the resource has one.
    #[inline]
    pub fn add(&mut self, resource: ResourceId, amount: i64) -> Option<[i64; 2]> {
        let after = self.residuals.take(resource, amount)?;
        let before = after + amount;
        self.overflow = self.overflow + after.min(0).unsigned_abs() - before.min(0).unsigned_abs();
        Some([before, after])
    }
}
