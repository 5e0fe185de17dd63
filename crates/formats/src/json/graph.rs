//! The `graph` of a JSON instance.

use rustc_hash::FxHashMap;
use serde::Deserialize;
use steinerpack_model::{Edge, Layout, Naming, VertexId, VertexName};

use super::values::{Capacity, EdgeCost, Object};
use crate::input::notes::Notes;
use crate::vertex_ref::{NameIndex, VertexRef};
use crate::{FormatError, Limits};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GraphSpec<'a> {
    #[serde(borrow)]
    edges: Vec<Object<EdgeSpec<'a>>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EdgeSpec<'a> {
    #[serde(borrow)]
    pub from: VertexRef<'a>,
    #[serde(borrow)]
    pub to: VertexRef<'a>,
    pub cost: Option<EdgeCost>,
    pub capacity: Option<Capacity>,
}

/// Resolves the ends of the edges listed at `path`, refusing loops and repeats. Each answer has its
/// lower end first.
pub fn resolve(
    edges: &[Object<EdgeSpec<'_>>],
    path: &str,
    notes: &mut Notes,
    mut vertex: impl FnMut(&VertexRef<'_>) -> Result<VertexId, FormatError>,
) -> Result<Vec<[VertexId; 2]>, FormatError> {
    let mut seen = FxHashMap::default();
    let ends =
        edges.iter().enumerate().map(|(position, Object(EdgeSpec { from, to, cost, .. }))| {
            EdgeCost::note_rounding(*cost, format_args!("{path}[{position}].cost"), notes);
            let mut end = |place, field| {
                vertex(place)
                    .map_err(|error| error.in_field(format_args!("{path}[{position}].{field}")))
            };
            let (a, b) = (end(from, "from")?, end(to, "to")?);
            let ends = [a.min(b), a.max(b)];
            let message = match seen.insert(ends, position) {
                _ if a == b => format!("the edge joins {from} to itself"),
                Some(first) => format!("the edge from {from} to {to} repeats {path}[{first}]"),
                None => return Ok(ends),
            };
            Err(FormatError::new(message).in_field(format_args!("{path}[{position}]")))
        });
    ends.collect()
}

impl GraphSpec<'_> {
    /// Vertices are numbered, and spelt in results, as they first appear.
    pub fn build(
        self,
        edge_capacity: Option<u32>,
        most: &Limits,
        notes: &mut Notes,
    ) -> Result<(Layout, NameIndex), FormatError> {
        let (mut names, mut index) = (Vec::new(), NameIndex::default());
        let ends = resolve(&self.edges, "graph.edges", notes, |place| {
            let name = match (index.get(place), place) {
                (Some(vertex), _) => return Ok(vertex),
                (None, VertexRef::Number(number)) => VertexName::Number(*number),
                (None, VertexRef::Text(text)) => VertexName::Text(text.to_string()),
                (None, VertexRef::Point { .. }) => {
                    return Err(FormatError::new(
                        "the vertices of a graph are strings or integers, not points",
                    ));
                }
            };
            most.check_vertices(names.len() + 1)?;
            let vertex = VertexId::new(names.len());
            index.insert(&name, vertex);
            names.push(name);
            Ok(vertex)
        })?;
        let edges = ends.into_iter().zip(&self.edges).map(|(ends, Object(edge))| Edge {
            ends,
            cost: EdgeCost::or_unit(edge.cost),
            capacity: edge.capacity.map(|capacity| capacity.0).or(edge_capacity),
        });
        Ok((Layout::new(Naming::Names(names), edges.collect()), index))
    }
}
