//! The format of the ISPD 2007 and 2008 global routing contests.

use steinerpack_model::{
    Cost, EdgeData, Exception, Grid, Instance, Layout, Tiling, VIA, VertexId, WireRule, limits,
};

use super::chip_file::{self, NetList};
use crate::input::lines::{Line, Lines};
use crate::{FormatError, Limits};

// Small enough that no sum or product of coordinates leaves 64 bits.
const ORIGIN_LIMIT: i64 = 1_000_000_000_000_000;
const TILE_LIMIT: i64 = 1_000_000_000;

pub fn read(text: &str, most: &Limits) -> Result<Instance, FormatError> {
    let mut lines = Lines::new(text);
    let grid = chip_file::grid(&mut lines, true, most)?;
    let mut row = |keywords, limit| per_layer(lines.after(keywords)?, grid, limit);
    let vertical = row("vertical capacity", limits::CAPACITY)?;
    let by_axis = [row("horizontal capacity", limits::CAPACITY)?, vertical];
    let widths = row("minimum width", limits::DEMAND)?;
    let spacings = row("minimum spacing", limits::DEMAND)?;
    row("via spacing", limits::DEMAND)?;
    let tiling = tiling(lines.require("the origin and the tile size")?)?;
    let nets = NetList::read(
        &mut lines,
        most,
        |line| line.integer("the net's width", 1..=limits::DEMAND),
        |line| pin(line, grid, tiling),
    )?;

    // Against its layer's direction, an edge exists only where an adjustment gives it tracks.
    let edge = |layer: usize, axis: usize, adjusted: Option<u32>| {
        let usual = (axis != VIA).then(|| by_axis[axis][layer]);
        let capacity = adjusted.or(usual);
        (usual != Some(0) || capacity != Some(0))
            .then_some(EdgeData { cost: Cost::whole(1), capacity })
    };
    let adjusted = adjustments(lines, grid, nets.count())?;
    let exceptions = adjusted.iter().map(|&(from, axis, capacity)| {
        let (layer, axis) = (grid.point(from)[2] as usize, usize::from(axis));
        Exception { from, axis, edge: edge(layer, axis, Some(capacity)) }
    });
    let layout = Layout::grid(grid, |layer, axis| edge(layer, axis, None), exceptions);

    let mut instance = nets.into_instance(layout)?;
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

fn per_layer(mut line: Line<'_>, grid: Grid, limit: u32) -> Result<Vec<u32>, FormatError> {
    let values = (1..=grid.layers)
        .map(|layer| line.integer(format_args!("the value for layer {layer}"), 0..=limit))
        .collect::<Result<_, _>>()?;
    line.end(format_args!("{} layers", grid.layers))?;
    Ok(values)
}

fn tiling(mut line: Line<'_>) -> Result<Tiling, FormatError> {
    let mut origin = |what| line.integer(what, -ORIGIN_LIMIT..=ORIGIN_LIMIT);
    let origin = [origin("the origin's x")?, origin("the origin's y")?];
    let width = line.integer("the tile width", 1..=TILE_LIMIT)?;
    Ok(Tiling { origin, tile: [width, line.last_integer("the tile height", 1..=TILE_LIMIT)?] })
}

fn pin(line: &mut Line<'_>, grid: Grid, tiling: Tiling) -> Result<VertexId, FormatError> {
    let (x, y) = (line.integer("x", i64::MIN..=i64::MAX)?, line.integer("y", i64::MIN..=i64::MAX)?);
    let layer = line.integer("the layer", 1..=i64::from(grid.layers))?;
    vertex_at(grid, tiling, [x, y, layer])
        .ok_or_else(|| line.error(format_args!("the pin at {x} {y} is off the grid")))
}

/// The capacities that replace their layer's, each after the lower end and the axis of its edge.
/// They close the file.
fn adjustments(
    mut lines: Lines<'_>,
    grid: Grid,
    nets: usize,
) -> Result<Vec<(VertexId, u8, u32)>, FormatError> {
    let what = format!("the number of capacity adjustments that follows the {nets} nets announced");
    let count = lines.require(&what)?.last_integer(&what, 0..=limits::GRID_EDGES)?;
    let mut adjusted = Vec::new();
    for position in 1..=count {
        let mut line = lines.require(format_args!("adjustment {position} of {count}"))?;
        let mut tile = || {
            let column = line.integer("the column", 0..=grid.width - 1)?;
            let row = line.integer("the row", 0..=grid.height - 1)?;
            Ok(grid.vertex([column, row, line.integer("the layer", 1..=grid.layers)? - 1]))
        };
        let ends: Option<_> = tile()?.zip(tile()?);
        let (from, axis) = (ends.and_then(|(a, b)| Some((a.min(b), grid.axis(a, b)? as u8))))
            .ok_or_else(|| line.error("the two tiles of an adjustment must be neighbours"))?;
        adjusted.push((from, axis, line.last_integer("the capacity", 0..=limits::CAPACITY)?));
    }
    lines.finish(format_args!("the {count} adjustments announced"))?;
    Ok(adjusted)
}
