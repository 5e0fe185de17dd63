//! The cuts along a whole grid line: every net with terminals on both sides crosses it.

use super::supply::{Barrier, Rectangle, Supply};
use crate::model::{Grid, Instance, Meter};

/// The side of the line that is shortest of room.
pub fn tightest(
    instance: &Instance,
    grid: Grid,
    barrier: Barrier,
    meter: &mut Meter<'_>,
) -> Option<Rectangle> {
    let extents = [grid.width, grid.height];
    let mut supply = extents.map(|extent| vec![Supply::default(); extent as usize]);
    let taken = barrier.survey(instance, grid, &mut |axis, line, _, edge| {
        supply[axis][line] = supply[axis][line] + edge;
    });

    // By axis and line, how much more is needed there than at the line before.
    let mut rise = extents.map(|extent| vec![0; extent as usize + 1]);
    for net in instance.nets() {
        let (mut low, mut high, taken) = (extents, [0; 2], taken(net.demand));
        for [x, y, _] in net.terminals.iter().map(|&terminal| grid.point(terminal)) {
            (low, high) = ([low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]);
        }
        for axis in 0..2 {
            rise[axis][low[axis] as usize + 1] += taken;
            rise[axis][high[axis] as usize + 1] -= taken;
        }
    }
    meter.spend((instance.graph().edges().len() + instance.nets().len()) as u64);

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
