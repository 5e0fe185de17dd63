//! What load adds to the weight of an edge in rip-up and reroute: price, pressure and crowding under
//! hard capacities, or the convex cost of soft ones.

use steinerpack_model::EdgeId;

use super::crowding::Crowding;
use super::edge_states::LoadMove;
use super::pressure::{HEAVIEST, Pressure};
use super::soft_costs::SoftCosts;

/// What a net takes of the edges of one layer.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LayerDemand {
    pub usage: i32,
    /// The same in wires of a typical net.
    pub wires: f32,
    /// One over `usage`.
    pub inverse: f32,
}

pub struct LoadCosts<'s> {
    pub pressure: Pressure,
    pub crowding: Crowding,
    /// The most that any net takes of any edge. An edge with that much room and no price weighs
    /// the same for all.
    pub widest: i32,
    /// In place of all that.
    pub soft: Option<SoftCosts<'s>>,
}

impl LoadCosts<'_> {
    /// For a net that is on the edge already or not, and that would fit on it alone or not.
    #[inline(always)]
    pub fn surcharge(
        &self,
        (edge, residual, price): (EdgeId, i32, f32),
        demand: LayerDemand,
        [is_own, is_wall]: [bool; 2],
    ) -> f32 {
        if let Some(soft) = &self.soft {
            return if is_own { soft.own_wire * price } else { price };
        }
        let left = residual as f32 - if is_own { 0.0 } else { demand.usage as f32 };
        let crowding = self.crowding.of(edge, left);
        let surcharge = self.pressure.on(price, -left * demand.inverse, crowding, is_wall);
        (surcharge * demand.wires).min(HEAVIEST)
    }

    /// What a move adds to the weight of the routing. That of a wall is left out.
    #[inline]
    pub fn weight_of(
        &self,
        &LoadMove { edge, amount, wires }: &LoadMove,
        residual: i32,
        price: f32,
    ) -> f32 {
        if let Some(soft) = &self.soft {
            let load = -(residual as f32);
            return soft.cost(edge.index(), load + amount as f32) - soft.cost(edge.index(), load);
        }
        let demand = LayerDemand { usage: amount.abs(), wires, inverse: 1.0 / amount.abs() as f32 };
        // Searches see whole weights.
        let surcharge =
            self.surcharge((edge, residual, price), demand, [amount < 0, false]).trunc();
        if amount < 0 { -surcharge } else { surcharge }
    }

    /// Whether a change at such a residual capacity may change a flag or a price.
    #[inline]
    pub fn minds(&self, residual: i64) -> bool {
        residual < self.widest.into() || self.crowding.is_on()
    }

    /// Whether an edge may weigh more than its cost for some net, even without a price.
    #[inline]
    pub fn is_tight(&self, edge: EdgeId, residual: i32) -> bool {
        residual < self.widest || self.crowding.of(edge, (residual - self.widest) as f32) > 0.0
    }

    #[inline]
    pub fn overflow_change(&self, before: i64, after: i64) -> i64 {
        if self.soft.is_some() { 0 } else { before.min(0) - after.min(0) }
    }
}
