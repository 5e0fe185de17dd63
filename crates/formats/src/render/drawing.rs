//! The `drawing` format: a result's geometry in flat JSON arrays, whatever its instance's format.

use rustc_hash::FxHashMap;
use serde::Serialize;
use steinerpack_model::{
    DesignUse, EdgeId, Graph, Instance, Naming, Outcome, ResourceUse, VertexId, VertexName,
};

use super::heat::{self, Heat};
use super::scene::{EDGE_LIMIT, Marks, Scene};
use crate::FormatError;
use crate::explain::explain;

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
    edges: Option<Edges>,
    nets: Option<Nets<'a>>,
    bottleneck: Option<Marks>,
    fullest: Vec<FullResource>,
    certified: Option<String>,
    notes: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    design: Option<DesignUse>,
}

#[derive(Serialize)]
struct Edges {
    ends: Vec<u32>,
    capacities: Vec<Option<u32>>,
    loads: Vec<u64>,
    levels: Vec<i8>,
}

#[derive(Serialize)]
struct Nets<'a> {
    names: Vec<&'a str>,
    terminals: Vec<Vec<u32>>,
    trees: Vec<Vec<u32>>,
    lanes: Vec<u8>,
    /// For each net with such rules, by its position.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    rules: Vec<NetRules>,
}

#[derive(Serialize)]
struct NetRules {
    net: usize,
    /// Those of the pins that have several.
    access_points: Vec<u32>,
    avoid: Vec<u32>,
    fixed: Vec<u32>,
}

/// A vertex, or the two ends of an edge.
#[derive(Serialize)]
struct FullResource {
    vertices: Vec<u32>,
    load: u64,
    capacity: Option<u32>,
    price: Option<f64>,
}

pub fn write(instance: &Instance, outcome: &Outcome) -> Result<Vec<u8>, FormatError> {
    let scene = Scene::new(instance, outcome)?;
    let (graph, explanation) = (scene.graph, explain(instance, outcome));
    let order = (graph.edge_count() <= EDGE_LIMIT).then(|| edge_order(graph));
    let edges = order.as_ref().map(|order| edges(&scene, order));
    let listed =
        edges.is_some() && scene.wires() <= WIRE_LIMIT && instance.nets().len() <= NET_LIMIT;
    let place = |ResourceUse { edge, vertex, load, capacity, price, .. }| {
        let sites = edge.into_iter().flatten().chain(vertex);
        let vertices = sites.filter_map(|site| Some(site.vertex(graph)?.0)).collect();
        FullResource { vertices, load, capacity, price }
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
        nets: order.filter(|_| listed).map(|order| nets(&scene, &order)),
        bottleneck: explanation.bottleneck.map(|bottleneck| Marks::new(instance, bottleneck)),
        fullest: explanation.fullest.into_iter().map(place).collect(),
        certified: explanation.certified.map(|certified| certified.sentence),
        notes: instance.notes.sentences.clone(),
        design: explanation.design,
    };
    serde_json::to_vec(&drawing).map_err(FormatError::new)
}

fn heat_maps(scene: &Scene<'_>) -> Vec<Heat> {
    let Some(grid) = scene.graph.grid() else { return Vec::new() };
    let side = (CELL_LIMIT / (grid.layers + 1)).isqrt();
    let each = (0..grid.layers).filter(|_| grid.layers > 1).map(Some);
    [None].into_iter().chain(each).map(|layer| Heat::new(scene, grid, layer, side)).collect()
}

/// The edges as they are listed: on a grid, by their lower and then their higher end.
fn edge_order(graph: &Graph) -> Vec<EdgeId> {
    let mut order: Vec<_> = graph.edges().collect();
    if graph.grid().is_some() {
        order.sort_by_cached_key(|&edge| graph.ends(edge));
    }
    order
}

fn edges(scene: &Scene<'_>, order: &[EdgeId]) -> Edges {
    let all = || order.iter().copied();
    let level = |edge| {
        scene
            .edge_fill(edge)
            .map_or(heat::UNLIMITED, |(load, capacity)| heat::level(load, capacity))
    };
    Edges {
        ends: all().flat_map(|edge| scene.graph.ends(edge).map(|end| end.0)).collect(),
        capacities: all().map(|edge| scene.instance.edge_capacity(edge)).collect(),
        loads: all().map(|edge| scene.edge_load(edge)).collect(),
        levels: all().map(level).collect(),
    }
}

fn nets<'a>(scene: &Scene<'a>, order: &[EdgeId]) -> Nets<'a> {
    let positions: FxHashMap<_, u32> = order.iter().copied().zip(0..).collect();
    let listed = |edges: &[EdgeId]| edges.iter().map(|edge| positions[edge]).collect();
    let numbers = |vertices: &[VertexId]| vertices.iter().map(|vertex| vertex.0).collect();
    let nets = scene.instance.nets();
    let rules =
        nets.iter().enumerate().filter(|(_, net)| net.rules.is_some()).map(|(position, net)| {
            NetRules {
                net: position,
                access_points: net.choices().flatten().map(|point| point.0).collect(),
                avoid: numbers(net.avoid()),
                fixed: listed(net.fixed()),
            }
        });
    Nets {
        names: nets.iter().map(|net| net.name.as_str()).collect(),
        terminals: (0..nets.len()).map(|net| numbers(&scene.pins(net))).collect(),
        trees: scene.trees.iter().map(|tree| listed(&tree.edges)).collect(),
        lanes: scene.lanes(),
        rules: rules.collect(),
    }
}
