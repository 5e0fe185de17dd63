//! Routings as QOBLIB writes them: one `tail head net` line for each edge.

use steinerpack_check::RoutedLoads;
use steinerpack_model::{Cost, EdgeId, Graph, Instance, Naming, Routing, VertexId, VertexName};

use super::instance::skip_title;
use crate::FormatError;
use crate::error::quote;
use crate::input::lines::{Lines, check_word, is_comment, push_integer, whole};
use crate::vertex_ref::{Finder, VertexRef};
use crate::wiring::{Reading, Wiring};

pub fn check(instance: &Instance) -> Result<(), FormatError> {
    if let Naming::Names(names) = instance.graph().naming() {
        for name in names {
            if let VertexName::Text(text) = name {
                check_word("vertex", text)?;
                if is_comment(text) {
                    return Err(FormatError::new(format!(
                        "the vertex name {} would be read as a comment, so only json can hold it",
                        quote(text)
                    )));
                }
            }
        }
    }
    instance.nets().iter().try_for_each(|net| check_word("net", &net.name))
}

pub fn write(instance: &Instance, routing: &Routing) -> Result<Vec<u8>, FormatError> {
    check(instance)?;
    let graph = instance.graph();
    let steps = RoutedLoads::of(instance, &routing.trees).steps;
    let cost = Cost::from_millionths(steps * graph.cost_step().millionths());
    let mut out = format!("# Cost: {cost}\n# Tail Head Net\n").into_bytes();
    for (net, tree) in instance.nets().iter().zip(&routing.trees) {
        let root = tree.pins.first().unwrap_or_else(|| &net.terminals[0]);
        for arc in arcs_from(graph, *root, &tree.edges) {
            for vertex in arc {
                match graph.naming() {
                    Naming::Names(names) => out.extend(names[vertex.index()].to_string().bytes()),
                    Naming::Points(_) | Naming::Numbers { .. } => {
                        push_integer(&mut out, vertex.0 + 1)
                    }
                }
                out.push(b' ');
            }
            out.extend_from_slice(net.name.as_bytes());
            out.push(b'\n');
        }
    }
    Ok(out)
}

/// The edges of a tree, each directed away from `root`.
fn arcs_from(graph: &Graph, root: VertexId, tree: &[EdgeId]) -> Vec<[VertexId; 2]> {
    let ends = tree.iter().map(|&edge| graph.ends(edge));
    let mut both_ways: Vec<_> = ends.flat_map(|[a, b]| [[a, b], [b, a]]).collect();
    both_ways.sort_unstable();
    let (mut arcs, mut open) = (Vec::new(), vec![[root, root]]);
    while let Some([parent, vertex]) = open.pop()
        && arcs.len() < tree.len()
    {
        let first = both_ways.partition_point(|arc| arc[0] < vertex);
        let around = both_ways[first..].iter().take_while(|arc| arc[0] == vertex);
        for &arc in around.filter(|arc| arc[1] != parent) {
            arcs.push(arc);
            open.push(arc);
        }
    }
    arcs
}

pub fn read(instance: &Instance, text: &str) -> Result<Reading, FormatError> {
    let graph = instance.graph();
    let named = matches!(graph.naming(), Naming::Names(_));
    let mut lines = Lines::new(text);
    if named {
        lines.skip_title(|line| line.count() <= 3);
    } else {
        skip_title(&mut lines, 3);
    }
    let (finder, mut wiring) = (Finder::new(graph), Wiring::new(instance));
    for mut line in lines {
        let row = line.clone();
        let malformed = || row.expected("a json result, a net's segments or `tail head net`");
        // A net's name may start like a comment.
        let marked = || row.word_as_written(2).filter(|name| wiring.net(name).is_some());
        let (Some(tail), Some(head), Some(name), None) =
            (line.next(), line.next(), line.next().or_else(marked), line.next())
        else {
            return Err(malformed());
        };
        let vertex = |word: &str| match whole(word) {
            _ if named => Ok(finder.find(&VertexRef::Text(word.into()))),
            Some(number) => Ok(finder.by_number(number)),
            None => Err(malformed()),
        };
        let ends = [vertex(tail)?, vertex(head)?];
        let net = wiring.net(name).or_else(|| wiring.net(&whole(name)?.to_string()));
        match net {
            Some(net) if wiring.join(net, ends)? => {}
            Some(_) => wiring.mismatch(|| row.expected("an edge of the instance")),
            None => wiring.mismatch(|| Wiring::unknown_net(name).on_line(row.number)),
        }
    }
    Ok(wiring.finish())
}
