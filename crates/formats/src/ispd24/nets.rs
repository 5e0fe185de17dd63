//! The `.net` file: for each net its name, and in round brackets a line of access points for each pin.

use std::io::{self, Write};

use rayon::prelude::*;
use steinerpack_model::{Grid, Instance, NetId, NetSpec, VertexId};

use super::blocks::blocks;
use super::{blocks_of_nets, error_at};
use crate::error::quote;
use crate::in_parallel::write_in_order;
use crate::input::lines::push_integer;
use crate::{FormatError, Limits};

/// Whether a text starts with a name, `(` and a pin.
pub fn opens(text: &str) -> bool {
    let mut nets = blocks(text, text);
    matches!((nets.next_net(), nets.next_line()), (Ok(Some(_)), Ok(Some(pin))) if pin.starts_with('['))
}

pub fn read(text: &str, grid: Grid, limits: &Limits) -> Result<Vec<NetSpec>, FormatError> {
    let parts = blocks_of_nets(text);
    let count = |block: &&str| {
        block.as_bytes().windows(2).filter(|pair| matches!(pair, [b'(', b'\n' | b'\r'])).count()
    };
    let count = limits.check_nets(parts.par_iter().map(count).sum())?;

    let parts: Vec<_> = parts.par_iter().map(|block| read_block(text, block, grid)).collect();
    let mut nets = Vec::with_capacity(count);
    for part in parts {
        nets.extend(part?);
    }
    limits.check_nets(nets.len()).map(|_| nets)
}

/// For a file that has been read.
pub fn line_of_net(text: &str, net: NetId) -> usize {
    let mut nets = blocks(text, text);
    let mut names = std::iter::from_fn(|| {
        let name = nets.next_net().ok()??;
        while nets.next_line().ok()?.is_some() {}
        Some(name)
    });
    let name = names.nth(net.index());
    name.and_then(|name| error_at(text, name, "").line).unwrap_or(1)
}

fn read_block(text: &str, block: &str, grid: Grid) -> Result<Vec<NetSpec>, FormatError> {
    let (mut lines, mut nets) = (blocks(text, block), Vec::new());
    let (mut points, mut ends) = (Vec::new(), Vec::new());
    while let Some(name) = lines.next_net()? {
        if name.contains(['(', ')']) {
            return Err(error_at(
                text,
                name,
                format_args!("expected the name of a net, found {}", quote(name)),
            ));
        }

        points.clear();
        ends.clear();
        while let Some(line) = lines.next_line()? {
            read_pin(line, grid, &mut points)
                .map_err(|why| error_at(text, line, format_args!("net {}: {why}", quote(name))))?;
            ends.push(points.len());
        }
        nets.push(NetSpec::with_contacts(name.to_owned(), &points, &ends));
    }
    Ok(nets)
}

/// Appends the access points of `[(layer, x, y), ...]`.
fn read_pin(line: &str, grid: Grid, points: &mut Vec<VertexId>) -> Result<(), String> {
    let malformed =
        || format!("expected a pin `[(layer, x, y), ...]` or `)`, found {}", quote(line));
    let inside =
        line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).ok_or_else(malformed)?;
    let (start, mut numbers, mut count, mut number) = (points.len(), [0; 3], 0, None::<u32>);
    let mut in_fraction = false;
    for byte in inside.bytes().chain([b' ']) {
        match byte {
            // Arrays of floats print `3.0` or `3.`.
            b'.' if number.is_some() && !in_fraction => in_fraction = true,
            b'0' if in_fraction => {}
            b'0'..=b'9' if !in_fraction => {
                number = Some(
                    number.unwrap_or(0).saturating_mul(10).saturating_add((byte - b'0').into()),
                )
            }
            b'(' | b')' | b'[' | b']' | b',' | b' ' | b'\t' => {
                if let Some(number) = number.take() {
                    *numbers.get_mut(count).ok_or_else(malformed)? = number;
                    (count, in_fraction) = (count + 1, false);
                }
            }
            _ => return Err(malformed()),
        }
        if matches!(byte, b')' | b']') {
            let ([z, x, y], Grid { width, height, layers }) = (numbers, grid);
            (std::mem::take(&mut count) == 3).then_some(()).ok_or_else(malformed)?;
            points.push(grid.vertex([x, y, z]).ok_or_else(|| {
                format!("the access point ({z}, {x}, {y}) is off the {layers} layers of {width} x {height} gcells, counted from 0")
            })?);
        }
    }
    if count > 0 || points.len() == start { Err(malformed()) } else { Ok(()) }
}

/// For an instance on a grid.
pub fn write(instance: &Instance, sink: &mut dyn Write) -> io::Result<()> {
    let Some(lattice) = instance.graph().lattice() else { return Ok(()) };
    write_in_order(instance.nets().len(), sink, |position, out| {
        let net = &instance.nets()[position];
        out.extend_from_slice(net.name.as_bytes());
        out.extend_from_slice(b"\n(\n");
        let listed = net.rules.iter().flat_map(|rules| &rules.pins).map(Vec::as_slice);
        let mut pins: Vec<_> =
            if net.rules.is_some() { listed.collect() } else { net.terminals.chunks(1).collect() };
        // A design's pins in one gcell are one terminal, but have to be joined.
        if pins.len() == 1 && instance.design().is_some() {
            pins.push(pins[0]);
        }
        for points in pins {
            for (position, &point) in points.iter().enumerate() {
                let [x, y, z] = lattice.point(point);
                out.extend_from_slice(if position == 0 { b"[(" } else { b"), (" });
                for (before, number) in [(&b""[..], z), (b", ", x), (b", ", y)] {
                    out.extend_from_slice(before);
                    push_integer(out, number);
                }
            }
            out.extend_from_slice(b")]\n");
        }
        out.extend_from_slice(b")\n");
        Ok(())
    })
}
