//! A net's own grid: some columns and rows of the chip, on which no tree is heavier than on the chip.
//!
//! Between two neighbouring columns draw one boundary at random, and move every vertex to the column on its
//! side. Move those beyond the outermost column onto it, and do the same for rows. A tree stays connected.
//! Each of its wires becomes a whole edge of the small grid with a chance of one in that edge's steps, and
//! else a point. That edge weighs its steps times the least weight of any wire that could become it, so on
//! average no tree gains weight.

use std::ops::RangeInclusive;

use steinerpack_model::certificate::{GridLines, MAX_GRID_POINTS, MAX_GRID_WEIGHT};
use steinerpack_model::{Meter, Net, Point, VIA, VertexId};

use super::PricedGrid;
use crate::{Checked, require, require_room, spend};

/// Points are numbered as on any grid, and named by the positions of their lines.
#[derive(Default)]
pub struct NetGrid {
    lines: [Vec<u32>; 2],
    /// By point, the weight of the edge to the next line in its layer's direction, and that of a stack
    /// that passes without a wire.
    pub wires: Vec<Option<u32>>,
    pub passing: Vec<u32>,
    /// By layer.
    pub vias: Vec<Option<u32>>,
}

impl NetGrid {
    pub fn build(
        &mut self,
        chip: &PricedGrid<'_>,
        net: &Net,
        lines: GridLines,
        meter: &mut Meter<'_>,
    ) -> Checked {
        require(lines.stride > 0, "its stride is 0")?;
        for axis in 0..2 {
            let pins = || net.groups().flatten().map(|&pin| chip.lattice.point(pin)[axis]);
            let first = pins().min().unwrap_or(0).saturating_sub(lines.margin.into());
            let last = (pins().max().unwrap_or(0) + u32::from(lines.margin)).min(chip.last(axis));
            let own = &mut self.lines[axis];
            own.clear();
            own.extend((first..=last).step_by(lines.stride.into()).chain([last]));
            own.extend(pins().filter(|_| lines.through_pins));
            own.sort_unstable();
            own.dedup();
        }
        let (layers, [columns, rows]) = (chip.axes.len(), self.extents());
        require_room(columns * rows * layers, MAX_GRID_POINTS)?;

        self.vias = (0..layers).map(|layer| chip.base(net.class, layer, VIA, 0)).collect();
        self.wires.clear();
        self.wires.resize(columns * rows * layers, None);
        self.passing.clear();
        self.passing.resize(self.wires.len(), 0);
        for (layer, axis) in
            chip.axes.iter().enumerate().filter_map(|(layer, axis)| Some((layer, (*axis)?)))
        {
            self.weigh_layer(chip, net, [layer, axis], meter)?;
        }
        for &pin in net.groups().flatten() {
            self.images(chip, pin).for_each(|point| self.passing[point] = 0);
        }
        Ok(())
    }

    fn weigh_layer(
        &mut self,
        chip: &PricedGrid<'_>,
        net: &Net,
        [layer, axis]: [usize; 2],
        meter: &mut Meter<'_>,
    ) -> Checked {
        let usage = if chip.has_stacks {
            2
        } else {
            u64::from(chip.instance.layer_usage(net.class, layer))
        };
        let price = |along: u32, across: u32| {
            let point: Point = if axis == 0 {
                [along, across, layer as u32]
            } else {
                [across, along, layer as u32]
            };
            chip.pricing.prices[chip.lattice.id_at(point, axis).index()]
        };

        for position in 0..self.lines[axis].len() {
            let here = self.lines[axis][position];
            let steps = here..self.lines[axis].get(position + 1).copied().unwrap_or(here);
            let base =
                steps.clone().map(|step| chip.base(net.class, layer, axis, step)).min().flatten();
            let is_alone = self.moved_to(chip, axis, position) == Some(here..=here);
            for line in 0..self.lines[1 - axis].len() {
                let point = self.number(if axis == 0 {
                    [position, line, layer]
                } else {
                    [line, position, layer]
                });
                let rows = self.moved_to(chip, 1 - axis, line);
                spend(
                    meter,
                    1 + steps.len() * rows.as_ref().map_or(0, |rows| rows.size_hint().0) / 4,
                )?;
                let least = rows.clone().and_then(|rows| {
                    rows.flat_map(|row| steps.clone().map(move |step| price(step, row))).min()
                });
                self.wires[point] = base.map(|base| {
                    let step = u64::from(base) + usage * u64::from(least.unwrap_or(0));
                    step.saturating_mul(steps.len() as u64).min(MAX_GRID_WEIGHT.into()) as u32
                });

                // Where several points fall together, a stack may have lost its wire on the way.
                let row = self.lines[1 - axis][line];
                if chip.has_stacks && is_alone && rows == Some(row..=row) {
                    let sides = match here {
                        0 => 2 * price(0, row),
                        _ if here == chip.last(axis) => 2 * price(here - 1, row),
                        _ => price(here - 1, row) + price(here, row),
                    };
                    self.passing[point] = sides.min(MAX_GRID_WEIGHT);
                }
            }
        }
        Ok(())
    }

    /// The columns or rows of the chip that may be moved onto a line; `None` if they include some beyond the
    /// outermost line, whose prices are not looked at.
    fn moved_to(
        &self,
        chip: &PricedGrid<'_>,
        axis: usize,
        position: usize,
    ) -> Option<RangeInclusive<u32>> {
        let (lines, own) = (&self.lines[axis], self.lines[axis][position]);
        let is_open_ended =
            position == 0 && own > 0 || position + 1 == lines.len() && own < chip.last(axis);
        let low = position.checked_sub(1).map_or(own, |before| lines[before] + 1);
        (!is_open_ended).then(|| low..=lines.get(position + 1).map_or(own, |next| next - 1))
    }

    #[inline]
    pub fn extents(&self) -> [usize; 2] {
        [self.lines[0].len(), self.lines[1].len()]
    }

    #[inline]
    fn number(&self, [column, row, layer]: [usize; 3]) -> usize {
        (layer * self.lines[1].len() + row) * self.lines[0].len() + column
    }

    /// The points to which a pin may be moved.
    pub fn images(
        &self,
        chip: &PricedGrid<'_>,
        pin: VertexId,
    ) -> impl Iterator<Item = usize> + use<> {
        let point = chip.lattice.point(pin);
        let [columns, rows] = [0, 1].map(|axis| {
            let next = self.lines[axis].partition_point(|&line| line < point[axis]);
            [next - usize::from(self.lines[axis][next] > point[axis]), next]
        });
        let corners = [[0, 0], [0, 1], [1, 0], [1, 1]];
        corners.map(|[x, y]| self.number([columns[x], rows[y], point[VIA] as usize])).into_iter()
    }
}
