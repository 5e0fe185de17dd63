//! The capacities of single edges, which close a `labyrinth` or `ispd` file.

use steinerpack_model::{VertexId, limits};

use super::header::Header;
use crate::FormatError;
use crate::input::lines::Lines;
use crate::input::notes::Notes;

/// A capacity that replaces its layer's.
pub struct Adjustment {
    /// The lower end of the edge.
    pub from: VertexId,
    pub axis: u8,
    pub capacity: u32,
}

/// Reads the count, if the file goes on after its `nets`, and all lines below it.
pub fn read(
    mut lines: Lines<'_>,
    &Header { grid, counts_layers, .. }: &Header,
    nets: usize,
    notes: &mut Notes,
) -> Result<Vec<Adjustment>, FormatError> {
    let Some(first) = lines.next() else { return Ok(Vec::new()) };
    let what = format_args!("the number of capacity adjustments after {nets} nets");
    let count = first.clone().last_integer(what, 0..=limits::GRID_EDGES)?;

    // The first line decides for all, so that one that is cut short shows.
    let has_layers = counts_layers || lines.peek().is_some_and(|line| line.count() > 5);
    let mut adjustments = Vec::new();
    for mut line in lines.by_ref() {
        let mut tile = || {
            let column = line.integer("the column", 0..=grid.width - 1)?;
            let row = line.integer("the row", 0..=grid.height - 1)?;
            let layer = if has_layers { line.integer("the layer", 1..=grid.layers)? } else { 1 };
            Ok(grid.vertex([column, row, layer - 1]))
        };
        let ends: Option<_> = tile()?.zip(tile()?);
        let (from, axis) = (ends.and_then(|(a, b)| Some((a.min(b), grid.axis(a, b)? as u8))))
            .ok_or_else(|| line.error("the two tiles of an adjustment must be neighbours"))?;
        let capacity = line.last_integer("the capacity", 0..=limits::CAPACITY)?;
        adjustments.push(Adjustment { from, axis, capacity });
    }

    let found = adjustments.len();
    if found < count {
        return Err(lines.ends_before(format_args!("adjustment {} of {count}", found + 1)));
    }
    notes.surplus(first.number, "adjustments", count, found);
    Ok(adjustments)
}
