//! Instances that are put together in code. They pass through the reader of JSON instances, so both
//! obey the same rules and get the same errors.

use serde::Serialize;

use super::error::Error;
use super::instance::{Instance, Vertex};
use crate::format::{self, FormatError, InputFormat};
use crate::model::Cost;

/// One layer of a grid. Its edges cost 1 and have no capacity, unless that is changed.
#[derive(Clone, Debug, Serialize)]
#[must_use]
pub struct Layer {
    direction: &'static str,
    capacity: Option<u32>,
    cost: Option<Cost>,
}

impl Layer {
    /// With wires along x only.
    pub fn horizontal() -> Self {
        Self { direction: "horizontal", ..Self::both_ways() }
    }

    /// With wires along y only.
    pub fn vertical() -> Self {
        Self { direction: "vertical", ..Self::both_ways() }
    }

    /// With wires along x and y.
    pub fn both_ways() -> Self {
        Self { direction: "both", capacity: None, cost: None }
    }

    /// The tracks of each edge.
    pub fn capacity(self, tracks: u32) -> Self {
        Self { capacity: Some(tracks), ..self }
    }

    /// The cost of each edge.
    pub fn cost(self, cost: Cost) -> Self {
        Self { cost: Some(cost), ..self }
    }
}

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
enum Terminal {
    One(Vertex),
    Any { any: Vec<Vertex> },
}

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
enum Demand {
    Same(u32),
    ByLayer(Vec<u32>),
}

/// A net that is being described. Its first pin drives it.
#[derive(Clone, Debug, Default, Serialize)]
#[must_use]
pub struct Net {
    name: String,
    terminals: Vec<Terminal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    demand: Option<Demand>,
    #[serde(skip_serializing_if = "Option::is_none")]
    layers: Option<[u32; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    weight: Option<u32>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    avoid: Vec<Vertex>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    fixed: Vec<[Vertex; 2]>,
    /// As text, so that a value that is no number reaches the reader and is refused there.
    #[serde(skip_serializing_if = "Option::is_none")]
    max_stretch: Option<serde_json::Value>,
}

impl Net {
    /// A net without pins yet.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// Adds a pin with one access point.
    pub fn pin(mut self, at: impl Into<Vertex>) -> Self {
        self.terminals.push(Terminal::One(at.into()));
        self
    }

    /// Adds a pin that the tree may reach at any of these points. The pin itself joins nothing.
    pub fn pin_at_any(mut self, points: impl IntoIterator<Item = impl Into<Vertex>>) -> Self {
        self.terminals.push(Terminal::Any { any: points.into_iter().map(Into::into).collect() });
        self
    }

    /// The tracks that its wires take; by default 1.
    pub fn demand(self, tracks: u32) -> Self {
        Self { demand: Some(Demand::Same(tracks)), ..self }
    }

    /// The same for each layer. A via goes by its lower layer.
    pub fn demand_by_layer(self, tracks: impl IntoIterator<Item = u32>) -> Self {
        Self { demand: Some(Demand::ByLayer(tracks.into_iter().collect())), ..self }
    }

    /// Keeps its wires between two layers, both included. Its vias may go beyond them.
    pub fn layers(self, lowest: u32, highest: u32) -> Self {
        Self { layers: Some([lowest, highest]), ..self }
    }

    /// How many times its cost counts in the wirelength.
    pub fn weight(self, weight: u32) -> Self {
        Self { weight: Some(weight), ..self }
    }

    /// Adds a point that its tree may not touch.
    pub fn avoid(mut self, point: impl Into<Vertex>) -> Self {
        self.avoid.push(point.into());
        self
    }

    /// Adds an edge that its tree must contain.
    pub fn fixed(mut self, from: impl Into<Vertex>, to: impl Into<Vertex>) -> Self {
        self.fixed.push([from.into(), to.into()]);
        self
    }

