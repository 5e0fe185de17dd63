//! The graph of a layered grid.

use crate::model::{Cost, Edge, Graph, Grid, Naming, VertexId};

/// The axis along which vias run.
pub const VIA: usize = 2;

/// Two neighbouring points of a grid, the lower first.
pub type Step = [VertexId; 2];

/// The step between two vertices and its axis, if they are neighbours.
pub fn step(grid: Grid, a: VertexId, b: VertexId) -> Option<(Step, usize)> {
    Some(([a.min(b), a.max(b)], grid.axis(a, b)?))
}

/// Builds a graph by asking `edge` for the cost and capacity of every step, given also the step's
/// layer and axis. Where it gives none there is no edge.
pub fn graph(
    grid: Grid,
    mut edge: impl FnMut(Step, usize, usize) -> Option<(Cost, Option<u32>)>,
) -> Graph {
    let extent = [grid.width, grid.height, grid.layers];
    let stride = [1, grid.width, grid.width * grid.height];
    let mut edges = Vec::new();
    for vertex in (0..grid.points()).map(VertexId::new) {
        let point = grid.point(vertex);
        for axis in (0..3).filter(|&axis| point[axis] + 1 < extent[axis]) {
            let ends = [vertex, VertexId(vertex.0 + stride[axis])];
            if let Some((cost, capacity)) = edge(ends, point[2] as usize, axis) {
                edges.push(Edge { ends, cost, capacity });
            }
        }
    }
    edges.shrink_to_fit();
    Graph::new(Naming::Points(grid), edges)
}
