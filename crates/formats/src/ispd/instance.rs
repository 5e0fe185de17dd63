//! The format of the ISPD 2007 and 2008 global routing contests.

use steinerpack_model::{
    Cost, EdgeData, Exception, Grid, Instance, Layout, Tiling, VIA, VertexId, WireRule,
};

use super::adjustments::{self, Adjustment};
use super::header::{self, Header};
use super::net_list::NetList;
use crate::input::lines::{Line, Lines};
use crate::input::notes::Notes;
use crate::{FormatError, Limits};

/// Under it, coordinates are those of the grid.
pub const UNIT_TILES: Tiling = Tiling { origin: [0, 0], tile: [1, 1] };

pub fn read(text: &str, most: &Limits) -> Result<Instance, FormatError> {
    let (mut lines, mut notes) = (Lines::new(text), Notes::default());
    let header = header::read(&mut lines, true, most, &mut notes)?;
    let Header { grid, capacities, widths, spacings, tiling, .. } = header.clone();
    if !header::is_ispd(text) {
        return Err(FormatError::new(
            "this is the labyrinth format: it has no layers and no widths",
        ));
    }
    let [widths, spacings] =
        [(widths, "width", 1), (spacings, "spacing", 0)].map(|(given, what, usual)| {
            given.unwrap_or_else(|| {
                notes.say(format_args!("there is no `minimum {what}`; it is taken as {usual}"));
                vec![usual; grid.layers as usize]
            })
        });
    let tiling = tiling.unwrap_or_else(|| {
        notes.say("there is no origin and tile size; pins are taken to be in tiles");
        UNIT_TILES
    });

    // The first pin decides for all, so that a line that is cut short shows.
    let mut pins_have_layers = None;
    let nets = NetList::read(&mut lines, 3, most, &mut notes, |line, has_own_line| {
        let has_layer = || has_own_line && line.clone().count() > 2;
        let has_layer = *pins_have_layers.get_or_insert_with(has_layer);
        pin(line, grid, tiling, has_layer)
    })?;
    if !nets.has_widths() {
        notes.say("the nets have no width; each takes the minimum");
    }
    if pins_have_layers == Some(false) && grid.layers > 1 {
        notes.say("the pins have no layer; they are taken to be on the lowest");
    }
    if lines.peek().is_none() {
        notes.say("the file ends without the number of capacity adjustments; none is made");
    }
    let adjustments = adjustments::read(lines, &header, nets.count(), &mut notes)?;

    // Against its layer's direction, an edge exists only where an adjustment gives it tracks.
    let edge = |layer: usize, axis: usize, adjusted: Option<u32>| {
        let usual = (axis != VIA).then(|| capacities[axis][layer]);
        let capacity = adjusted.or(usual);
        (usual != Some(0) || capacity != Some(0))
            .then_some(EdgeData { cost: Cost::whole(1), capacity })
    };
    let exceptions = adjustments.iter().map(|&Adjustment { from, axis, capacity }| {
        let (layer, axis) = (grid.point(from)[2] as usize, usize::from(axis));
        Exception { from, axis, edge: edge(layer, axis, Some(capacity)) }
    });
    let layout = Layout::grid(grid, |layer, axis| edge(layer, axis, None), exceptions);

    let excused = nets.excused();
    let mut instance = nets.into_instance(layout, notes)?;
    instance.notes.excused_nets = excused;
    instance.tiling = Some(tiling);
    instance.wire_rules = (widths.into_iter().zip(spacings))
        .map(|(min_width, spacing)| WireRule { min_width, spacing })
        .collect();
    Ok(instance)
}

/// The vertex whose tile holds a physical point. Layers count from 1.
pub fn vertex_at(grid: Grid, tiling: Tiling, [x, y, layer]: [i64; 3]) -> Option<VertexId> {
    let tile = |at: i64, axis: usize| {
        u32::try_from(at.checked_sub(tiling.origin[axis])?.div_euclid(tiling.tile[axis])).ok()
    };
    grid.vertex([tile(x, 0)?, tile(y, 1)?, u32::try_from(layer).ok()?.checked_sub(1)?])
}

fn pin(
    line: &mut Line<'_>,
    grid: Grid,
    tiling: Tiling,
    has_layer: bool,
) -> Result<VertexId, FormatError> {
    let (x, y) = (line.integer("x", i64::MIN..=i64::MAX)?, line.integer("y", i64::MIN..=i64::MAX)?);
    let layer = if has_layer { line.integer("the layer", 1..=i64::from(grid.layers))? } else { 1 };
    vertex_at(grid, tiling, [x, y, layer])
        .ok_or_else(|| line.error(format_args!("the pin at {x} {y} is off the grid")))
}
