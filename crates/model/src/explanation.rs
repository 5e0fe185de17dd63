//! Why a result is what it is. Everything is named as in files, so it needs no instance to be shown.

use serde::{Deserialize, Serialize};

use super::{Cost, Graph, Naming, VertexId, VertexName};

/// The fields that a result has beside its summary and its trees.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Explanation {
    /// For an infeasible instance, and for a congestion bound.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bottleneck: Option<Bottleneck>,
    /// Of the routing; the fullest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fullest: Vec<ResourceUse>,
    /// Only if the certificate proves less than the result claims.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub certified: Option<Certified>,
    /// Only for a design.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub design: Option<DesignUse>,
}

/// Where a design's gcells lie, and what a routing takes of each layer. Lengths are in microns.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DesignUse {
    pub die: [[f64; 2]; 2],
    pub gcell_size: f64,
    /// Columns and rows.
    pub gcells: [u32; 2],
    /// Without vias and weights.
    pub microns: f64,
    pub vias: u64,
    /// The nets that had their wires already.
    pub wired_nets: usize,
    /// By the `z` of a point.
    pub layers: Vec<LayerUse>,
}

/// Supply, demand and overflow count tracks, summed over the layer's gcell edges.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LayerUse {
    pub name: String,
    /// `horizontal` or `vertical`.
    pub direction: String,
    /// `None` for a layer without wires.
    pub adjustment: Option<f64>,
    pub supply: u64,
    pub demand: u64,
    pub overflow: u64,
    pub microns: f64,
    /// To the layer above.
    pub vias: u64,
}

/// A place in a design.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Location {
    pub layer: String,
    pub microns: [f64; 2],
}

/// Where the nets do not fit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Bottleneck {
    pub kind: BottleneckKind,
    pub sentence: String,
    pub region: Option<Region>,
    pub edges: Vec<[Site; 2]>,
    pub vertices: Vec<Site>,
    pub nets: Vec<String>,
    /// In units of capacity.
    pub needed: Option<u64>,
    /// At the congestion that is ruled out.
    pub available: Option<u64>,
    /// For a design: the corners of the region, or of the box around the edges and vertices.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub microns: Option<[[f64; 2]; 2]>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BottleneckKind {
    /// More nets must cross these edges or vertices than fit.
    Cut,
    /// One edge or vertex is too full whatever the trees are.
    #[serde(rename = "place")]
    Overfull,
    /// A net has no tree at all.
    Disconnected,
    /// Only the search proves it; the resources are the most contested.
    #[default]
    Search,
}

/// A rectangle on all layers, both corners included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Region {
    pub from: [u32; 2],
    pub to: [u32; 2],
}

/// An edge or a vertex, and how full it is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ResourceUse {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub edge: Option<[Site; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vertex: Option<Site>,
    pub load: u64,
    pub capacity: Option<u32>,
    /// As in [`Evidence::prices`](crate::Evidence::prices); absent if the solver had none.
    pub price: Option<f64>,
    /// Only for a design.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at: Option<Location>,
}

/// The bounds that a certificate proves.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Certified {
    pub congestion: Option<i64>,
    pub wirelength: Option<Cost>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub score: Option<Cost>,
    pub sentence: String,
}

/// A vertex as results write it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Site {
    Point(Vec<u32>),
    Number(i64),
    Text(String),
}

impl Site {
    pub fn of(graph: &Graph, vertex: VertexId) -> Self {
        match graph.naming() {
            Naming::Points(grid) => {
                Self::Point(grid.point(vertex)[..if grid.layers > 1 { 3 } else { 2 }].to_vec())
            }
            Naming::Numbers { .. } => Self::Number(i64::from(vertex.0) + 1),
            Naming::Names(names) => match &names[vertex.index()] {
                VertexName::Number(number) => Self::Number(*number),
                VertexName::Text(text) => Self::Text(text.clone()),
            },
        }
    }

    /// The vertex of this name. In a graph with names of its own, this searches them all.
    pub fn vertex(&self, graph: &Graph) -> Option<VertexId> {
        let index = match (graph.naming(), self) {
            (Naming::Points(grid), Self::Point(point)) => {
                return grid.vertex([*point.first()?, *point.get(1)?, *point.get(2).unwrap_or(&0)]);
            }
            (Naming::Numbers { count, .. }, &Self::Number(number)) => {
                usize::try_from(number).ok()?.checked_sub(1).filter(|index| index < count)
            }
            (Naming::Names(names), _) => names.iter().position(|name| match (name, self) {
                (VertexName::Number(a), Self::Number(b)) => a == b,
                (VertexName::Text(a), Self::Text(b)) => a == b,
                _ => false,
            }),
            _ => None,
        };
        index.map(VertexId::new)
    }
}
