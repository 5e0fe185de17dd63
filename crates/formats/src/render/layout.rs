//! Positions for a graph that has none: stress minimisation by stochastic gradient descent (Zheng,
//! Pawar and Goodman), on the edges and on the distances to a few pivots.

use std::collections::VecDeque;

use fastrand::Rng;
use steinerpack_model::{Graph, VertexId};

const ROUNDS: i32 = 30;
/// About how many distances are matched. Up to its square root, every vertex is a pivot.
const TERMS: usize = 400_000;
const FEWEST_PIVOTS: usize = 8;

/// The distance at which `vertex` should lie from `other`.
struct Term {
    vertex: u32,
    other: u32,
    distance: f32,
}

/// The same graph always gets the same positions. The longer side lies along x.
pub fn place(graph: &Graph) -> Vec<[f32; 2]> {
    let mut rng = Rng::with_seed(1);
    let mut terms = terms(graph);
    let longest = terms.iter().map(|term| term.distance).fold(1.0, f32::max);
    let mut positions: Vec<_> =
        (0..graph.vertex_count()).map(|_| [rng.f32() * longest, rng.f32() * longest]).collect();
    rng.shuffle(&mut terms);
    let (first_rate, last_rate) = (longest * longest, 0.05);
    for round in 0..ROUNDS {
        let rate = first_rate * (last_rate / first_rate).powf(round as f32 / (ROUNDS - 1) as f32);
        for &Term { vertex, other, distance } in &terms {
            let ([x, y], at) = (positions[other as usize], &mut positions[vertex as usize]);
            let (dx, dy) = (at[0] - x, at[1] - y);
            let apart = (dx * dx + dy * dy).sqrt().max(1e-6);
            let pull = (rate / (distance * distance)).min(1.0) * (apart - distance) / apart / 2.0;
            *at = [at[0] - pull * dx, at[1] - pull * dy];
        }
    }
    align(&mut positions);
    positions
}

fn terms(graph: &Graph) -> Vec<Term> {
    let count = graph.vertex_count();
    let mut terms: Vec<_> = (graph.edges().map(|edge| graph.ends(edge)))
        .flat_map(|[a, b]| [(a.0, b.0), (b.0, a.0)])
        .map(|(vertex, other)| Term { vertex, other, distance: 1.0 })
        .collect();
    // Each pivot is the vertex farthest from those before it.
    let (mut nearest, mut pivot) = (vec![u32::MAX; count], 0);
    for _ in 0..(TERMS / count.max(1)).max(FEWEST_PIVOTS).min(count) {
        let hops = hops(graph, VertexId(pivot));
        // Other components lie just beyond this one.
        let beyond = hops.iter().flatten().max().map_or(2, |farthest| farthest + 2);
        for (vertex, hops) in (0..).zip(hops) {
            let distance = hops.unwrap_or(beyond);
            nearest[vertex as usize] = nearest[vertex as usize].min(distance);
            if distance > 1 {
                terms.push(Term { vertex, other: pivot, distance: distance as f32 });
            }
        }
        pivot = (0..count as u32).max_by_key(|&vertex| nearest[vertex as usize]).unwrap_or(0);
    }
    terms
}

fn hops(graph: &Graph, source: VertexId) -> Vec<Option<u32>> {
    let mut hops = vec![None; graph.vertex_count()];
    hops[source.index()] = Some(0);
    let mut queue = VecDeque::from([(source, 0)]);
    while let Some((vertex, distance)) = queue.pop_front() {
        for link in graph.links(vertex) {
            if hops[link.head.index()].is_none() {
                hops[link.head.index()] = Some(distance + 1);
                queue.push_back((link.head, distance + 1));
            }
        }
    }
    hops
}

/// Turns the principal axis onto x, and moves the lower left corner to the origin.
fn align(positions: &mut [[f32; 2]]) {
    let mean = |term: &dyn Fn([f64; 2]) -> f64| {
        positions.iter().map(|at| term(at.map(f64::from))).sum::<f64>() / positions.len() as f64
    };
    let (x, y) = (mean(&|at| at[0]), mean(&|at| at[1]));
    let skew = mean(&|at| 2.0 * (at[0] - x) * (at[1] - y));
    let spread = mean(&|at| (at[0] - x).powi(2) - (at[1] - y).powi(2));
    let (sin, cos) = (skew.atan2(spread) as f32 / 2.0).sin_cos();
    let mut corner = [f32::MAX; 2];
    for at in positions.iter_mut() {
        *at = [at[0] * cos + at[1] * sin, at[1] * cos - at[0] * sin];
        corner = [corner[0].min(at[0]), corner[1].min(at[1])];
    }
    for at in positions {
        *at = [0, 1].map(|axis| ((at[axis] - corner[axis]) * 1000.0).round() / 1000.0);
    }
}
