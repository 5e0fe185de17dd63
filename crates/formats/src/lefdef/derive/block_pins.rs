//! A block's obstructions close the gcell edges at its rim, so each of its pins gets a track back.

use steinerpack_model::VertexId;

use super::stack::Stack;
use crate::lefdef::def::TrackPattern;
use crate::lefdef::lef::Library;
use crate::lefdef::shapes::{Position, Rect, Shape};

/// A side of a block.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Side {
    /// The axis along which one leaves by it.
    axis: usize,
    is_high: bool,
}

/// Ties go to the earlier.
const SIDES: [Side; 4] = [
    Side { axis: 1, is_high: true },
    Side { axis: 1, is_high: false },
    Side { axis: 0, is_high: true },
    Side { axis: 0, is_high: false },
];

/// How a route leaves the pin of a block.
pub struct Exit {
    pub point: VertexId,
    /// The lower end of the edge that gets the track, unless that would lie off the grid.
    pub edge: Option<VertexId>,
}

/// `shapes` are the pin's usable ones, and `tracks` the free tracks by edge.
pub fn exit(
    library: &Library,
    stack: &Stack,
    tracks: &[u16],
    block: Rect,
    shapes: &[Shape],
) -> Option<Exit> {
    let (gcells, axis_of) = (stack.gcells, |layer: usize| library.layers.items[layer].axis);
    let side =
        commonest(shapes.iter().map(|shape| nearest_side(block, shape.rect)), SIDES.into_iter())?;
    let layer = shapes
        .iter()
        .map(|shape| shape.layer)
        .max_by_key(|&layer| (axis_of(layer) == side.axis, layer))?;
    let axis = axis_of(layer);
    let gcell = |at: Position| [gcells.index(0, at[0]), gcells.index(1, at[1]), layer as u32];
    let before = |mut point: [u32; 3]| {
        point[axis] = point[axis].checked_sub(1)?;
        gcells.grid.vertex(point)
    };

    // A shape stands for its middle or, if it is long or shut in there, for its end at the rim.
    let rects = shapes.iter().filter(|shape| shape.layer == layer).map(|shape| shape.rect);
    let points = rects.clone().map(|rect| {
        let mut at = rect.centre();
        let is_open =
            side.is_high || before(gcell(at)).is_some_and(|edge| tracks[edge.index()] > 0);
        if !is_open || rect.extent(0).max(rect.extent(1)) >= gcells.size {
            at[side.axis] = if side.is_high { rect.high[side.axis] } else { rect.low[side.axis] };
        }
        gcell(at)
    });
    let points: Vec<_> = points.take(MOST_VOTES).collect();
    let mut point = commonest(points.iter().copied(), points.iter().copied())?;

    // A narrow pin is met on its one track, which may lie in the next gcell.
    if let Some(track) = only_track(rects.reduce(Rect::hull)?, 1 - axis, stack.tracks[layer])
        && gcells.index(1 - axis, track) != point[1 - axis]
    {
        point = points[points.len() - 1];
        point[1 - axis] = gcells.index(1 - axis, track);
    }

    let own = gcells.grid.vertex(point)?;
    let edge = match side == (Side { axis, is_high: true }) {
        true => Some(own).filter(|_| point[axis] + 1 < gcells.count(axis)),
        false => before(point),
    };
    Some(Exit { point: own, edge: edge.filter(|_| stack.has_wires(layer)) })
}

/// Counting votes takes the square of this.
const MOST_VOTES: usize = 200;

/// The first of the `candidates` that gets the most votes.
fn commonest<T: PartialEq>(
    votes: impl Iterator<Item = T> + Clone,
    candidates: impl Iterator<Item = T>,
) -> Option<T> {
    candidates.min_by_key(|candidate| {
        std::cmp::Reverse(votes.clone().filter(|vote| vote == candidate).count())
    })
}

fn nearest_side(block: Rect, rect: Rect) -> Side {
    let distance = |&Side { axis, is_high }: &Side| match is_high {
        true => block.high[axis] - rect.high[axis],
        false => rect.low[axis] - block.low[axis],
    };
    SIDES.into_iter().min_by_key(distance).unwrap_or(SIDES[0])
}

/// The track that runs through a rectangle, if just one does.
fn only_track(
    rect: Rect,
    across: usize,
    TrackPattern { first, step, .. }: TrackPattern,
) -> Option<i64> {
    let (low, high) = (rect.low[across], rect.high[across]);
    let last = first + (high - first).div_euclid(step) * step;
    (low < last && last < high && last - step < low).then_some(last)
}
