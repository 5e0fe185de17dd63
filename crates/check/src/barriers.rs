//! What the branches on barriers above a leaf demand of one net.

use steinerpack_model::certificate::MAX_BARRIERS;
use steinerpack_model::{Barrier, Point, Way};

/// Two bits for each barrier: the sides that a part of a tree reaches from its vertex within the barrier. Both
/// stay set once it has crossed.
pub type Reached = u128;

const _: () = assert!(2 * MAX_BARRIERS <= Reached::BITS as usize);

/// A tree must cross a barrier in one way, or must not.
#[derive(Clone, Copy)]
pub struct BarrierRule<'p> {
    pub barrier: &'p Barrier,
    pub way: Way,
    pub required: bool,
}

/// What a part has reached when it has come to a point, or has met another there. `None` if that breaks a rule.
#[inline]
pub fn arrive(rules: &[BarrierRule<'_>], before: Reached, point: Point) -> Option<Reached> {
    rules.iter().enumerate().try_fold(0, |reached, (position, rule)| {
        let own = (before >> (2 * position)) as u8 & 3;
        let own = if own == 3 {
            own
        } else {
            rule.barrier.sides(rule.way, point).map_or(0, |sides| own | sides)
        };
        (own < 3 || rule.required).then_some(reached | Reached::from(own) << (2 * position))
    })
}

/// Whether a whole tree has crossed all that it must.
pub fn has_crossed(rules: &[BarrierRule<'_>], reached: Reached) -> bool {
    rules
        .iter()
        .enumerate()
        .all(|(position, rule)| !rule.required || reached >> (2 * position) & 3 == 3)
}
