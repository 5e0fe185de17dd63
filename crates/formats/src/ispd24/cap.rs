//! The `.cap` file: the grid, the costs, and a capacity for each edge.

use std::io::{self, Write};
use std::str::FromStr;

use rayon::prelude::*;
use steinerpack_model::{CapacityTable, Grid, SoftCapacities, SoftLayer};

use super::{error_at, error_at_end, filled_lines};
use crate::error::quote;
use crate::input::lines::{is_comment, whole};
use crate::{FormatError, Limits};

/// Whether a text starts with three whole numbers on a line, and then one for each layer and two more.
pub fn opens(text: &str) -> bool {
    let mut lines = uncommented_lines(text).map(|line| line.split_ascii_whitespace());
    let Some((sizes, costs)) = lines.next().zip(lines.next()) else { return false };
    let sizes: Option<Vec<usize>> =
        sizes.take(4).map(|word| whole(word)?.try_into().ok()).collect();
    let is_numbers = costs.clone().all(|word| word.parse::<f64>().is_ok());
    matches!(sizes.as_deref(), Some(&[layers @ (2..), _, _]) if is_numbers && costs.count().checked_sub(2) == Some(layers))
}

fn uncommented_lines(text: &str) -> impl Iterator<Item = &str> {
    filled_lines(text).filter(|line| !is_comment(line))
}

/// Refuses a grid that soft capacities cannot describe.
pub fn check_extent(grid: Grid, limits: &Limits) -> Result<Grid, FormatError> {
    if grid.width.min(grid.height).min(grid.layers) < 2 {
        return Err(FormatError::new(
            "the grid needs at least two layers, two columns and two rows",
        ));
    }
    limits.check_grid(grid)
}

/// The words of the first lines, which the contest reads without regard to where lines end.
struct Header<'t> {
    text: &'t str,
    words: Box<dyn Iterator<Item = &'t str> + 't>,
    last: &'t str,
}

impl Header<'_> {
    fn number<T: FromStr>(
        &mut self,
        what: &str,
        is_valid: impl Fn(&T) -> bool,
    ) -> Result<T, FormatError> {
        self.last = self.words.next().ok_or_else(|| error_at_end(self.text, what))?;
        let number = self.last.parse().ok().filter(is_valid);
        number.ok_or_else(|| {
            error_at(
                self.text,
                self.last,
                format_args!("expected {what}, found {}", quote(self.last)),
            )
        })
    }

    fn cost(&mut self, what: &str) -> Result<f64, FormatError> {
        self.number(&format!("{what} from 0 to 1e9"), |cost| {
            (0.0..=SoftCapacities::MAX_COST).contains(cost)
        })
    }

    /// Arrays of floats print it as `3.0` or `3.000e+00`.
    fn whole(&mut self, what: &str) -> Result<u32, FormatError> {
        let is_whole =
            |number: &f64| number.fract() == 0.0 && (0.0..=u32::MAX.into()).contains(number);
        self.number(what, is_whole).map(|number| number as u32)
    }

    fn distances(&mut self, gcells: u32) -> Result<Vec<u32>, FormatError> {
        (1..gcells).map(|_| self.whole("a whole distance between gcells")).collect()
    }
}

