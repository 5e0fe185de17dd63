//! The branching rule: one net and one contested resource.
//!
//! Simonetti branches on a most loaded edge, for all nets at once. Taking one net at a time gives
//! two children instead of one for each subset of nets, and pricing stays a plain Steiner problem.

use super::proximal::Proximal;
use super::{Restrictions, Scope};
use crate::model::NetId;
use crate::packing::problem::Place;

/// Added to each price. Going by price alone took a quarter longer than going by shares alone.
const PRICE_FLOOR: f64 = 3.0;

/// The net and the resource, and whether the mixture is nearer to reserving than to forbidding.
pub fn choose(
    scope: &Scope<'_>,
    restrictions: &Restrictions,
    master: &Proximal,
) -> Option<(NetId, Place, bool)> {
    let mut best = None;
    let mut taken: Vec<(Place, i32, f64)> = Vec::new();

    for &net in &restrictions.free {
        taken.clear();
        for (column, share) in &master.shares[net.index()] {
            let uses =
                column.uses.iter().filter(|&&(place, _)| place as usize != scope.crossing_place());
            taken.extend(uses.map(|&(place, amount)| (place, amount, *share)));
        }
        taken.sort_by_key(|&(place, ..)| place);
        for same in taken.chunk_by(|a, b| a.0 == b.0) {
            let (place, amount) = (same[0].0, f64::from(same[0].1));
            let share: f64 = same.iter().map(|&(.., share)| share).sum();
            // Forbidding displaces the net's share; reserving displaces this much of the others'.
            let others = (master.excess(place) / amount + 1.0 - share).clamp(0.0, 1.0);
            let score =
                (share + 1e-9) * (others + 1e-4) * (master.price(place) * amount + PRICE_FLOOR);
            if best.is_none_or(|(top, _)| score > top) {
                best = Some((score, (net, place, share >= others)));
            }
        }
    }
    best.map(|(_, choice)| choice)
}
