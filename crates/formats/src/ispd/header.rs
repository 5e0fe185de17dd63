//! The lines of a `labyrinth` or `ispd` file above its nets. Courses and routers have each left out or
//! repeated some.

use steinerpack_model::{Grid, Tiling, limits};

use crate::input::lines::{Line, Lines, whole};
use crate::input::notes::Notes;
use crate::{FormatError, Limits};

// Small enough that no sum or product of coordinates leaves 64 bits.
const ORIGIN_LIMIT: i64 = 1_000_000_000_000_000;
const TILE_LIMIT: i64 = 1_000_000_000;

/// The lines that have a value for each layer: their keywords, and the largest value.
const ROWS: [(&str, u32); 6] = [
    ("horizontal capacity", limits::CAPACITY),
    ("vertical capacity", limits::CAPACITY),
    ("capacity", limits::CAPACITY),
    ("minimum width", limits::DEMAND),
    ("minimum spacing", limits::DEMAND),
    ("via spacing", limits::DEMAND),
];
/// The first two of them, by axis, differ from layer to layer. One value may stand for all in the others.
const DIRECTIONS: usize = 2;
/// From here on they are of `ispd` alone.
const FIRST_WIRE_RULE: usize = 3;

#[derive(Clone)]
pub struct Header {
    pub grid: Grid,
    /// Whether the `grid` line has a third number.
    pub counts_layers: bool,
    /// By axis and layer.
    pub capacities: [Vec<u32>; 2],
    pub widths: Option<Vec<u32>>,
    pub spacings: Option<Vec<u32>>,
    pub tiling: Option<Tiling>,
}

/// How many extents a `grid` line gives, if this is one.
pub fn dimensions(mut line: Line<'_>) -> Option<usize> {
    let extents = line.eat("grid").then(|| line.map_while(whole).count());
    extents.filter(|&extents| extents > 0)
}

/// Whether a chip's file is `ispd` and not `labyrinth`: it counts its layers, or has rules for wires.
pub fn is_ispd(text: &str) -> bool {
    let mut lines = Lines::new(text);
    lines.skip_title(|line| dimensions(line).is_some());
    let is_layered = lines.next().and_then(dimensions) > Some(2);
    let mut rows = lines.map_while(|mut line| row_of(&mut line));
    is_layered || rows.any(|row| row >= FIRST_WIRE_RULE)
}

/// Passes over the keywords of one of the [`ROWS`], and says which.
fn row_of(line: &mut Line<'_>) -> Option<usize> {
    ROWS.iter().position(|(keywords, _)| line.eat(keywords))
}

/// Reads from the title, if there is one, up to `num net`.
pub fn read(
    lines: &mut Lines<'_>,
    is_ispd: bool,
    most: &Limits,
    notes: &mut Notes,
) -> Result<Header, FormatError> {
    lines.skip_title(|line| dimensions(line).is_some());
    let counts_layers = lines.peek().and_then(dimensions) > Some(2);
    let grid = grid(lines.after("grid")?, is_ispd, most)?;

    let (mut rows, mut tiling) = (ROWS.map(|_| None), None);
    let end = loop {
        let line = lines.clone().require("`num net`")?;
        let mut values = line.clone();
        match row_of(&mut values).filter(|&row| is_ispd || row < FIRST_WIRE_RULE) {
            Some(row) => {
                let (keywords, values) = (ROWS[row].0, per_layer(values, grid, row)?);
                match rows[row].replace(values.clone()) {
                    Some(earlier) if earlier == values => notes.add(
                        "repeat",
                        format_args!("line {} repeats `{keywords}`, and is skipped", line.number),
                    ),
                    Some(_) => {
                        return Err(line.error(format_args!(
                            "`{keywords}` is given twice, with different values"
                        )));
                    }
                    None => {}
                }
            }
            None if values.clone().eat("num net") => break line,
            None if is_ispd
                && tiling.is_none()
                && line.clone().next().and_then(whole).is_some() =>
            {
                tiling = Some(read_tiling(line)?);
            }
            None => return Err(line.expected("a line of the header or `num net`")),
        }
        lines.next();
    };

    // A direction's own line goes before the one for both.
    let [horizontal, vertical, both, widths, spacings, _] = rows;
    let [horizontal, vertical] = [(horizontal, 0), (vertical, 1)].map(|(own, axis)| {
        let missing = || end.error(format_args!("the header has no `{}`", ROWS[axis].0));
        own.or_else(|| both.clone()).ok_or_else(missing)
    });
    Ok(Header {
        grid,
        counts_layers,
        capacities: [horizontal?, vertical?],
        widths,
        spacings,
        tiling,
    })
}

fn grid(mut line: Line<'_>, is_ispd: bool, most: &Limits) -> Result<Grid, FormatError> {
    let width = line.integer("the grid's width", 1..=limits::GRID_POINTS as u32)?;
    let height = line.integer("the grid's height", 1..=limits::GRID_POINTS as u32)?;
    let layers = match is_ispd && !line.rest().is_empty() {
        true => line.integer("the number of layers", 1..=limits::LAYERS as u32)?,
        false => 1,
    };
    line.end("the size of the grid")?;
    most.check_grid(Grid { width, height, layers }).map_err(|error| error.on_line(line.number))
}

fn per_layer(mut line: Line<'_>, grid: Grid, row: usize) -> Result<Vec<u32>, FormatError> {
    let (keywords, limit) = ROWS[row];
    if grid.layers == 1 || row >= DIRECTIONS && line.clone().count() == 1 {
        let what = keywords.rsplit(' ').next().unwrap_or(keywords);
        return Ok(vec![
            line.last_integer(format_args!("the {what}"), 0..=limit)?;
            grid.layers as usize
        ]);
    }
    let values = (1..=grid.layers)
        .map(|layer| line.integer(format_args!("the value for layer {layer}"), 0..=limit))
        .collect::<Result<_, _>>()?;
    line.end(format_args!("{} layers", grid.layers))?;
    Ok(values)
}

fn read_tiling(mut line: Line<'_>) -> Result<Tiling, FormatError> {
    let mut origin = |what| line.integer(what, -ORIGIN_LIMIT..=ORIGIN_LIMIT);
    let origin = [origin("the origin's x")?, origin("the origin's y")?];
    let width = line.integer("the tile width", 1..=TILE_LIMIT)?;
    Ok(Tiling { origin, tile: [width, line.last_integer("the tile height", 1..=TILE_LIMIT)?] })
}
