//! What every picture of a result shows: where the vertices lie, the loads and the bottleneck.

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::layout;
use crate::format::FormatError;
use crate::model::{Bottleneck, EdgeId, Graph, Instance, Outcome, Region, VertexId};

/// The most edges that are drawn one by one. A larger grid still has its heat map.
pub const EDGE_LIMIT: usize = 500_000;
/// The most vertices for which a layout is worked out.
const LAYOUT_LIMIT: usize = 200_000;

/// Refuses a graph that has no coordinates and is too large to be given any.
pub fn check(instance: &Instance) -> Result<(), FormatError> {
    let graph = instance.graph();
    if graph.grid().is_none()
        && (graph.edges().len() > EDGE_LIMIT || graph.vertex_count() > LAYOUT_LIMIT)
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
    pub trees: &'a [Vec<EdgeId>],
    pub edge_loads: Vec<u64>,
    /// Empty unless vertices have a capacity.
    pub vertex_loads: Vec<u32>,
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
        let mut edge_loads = vec![0; graph.edges().len()];
        for (net, tree) in instance.nets().iter().zip(trees) {
            for &edge in tree {
                edge_loads[edge.index()] += u64::from(instance.usage(net.demand, edge));
            }
        }
        let largest = edge_loads.iter().copied().max().unwrap_or(0);
        Ok(Self {
            instance,
            graph,
            trees,
            edge_loads,
            vertex_loads: vertex_loads(instance, trees),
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
        self.trees.iter().map(Vec::len).sum()
    }

    /// The load of an edge, and what it is measured against, if anything.
    pub fn edge_fill(&self, edge: EdgeId) -> Option<(u64, u64)> {
        let capacity = self.graph.edge(edge).capacity.map(u64::from).or(self.peak)?;
        Some((self.edge_loads[edge.index()], capacity))
    }

    /// A lane for each net, from 0, so that nets which run along the same line can be drawn side
    /// by side. Past 64 such nets, lanes repeat.
    pub fn lanes(&self) -> Vec<u8> {
        let mut lanes = vec![0; self.instance.nets().len()];
        let lines = self
            .graph
            .grid()
            .map_or(self.graph.edges().len(), |g| 2 * g.width as usize * g.height as usize);
        let mut taken = vec![0u64; lines];
        for (net, tree) in self.trees.iter().enumerate() {
            let lines = || tree.iter().filter_map(|&edge| self.line(edge));
            let first_free = lines().fold(0, |all, line| all | taken[line]).trailing_ones();
            lanes[net] = if first_free < u64::BITS { first_free as u8 } else { net as u8 % 64 };
            lines().for_each(|line| taken[line] |= 1 << lanes[net]);
        }
        lanes
    }

    /// A number that edges share if one lies above the other. Vias have none.
    fn line(&self, edge: EdgeId) -> Option<usize> {
        let Some(grid) = self.graph.grid() else { return Some(edge.index()) };
        let [a, b] = self.graph.edge(edge).ends;
        let axis = grid.axis(a, b).filter(|&axis| axis < 2)?;
        Some(2 * (a.min(b).0 % (grid.width * grid.height)) as usize + axis)
    }
}

fn vertex_loads(instance: &Instance, trees: &[Vec<EdgeId>]) -> Vec<u32> {
    let graph = instance.graph();
    let count = instance.vertex_capacity().map_or(0, |_| graph.vertex_count());
    let (mut loads, mut last_net) = (vec![0; count], vec![usize::MAX; count]);
    for (index, (net, tree)) in instance.nets().iter().zip(trees).enumerate().filter(|_| count > 0)
    {
        let ends = tree.iter().flat_map(|&edge| graph.edge(edge).ends);
        for vertex in ends.chain(net.terminals.iter().copied()).map(VertexId::index) {
            loads[vertex] += u32::from(std::mem::replace(&mut last_net[vertex], index) != index);
        }
    }
    loads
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
