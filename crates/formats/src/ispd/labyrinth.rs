//! The Labyrinth format of the ISPD98 benchmarks and of courses: one layer, with a capacity for each
//! direction.

use steinerpack_model::{Cost, EdgeData, Exception, Instance, Layout};

use super::adjustments::{self, Adjustment};
use super::header;
use super::net_list::NetList;
use crate::input::lines::{Line, Lines};
use crate::input::notes::Notes;
use crate::{FormatError, Limits};

pub fn read(text: &str, most: &Limits) -> Result<Instance, FormatError> {
    let (mut lines, mut notes) = (Lines::new(text), Notes::default());
    let header = header::read(&mut lines, false, most, &mut notes)?;
    let (grid, capacities) = (header.grid, &header.capacities);
    let pin = |line: &mut Line<'_>, _| {
        let (x, y) =
            (line.integer("x", 0..=grid.width - 1)?, line.integer("y", 0..=grid.height - 1)?);
        grid.vertex([x, y, 0]).ok_or_else(|| line.error("the pin is off the grid"))
    };
    let nets = NetList::read(&mut lines, 2, most, &mut notes, pin)?;
    if nets.has_widths() {
        notes.say("the number after a net's count of pins is taken as the tracks that it needs");
    }
    let adjustments = adjustments::read(lines, &header, nets.count(), &mut notes)?;

    let edge = |capacity: u32| Some(EdgeData { cost: Cost::whole(1), capacity: Some(capacity) });
    let exceptions = adjustments.iter().map(|&Adjustment { from, axis, capacity }| Exception {
        from,
        axis: axis.into(),
        edge: edge(capacity),
    });
    nets.into_instance(Layout::grid(grid, |_, axis| edge(capacities[axis][0]), exceptions), notes)
}
