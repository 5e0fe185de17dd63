//! The rectilinear minimum spanning tree in O(n log n): it uses only edges from a point to its
//! nearest neighbour in an octant, and a sweep finds those (Zhou, Shenoy and Nicholls, 2002).

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use steinerpack_model::VertexId;

use super::topology::Gcell;

/// The edges of the tree, between positions in `points`.
pub fn spanning_tree(points: &[Gcell]) -> Vec<[VertexId; 2]> {
    let mut candidates = Vec::with_capacity(4 * points.len());
    let octants: [fn(Gcell) -> Gcell; 4] =
        [|[x, y]| [x, y], |[x, y]| [y, x], |[x, y]| [-y, x], |[x, y]| [x, -y]];
    for mirror in octants {
        let mirrored: Vec<_> = points.iter().copied().map(mirror).collect();
        nearest_in_octant(&mirrored, &mut candidates);
    }
    candidates.sort_unstable();
    let mut components = UnionFind::new(points.len());
    candidates.retain(|&(_, [a, b])| components.union(a.0, b.0));
    candidates.into_iter().map(|(_, ends)| ends).collect()
}

/// Adds for each point the edge, with its length, to the nearest one with `0 <= dy <= dx`.
fn nearest_in_octant(points: &[Gcell], edges: &mut Vec<(i32, [VertexId; 2])>) {
    let mut order: Vec<_> = (0..points.len()).collect();
    order.sort_by_key(|&point| points[point][0] + points[point][1]);

    // By y, the points that have not met their neighbour yet.
    let mut waiting = BTreeMap::<i32, usize>::new();
    for point in order {
        let [x, y] = points[point];
        while let Some((&other_y, &other)) = waiting.range(..=y).next_back()
            && let (dx, dy) = (x - points[other][0], y - other_y)
            && dy <= dx
        {
            edges.push((dx + dy, [other, point].map(VertexId::new)));
            waiting.remove(&other_y);
        }
        waiting.insert(y, point);
    }
}
