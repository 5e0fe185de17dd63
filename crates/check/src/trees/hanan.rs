//! The Hanan grid of some terminals, on which no tree is heavier than in the real grid.
//!
//! Between two neighbouring columns of terminals, draw one grid line at random, and move every
//! vertex to the column on its side of that line; the same for rows. Terminals stay where they are,
//! and a tree stays connected. A wire's edge becomes a whole edge of the Hanan grid with a chance of
//! one in that edge's length, and else a point. So on average no tree gains weight.

use steinerpack_model::{Grid, VertexId};

use super::{BLOCKED, WeightedGraph};
use crate::{Checked, Refusal, require, require_room};

const MAX_VERTICES: usize = 1 << 22;

/// By layer and axis, the least weight of an edge there, if there is one. A via goes by its lower
/// layer.
pub type LayerWeights = Vec<[Option<u64>; 3]>;

/// The graph on the rows and columns of some points.
pub fn hanan_grid(grid: Grid, least: &LayerWeights, points: &[VertexId]) -> Checked<WeightedGraph> {
    let [xs, ys] = [0, 1].map(|axis| {
        let mut lines: Vec<_> = points.iter().map(|&t| grid.point(t)[axis]).collect();
        lines.sort_unstable();
        lines.dedup();
        lines
    });
    require_room(xs.len() * ys.len() * least.len(), MAX_VERTICES)?;
    let name = |point| grid.vertex(point).ok_or_else(|| Refusal::new("a point is off the grid"));

    let (mut vertices, mut edges, mut total) = (Vec::new(), Vec::new(), 0u128);
    for (z, least) in (0..).zip(least) {
        for (column, row) in (0..ys.len()).flat_map(|row| (0..xs.len()).map(move |at| (at, row))) {
            let here = [xs[column], ys[row], z];
            vertices.push((name(here)?, 0));
            let next = [xs.get(column + 1).copied(), ys.get(row + 1).copied(), Some(z + 1)];
            for axis in 0..3 {
                let Some((next, step)) = next[axis].zip(least[axis]) else { continue };
                let mut there = here;
                there[axis] = next;
                let weight = u128::from(step) * u128::from(next - here[axis]);
                total += weight;
                require(total <= (BLOCKED / 2).into(), "its weights are too large")?;
                edges.push(([name(here)?, name(there)?], weight as u64));
            }
        }
    }
    Ok(WeightedGraph::new(vertices, edges.into_iter()))
}
