//! What the `labyrinth` and `ispd` formats share: the `grid` line and the list of nets.

use steinerpack_model::{Grid, Instance, Layout, NetSpec, VertexId, limits};

use crate::error::quote;
use crate::input::lines::{Line, Lines, whole};
use crate::{FormatError, Limits};

/// How many extents a `grid` line gives, if this is one.
pub fn dimensions(mut line: Line<'_>) -> Option<usize> {
    let extents = line.eat("grid").then(|| line.map_while(whole).count());
    extents.filter(|&extents| extents > 0)
}

/// Reads the `grid` line, below any title.
pub fn grid(lines: &mut Lines<'_>, layered: bool, most: &Limits) -> Result<Grid, FormatError> {
    lines.skip_title(|line| dimensions(line).is_some());
    let mut line = lines.after("grid")?;
    let width = line.integer("the grid's width", 1..=limits::GRID_POINTS as u32)?;
    let height = line.integer("the grid's height", 1..=limits::GRID_POINTS as u32)?;
    let layers =
        if layered { line.integer("the number of layers", 1..=limits::LAYERS as u32)? } else { 1 };
    line.end("the size of the grid")?;
    most.check_grid(Grid { width, height, layers }).map_err(|error| error.on_line(line.number))
}

/// The nets of a file, with the line on which each starts.
pub struct NetList {
    nets: Vec<NetSpec>,
    starts: Vec<usize>,
}

impl NetList {
    /// Reads `num net` and as many nets. `demand` reads what follows a net's number of pins, and
    /// `pin` reads the line of one pin.
    pub fn read(
        lines: &mut Lines<'_>,
        most: &Limits,
        demand: impl Fn(&mut Line<'_>) -> Result<u32, FormatError>,
        pin: impl Fn(&mut Line<'_>) -> Result<VertexId, FormatError>,
    ) -> Result<Self, FormatError> {
        let line = lines.after("num net")?;
        let count = line.clone().last_integer("the number of nets", 1..=limits::NETS)?;
        most.check_nets(count).map_err(|error| error.on_line(line.number))?;
        let mut list = Self { nets: Vec::new(), starts: Vec::new() };
        for position in 1..=count {
            let mut line = lines.require(format_args!("net {position} of {count}"))?;
            let (mut net, pins) = heading(&mut line, &demand)
                .map_err(|error| within(error, &format!("net {position} of {count}")))?;
            for position in 1..=pins {
                let what = || format!("pin {position} of the {pins} of net {}", quote(&net.name));
                let mut line = lines.require("a pin").map_err(|error| within(error, &what()))?;
                let terminal =
                    pin(&mut line).and_then(|vertex| line.end("the pin").map(|()| vertex));
                net.terminals.push(terminal.map_err(|error| within(error, &what()))?);
            }
            list.nets.push(net);
            list.starts.push(line.number);
        }
        Ok(list)
    }

    pub fn count(&self) -> usize {
        self.nets.len()
    }

    pub fn into_instance(self, layout: Layout) -> Result<Instance, FormatError> {
        Instance::new(layout, self.nets, None).map_err(|fault| {
            FormatError::invalid(fault, |error, net| error.on_line(self.starts[net.index()]))
        })
    }
}

/// A net without its terminals yet, and how many pins it announces.
fn heading(
    line: &mut Line<'_>,
    demand: impl Fn(&mut Line<'_>) -> Result<u32, FormatError>,
) -> Result<(NetSpec, usize), FormatError> {
    let name = line.word("the net's name")?.to_owned();
    let number = Some(line.integer("the net's id", i64::MIN..=i64::MAX)?);
    let pins = line.integer("the number of pins", 0..=u32::MAX as usize)?;
    let demand = demand(line)?;
    line.end("the net's heading")?;
    // The count is only a claim until the pins have been read.
    let terminals = Vec::with_capacity(pins.min(1024));
    Ok((NetSpec { number, ..NetSpec::new(name, terminals, demand) }, pins))
}

/// Says what was being read, which is what gives a wrong count away.
fn within(error: FormatError, what: &str) -> FormatError {
    FormatError { message: format!("{} (reading {what})", error.message), ..error }
}
