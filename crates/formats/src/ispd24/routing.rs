//! The contest's routing: for each net its name, and in round brackets a line `xl yl zl xh yh zh` for
//! each straight wire and each via stack.

use std::io::{self, Write};

use steinerpack_model::{Instance, Lattice, NetId, Point, Routing, VIA, VertexId};

use super::blocks::blocks;
use super::{check_name, error_at};
use crate::FormatError;
use crate::error::quote;
use crate::in_parallel::write_in_order;
use crate::input::lines::{push_integer, whole};
use crate::wiring::{Reading, Wiring};

/// Whether a text starts with a name, `(`, and a segment or `)`.
pub fn opens(text: &str) -> bool {
    let mut nets = blocks(text, text);
    let first = (nets.next_net(), nets.next_line());
    matches!(first, (Ok(Some(_)), Ok(line)) if line.is_none_or(|line| segment(line).is_some()))
}

/// Says why routings of an instance cannot be written in this format, if they cannot.
pub fn check(instance: &Instance) -> Result<&Lattice, FormatError> {
    let lattice = instance.graph().lattice().filter(|_| instance.soft().is_some());
    let message = "the ispd24 format is written only for an instance with soft capacities, as from .cap and .net";
    let lattice = lattice.ok_or_else(|| FormatError::new(message))?;
    instance.nets().iter().try_for_each(|net| check_name(&net.name)).map(|()| lattice)
}

pub fn write(instance: &Instance, routing: &Routing, sink: &mut dyn Write) -> io::Result<()> {
    let lattice = check(instance).map_err(io::Error::other)?;
    write_in_order(instance.nets().len().min(routing.trees.len()), sink, |position, out| {
        let (net, tree) = (&instance.nets()[position], &routing.trees[position]);
        out.extend_from_slice(net.name.as_bytes());
        out.extend_from_slice(b"\n(\n");

        // Sorted by their line, and then along it, the edges of a segment follow each other.
        let edges = tree.edges.iter().copied().chain(instance.contact_via(net, tree));
        let mut steps: Vec<_> = edges
            .map(|edge| {
                let (axis, point) = (lattice.step(edge).axis, lattice.point(lattice.ends(edge)[0]));
                (axis as u32, [point[(axis + 1) % 3], point[(axis + 2) % 3]], point[axis])
            })
            .collect();
        steps.sort_unstable();
        for run in steps.chunk_by(|a, b| (a.0, a.1, a.2 + 1) == *b) {
            let (axis, line, start) = run[0];
            for (along, end) in [(start, b' '), (start + run.len() as u32, b'\n')] {
                let mut point = [along, line[0], line[1]];
                point.rotate_right(axis as usize);
                for (number, after) in point.into_iter().zip([b' ', b' ', end]) {
                    push_integer(out, number);
                    out.push(after);
                }
            }
        }
        out.extend_from_slice(b")\n");
        Ok(())
    })?;
    // The contest's evaluator looks for every net of the `.net` file.
    let mut pinless = instance.notes.pinless_nets.iter().filter(|name| check_name(name).is_ok());
    pinless.try_for_each(|name| write!(sink, "{name}\n(\n)\n"))
}

fn segment(line: &str) -> Option<[Point; 2]> {
    let mut words = line.split_ascii_whitespace();
    let mut number = || u32::try_from(whole(words.next()?)?).ok();
    let mut point = || Some([number()?, number()?, number()?]);
    Some([point()?, point()?]).filter(|_| words.next().is_none())
}

pub fn read(instance: &Instance, text: &str) -> Result<Reading, FormatError> {
    let message =
        "this is a routing of ISPD 2024, which can be read only with its .cap and .net files";
    let grid = instance.soft().ok_or_else(|| FormatError::new(message))?.grid;
    let (mut lines, mut wiring) = (blocks(text, text), Wiring::new(instance));
    let mut touched = Vec::new();
    while let Some(name) = lines.next_net()? {
        let net = wiring.open(name, |error| error_at(text, name, error));

        touched.clear();
        while let Some(line) = lines.next_line()? {
            let [from, to] = segment(line).ok_or_else(|| {
                error_at(
                    text,
                    line,
                    format_args!(
                        "expected a segment `xl yl zl xh yh zh` or `)`, found {}",
                        quote(line)
                    ),
                )
            })?;
            let Some(net) = net else {
                wiring.mismatch(|| error_at(text, line, Wiring::wire_without_pins(name)));
                continue;
            };
            let axis = (0..=VIA).find(|&axis| from[axis] != to[axis]).unwrap_or(0);
            let is_straight = from[axis] < to[axis]
                && (0..=VIA).all(|other| other == axis || from[other] == to[other]);
            let mut exists = is_straight && grid.vertex(to).is_some();
            for along in
                (from[axis]..to[axis]).take_while(|_| is_straight && grid.vertex(to).is_some())
            {
                let ends = [along, along + 1].map(|along| {
                    grid.vertex(std::array::from_fn(|at| if at == axis { along } else { from[at] }))
                });
                exists &= wiring.join(net, ends)?;
                touched.extend(ends.into_iter().flatten());
            }
            if !exists {
                wiring.mismatch(|| error_at(text, line, format_args!(
                    "{} is no via stack, nor a wire along a layer above 0 in its direction, from the lower end to the higher",
                    quote(line)
                )));
            }
        }
        touched.sort_unstable();
        if let Some(net) = net.filter(|&net| misses_a_pin(instance, net, &touched)) {
            let name = &instance.nets()[net.index()].name;
            wiring.mismatch(|| {
                FormatError::new(format!(
                    "net {} has a pin that none of its segments touches",
                    quote(name)
                ))
            });
        }
    }
    if let Some(name) = wiring.unopened() {
        wiring.mismatch(|| FormatError::new(format!("net {} is not in the file", quote(name))));
    }
    Ok(wiring.finish())
}

/// Pins that share a point would pass as joined without any segment.
fn misses_a_pin(instance: &Instance, net: NetId, touched: &[VertexId]) -> bool {
    let net = &instance.nets()[net.index()];
    let is_touched =
        |points: &Vec<_>| points.iter().any(|point| touched.binary_search(point).is_ok());
    net.needs_contact() && !net.rules.iter().flat_map(|rules| &rules.pins).all(is_touched)
}
