//! Instances and their vertices.

use serde::Serialize;

use super::error::Error;
use crate::format;
use crate::model::{self, Naming, VertexId};

/// A graph with capacities, and the nets to be routed on it.
#[derive(Clone, Debug)]
pub struct Instance(pub(crate) model::Instance);

impl Instance {
    /// What the reader has guessed, rounded or left out.
    pub fn notes(&self) -> &[String] {
        &self.0.notes.sentences
    }
}

/// Reads an instance in any input format, which is recognised by its content.
pub fn read_instance(bytes: &[u8]) -> Result<Instance, Error> {
    format::read_instance(bytes, None).map(|(instance, _)| Instance(instance)).map_err(Error::input)
}

/// A point of a grid, or a vertex of a general graph.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(untagged)]
pub enum Vertex {
    /// `[x, y, layer]`, each counted from 0.
    Point([u32; 3]),
    /// What the graph calls it. A number is named by its digits.
    Name(String),
}

impl Vertex {
    pub(crate) fn of(graph: &model::Graph, vertex: VertexId) -> Self {
        match graph.naming() {
            Naming::Points(grid) => Self::Point(grid.point(vertex)),
            Naming::Numbers { .. } => Self::Name((vertex.index() + 1).to_string()),
            Naming::Names(names) => Self::Name(names[vertex.index()].to_string()),
        }
    }
}

/// On the lowest layer.
impl From<[u32; 2]> for Vertex {
    fn from([x, y]: [u32; 2]) -> Self {
        Self::Point([x, y, 0])
    }
}

impl From<[u32; 3]> for Vertex {
    fn from(point: [u32; 3]) -> Self {
        Self::Point(point)
    }
}

impl From<&str> for Vertex {
    fn from(name: &str) -> Self {
        Self::Name(name.into())
    }
}

impl From<String> for Vertex {
    fn from(name: String) -> Self {
        Self::Name(name)
    }
}
