//! A first choice among the access points of a net's pins, by geometry alone.

use std::borrow::Cow;

use steinerpack_model::{Net, VIA, VertexId};

use crate::steiner::geometry::Geometry;

/// Up to this many pins, each heads for the nearest other. In a larger net most neighbours are so
/// close that the layer matters more than the direction.
const COMPARED_PINS: usize = 64;

/// The net's terminals, and for each pin with a choice the access point nearest to another pin; of
/// equals the highest, which is nearest to the layers that have room.
pub fn first_terminals<'n>(geometry: &Geometry, net: &'n Net) -> Cow<'n, [VertexId]> {
    if !net.has_choices() {
        return net.terminals[..].into();
    }
    let boxes: Vec<_> = net.groups().map(|group| geometry.bounds(group.iter().copied())).collect();
    let compared = if boxes.len() <= COMPARED_PINS { &boxes[..] } else { &[] };

    let chosen = net.groups().enumerate().filter_map(|(own, group)| {
        group.iter().copied().min_by_key(|&vertex| {
            let (point, others) =
                (geometry.point(vertex), compared.iter().enumerate().filter(|(at, _)| *at != own));
            (others.map(|(_, other)| other.gap(point, 0) + other.gap(point, 1)).min(), -point[VIA])
        })
    });
    let mut terminals: Vec<_> = chosen.collect();
    terminals.sort_unstable();
    terminals.dedup();
    terminals.into()
}
