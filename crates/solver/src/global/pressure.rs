//! What full edges of a chip weigh in rip-up and reroute, and the unit that all its weights count in.

/// The weight of a typical edge. Coarse weights make for many ties, and those are quick in A*.
pub const UNIT: f32 = 64.0;
/// The most that a cost or a surcharge weighs, so that no path's sum can overflow.
pub const HEAVIEST: f32 = 1e9;
/// In typical edges: more than any detour on a chip.
const WALL: f32 = 1e5;
/// In rip-up and reroute a net's cost counts at most this many times that of the lightest nets, so
/// that prices can still make it give way.
pub const MAX_RELATIVE_WEIGHT: u32 = 32;

/// What full edges weigh, beside their cost and price. All in weight, for a typical net.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pressure {
    /// For overfilling an edge.
    pub penalty: f32,
    /// How much cheaper than its price an edge is for each wire that it would still have room for.
    pub discount: f32,
    /// How much dearer it is for each wire too many.
    pub slope: f32,
    /// The part of its price that is added to an edge's penalty.
    pub compounding: f32,
    /// In place of the penalty, for an edge that is too narrow for the net even if it is empty.
    pub wall: f32,
    /// The most that price and penalty come to.
    pub ceiling: f32,
}

impl Pressure {
    /// What a price and the pressure come to where a wire leaves an edge `over` wires too full. This has
    /// no branch, so that it can be computed for all layers at once.
    #[inline(always)]
    pub fn on(self, price: f32, over: f32, crowding: f32, is_wall: bool) -> f32 {
        // Mostly for overfilling at all, and a little for the overflow that is already there.
        let overfull =
            (self.penalty + self.compounding * price) * (0.75 + 0.25 * over) + self.slope * over;
        let overfull = if is_wall { self.wall } else { overfull };
        let roomy = self.discount * over + crowding;
        let surcharge = price + if over > 0.0 { overfull } else { roomy };
        let surcharge = if surcharge > 0.0 { surcharge } else { 0.0 };
        if surcharge < self.ceiling { surcharge } else { self.ceiling }
    }

    /// No price can make a wall usable, so negotiation does not wait for prices to find that out.
    pub fn negotiating(penalty: f32, discount: f32) -> Self {
        let wall = if penalty > 0.0 { WALL * UNIT } else { 0.0 };
        Self { penalty, discount, slope: 0.0, compounding: 0.0, wall, ceiling: HEAVIEST }
    }

    /// An edge is dearer by `slope` for each wire, whether or not it is overfull.
    pub fn linear(slope: f32) -> Self {
        Self {
            penalty: 0.0,
            discount: slope,
            slope,
            compounding: 0.0,
            wall: slope,
            ceiling: HEAVIEST,
        }
    }

    /// For the least total overflow, where any wire too many costs `ceiling`.
    pub fn capped(penalty: f32, ceiling: f32) -> Self {
        Self { penalty, discount: 0.0, slope: 0.0, compounding: 0.0, wall: ceiling, ceiling }
    }
}
