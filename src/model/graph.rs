//! The undirected graph that nets are routed on.

use std::fmt;

use serde::Serialize;

use super::{Cost, EdgeId, Grid, VertexId};

/// An undirected edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub ends: [VertexId; 2],
    pub cost: Cost,
    pub capacity: Option<u32>,
}

/// An edge as seen from one of its ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Link {
    pub head: VertexId,
    pub edge: EdgeId,
}

/// What a user calls a vertex of a general graph.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(untagged)]
pub enum VertexName {
    Number(i64),
    Text(String),
}

impl fmt::Display for VertexName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

/// How files name the vertices; this also fixes how many there are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Naming {
    /// By their points. A blocked point is a vertex without edges.
    Points(Grid),
    /// Vertex `i` is called `i + 1`. `grid` is given if that numbering happens to be a grid's.
    Numbers { count: usize, grid: Option<Grid> },
    /// By a name each.
    Names(Vec<VertexName>),
}

/// A graph without loops or parallel edges, with its adjacency in flat arrays.
#[derive(Clone, Debug)]
pub struct Graph {
    naming: Naming,
    edges: Vec<Edge>,
    first: Vec<u32>,
    links: Vec<Link>,
}

impl Graph {
    /// Builds the adjacency. The caller has checked that the ends exist and differ, that no two
    /// edges join the same vertices, and that on a grid every edge is one step long.
    pub fn new(naming: Naming, edges: Vec<Edge>) -> Self {
        let vertices = match &naming {
            Naming::Points(grid) => grid.points(),
            Naming::Numbers { count, .. } => *count,
            Naming::Names(names) => names.len(),
        };
        let (mut first, mut links) = (Vec::new(), Vec::new());
        Link::index(vertices, edges.iter().map(|edge| edge.ends), &mut first, &mut links);
        Self { naming, edges, first, links }
    }

    pub fn naming(&self) -> &Naming {
        &self.naming
    }

    /// The grid that the graph is a part of, whatever its vertices are called.
    pub fn grid(&self) -> Option<Grid> {
        match self.naming {
            Naming::Points(grid) => Some(grid),
            Naming::Numbers { grid, .. } => grid,
            Naming::Names(_) => None,
        }
    }

    pub fn vertex_count(&self) -> usize {
        self.first.len() - 1
    }

    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    #[inline]
    pub fn edge(&self, edge: EdgeId) -> &Edge {
        &self.edges[edge.index()]
    }

    /// The edges at a vertex.
    #[inline]
    pub fn links(&self, vertex: VertexId) -> &[Link] {
        &self.links[self.first[vertex.index()] as usize..self.first[vertex.index() + 1] as usize]
    }

    /// The edge between two vertices, if there is one.
    pub fn edge_between(&self, a: VertexId, b: VertexId) -> Option<EdgeId> {
        let (from, to) = if self.links(a).len() <= self.links(b).len() { (a, b) } else { (b, a) };
        self.links(from).iter().find(|link| link.head == to).map(|link| link.edge)
    }

    /// A vertex as messages show it.
    pub fn describe(&self, vertex: VertexId) -> String {
        match &self.naming {
            Naming::Points(grid) => match grid.point(vertex) {
                [x, y, _] if grid.layers == 1 => format!("[{x}, {y}]"),
                [x, y, z] => format!("[{x}, {y}, {z}]"),
            },
            Naming::Numbers { .. } => (vertex.index() + 1).to_string(),
            Naming::Names(names) => match &names[vertex.index()] {
                VertexName::Number(number) => number.to_string(),
                VertexName::Text(text) => format!("{text:?}"),
            },
        }
    }
}

impl Link {
    /// Sorts the two links of every edge by their tail: those of vertex `v` end up in
    /// `links[first[v]..first[v + 1]]`, in the order of the edges.
    pub fn index(
        vertices: usize,
        ends: impl Iterator<Item = [VertexId; 2]> + Clone,
        first: &mut Vec<u32>,
        links: &mut Vec<Link>,
    ) {
        first.clear();
        first.resize(vertices + 2, 0);
        for end in ends.clone().flatten() {
            first[end.index() + 2] += 1;
        }
        for vertex in 2..first.len() {
            first[vertex] += first[vertex - 1];
        }
        links.clear();
        links.resize(first[vertices + 1] as usize, Link::default());
        for (edge, [a, b]) in ends.enumerate() {
            for (tail, head) in [(a, b), (b, a)] {
                let slot = &mut first[tail.index() + 1];
                links[*slot as usize] = Link { head, edge: EdgeId::new(edge) };
                *slot += 1;
            }
        }
        first.pop();
    }
}
