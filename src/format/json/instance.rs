//! The JSON instance.

use serde::Deserialize;
use serde_json::value::RawValue;

use super::document::{Document, for_each};
use super::graph::GraphSpec;
use super::grid::GridSpec;
use super::values::{Capacity, Name, Object, Within};
use crate::format::places::Place;
use crate::format::{FormatError, Limits};
use crate::model::{Instance, Net, VertexId, limits};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct InstanceSpec<'a> {
    #[serde(borrow)]
    name: Option<Name<'a>>,
    #[serde(borrow)]
    grid: Option<Object<GridSpec<'a>>>,
    #[serde(borrow)]
    graph: Option<Object<GraphSpec<'a>>>,
    edge_capacity: Option<Capacity>,
    vertex_capacity: Option<Capacity>,
    #[serde(borrow)]
    nets: Vec<Object<NetSpec<'a>>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NetSpec<'a> {
    #[serde(borrow)]
    name: Option<Name<'a>>,
    /// Left as text until the graph is known, which may come later in the document.
    #[serde(borrow)]
    terminals: &'a RawValue,
    demand: Option<Within<1, { limits::DEMAND }>>,
}

pub fn read_instance(text: &str, most: &Limits) -> Result<Instance, FormatError> {
    // Each net, edge and layer is an object, which takes more memory once parsed than as text.
    let objects = most.nets + most.edges + limits::LAYERS + 2;
    if text.len() > objects && text.bytes().filter(|&byte| byte == b'{').count() > objects {
        let Limits { nets, edges, .. } = most;
        return Err(FormatError::new(format!("too large: at most {nets} nets and {edges} edges")));
    }
    let document = Document::new(text);
    build(document.parse()?, most).map_err(|error| document.locate(error))
}

fn build(spec: InstanceSpec<'_>, most: &Limits) -> Result<Instance, FormatError> {
    if !(1..=limits::NETS).contains(&spec.nets.len()) {
        let message = format!("an instance has between 1 and {} nets", limits::NETS);
        return Err(FormatError::new(message).in_field("nets"));
    }
    most.check_nets(spec.nets.len()).map_err(|error| error.in_field("nets"))?;
    let edge_capacity = spec.edge_capacity.map(|capacity| capacity.0);
    let (graph, nets) = match (spec.grid, spec.graph) {
        (Some(Object(grid)), None) => {
            let (graph, points) = grid.build(edge_capacity, most)?;
            (graph, nets(spec.nets, |place| points.free(place))?)
        }
        (None, Some(Object(graph))) => {
            let (graph, names) = graph.build(edge_capacity, most)?;
            let unknown = |place: &Place<'_>| {
                FormatError::new(format!("no edge of the graph ends at {place}"))
            };
            (graph, nets(spec.nets, |place| names.get(place).ok_or_else(|| unknown(place)))?)
        }
        (Some(_), Some(_)) => {
            return Err(FormatError::new("give a `grid` or a `graph`, not both").in_field("graph"));
        }
        (None, None) => return Err(FormatError::new("an instance needs a `grid` or a `graph`")),
    };
    let mut instance = Instance::new(graph, nets, spec.vertex_capacity.map(|capacity| capacity.0))
        .map_err(|fault| {
            FormatError::invalid(fault, |error, net| {
                error.in_field(format_args!("nets[{}]", net.0))
            })
        })?;
    instance.name = spec.name.map(|name| name.0.into_owned());
    Ok(instance)
}

fn nets(
    specs: Vec<Object<NetSpec<'_>>>,
    vertex: impl Fn(&Place<'_>) -> Result<VertexId, FormatError>,
) -> Result<Vec<Net>, FormatError> {
    let mut nets = Vec::with_capacity(specs.len());
    for (position, Object(spec)) in specs.into_iter().enumerate() {
        let mut terminals = Vec::new();
        for_each(spec.terminals, format_args!("nets[{position}].terminals"), |_, place| {
            vertex(&place).map(|terminal| terminals.push(terminal))
        })?;
        let name = spec.name.map_or_else(|| (position + 1).to_string(), |name| name.0.into_owned());
        nets.push(Net {
            name,
            terminals,
            demand: spec.demand.map_or(1, |demand| demand.0),
            number: None,
        });
    }
    Ok(nets)
}
