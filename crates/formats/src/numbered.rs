//! Graphs whose vertices are numbered from 1, as in `qoblib` and `steinlib`.

use steinerpack_model::{Edge, Grid, VertexId, limits};

use super::FormatError;
use crate::input::lines::Line;
use crate::input::notes::Notes;

/// Reads the number of one of `count` vertices.
pub fn vertex(line: &mut Line<'_>, count: usize) -> Result<VertexId, FormatError> {
    Ok(VertexId::new(line.integer("a node number", 1..=count)? - 1))
}

/// Reads `tail head cost`; the edge has its lower end first.
pub fn edge(mut line: Line<'_>, count: usize, notes: &mut Notes) -> Result<Edge, FormatError> {
    let (a, b) = (vertex(&mut line, count)?, vertex(&mut line, count)?);
    let cost = line.cost(notes)?;
    line.end("the cost")?;
    Ok(Edge { ends: [a.min(b), a.max(b)], cost, capacity: None })
}

/// Keeps the cheapest of parallel edges, and no loops: no tree gains from the others.
pub fn simplify(edges: &mut Vec<Edge>) {
    edges.retain(|edge| edge.ends[0] != edge.ends[1]);
    edges.sort_unstable_by_key(|edge| (edge.ends, edge.cost));
    edges.dedup_by_key(|edge| edge.ends);
    edges.shrink_to_fit();
}

/// A grid with at least `count` points on which every edge is one step, if there is one. On a
/// grid the ends of an edge differ by 1, by a row or by a layer, which gives the extents away.
pub fn find_grid(count: usize, edges: &[Edge]) -> Option<Grid> {
    let strides = || edges.iter().map(|edge| edge.ends[1].0 - edge.ends[0].0).filter(|&by| by > 1);
    let count = u32::try_from(count).ok()?;
    let grid = match strides().min().zip(strides().max()) {
        None => Grid { width: count, height: 1, layers: 1 },
        Some((row, layer)) if row == layer => {
            Grid { width: row, height: count.div_ceil(row), layers: 1 }
        }
        Some((row, layer)) => {
            Grid { width: row, height: layer / row, layers: count.div_ceil(layer) }
        }
    };
    let fits = (count as usize..=limits::VERTICES).contains(&grid.points())
        && grid.layers as usize <= limits::LAYERS
        && edges.iter().all(|edge| grid.axis(edge.ends[0], edge.ends[1]).is_some());
    fits.then_some(grid)
}
