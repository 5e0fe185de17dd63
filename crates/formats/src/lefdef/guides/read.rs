//! Any router's guides as wires.
//!
//! A guide stands for all edges within it. Where a net's guides then still lie in parts, vias join
//! them, and last the edges between guides that touch.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use steinerpack_model::{Design, Graph, Instance, NetId, VIA, VertexId};

use crate::FormatError;
use crate::error::quote;
use crate::input::lines::whole;
use crate::wiring::{Reading, Wiring};

/// A short line can stand for a whole layer, so a file's size does not bound these.
const MOST_GCELLS: usize = 100_000_000;
const MOST_TITLE_WORDS: usize = 100;

/// Whether a text starts as guides do: with a name and a parenthesis.
pub fn opens(text: &str) -> bool {
    title_words(text).is_some()
}

/// How many words stand above the first net's name, which is the first on its line.
fn title_words(text: &str) -> Option<usize> {
    let top: Vec<_> = words(text).take(MOST_TITLE_WORDS + 3).collect();
    let name = top.iter().skip(1).position(|&(_, word)| word == "(")?;
    let starts_line = name == 0 || top[name - 1].0 < top[name].0;
    let has_guide = top.get(name + 2).is_some_and(|&(_, word)| whole(word).is_some());
    (name == 0 || starts_line && has_guide && !text.trim_start().starts_with('{')).then_some(name)
}

/// Each with its line. A comment runs from a word that starts with `#`, as in DEF.
fn words(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines()).flat_map(|(number, line)| {
        let words = line.split_whitespace().take_while(|word| !word.starts_with('#'));
        words.map(move |word| (number, word))
    })
}

/// The routing layer of this name. Tools differ in its case.
fn layer_named(design: &Design, name: &str) -> Option<usize> {
    let names = || design.layers.iter().map(|layer| layer.name.as_str());
    let loosely = || names().position(|known| known.eq_ignore_ascii_case(name));
    names().position(|known| known == name).or_else(loosely)
}

/// The design's names that have backslashes, by how a tool that drops those writes them. Names that
/// would become the same are left out.
fn unescaped_names<'a>(
    instance: &'a Instance,
    design: &'a Design,
) -> FxHashMap<String, Option<&'a str>> {
    let all = instance.nets().iter().map(|net| &net.name).chain(design.wired_nets.iter());
    let mut names = FxHashMap::default();
    for name in all.filter(|name| name.contains('\\')) {
        let entry = names.entry(name.replace('\\', ""));
        entry.and_modify(|known| *known = None).or_insert(Some(name.as_str()));
    }
    names
}

#[derive(Default)]
struct Region {
    points: Vec<VertexId>,
    /// The steps within one guide.
    steps: Vec<[VertexId; 2]>,
}

pub fn read(instance: &Instance, design: &Design, text: &str) -> Result<Reading, FormatError> {
    let mut words = words(text).skip(title_words(text).unwrap_or(0));
    let (mut wiring, mut left) = (Wiring::new(instance), MOST_GCELLS);
    let wired: FxHashSet<_> = design.wired_nets.iter().map(String::as_str).collect();
    let unescaped = unescaped_names(instance, design);
    while let Some((start, written)) = words.next() {
        let is_known = wiring.net(written).is_some() || wired.contains(written);
        let meant = || unescaped.get(written).copied().flatten();
        let name = (!is_known).then(meant).flatten().unwrap_or(written);
        let cut_off = || {
            let message = format!(
                "the guides of net {} do not end; the file seems to be cut off",
                quote(name)
            );
            FormatError::new(message).on_line(start)
        };
        let mut next = || words.next().ok_or_else(cut_off);
        if let (line, word) = next()?
            && word != "("
        {
            return Err(
                FormatError::new(format!("expected `(`, found {}", quote(word))).on_line(line)
            );
        }

        let mut region = Region::default();
        while let (line, first) = next()?
            && first != ")"
        {
            let corners = [first, next()?.1, next()?.1, next()?.1];
            let layer = next()?.1;
            match layer_named(design, layer) {
                Some(z) => region
                    .add(design, corners, z, &mut left)
                    .map_err(|error| error.on_line(line))?,
                None => wiring.mismatch(|| {
                    let top = quote(design.layers.last().map_or("", |top| &top.name));
                    FormatError::new(format!(
                        "{} is none of the routing layers up to {top}",
                        quote(layer)
                    ))
                    .on_line(line)
                }),
            }
        }
        // Some routers write guides for nets that have wires, or only one pin.
        let is_needless =
            wiring.net(name).is_none() && (wired.contains(name) || region.steps.is_empty());
        if !is_needless && let Some(net) = wiring.open(name, |error| error.on_line(start)) {
            region.join(instance.graph(), net, &mut wiring)?;
        }
    }
    if let Some(name) = wiring.unopened() {
        wiring.mismatch(|| FormatError::new(format!("net {} has no guides", quote(name))));
    }
    Ok(wiring.finish())
}

