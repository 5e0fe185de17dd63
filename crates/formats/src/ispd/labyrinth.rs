//! The Labyrinth format of the ISPD98 benchmarks: one layer, with a capacity for each direction.

use steinerpack_model::{Cost, EdgeData, Instance, Layout, limits};

use super::chip_file::{self, NetList};
use crate::input::lines::{Line, Lines};
use crate::{FormatError, Limits};

pub fn read(text: &str, most: &Limits) -> Result<Instance, FormatError> {
    let mut lines = Lines::new(text);
    let grid = chip_file::grid(&mut lines, false, most)?;
    let mut capacity =
        |keywords| lines.after(keywords)?.last_integer("the capacity", 0..=limits::CAPACITY);
    let vertical = capacity("vertical capacity")?;
    let by_axis = [capacity("horizontal capacity")?, vertical];
    let pin = |line: &mut Line<'_>| {
        let (x, y) =
            (line.integer("x", 0..=grid.width - 1)?, line.integer("y", 0..=grid.height - 1)?);
        grid.vertex([x, y, 0]).ok_or_else(|| line.error("the pin is off the grid"))
    };
    let nets = NetList::read(&mut lines, most, |_| Ok(1), pin)?;
    lines.finish(format_args!("the {} nets announced", nets.count()))?;
    let edge =
        |_, axis: usize| Some(EdgeData { cost: Cost::whole(1), capacity: Some(by_axis[axis]) });
    nets.into_instance(Layout::grid(grid, edge, std::iter::empty()))
}
