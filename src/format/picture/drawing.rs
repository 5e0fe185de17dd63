//! The `drawing` format: a result's geometry in flat JSON arrays, whatever its instance's format.

use serde::Serialize;

use super::heat::{self, Heat};
use super::scene::{EDGE_LIMIT, Marks, Scene};
use crate::explain::explain;
use crate::format::FormatError;
use crate::model::{EdgeId, Instance, Naming, Outcome, Resource, VertexName};

/// The most edges of trees, and the most nets, that are listed.
const WIRE_LIMIT: usize = 2_000_000;
const NET_LIMIT: usize = 300_000;
/// The most cells over all heat maps.
const CELL_LIMIT: u32 = 1 << 20;

#[derive(Serialize)]
struct Drawing<'a> {
    name: Option<&'a str>,
    /// Width, height and layers.
    grid: Option<[u32; 3]>,
    positions: &'a [f32],
    /// Whether the instance's file calls vertex `i` by the number `i + 1`.
    numbered: bool,
    labels: &'a [VertexName],
    capacitated: bool,
    net_count: usize,
    /// Of all layers together, then of each if there are several.
    heat: Vec<Heat>,
    edges: Option<Edges<'a>>,
    nets: Option<Nets<'a>>,
    bottleneck: Option<Marks>,
    fullest: Vec<Place>,
    certified: Option<String>,
}

#[derive(Serialize)]
struct Edges<'a> {
    ends: Vec<u32>,
    capacities: Vec<Option<u32>>,
    loads: &'a [u64],
    levels: Vec<i8>,
}

#[derive(Serialize)]
struct Nets<'a> {
    names: Vec<&'a str>,
    terminals: Vec<Vec<u32>>,
    trees: Vec<Vec<u32>>,
    lanes: Vec<u8>,
}

/// A vertex, or the two ends of an edge.
#[derive(Serialize)]
struct Place {
    vertices: Vec<u32>,
    load: u64,
    capacity: Option<u32>,
    price: Option<f64>,
}

pub fn write(instance: &Instance, outcome: &Outcome) -> Result<Vec<u8>, FormatError> {
    let scene = Scene::new(instance, outcome)?;
    let (graph, explanation) = (scene.graph, explain(instance, outcome));
    let edges = (graph.edges().len() <= EDGE_LIMIT).then(|| edges(&scene));
    let listed =
        edges.is_some() && scene.wires() <= WIRE_LIMIT && instance.nets().len() <= NET_LIMIT;
    let place = |Resource { edge, vertex, load, capacity, price }| {
        let sites = edge.into_iter().flatten().chain(vertex);
        let vertices = sites.filter_map(|site| Some(site.vertex(graph)?.0)).collect();
        Place { vertices, load, capacity, price }
    };
    let drawing = Drawing {
        name: instance.name.as_deref(),
        grid: graph.grid().map(|grid| [grid.width, grid.height, grid.layers]),
        positions: scene.positions.as_flattened(),
        numbered: matches!(graph.naming(), Naming::Numbers { .. }),
        labels: if let Naming::Names(names) = graph.naming() { names } else { &[] },
        capacitated: instance.capacitated(),
        net_count: instance.nets().len(),
        heat: heat_maps(&scene),
        edges,
        nets: listed.then(|| nets(&scene)),
        bottleneck: explanation.bottleneck.map(|bottleneck| Marks::new(instance, bottleneck)),
        fullest: explanation.fullest.into_iter().map(place).collect(),
        certified: explanation.certified.map(|certified| certified.sentence),
    };
    serde_json::to_vec(&drawing).map_err(FormatError::new)
}

fn heat_maps(scene: &Scene<'_>) -> Vec<Heat> {
    let Some(grid) = scene.graph.grid() else { return Vec::new() };
    let side = (CELL_LIMIT / (grid.layers + 1)).isqrt();
    let each = (0..grid.layers).filter(|_| grid.layers > 1).map(Some);
    [None].into_iter().chain(each).map(|layer| Heat::new(scene, grid, layer, side)).collect()
}

fn edges<'a>(scene: &'a Scene<'_>) -> Edges<'a> {
    let edges = scene.graph.edges();
    let fills = (0..edges.len()).map(|edge| scene.edge_fill(EdgeId::new(edge)));
    Edges {
        ends: edges.iter().flat_map(|edge| edge.ends.map(|end| end.0)).collect(),
        capacities: edges.iter().map(|edge| edge.capacity).collect(),
        loads: &scene.edge_loads,
        levels: fills
            .map(|fill| fill.map_or(heat::UNLIMITED, |(load, room)| heat::level(load, room)))
            .collect(),
    }
}

fn nets<'a>(scene: &Scene<'a>) -> Nets<'a> {
    let nets = scene.instance.nets();
    Nets {
        names: nets.iter().map(|net| net.name.as_str()).collect(),
        terminals: nets.iter().map(|net| net.terminals.iter().map(|t| t.0).collect()).collect(),
        trees: scene.trees.iter().map(|tree| tree.iter().map(|edge| edge.0).collect()).collect(),
        lanes: scene.lanes(),
    }
}
