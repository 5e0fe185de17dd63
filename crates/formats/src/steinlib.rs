//! SteinLib's STP format and its PACE variant: one net in a weighted graph.

use steinerpack_model::{Edge, Instance, Layout, Naming, NetSpec, VertexId, limits};

use super::error::quote;
use super::{FormatError, Limits, numbered};
use crate::input::lines::{Line, Lines};
use crate::input::notes::Notes;

/// Sections that say nothing about the problem to be solved.
const REMARKS: [&str; 5] = ["Comments", "Coordinates", "Drawing", "Presolve", "Tree Decomposition"];

/// Whether a line starts a section.
pub fn opens(mut line: Line<'_>) -> bool {
    line.eat("SECTION")
}

pub fn read(text: &str, most: &Limits) -> Result<Instance, FormatError> {
    let (mut lines, mut notes) = (Lines::new(text), Notes::default());
    lines.skip_title(opens);
    let (mut name, mut graph, mut terminals) = (None, None, None);
    while let Some(mut line) = lines.next() {
        if line.eat("EOF") {
            lines.clone().finish("`EOF`")?;
        } else if !line.eat("SECTION") {
            return Err(line.expected("`SECTION` or `EOF`"));
        } else if graph.is_none() && line.eat("Graph") {
            graph = Some(read_graph(&mut lines, most, &mut notes)?);
        } else if let (Some((nodes, _)), None) = (&graph, &terminals)
            && line.eat("Terminals")
        {
            terminals = Some(read_terminals(&mut lines, *nodes, &mut notes)?);
        } else if line.eat("Comment") || REMARKS.iter().any(|section| line.eat(section)) {
            section(&mut lines, |mut line| {
                if line.eat("Name") {
                    name = Some(line.rest().trim_matches('"').to_owned());
                }
                Ok(())
            })?;
        } else {
            let found = quote(line.rest());
            return Err(line.error(format_args!(
                "cannot use the section {found} here: expected one Graph, then one Terminals"
            )));
        }
    }
    let Some(((count, mut edges), terminals)) = graph.zip(terminals) else {
        let message = "the file ends without `SECTION Graph` and `SECTION Terminals`";
        return Err(FormatError::new(message).on_line(text.lines().count()));
    };
    numbered::simplify(&mut edges);
    let layout = Layout::new(Naming::Numbers { count, grid: None }, edges);
    let net = NetSpec::new("1".into(), terminals, 1);
    let mut instance = notes.into_instance(layout, vec![net], None).map_err(FormatError::new)?;
    instance.name = name;
    Ok(instance)
}

/// Hands each line of a section to `entry`, and returns its `END` line.
fn section<'a>(
    lines: &mut Lines<'a>,
    mut entry: impl FnMut(Line<'a>) -> Result<(), FormatError>,
) -> Result<Line<'a>, FormatError> {
    loop {
        let mut line = lines.require("the section's `END`")?;
        if line.eat("END") {
            return Ok(line);
        }
        entry(line)?;
    }
}

fn read_graph(
    lines: &mut Lines<'_>,
    most: &Limits,
    notes: &mut Notes,
) -> Result<(usize, Vec<Edge>), FormatError> {
    let (mut nodes, mut announced, mut edges) = (None, None, Vec::new());
    let end = section(lines, |mut line| {
        let number = line.number;
        if line.eat("E") {
            most.check_edges(edges.len() + 1).map_err(|error| error.on_line(number))?;
            let nodes = nodes.ok_or_else(|| line.error("`Nodes` must come before the edges"))?;
            edges.push(numbered::edge(line, nodes, notes)?);
        } else if nodes.is_none() && line.eat("Nodes") {
            let count = line.last_integer("the number of nodes", 1..=limits::VERTICES)?;
            nodes = Some(most.check_vertices(count).map_err(|error| error.on_line(number))?);
        } else if line.eat("Edges") {
            announced =
                Some((line.number, line.last_integer("the number of edges", 0..=limits::EDGES)?));
        } else if line.eat("A") || line.eat("Arcs") {
            return Err(line.error("directed graphs are not supported"));
        } else if !line.eat("Optimal") {
            return Err(line.expected("`Nodes` once, `Edges`, `E` or `END`"));
        }
        Ok(())
    })?;
    check_count("edges", announced, edges.len(), notes)?;
    Ok((nodes.ok_or_else(|| end.error("the section has no `Nodes`"))?, edges))
}

fn read_terminals(
    lines: &mut Lines<'_>,
    nodes: usize,
    notes: &mut Notes,
) -> Result<Vec<VertexId>, FormatError> {
    let (mut announced, mut root, mut terminals) = (None, None, Vec::new());
    let end = section(lines, |mut line| {
        if line.eat("T") {
            terminals.push(numbered::vertex(&mut line, nodes)?);
        } else if line.eat("Terminals") {
            announced =
                Some((line.number, line.integer("the number of terminals", 0..=limits::VERTICES)?));
        } else if root.is_none() && line.eat("Root") {
            root = Some(numbered::vertex(&mut line, nodes)?);
        } else {
            return Err(line.expected("`Terminals`, `T` or `END`"));
        }
        line.end("the number")
    })?;
    check_count("terminals", announced, terminals.len(), notes)?;
    terminals.extend(root);
    if terminals.is_empty() {
        return Err(end.error("there are no terminals"));
    }
    Ok(terminals)
}

/// `announced` is a line and the count that it gives. Only lines that are missing are a loss.
fn check_count(
    what: &str,
    announced: Option<(usize, usize)>,
    found: usize,
    notes: &mut Notes,
) -> Result<(), FormatError> {
    let Some((line, count)) = announced else { return Ok(()) };
    if found < count {
        let message = format!("{count} {what} are announced, but only {found} follow");
        return Err(FormatError::new(message).on_line(line));
    }
    notes.surplus(line, what, count, found);
    Ok(())
}
