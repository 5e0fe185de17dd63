//! The JSON result.

use std::io::{self, Write};

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;
use steinerpack_model::{Graph, Instance, Naming, Outcome, VertexId};

use super::document::{Document, for_each};
use super::values::{Name, Object};
use crate::FormatError;
use crate::error::quote;
use crate::explain::explain;
use crate::in_parallel::write_in_order;
use crate::input::lines::push_integer;
use crate::vertex_ref::{Finder, VertexRef};
use crate::wiring::{Reading, Wiring};

/// Writes the summary on the first line, then one tree a line, and the explanation on the last, so
/// that `head`, `grep` and `tail` work.
pub fn write_json(instance: &Instance, outcome: &Outcome, sink: &mut dyn Write) -> io::Result<()> {
    let graph = instance.graph();
    let trees = outcome.routing.as_ref().map_or(&[][..], |routing| &routing.trees);
    let mut out = serde_json::to_vec(&outcome.summary)?;
    // The trees and the explanation go inside the summary's closing brace.
    out.pop();
    out.extend_from_slice(b",\"trees\":[");
    sink.write_all(&out)?;
    write_in_order(trees.len().min(instance.nets().len()), sink, |position, out| {
        let (net, tree) = (&instance.nets()[position], &trees[position]);
        out.extend_from_slice(if position == 0 { b"\n{\"net\":" } else { b",\n{\"net\":" });
        serde_json::to_writer(&mut *out, &net.name)?;
        out.extend_from_slice(b",\"edges\":[");
        for (position, &edge) in tree.edges.iter().enumerate() {
            if position > 0 {
                out.push(b',');
            }
            for (opening, end) in [b'[', b','].into_iter().zip(graph.ends(edge)) {
                out.push(opening);
                write_vertex(out, graph, end)?;
            }
            out.push(b']');
        }
        out.push(b']');
        for (position, &pin) in tree.pins.iter().enumerate() {
            out.extend_from_slice(if position == 0 { b",\"pins\":[" } else { b"," });
            write_vertex(out, graph, pin)?;
        }
        out.extend_from_slice(if tree.pins.is_empty() { b"}" } else { b"]}" });
        Ok(())
    })?;
    let mut out = vec![b']'];
    if let [b'{', fields @ .., b'}'] = &serde_json::to_vec(&explain(instance, outcome))?[..]
        && !fields.is_empty()
    {
        out.extend_from_slice(b",\n");
        out.extend_from_slice(fields);
    }
    if !instance.notes.sentences.is_empty() {
        out.extend_from_slice(b",\"notes\":");
        serde_json::to_writer(&mut out, &instance.notes.sentences)?;
    }
    out.extend_from_slice(b"}\n");
    sink.write_all(&out)
}

#[inline]
pub fn write_vertex(out: &mut Vec<u8>, graph: &Graph, vertex: VertexId) -> serde_json::Result<()> {
    match graph.naming() {
        Naming::Points(grid) => {
            let [x, y, z] =
                graph.lattice().map_or_else(|| grid.point(vertex), |lattice| lattice.point(vertex));
            out.push(b'[');
            push_integer(out, x);
            out.push(b',');
            push_integer(out, y);
            if grid.layers > 1 {
                out.push(b',');
                push_integer(out, z);
            }
            out.push(b']');
        }
        Naming::Numbers { .. } => push_integer(out, vertex.0 + 1),
        Naming::Names(names) => serde_json::to_writer(out, &names[vertex.index()])?,
    }
    Ok(())
}

/// Unknown fields are let through, so that results of a later version can be read.
#[derive(Deserialize)]
struct ResultSpec<'a> {
    status: Option<IgnoredAny>,
    #[serde(borrow)]
    trees: Option<Vec<Object<TreeSpec<'a>>>>,
}

#[derive(Deserialize)]
struct TreeSpec<'a> {
    #[serde(borrow)]
    net: Name<'a>,
    #[serde(borrow)]
    edges: &'a RawValue,
    #[serde(borrow)]
    pins: Option<&'a RawValue>,
}

/// Reads a result, or a document with just `trees`, which claims nothing.
pub fn read_result(instance: &Instance, text: &str) -> Result<Reading, FormatError> {
    let document = Document::new(text);
    let ResultSpec { status, trees } = document.parse()?;
    let summary = status.map(|_| document.parse()).transpose()?;
    match trees.filter(|trees| !trees.is_empty()) {
        Some(trees) => {
            let mut reading =
                read_trees(instance, &trees).map_err(|error| document.locate(error))?;
            let mismatch = reading.mismatch.take().map(|error| document.locate(error));
            Ok(Reading { summary, mismatch, ..reading })
        }
        None if summary.is_some() => Ok(Reading { summary, ..Reading::default() }),
        None => Err(FormatError::new("this is not a result: it has no `status` and no `trees`")),
    }
}

fn read_trees(instance: &Instance, trees: &[Object<TreeSpec<'_>>]) -> Result<Reading, FormatError> {
    let (finder, mut wiring) = (Finder::new(instance.graph()), Wiring::new(instance));
    for (position, Object(tree)) in trees.iter().enumerate() {
        let net =
            wiring.open(&tree.net.0, |error| error.in_field(format_args!("trees[{position}].net")));
        let path = format_args!("trees[{position}].edges");
        for_each(tree.edges, path, |index, [from, to]: [VertexRef<'_>; 2]| {
            let Some(net) = net else {
                wiring.mismatch(|| Wiring::wire_without_pins(&tree.net.0).in_field(path));
                return Ok(());
            };
            if !wiring.join(net, [finder.find(&from), finder.find(&to)])? {
                wiring.mismatch(|| {
                    FormatError::new(format!("the instance has no edge from {from} to {to}"))
                        .in_field(format_args!("{path}[{index}]"))
                });
            }
            Ok(())
        })?;

        let Some((net, list)) = net.zip(tree.pins) else { continue };
        let (mut pins, path) = (Vec::new(), format_args!("trees[{position}].pins"));
        for_each(list, path, |index, pin: VertexRef<'_>| {
            match finder.find(&pin) {
                Some(vertex) => pins.push(vertex),
                None => wiring.mismatch(|| {
                    FormatError::new(format!("the instance has no vertex {pin}"))
                        .in_field(format_args!("{path}[{index}]"))
                }),
            }
            Ok(())
        })?;
        wiring.set_pins(net, pins);
    }
    if let Some(name) = wiring.unopened() {
        wiring.mismatch(|| {
            FormatError::new(format!("net {} has no tree", quote(name))).in_field("trees")
        });
    }
    Ok(wiring.finish())
}