impl Region {
    fn add(
        &mut self,
        design: &Design,
        corners: [&str; 4],
        z: usize,
        left: &mut usize,
    ) -> Result<(), FormatError> {
        let mut at = [0; 4];
        for (number, word) in at.iter_mut().zip(corners) {
            let wrong =
                || FormatError::new(format!("expected a coordinate, found {}", quote(word)));
            *number = whole(word).filter(|at| at.unsigned_abs() < 1 << 40).ok_or_else(wrong)?;
        }

        let gcells = design.gcells;
        let [columns, rows] = [0, 1].map(|axis| {
            let (low, high) = (at[axis].min(at[axis + 2]), at[axis].max(at[axis + 2]));
            gcells.index(axis, low)..gcells.index(axis, low.max(high - 1)) + 1
        });
        let too_large =
            || FormatError::new(format!("too large: at most {MOST_GCELLS} gcells in all guides"));
        *left = left.checked_sub(columns.len() * rows.len()).ok_or_else(too_large)?;
        let (axis, vertex) =
            (design.layers[z].axis, |[x, y]: [u32; 2]| gcells.grid.vertex([x, y, z as u32]));
        for mut point in rows.clone().flat_map(|y| columns.clone().map(move |x| [x, y])) {
            let here = vertex(point);
            point[axis] += 1;
            let is_inside = point[0] < columns.end && point[1] < rows.end;
            self.points.extend(here);
            self.steps.extend(here.zip(vertex(point).filter(|_| is_inside)).map(<[_; 2]>::from));
        }
        Ok(())
    }

    fn join(
        mut self,
        graph: &Graph,
        net: NetId,
        wiring: &mut Wiring<'_>,
    ) -> Result<(), FormatError> {
        self.points.sort_unstable();
        self.points.dedup();
        let number = |vertex: VertexId| self.points.binary_search(&vertex).ok();
        let neighbours = |by_via: bool| {
            self.points.iter().flat_map(move |&low| {
                let is_wanted = move |edge| {
                    graph
                        .lattice()
                        .is_some_and(|lattice| (lattice.step(edge).axis == VIA) == by_via)
                };
                graph
                    .links(low)
                    .filter(move |link| link.head > low && is_wanted(link.edge))
                    .map(move |link| [low, link.head])
            })
        };

        let mut parts = UnionFind::new(self.points.len());
        let within = self
            .steps
            .iter()
            .copied()
            .filter(|&[low, high]| graph.edge_between(low, high).is_some());
        for [low, high] in within.chain(neighbours(true)).chain(neighbours(false)) {
            if number(low).zip(number(high)).is_some_and(|(a, b)| parts.union(a, b)) {
                wiring.join(net, [Some(low), Some(high)])?;
            }
        }
        Ok(())
    }
}
