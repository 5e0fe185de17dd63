//! Reduces another router's wires to trees.

use petgraph::unionfind::UnionFind;
use steinerpack_model::{EdgeId, Graph, Instance, Routing, Stop, VertexId};

/// How many edges were not needed, by reason.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Removed {
    pub repeated: usize,
    pub in_cycles: usize,
    pub dangling: usize,
}

/// Removes repeated edges, the dearest edge of each cycle, and branches that end at no pin and no
/// fixed wire. Pins that were joined stay joined. A tree that has to name its pins, and does not, gets
/// those that its wires reach.
pub fn tidy(instance: &Instance, routing: &mut Routing, stop: Stop<'_>) -> Removed {
    let mut removed = Removed::default();
    for (net, tree) in instance.nets().iter().zip(&mut routing.trees) {
        let (graph, edges) = (instance.graph(), &mut tree.edges.to_vec());
        let written = edges.len();
        // Fixed wires come first, so that a cycle is broken elsewhere.
        edges.sort_by_cached_key(|&edge| {
            (net.fixed().binary_search(&edge).is_err(), graph.steps(edge), edge)
        });
        edges.dedup();
        removed.repeated += written - edges.len();

        let distinct = edges.len();
        let mut forest = Forest::spanning(graph, edges);
        removed.in_cycles += distinct - edges.len();

        if let Some(rules) =
            net.rules.as_ref().filter(|rules| rules.names_pins && tree.pins.is_empty())
        {
            let limits = instance.path_limits(net, &mut stop.meter(u64::MAX)).unwrap_or_default();
            tree.pins = forest.choose_pins(&rules.pins, edges, limits);
        }
        let acyclic = edges.len();
        forest.prune(net.held().iter().chain(&tree.pins), edges);
        removed.dangling += acyclic - edges.len();
        tree.edges = edges[..].into();
    }
    removed
}

/// Edges without a cycle, with their vertices numbered in rising order.
struct Forest<'g> {
    graph: &'g Graph,
    vertices: Vec<VertexId>,
    degree: Vec<u32>,
    /// With the XOR of its neighbours, a leaf knows the one it has left without an adjacency list.
    neighbours: Vec<usize>,
}

impl<'g> Forest<'g> {
    /// Drops each edge that closes a cycle with those before it.
    fn spanning(graph: &'g Graph, edges: &mut Vec<EdgeId>) -> Self {
        let mut vertices: Vec<_> = edges.iter().flat_map(|&edge| graph.ends(edge)).collect();
        vertices.sort_unstable();
        vertices.dedup();
        let count = vertices.len();
        let mut forest =
            Self { graph, vertices, degree: vec![0; count], neighbours: vec![0; count] };

        let mut parts = UnionFind::new(count);
        edges.retain(|&edge| {
            let [a, b] = forest.ends(edge);
            let joins = parts.union(a, b);
            for (end, other) in [(a, b), (b, a)].into_iter().filter(|_| joins) {
                forest.degree[end] += 1;
                forest.neighbours[end] ^= other;
            }
            joins
        });
        forest
    }

    fn ends(&self, edge: EdgeId) -> [usize; 2] {
        self.graph.ends(edge).map(|end| self.vertices.partition_point(|&vertex| vertex < end))
    }

    fn number(&self, vertex: VertexId) -> Option<usize> {
        self.vertices.binary_search(&vertex).ok()
    }

    /// Tries each access point of the driver, and takes the first choice that reaches the most pins
    /// within their limits.
    fn choose_pins(
        &self,
        pins: &[Vec<VertexId>],
        edges: &[EdgeId],
        limits: &[u64],
    ) -> Box<[VertexId]> {
        let mut around = vec![Vec::new(); self.vertices.len()];
        for &edge in edges {
            let [a, b] = self.ends(edge);
            around[a].push((b, self.graph.steps(edge)));
            around[b].push((a, self.graph.steps(edge)));
        }
        // The end of a wire is where its router meant to reach a pin.
        let not_leaf = |point: VertexId| self.number(point).is_none_or(|at| self.degree[at] != 1);

        let from_driver = |&driver: &VertexId| {
            let mut depths = vec![None; around.len()];
            let mut open = Vec::from_iter(self.number(driver).map(|root| (root, 0)));
            while let Some((vertex, depth)) = open.pop() {
                depths[vertex] = Some(depth);
                let children = around[vertex].iter().filter(|&&(child, _)| depths[child].is_none());
                open.extend(children.map(|&(child, steps)| (child, depth + steps)));
            }
            let missed = |pin: usize, point: VertexId| {
                let depth = if point == driver {
                    Some(0)
                } else {
                    self.number(point).and_then(|at| depths[at])
                };
                depth.is_none_or(|depth| limits.get(pin).is_some_and(|&limit| depth > limit))
            };
            let best = (1..pins.len()).filter_map(|pin| {
                pins[pin].iter().map(|&point| (missed(pin, point), not_leaf(point), point)).min()
            });
            let best: Vec<_> = best.collect();
            let misses = best.iter().filter(|choice| choice.0).count();
            let chosen = [driver].into_iter().chain(best.iter().map(|choice| choice.2));
            ((misses, self.number(driver).is_none(), not_leaf(driver)), chosen.collect())
        };
        pins[0]
            .iter()
            .map(from_driver)
            .min_by_key(|choice| choice.0)
            .map(|choice| choice.1)
            .unwrap_or_default()
    }

    /// Removes the branches that end at none of the `kept` vertices.
    fn prune<'v>(&mut self, kept: impl Iterator<Item = &'v VertexId>, edges: &mut Vec<EdgeId>) {
        let mut is_kept = vec![false; self.vertices.len()];
        kept.filter_map(|&vertex| self.number(vertex)).for_each(|at| is_kept[at] = true);
        for start in 0..self.vertices.len() {
            let mut leaf = start;
            while self.degree[leaf] == 1 && !is_kept[leaf] {
                let parent = self.neighbours[leaf];
                self.degree[leaf] = 0;
                self.degree[parent] -= 1;
                self.neighbours[parent] ^= leaf;
                leaf = parent;
            }
        }
        edges.retain(|&edge| self.ends(edge).iter().all(|&end| self.degree[end] > 0));
    }
}
