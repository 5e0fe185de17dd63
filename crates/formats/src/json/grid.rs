//! The `grid` of a JSON instance.

use serde::Deserialize;
use serde_json::value::RawValue;
use steinerpack_model::{
    Cost, EdgeData, Exception, Grid, Layout, SparseArray, VIA, VertexId, limits,
};

use super::document::{for_each, suggest};
use super::graph::{self, EdgeSpec};
use super::values::{Capacity, EdgeCost, Object, Within};
use crate::error::quote;
use crate::input::notes::Notes;
use crate::vertex_ref::VertexRef;
use crate::{FormatError, Limits};

type Extent = Within<1, { limits::GRID_POINTS as u32 }>;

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

/// By axis, whether a layer has edges along it.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
struct Direction([bool; 2]);

impl TryFrom<String> for Direction {
    type Error = String;

    fn try_from(word: String) -> Result<Self, String> {
        match word.trim().to_ascii_lowercase().as_str() {
            "horizontal" => Ok(Self([true, false])),
            "vertical" => Ok(Self([false, true])),
            "both" => Ok(Self([true, true])),
            "none" => Ok(Self([false, false])),
            other => {
                let advice = suggest(other, &["horizontal", "vertical", "both", "none"]);
                Err(format!("unknown direction {}; {advice}", quote(&word)))
            }
        }
    }
}

/// The points of a grid, and which are blocked.
pub struct Points {
    grid: Grid,
    blocked: SparseArray<bool>,
}

impl Points {
    pub fn all_free(grid: Grid) -> Self {
        Self { grid, blocked: SparseArray::default() }
    }

    /// The vertex at a point that is not blocked.
    pub fn free(&self, place: &VertexRef<'_>) -> Result<VertexId, FormatError> {
        match self.vertex(place)? {
            vertex if self.blocked.get(vertex.index()) => {
                Err(FormatError::new(format!("{place} is blocked")))
            }
            vertex => Ok(vertex),
        }
    }

    pub fn vertex(&self, place: &VertexRef<'_>) -> Result<VertexId, FormatError> {
        let Grid { width, height, layers } = self.grid;
        place.on(self.grid).ok_or_else(|| match place {
            VertexRef::Point { .. } => FormatError::new(format!(
                "{place} is off the grid of {width} x {height} x {layers} points, counted from 0"
            )),
            _ => FormatError::new(format!("expected a point [x, y] or [x, y, z], found {place}")),
        })
    }

    fn block(&mut self, place: &VertexRef<'_>) -> Result<(), FormatError> {
        let first = self.vertex(place)?.index();
        let layers = if matches!(place, VertexRef::Point { layer: None, .. }) {
            self.grid.layers
        } else {
            1
        };
        for layer in 0..layers {
            self.blocked.set(first + (layer * self.grid.width * self.grid.height) as usize, true);
        }
        Ok(())
    }
}

impl GridSpec<'_> {
    pub fn build(
        self,
        edge_capacity: Option<u32>,
        most: &Limits,
        notes: &mut Notes,
    ) -> Result<(Layout, Points), FormatError> {
        let layers = self.layers.unwrap_or_else(|| vec![Object(Layer::default())]);
        if !(1..=limits::LAYERS).contains(&layers.len()) {
            let message = format!("a grid has between 1 and {} layers", limits::LAYERS);
            return Err(FormatError::new(message).in_field("grid.layers"));
        }
        let grid = Grid { width: self.width.0, height: self.height.0, layers: layers.len() as u32 };
        most.check_grid(grid).map_err(|error| error.in_field("grid"))?;
        for (position, Object(layer)) in layers.iter().enumerate() {
            EdgeCost::note_rounding(
                layer.cost,
                format_args!("grid.layers[{position}].cost"),
                notes,
            );
        }
        EdgeCost::note_rounding(self.via_cost, format_args!("grid.via_cost"), notes);

        let mut points = Points::all_free(grid);
        if let Some(blocked) = self.blocked {
            for_each(blocked, format_args!("grid.blocked"), |_, place| points.block(&place))?;
        }
        let listed = self.edges.unwrap_or_default();
        let steps = graph::resolve(&listed, "grid.edges", notes, |place| points.free(place))?;
        if let Some(position) = steps.iter().position(|&[a, b]| grid.axis(a, b).is_none()) {
            let error = FormatError::new("an edge of a grid joins neighbouring points");
            return Err(error.in_field(format_args!("grid.edges[{position}]")));
        }

        let usual = |layer: usize, axis: usize| {
            let Object(layer) = &layers[layer];
            let (cost, capacity) = match layer.direction {
                _ if axis == VIA => (self.via_cost, None),
                Some(Direction(runs)) if !runs[axis] => return None,
                _ => (layer.cost, layer.capacity.map(|capacity| capacity.0).or(edge_capacity)),
            };
            Some(EdgeData { cost: EdgeCost::or_unit(cost), capacity })
        };
        let singles = steps.iter().zip(&listed).filter_map(|(&[from, to], Object(single))| {
            let axis = grid.axis(from, to)?;
            // Against its layer's direction an edge exists only if listed, and owes the layer nothing.
            let against = EdgeData { cost: Cost::whole(1), capacity: edge_capacity };
            let usual = usual(grid.point(from)[2] as usize, axis).unwrap_or(against);
            let cost = single.cost.map_or(usual.cost, |given| given.cost);
            let capacity = single.capacity.map(|capacity| capacity.0).or(usual.capacity);
            Some(Exception { from, axis, edge: Some(EdgeData { cost, capacity }) })
        });
        let blocked: Vec<_> =
            points.blocked.entries().map(|(index, _)| VertexId::new(index)).collect();
        let cut_off = blocked.iter().flat_map(|&vertex| Exception::blocking(grid, vertex));
        Ok((Layout::grid(grid, usual, singles.chain(cut_off)), points))
    }
}
