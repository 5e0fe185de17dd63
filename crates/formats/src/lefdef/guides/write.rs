//! Trees as guides.

use std::collections::BTreeMap;
use std::io::{self, Write};

use rayon::prelude::*;
use steinerpack_model::{Design, Instance, Net, Point, Routing, Tree, VIA};

use crate::in_parallel::write_in_order;
use crate::input::lines::push_integer;

/// The gcells from one point to another on one layer.
type Guide = [Point; 2];

pub fn write(
    instance: &Instance,
    design: &Design,
    routing: &Routing,
    sink: &mut dyn Write,
) -> io::Result<()> {
    let nets = instance.nets().par_iter().zip(&routing.trees).with_min_len(256);
    let mut guides: Vec<_> = nets.map(|(net, tree)| of_tree(instance, design, net, tree)).collect();
    show_gcell_size(design, &mut guides);

    write_in_order(guides.len(), sink, |net, out| {
        out.extend_from_slice(instance.nets()[net].name.as_bytes());
        out.extend_from_slice(b"\n(\n");
        for &[from, to] in &guides[net] {
            for at in design.gcells.corners(from, to).into_iter().flatten() {
                push_integer(out, at);
                out.push(b' ');
            }
            out.extend_from_slice(design.layers[from[VIA] as usize].name.as_bytes());
            out.push(b'\n');
        }
        out.extend_from_slice(b")\n");
        Ok(())
    })
}

/// One guide for each straight wire, and one for each point of the tree that lies on none.
fn of_tree(instance: &Instance, design: &Design, net: &Net, tree: &Tree) -> Vec<Guide> {
    let Some(lattice) = instance.graph().lattice() else { return Vec::new() };
    let mut pieces = Vec::<Guide>::with_capacity(2 * tree.edges.len() + 2);
    // Any edge leads to all pins.
    let pins = net.terminals.iter().chain(&tree.pins).filter(|_| tree.edges.is_empty());
    pieces.extend(pins.map(|&pin| [lattice.point(pin); 2]));
    for [low, high] in
        tree.edges.iter().map(|&edge| lattice.ends(edge).map(|end| lattice.point(end)))
    {
        if low[VIA] == high[VIA] {
            pieces.push([low, high])
        } else {
            pieces.extend([[low; 2], [high; 2]])
        }
    }

    // Pins in one gcell still need a layer to be joined on: the one above theirs.
    if let Some(&[[x, y, z], _]) = pieces.first().filter(|_| tree.edges.is_empty()) {
        let lowest = design.layers.iter().position(|layer| layer.has_wires).unwrap_or(0) as u32;
        let has_wires = |z: u32| design.layers.get(z as usize).is_some_and(|layer| layer.has_wires);
        let top = if has_wires(z + 1) { z + 1 } else { z.max(lowest) };
        pieces.extend((z + 1..=top).map(|z| [[x, y, z]; 2]));
    }

    let line = |point: Point| {
        let axis = design.layers[point[VIA] as usize].axis;
        (u64::from(point[VIA]) << 32 | u64::from(point[1 - axis]), point[axis])
    };
    pieces.sort_unstable_by_key(|&[from, to]| (line(from), line(to)));
    pieces.dedup_by(|&mut [from, to], [_, end]| {
        let continues = line(from).0 == line(*end).0 && line(from).1 <= line(*end).1;
        if continues && line(to) > line(*end) {
            *end = to;
        }
        continues
    });
    pieces
}

/// OpenROAD takes the commonest width and height of all guides for the size of a gcell. In a tiny
/// design another may be as common, and then a single gcell is repeated until it is not.
fn show_gcell_size(design: &Design, guides: &mut [Vec<Guide>]) {
    let gcells = design.gcells;
    let size = |[from, to]: Guide, axis: usize| {
        let [low, high] = gcells.corners(from, to);
        high[axis] - low[axis]
    };
    for axis in 0..2 {
        let sizes = || guides.iter().flatten().map(|&guide| size(guide, axis));
        if 2 * sizes().filter(|&size| size == gcells.size).count()
            > guides.iter().map(Vec::len).sum()
        {
            continue;
        }
        let mut counts = BTreeMap::<i64, usize>::new();
        sizes().for_each(|size| *counts.entry(size).or_default() += 1);
        let own = counts.remove(&gcells.size).unwrap_or(0);
        let Some(lead) = counts.into_values().max().and_then(|rival| rival.checked_sub(own)) else {
            continue;
        };

        let is_regular = |point: &Point| (0..2).all(|axis| size([*point; 2], axis) == gcells.size);
        let regular = |guides: &[Guide]| guides.iter().map(|guide| guide[0]).find(is_regular);
        if let Some((point, guides)) =
            guides.iter_mut().find_map(|guides| Some((regular(guides)?, guides)))
        {
            guides.extend(std::iter::repeat_n([point; 2], lead + 1));
        }
    }
}
