//! What every picture of a result shows: where the vertices lie, the loads and the bottleneck.

use rustc_hash::FxHashSet;
use serde::Serialize;
use steinerpack_check::RoutedLoads;
use steinerpack_model::{
    Bottleneck, EdgeId, Graph, Instance, Net, Outcome, Region, SparseArray, Tree, VertexId,
};

use super::layout;
use crate::FormatError;

/// The most edges that are drawn one by one. A larger grid still has its heat map.
pub const EDGE_LIMIT: usize = 500_000;
/// The most vertices for which a layout is worked out.
const LAYOUT_LIMIT: usize = 200_000;

/// Refuses a graph that has no coordinates and is too large to be given any.
pub fn check(instance: &Instance) -> Result<(), FormatError> {
    let graph = instance.graph();
    if graph.grid().is_none()
        && (graph.edge_count() > EDGE_LIMIT || graph.vertex_count() > LAYOUT_LIMIT)
    {
        return Err(FormatError::new(format!(
            "a graph that is not a grid is drawn only up to {LAYOUT_LIMIT} vertices and \
             {EDGE_LIMIT} edges; use json"
        )));
    }
    Ok(())
}

pub struct Scene<'a> {
    pub instance: &'a Instance,
    pub graph: &'a Graph,
    /// Empty without a routing.
    pub trees: &'a [Tree],
    loads: RoutedLoads,
    /// Empty on a grid. An edge is about one unit long, and no coordinate is negative.
    pub positions: Vec<[f32; 2]>,
    /// What stands in for the capacity in an instance that has none: the largest load.
    peak: Option<u64>,
}

impl<'a> Scene<'a> {
    pub fn new(instance: &'a Instance, outcome: &'a Outcome) -> Result<Self, FormatError> {
        check(instance)?;
        let graph = instance.graph();
        let trees = outcome.routing.as_ref().map_or(&[][..], |routing| &routing.trees);
        let loads = RoutedLoads::of(instance, trees);
        let largest = loads.used().map(|(_, load)| load).max().unwrap_or(0);
        Ok(Self {
            instance,
            graph,
            trees,
            loads,
            positions: if graph.grid().is_some() { Vec::new() } else { layout::place(graph) },
            peak: (!instance.capacitated()).then_some(largest),
        })
    }

    /// Where a vertex lies in the plane.
    pub fn position(&self, vertex: VertexId) -> [f32; 2] {
        match self.graph.grid().map(|grid| grid.point(vertex)) {
            Some([x, y, _]) => [x as f32, y as f32],
            None => self.positions[vertex.index()],
        }
    }

    /// The largest coordinates.
    pub fn extent(&self) -> [f32; 2] {
        match self.graph.grid() {
            Some(grid) => [(grid.width - 1) as f32, (grid.height - 1) as f32],
            None => self.positions.iter().fold([0.0; 2], |[x, y], at| [x.max(at[0]), y.max(at[1])]),
        }
    }

    pub fn layer(&self, vertex: VertexId) -> u32 {
        self.graph.grid().map_or(0, |grid| grid.point(vertex)[2])
    }

    pub fn layers(&self) -> u32 {
        self.graph.grid().map_or(1, |grid| grid.layers)
    }

    /// How many edges all trees have.
    pub fn wires(&self) -> usize {
        self.trees.iter().map(|tree| tree.edges.len()).sum()
    }

    /// The load of an edge, and what it is measured against, if anything.
    pub fn edge_fill(&self, edge: EdgeId) -> Option<(u64, u64)> {
        let capacity = self.instance.edge_capacity(edge).map(u64::from).or(self.peak)?;
        Some((self.edge_load(edge), capacity))
    }

    pub fn edge_load(&self, edge: EdgeId) -> u64 {
        self.loads.get(self.instance.resources().of_edge(edge))
    }

    /// 0 unless vertices have a capacity.
    pub fn vertex_load(&self, vertex: VertexId) -> u64 {
        self.loads.get(self.instance.resources().of_vertex(vertex))
    }

    /// Where a net's pins lie: as its tree has chosen them, or else at all their access points.
    pub fn pins(&self, net: usize) -> Vec<VertexId> {
        let Net { terminals, rules, .. } = &self.instance.nets()[net];
        match (self.trees.get(net), rules) {
            (Some(tree), _) if !tree.pins.is_empty() => tree.pins.to_vec(),
            (_, Some(rules)) => rules.pins.concat(),
            (_, None) => terminals.clone(),
        }
    }

    /// A lane for each net, from 0, so that nets which run along the same line can be drawn side
    /// by side. Past 64 such nets, lanes repeat.
    pub fn lanes(&self) -> Vec<u8> {
        let mut lanes = vec![0; self.instance.nets().len()];
        let mut taken = SparseArray::<u64>::default();
        for (net, tree) in self.trees.iter().enumerate() {
            let lines = || tree.edges.iter().filter_map(|&edge| self.line(edge));
            let first_free = lines().fold(0, |all, line| all | taken.get(line)).trailing_ones();
            lanes[net] = if first_free < u64::BITS { first_free as u8 } else { net as u8 % 64 };
            lines().for_each(|line| *taken.get_mut(line) |= 1 << lanes[net]);
        }
        lanes
    }

    /// A number that edges share if one lies above the other. Vias have none.
    fn line(&self, edge: EdgeId) -> Option<usize> {
        let Some(grid) = self.graph.grid() else { return Some(edge.index()) };
        let [a, b] = self.graph.ends(edge);
        let axis = grid.axis(a, b).filter(|&axis| axis < 2)?;
        Some(2 * (a.min(b).0 % (grid.width * grid.height)) as usize + axis)
    }
}

/// A bottleneck, with positions in place of the names of its vertices and nets.
#[derive(Serialize)]
pub struct Marks {
    pub sentence: String,
    pub region: Option<Region>,
    pub edges: Vec<[u32; 2]>,
    pub vertices: Vec<u32>,
    pub nets: Vec<usize>,
}

impl Marks {
    pub fn new(instance: &Instance, bottleneck: Bottleneck) -> Self {
        let graph = instance.graph();
        let Bottleneck { sentence, region, edges, vertices, nets, .. } = bottleneck;
        let names: FxHashSet<_> = nets.iter().collect();
        let nets = instance.nets().iter().enumerate().filter(|(_, net)| names.contains(&net.name));
        Self {
            sentence,
            region,
            edges: (edges.iter())
                .filter_map(|[a, b]| Some([a.vertex(graph)?.0, b.vertex(graph)?.0]))
                .collect(),
            vertices: vertices.iter().filter_map(|site| Some(site.vertex(graph)?.0)).collect(),
            nets: nets.map(|(index, _)| index).collect(),
        }
    }
}
