//! From the way a file writes a vertex to the vertex.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;

use steinerpack_model::{Graph, Grid, Naming, VertexId, VertexName};

use super::error::quote;

/// A vertex as a file writes it; it need not exist.
#[derive(Clone, Debug)]
pub enum VertexRef<'a> {
    Point { x: i64, y: i64, layer: Option<i64> },
    Number(i64),
    Text(Cow<'a, str>),
}

impl VertexRef<'_> {
    /// The number 7 and the text "7" are one name, while "07" is another.
    fn number(&self) -> Option<i64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Text(text) => {
                text.parse().ok().filter(|&n| itoa::Buffer::new().format(n) == text)
            }
            Self::Point { .. } => None,
        }
    }

    pub fn on(&self, grid: Grid) -> Option<VertexId> {
        let &Self::Point { x, y, layer } = self else { return None };
        grid.vertex([x.try_into().ok()?, y.try_into().ok()?, layer.unwrap_or(0).try_into().ok()?])
    }
}

impl fmt::Display for VertexRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Point { x, y, layer: None } => write!(f, "[{x}, {y}]"),
            Self::Point { x, y, layer: Some(z) } => write!(f, "[{x}, {y}, {z}]"),
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => f.write_str(&quote(text)),
        }
    }
}

/// The vertices of a general graph by their names.
#[derive(Default)]
pub struct NameIndex {
    numbers: HashMap<i64, VertexId>,
    texts: HashMap<String, VertexId>,
}

impl NameIndex {
    pub fn get(&self, place: &VertexRef<'_>) -> Option<VertexId> {
        match (place.number(), place) {
            (Some(number), _) => self.numbers.get(&number).copied(),
            (None, VertexRef::Text(text)) => self.texts.get(text.as_ref()).copied(),
            (None, _) => None,
        }
    }

    pub fn insert(&mut self, name: &VertexName, vertex: VertexId) {
        match name {
            VertexName::Number(number) => self.numbers.insert(*number, vertex),
            VertexName::Text(text) => match VertexRef::Text(text.into()).number() {
                Some(number) => self.numbers.insert(number, vertex),
                None => self.texts.insert(text.clone(), vertex),
            },
        };
    }
}

/// Looks up the vertices of a finished graph.
pub struct Finder<'a> {
    graph: &'a Graph,
    names: NameIndex,
}

impl<'a> Finder<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let mut index = NameIndex::default();
        if let Naming::Names(names) = graph.naming() {
            for (position, name) in names.iter().enumerate() {
                index.insert(name, VertexId::new(position));
            }
        }
        Self { graph, names: index }
    }

    pub fn find(&self, place: &VertexRef<'_>) -> Option<VertexId> {
        match self.graph.naming() {
            Naming::Points(grid) => place.on(*grid),
            Naming::Numbers { .. } => self.by_number(place.number()?),
            Naming::Names(_) => self.names.get(place),
        }
    }

    /// The vertex at a position counted from 1.
    pub fn by_number(&self, number: i64) -> Option<VertexId> {
        let index = usize::try_from(number).ok()?.checked_sub(1)?;
        (index < self.graph.vertex_count()).then(|| VertexId::new(index))
    }
}