pub fn read(text: &str, limits: &Limits) -> Result<SoftCapacities, FormatError> {
    let words = Box::new(uncommented_lines(text).flat_map(str::split_ascii_whitespace));
    let mut header = Header { text, words, last: text };
    let layers = header.whole("the number of layers")?;
    let width = header.whole("the number of columns")?;
    let height = header.whole("the number of rows")?;
    let grid = check_extent(Grid { width, height, layers }, limits)
        .map_err(|error| error_at(text, header.last, error))?;
    let (wire_cost, via_cost) = (header.cost("a wire cost")?, header.cost("a via cost")?);
    let weights =
        (0..layers).map(|_| header.cost("an overflow weight")).collect::<Result<Vec<_>, _>>()?;
    let distances = [header.distances(width)?, header.distances(height)?];

    // Like the contest's evaluator, this drops the rest of the line on which the distances end.
    let after = &text[header.last.as_ptr().addr() - text.as_ptr().addr()..];
    let is_remark = |line: &str| is_comment(line) && read_layer(line, 0.0).is_none();
    let mut lines = filled_lines(after).skip(1).filter(|line| !is_remark(line));
    let mut sections = Vec::with_capacity(weights.len());
    for (z, overflow_weight) in weights.into_iter().enumerate() {
        let title = lines.next().ok_or_else(|| error_at_end(text, format_args!("layer {z}")))?;
        let layer = read_layer(title, overflow_weight).ok_or_else(|| {
            error_at(text, title, format_args!("expected layer {z} as `name direction min_length` with a direction of 0 or 1, found {}", quote(title)))
        })?;
        let rows: Vec<_> = lines.by_ref().take(height as usize).collect();
        // A row too short for its numbers is refused before room is made for all of them.
        if let Some(short) = rows.iter().find(|row| row.len() < 2 * width as usize - 1) {
            read_row(text, short, std::iter::empty(), width)?;
        }
        if rows.len() < height as usize {
            return Err(error_at_end(
                text,
                format_args!("row {} of layer {}", rows.len(), quote(&layer.name)),
            ));
        }
        sections.push((layer, rows));
    }
    if let Some(extra) = lines.next() {
        return Err(error_at(
            text,
            extra,
            format_args!(
                "expected the end of the file after {layers} layers, found {}",
                quote(extra)
            ),
        ));
    }

    let (area, slots) = ((width * height) as usize, layers as usize - 1);
    let (mut capacities, mut tracks) = (CapacityTable::default(), vec![0.0; area]);
    capacities.classes = vec![0; area * slots];
    for (z, (_, rows)) in sections.iter().enumerate() {
        let rows = rows.par_iter().zip(tracks.par_chunks_mut(width as usize));
        rows.map(|(row, tracks)| read_row(text, row, tracks.iter_mut(), width))
            .find_first(Result::is_err)
            .unwrap_or(Ok(()))?;
        // Layer 0 has no wires, whatever its capacities say.
        if z > 0 {
            capacities.set_layer((z - 1, slots), &tracks);
        }
    }
    let layers = sections.into_iter().map(|(layer, _)| layer).collect();
    Ok(SoftCapacities { grid, wire_cost, via_cost, distances, layers, capacities })
}

fn read_layer(title: &str, overflow_weight: f64) -> Option<SoftLayer> {
    let mut words = title.split_ascii_whitespace();
    let (name, axis) =
        (words.next()?.to_owned(), words.next()?.parse().ok().filter(|&axis| axis < 2)?);
    let min_length = words
        .next()
        .map_or(Some(0.0), |word| word.parse().ok().filter(|it: &f64| it.is_finite()))?;
    words.next().is_none().then_some(SoftLayer { name, axis, min_length, overflow_weight })
}

fn read_row<'v>(
    text: &str,
    row: &str,
    mut tracks: impl Iterator<Item = &'v mut f64>,
    width: u32,
) -> Result<(), FormatError> {
    let (mut last, mut count) = (("", 0.0), 0);
    for word in row.split_ascii_whitespace() {
        // Most capacities are the same as the one before.
        if word != last.0 {
            let number = word.parse().ok().filter(|it: &f64| it.is_finite());
            last = (
                word,
                number.ok_or_else(|| {
                    error_at(text, row, format_args!("expected a capacity, found {}", quote(word)))
                })?,
            );
        }
        tracks.next().into_iter().for_each(|slot| *slot = last.1);
        count += 1;
    }
    match count == width {
        true => Ok(()),
        false => Err(error_at(
            text,
            row,
            format_args!("expected a row of {width} capacities, found {count}"),
        )),
    }
}

pub fn write(soft: &SoftCapacities, sink: &mut dyn Write) -> io::Result<()> {
    let Grid { width, height, layers } = soft.grid;
    let mut out =
        format!("{layers} {width} {height}\n{} {}", soft.wire_cost, soft.via_cost).into_bytes();
    soft.layers.iter().try_for_each(|layer| write!(out, " {}", layer.overflow_weight))?;
    for distances in &soft.distances {
        write!(out, "\n{}", distances.iter().map(u32::to_string).collect::<Vec<_>>().join(" "))?;
    }

    let words: Vec<_> = soft.capacities.tracks.iter().map(f64::to_string).collect();
    for (z, layer) in soft.layers.iter().enumerate() {
        let name = layer.name.replace(|c: char| c.is_whitespace() || c.is_control(), "_");
        write!(
            out,
            "\n{} {} {}",
            if name.is_empty() { "_" } else { &name },
            layer.axis,
            layer.min_length
        )?;
        for gcell in 0..(width * height) as usize {
            if gcell % width as usize == 0 {
                sink.write_all(&out)?;
                out.clear();
            }
            out.push(if out.is_empty() { b'\n' } else { b' ' });
            out.extend_from_slice(
                soft.class_at(gcell, z).map_or("0", |class| &words[class]).as_bytes(),
            );
        }
    }
    out.push(b'\n');
    sink.write_all(&out)
}
