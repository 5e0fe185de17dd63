//! The JSON instance.

use serde::Deserialize;
use steinerpack_model::{Instance, InvalidInstance, limits};

use super::document::Document;
use super::graph::GraphSpec;
use super::grid::{GridSpec, Points};
use super::net::{JsonNet, Vertices, read_nets};
use super::soft_grid::SoftGridSpec;
use super::values::{Capacity, Name, Object};
use crate::input::notes::Notes;
use crate::{FormatError, Limits};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct InstanceSpec<'a> {
    #[serde(borrow)]
    name: Option<Name<'a>>,
    #[serde(borrow)]
    grid: Option<Object<GridSpec<'a>>>,
    #[serde(borrow)]
    graph: Option<Object<GraphSpec<'a>>>,
    #[serde(borrow)]
    soft_grid: Option<Object<SoftGridSpec<'a>>>,
    edge_capacity: Option<Capacity>,
    vertex_capacity: Option<Capacity>,
    #[serde(borrow)]
    nets: Vec<Object<JsonNet<'a>>>,
}

pub fn read_instance(text: &str, most: &Limits) -> Result<Instance, FormatError> {
    // Each net, edge and layer is an object, which takes more memory once parsed than as text.
    let objects = most.nets + most.edges.min(limits::EDGES) + limits::LAYERS + 2;
    if text.len() > objects && count_objects(text) > objects {
        let (nets, edges) = (most.nets, most.edges.min(limits::EDGES));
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
    let has_capacities = edge_capacity.is_some() || spec.vertex_capacity.is_some();
    let mut notes = Notes::default();
    let (layout, nets) = match (spec.grid, spec.graph, spec.soft_grid) {
        (None, None, Some(Object(soft))) if !has_capacities => {
            let soft = soft.build(most)?;
            let points = Points::all_free(soft.grid);
            (soft.into_layout(), read_nets(spec.nets, &Vertices::Points(points), &mut notes)?)
        }
        (.., Some(_)) => {
            let message =
                "a `soft_grid` stands in place of a `grid`, a `graph` and their capacities";
            return Err(FormatError::new(message).in_field("soft_grid"));
        }
        (Some(Object(grid)), None, _) => {
            let (layout, points) = grid.build(edge_capacity, most, &mut notes)?;
            (layout, read_nets(spec.nets, &Vertices::Points(points), &mut notes)?)
        }
        (None, Some(Object(graph)), _) => {
            let (layout, names) = graph.build(edge_capacity, most, &mut notes)?;
            (layout, read_nets(spec.nets, &Vertices::Names(names), &mut notes)?)
        }
        (Some(_), Some(_), _) => {
            return Err(FormatError::new("give a `grid` or a `graph`, not both").in_field("graph"));
        }
        (None, None, _) => return Err(FormatError::new("an instance needs a `grid` or a `graph`")),
    };
    let mut instance = notes
        .into_instance(layout, nets, spec.vertex_capacity.map(|capacity| capacity.0))
        .map_err(|fault| {
            let field = match &fault {
                InvalidInstance::Net { field: Some(field), .. } => format!(".{field}"),
                _ => String::new(),
            };
            FormatError::invalid(fault, |error, net| {
                error.in_field(format_args!("nets[{}]{field}", net.0))
            })
        })?;
    instance.name = spec.name.map(|name| name.0.into_owned());
    Ok(instance)
}

/// A pin with `any` is read on its own and not kept as an object, so it does not count.
fn count_objects(text: &str) -> usize {
    text.split('{').skip(1).filter(|inside| !inside.trim_start().starts_with("\"any\"")).count()
}
