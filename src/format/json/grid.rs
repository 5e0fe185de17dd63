//! The `grid` of a JSON instance.

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::document::{for_each, suggest};
use super::graph::{self, EdgeSpec};
use super::values::{Capacity, EdgeCost, Object, Within};
use crate::format::error::quote;
use crate::format::lattice::{self, VIA};
use crate::format::places::Place;
use crate::format::{FormatError, Limits};
use crate::model::{Graph, Grid, VertexId, limits};

type Extent = Within<1, { limits::VERTICES as u32 }>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GridSpec<'a> {
    width: Extent,
    height: Extent,
    layers: Option<Vec<Object<Layer>>>,
    via_cost: Option<EdgeCost>,
    #[serde(borrow)]
    blocked: Option<&'a RawValue>,
    #[serde(borrow)]
    edges: Option<Vec<Object<EdgeSpec<'a>>>>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Layer {
    direction: Option<Direction>,
    capacity: Option<Capacity>,
    cost: Option<EdgeCost>,
}

/// The only axis along which a layer has edges, or none for both.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
struct Direction(Option<usize>);

impl TryFrom<String> for Direction {
    type Error = String;

    fn try_from(word: String) -> Result<Self, String> {
        match word.trim().to_ascii_lowercase().as_str() {
            "horizontal" => Ok(Self(Some(0))),
            "vertical" => Ok(Self(Some(1))),
            "both" => Ok(Self(None)),
            other => {
                let advice = suggest(other, &["horizontal", "vertical", "both"]);
                Err(format!("unknown direction {}; {advice}", quote(&word)))
            }
        }
    }
}

/// The points of a grid, and which are blocked.
pub struct Points {
    grid: Grid,
    blocked: Vec<bool>,
}

impl Points {
    /// The vertex at a point that is not blocked.
    pub fn free(&self, place: &Place<'_>) -> Result<VertexId, FormatError> {
        match self.vertex(place)? {
            vertex if self.blocked[vertex.index()] => {
                Err(FormatError::new(format!("{place} is blocked")))
            }
            vertex => Ok(vertex),
        }
    }

    fn vertex(&self, place: &Place<'_>) -> Result<VertexId, FormatError> {
        let Grid { width, height, layers } = self.grid;
        place.on(self.grid).ok_or_else(|| match place {
            Place::Point { .. } => FormatError::new(format!(
                "{place} is off the grid of {width} x {height} x {layers} points, counted from 0"
            )),
            _ => FormatError::new(format!("expected a point [x, y] or [x, y, z], found {place}")),
        })
    }

    fn block(&mut self, place: &Place<'_>) -> Result<(), FormatError> {
        let first = self.vertex(place)?.index();
        let layers =
            if matches!(place, Place::Point { layer: None, .. }) { self.grid.layers } else { 1 };
        for layer in 0..layers {
            self.blocked[first + (layer * self.grid.width * self.grid.height) as usize] = true;
        }
        Ok(())
    }
}

impl GridSpec<'_> {
    pub fn build(
        self,
        edge_capacity: Option<u32>,
        most: &Limits,
    ) -> Result<(Graph, Points), FormatError> {
        let layers = self.layers.unwrap_or_else(|| vec![Object(Layer::default())]);
        if !(1..=limits::LAYERS).contains(&layers.len()) {
            let message = format!("a grid has between 1 and {} layers", limits::LAYERS);
            return Err(FormatError::new(message).in_field("grid.layers"));
        }
        let grid = Grid { width: self.width.0, height: self.height.0, layers: layers.len() as u32 };
        most.check_grid(grid).map_err(|error| error.in_field("grid"))?;
        let mut points = Points { grid, blocked: vec![false; grid.points()] };
        if let Some(blocked) = self.blocked {
            for_each(blocked, format_args!("grid.blocked"), |_, place| points.block(&place))?;
        }
        let listed = self.edges.unwrap_or_default();
        let steps = graph::resolve(&listed, "grid.edges", |place| points.free(place))?;
        if let Some(position) = steps.iter().position(|&[a, b]| grid.axis(a, b).is_none()) {
            let error = FormatError::new("an edge of a grid joins neighbouring points");
            return Err(error.in_field(format_args!("grid.edges[{position}]")));
        }
        let listed: FxHashMap<_, _> = steps.into_iter().zip(&listed).collect();

        let graph = lattice::graph(grid, |step, layer, axis| {
            if step.iter().any(|end| points.blocked[end.index()]) {
                return None;
            }
            let Object(layer) = &layers[layer];
            let single = listed.get(&step).map(|Object(edge)| edge);
            let (cost, capacity) = match layer.direction {
                _ if axis == VIA => (self.via_cost, None),
                // Against its layer's direction an edge exists only if listed, and owes the layer nothing.
                Some(Direction(Some(only))) if only != axis => {
                    single.map(|_| (None, edge_capacity))?
                }
                _ => (layer.cost, layer.capacity.map(|capacity| capacity.0).or(edge_capacity)),
            };
            let cost = EdgeCost::or_unit(single.and_then(|edge| edge.cost).or(cost));
            Some((cost, single.and_then(|edge| Some(edge.capacity?.0)).or(capacity)))
        });
        Ok((graph, points))
    }
}
