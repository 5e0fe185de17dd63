//! QOBLIB's Steiner tree packing instances: vertex-disjoint, in up to four files.

use std::collections::BTreeMap;

use steinerpack_model::{Edge, Instance, Layout, Naming, NetSpec, VertexId, limits};

use crate::input::archive::File;
use crate::input::file_names::is_part;
use crate::input::lines::{Line, Lines, whole};
use crate::input::notes::Notes;
use crate::input::text;
use crate::{FormatError, Limits, numbered};

/// What a user must hand in.
pub const LAYOUT: &str =
    "a qoblib instance is arcs.dat and terms.dat together in a folder or an archive";

/// The terminals of each net, by its number.
type Terminals = BTreeMap<i64, Vec<VertexId>>;

pub fn read(files: &[File], most: &Limits) -> Result<Instance, FormatError> {
    let missing = |part| FormatError::new(format!("{part} is missing: {LAYOUT}"));
    let mut notes = Notes::default();
    let sizes = parse(files, "param.dat", read_sizes)?.unwrap_or_default();
    let limit = sizes.nodes.unwrap_or(limits::VERTICES);
    let edges = parse(files, "arcs.dat", |lines| read_arcs(lines, limit, most, &mut notes))?
        .ok_or_else(|| missing("arcs.dat"))?;
    let mut nets = parse(files, "terms.dat", |lines| read_terminals(lines, limit, most))?
        .ok_or_else(|| missing("terms.dat"))?;
    if let Some((line, count)) = sizes.nets.filter(|&(_, count)| count != nets.len()) {
        let message = format!("{count} nets are announced, but terms.dat has {}", nets.len());
        if nets.len() < count {
            return Err(FormatError::new(message).on_line(line).in_field("param.dat"));
        }
        notes.say(format_args!("in param.dat, {message}; all are read"));
    }
    parse(files, "roots.dat", |lines| put_roots_first(lines, limit, &mut nets))?;

    let mentioned = edges.iter().map(|edge| &edge.ends[1]).chain(nets.values().flatten());
    let count = sizes.nodes.unwrap_or_else(|| mentioned.max().map_or(1, |last| last.index() + 1));
    let grid = numbered::find_grid(count, &edges);
    // A hole may have swallowed the last points of the grid.
    let count = most.check_vertices(grid.map_or(count, |grid| grid.points()))?;
    let nets = (nets.into_iter())
        .map(|(number, terminals)| NetSpec {
            number: Some(number),
            ..NetSpec::new(number.to_string(), terminals, 1)
        })
        .collect();
    notes
        .into_instance(Layout::new(Naming::Numbers { count, grid }, edges), nets, Some(1))
        .map_err(FormatError::new)
}

/// Passes over a title or column names above a table of numbers. A row in which only the first
/// number is spoilt is no title, and must not vanish.
pub fn skip_title(lines: &mut Lines<'_>, columns: usize) {
    lines.skip_title(|mut line| {
        let full = line.clone().count() == columns;
        line.next().and_then(whole).is_some() || (full && line.all(|word| whole(word).is_some()))
    });
}

/// Reads one of the files, if it is there, and names it in errors.
fn parse<T>(
    files: &[File],
    part: &str,
    read: impl FnOnce(Lines<'_>) -> Result<T, FormatError>,
) -> Result<Option<T>, FormatError> {
    let mut matches = files.iter().filter(|(name, _)| is_part(name, part));
    let Some((_, bytes)) = matches.next() else { return Ok(None) };
    if matches.next().is_some() {
        return Err(FormatError::new(format!(
            "{part} is there twice; give one instance at a time"
        )));
    }
    let parsed = text::decode(bytes).and_then(|text| read(Lines::new(&text)));
    parsed.map(Some).map_err(|error| error.in_field(part))
}

#[derive(Default)]
struct Sizes {
    nodes: Option<usize>,
    /// A line, and the count that it gives.
    nets: Option<(usize, usize)>,
}

fn read_sizes(mut lines: Lines<'_>) -> Result<Sizes, FormatError> {
    let mut sizes = Sizes::default();
    lines.skip_title(|mut line| line.eat("nodes") || line.eat("nets"));
    for mut line in lines {
        if line.eat("nodes") {
            sizes.nodes = Some(line.last_integer("the number of nodes", 1..=limits::VERTICES)?);
        } else if line.eat("nets") {
            sizes.nets =
                Some((line.number, line.last_integer("the number of nets", 1..=limits::NETS)?));
        } else {
            return Err(line.expected("`nodes` or `nets`"));
        }
    }
    Ok(sizes)
}

fn read_arcs(
    mut lines: Lines<'_>,
    nodes: usize,
    most: &Limits,
    notes: &mut Notes,
) -> Result<Vec<Edge>, FormatError> {
    skip_title(&mut lines, 3);
    let (mut edges, mut last_line) = (Vec::new(), 0);
    for line in lines {
        last_line = line.number;
        edges.push(numbered::edge(line, nodes, notes)?);
        // An edge may be written once in each direction.
        most.check_edges(edges.len().div_ceil(2)).map_err(|error| error.on_line(last_line))?;
    }
    // The file announces no count, but it lists each arc next to its reverse, so a cut can show.
    if let (pairs @ [_, _, ..], [_]) = edges.as_chunks::<2>()
        && pairs.iter().all(|[arc, reverse]| arc == reverse)
    {
        let message = "only the last arc lacks its reverse; the file seems truncated";
        return Err(FormatError::new(message).on_line(last_line));
    }
    numbered::simplify(&mut edges);
    Ok(edges)
}

fn node_and_net(mut line: Line<'_>, nodes: usize) -> Result<(VertexId, i64), FormatError> {
    Ok((numbered::vertex(&mut line, nodes)?, line.last_integer("a net number", 0..=i64::MAX)?))
}

fn read_terminals(
    mut lines: Lines<'_>,
    nodes: usize,
    most: &Limits,
) -> Result<Terminals, FormatError> {
    skip_title(&mut lines, 2);
    lines.clone().require("the first terminal")?;
    let mut nets = Terminals::new();
    for line in lines {
        let (node, net) = node_and_net(line.clone(), nodes)?;
        nets.entry(net).or_default().push(node);
        most.check_nets(nets.len()).map_err(|error| error.on_line(line.number))?;
    }
    Ok(nets)
}

/// The arcs of a written routing lead away from each net's first terminal.
fn put_roots_first(
    mut lines: Lines<'_>,
    nodes: usize,
    nets: &mut Terminals,
) -> Result<(), FormatError> {
    skip_title(&mut lines, 2);
    for line in lines {
        let (root, net) = node_and_net(line.clone(), nodes)?;
        let terminals = nets.get_mut(&net).map(Vec::as_mut_slice).unwrap_or_default();
        let position =
            terminals.iter().position(|&terminal| terminal == root).ok_or_else(|| {
                line.error(format_args!(
                    "terms.dat does not give net {net} the node {}",
                    root.0 + 1
                ))
            })?;
        terminals.swap(0, position);
    }
    Ok(())
}
