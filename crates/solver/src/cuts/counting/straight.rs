//! The cuts along a whole grid line: every net with terminals on both sides crosses it.

use steinerpack_model::{Grid, Instance, Meter};

use super::supply::{Barrier, Rectangle, Supply};

/// A grid with more lines along an axis is not searched, at 24 bytes each.
const MAX_LINES: u32 = 1 << 24;

/// One side of the grid line that lacks the most capacity for each edge.
pub fn tightest_straight_cut(
    instance: &Instance,
    grid: Grid,
    barrier: Barrier,
    meter: &mut Meter<'_>,
) -> Option<Rectangle> {
    let extents = [grid.width, grid.height];
    (grid.width.max(grid.height) <= MAX_LINES).then_some(())?;
    let mut supply = extents.map(|extent| vec![Supply::default(); extent as usize]);
    let taken = barrier.scan(instance, |axis, line, _, edge| {
        supply[axis][line] = supply[axis][line] + edge;
    });

    // By axis and line, how much more is needed there than at the line before.
    let mut rise = extents.map(|extent| vec![0; extent as usize + 1]);
    for net in instance.nets().iter().filter(|net| barrier.counts(instance, net)) {
        // The net reaches down to the lowest top of a pin's box, and up to the highest bottom.
        let (mut low, mut high, taken) = (extents, [0; 2], taken[net.class.index()]);
        for (group, axis) in net.groups().flat_map(|group| [(group, 0), (group, 1)]) {
            let along = group.iter().map(|&point| grid.point(point)[axis]);
            let (bottom, top) =
                along.fold((u32::MAX, 0), |(bottom, top), at| (bottom.min(at), top.max(at)));
            (low[axis], high[axis]) = (low[axis].min(top), high[axis].max(bottom));
        }
        for axis in (0..2).filter(|&axis| low[axis] < high[axis]) {
            rise[axis][low[axis] as usize + 1] += taken;
            rise[axis][high[axis] as usize + 1] -= taken;
        }
    }
    meter.spend((instance.graph().edge_count() + instance.nets().len()) as u64);

    Rectangle::tightest((0..2).flat_map(|axis| {
        let needed = rise[axis].iter().scan(0, |needed, rise| {
            *needed += rise;
            Some(*needed)
        });
        let lines =
            needed.zip(&supply[axis]).zip(0..).filter(|((_, supply), _)| supply.is_limited());
        lines.map(move |((needed, &supply), line)| {
            let mut sides = extents.map(|extent| [0, extent]);
            sides[axis][1] = line;
            Rectangle::new(sides[0], sides[1], needed, supply)
        })
    }))
}