    /// Limits the path from the driver to each other pin to this many times the cheapest that the
    /// net could take alone. It is rounded to six decimals.
    pub fn max_stretch(self, stretch: f64) -> Self {
        let rounded = serde_json::Number::from_f64((stretch * 1e6).round() / 1e6);
        Self {
            max_stretch: Some(rounded.map_or_else(|| stretch.to_string().into(), Into::into)),
            ..self
        }
    }
}

#[derive(Clone, Debug, Serialize)]
struct ListedEdge {
    from: Vertex,
    to: Vertex,
    cost: Cost,
    capacity: Option<u32>,
}

/// What only a grid has is left out until it is given, so that a graph is refused for it.
#[derive(Clone, Debug, Default, Serialize)]
struct Shape {
    #[serde(skip_serializing_if = "Option::is_none")]
    width: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    height: Option<u32>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    layers: Vec<Layer>,
    #[serde(skip_serializing_if = "Option::is_none")]
    via_cost: Option<Cost>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    blocked: Vec<Vertex>,
    edges: Vec<ListedEdge>,
}

/// An instance that is being described. Start from [`Instance::grid`] or [`Instance::graph`].
#[derive(Clone, Debug)]
#[must_use]
pub struct InstanceBuilder {
    shape: Shape,
    edge_capacity: Option<u32>,
    vertex_capacity: Option<u32>,
    nets: Vec<Net>,
}

#[derive(Serialize)]
struct Document<'a> {
    grid: Option<&'a Shape>,
    graph: Option<&'a Shape>,
    edge_capacity: Option<u32>,
    vertex_capacity: Option<u32>,
    nets: &'a [Net],
}

impl Instance {
    /// Starts a grid of so many points along x and y. Until layers are added it has one, which runs
    /// both ways.
    ///
    /// ```
    /// use steinerpack::{Instance, Layer, Net};
    ///
    /// let instance = Instance::grid(8, 8)
    ///     .layer(Layer::horizontal().capacity(2))
    ///     .layer(Layer::vertical().capacity(2))
    ///     .net(Net::new("clk").pin([0, 0]).pin([7, 3]).pin([2, 6]).max_stretch(1.2))
    ///     .build()?;
    /// # Ok::<(), steinerpack::Error>(())
    /// ```
    pub fn grid(width: u32, height: u32) -> InstanceBuilder {
        let shape = Shape { width: Some(width), height: Some(height), ..Shape::default() };
        InstanceBuilder { shape, ..Self::graph() }
    }

    /// Starts a general graph. Its vertices are the names at the ends of its edges.
    pub fn graph() -> InstanceBuilder {
        InstanceBuilder {
            shape: Shape::default(),
            edge_capacity: None,
            vertex_capacity: None,
            nets: Vec::new(),
        }
    }
}

impl InstanceBuilder {
    /// Adds a layer to a grid, above those that it has.
    pub fn layer(mut self, layer: Layer) -> Self {
        self.shape.layers.push(layer);
        self
    }

    /// The cost of each via of a grid; by default 1.
    pub fn via_cost(mut self, cost: Cost) -> Self {
        self.shape.via_cost = Some(cost);
        self
    }

    /// Takes a point of a grid away from all nets, on its own layer only.
    pub fn block(mut self, point: impl Into<Vertex>) -> Self {
        self.shape.blocked.push(point.into());
        self
    }

    /// Adds an edge to a graph, or sets one of a grid. Without a capacity it gets the usual one.
    pub fn edge(
        mut self,
        from: impl Into<Vertex>,
        to: impl Into<Vertex>,
        cost: Cost,
        capacity: Option<u32>,
    ) -> Self {
        self.shape.edges.push(ListedEdge { from: from.into(), to: to.into(), cost, capacity });
        self
    }

    /// The capacity of the edges that have no other. It does not apply to vias.
    pub fn edge_capacity(self, tracks: u32) -> Self {
        Self { edge_capacity: Some(tracks), ..self }
    }

    /// How many nets may touch each vertex.
    pub fn vertex_capacity(self, nets: u32) -> Self {
        Self { vertex_capacity: Some(nets), ..self }
    }

    /// Adds a net.
    pub fn net(mut self, net: Net) -> Self {
        self.nets.push(net);
        self
    }

    /// Checks the description. An error names the [field](Error::field) of the same instance in JSON.
    pub fn build(&self) -> Result<Instance, Error> {
        let is_grid = self.shape.width.is_some();
        let document = Document {
            grid: is_grid.then_some(&self.shape),
            graph: (!is_grid).then_some(&self.shape),
            edge_capacity: self.edge_capacity,
            vertex_capacity: self.vertex_capacity,
            nets: &self.nets,
        };
        let json = serde_json::to_vec(&document).map_err(Error::internal)?;
        // A file's net without pins is left out. Here that would shift the trees against the nets.
        let read = match self.nets.iter().position(|net| net.terminals.is_empty()) {
            Some(position) => Err(FormatError {
                message: "the net has no terminals".into(),
                line: None,
                field: Some(format!("nets[{position}]")),
                too_large: false,
            }),
            None => format::read_instance(&json, Some(InputFormat::Json)),
        };
        read.map(|(instance, _)| Instance(instance))
            .map_err(|error| Error::input(FormatError { line: None, ..error }))
    }
}
