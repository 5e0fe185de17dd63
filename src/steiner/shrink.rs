//! Bounds a task in which most of the graph weighs nothing.

use petgraph::unionfind::UnionFind;

use super::progress::Origin;
use super::{BLOCKED, Bound, Network, Solver, Task};
use crate::model::certificate::Step;
use crate::model::{Meter, VertexId};

impl Solver {
    /// The bound of [`Solver::exact`], after each weightless region has shrunk to its lowest vertex.
    pub fn bound_shrunk(&mut self, task: Task<'_>, meter: &mut Meter<'_>) -> Bound {
        let network = task.network;
        meter.spend(network.place_count() as u64);
        let (names, region) = weightless_regions(task);
        let mut edges: Vec<_> = (network.edges())
            .map(|edge| (network.ends(edge).map(|end| region[end.index()]), edge))
            .filter(|([a, b], _)| a != b)
            .map(|([a, b], edge)| ([a.min(b), a.max(b)], task.weights[edge.index()]))
            .collect();
        edges.sort_unstable();
        edges.dedup_by_key(|(ends, _)| *ends);
        let mut terminals: Vec<_> = task.terminals.iter().map(|t| region[t.index()]).collect();
        terminals.sort_unstable();
        terminals.dedup();
        let at_vertices = names.iter().map(|&name| task.vertex_weight(name));
        let weights: Vec<_> = edges.iter().map(|&(_, weight)| weight).chain(at_vertices).collect();
        let network = Network::new(names.len(), edges.iter().map(|&(ends, _)| ends).collect());

        self.script.clear();
        self.script.push(Step::Shrink);
        let task = Task { network: &network, weights: &weights, terminals: &terminals };
        let origin = Origin { names: Some(&names), ..Origin::default() };
        let progress = self.solve(task, origin, BLOCKED, meter).conclude(&mut self.script);
        Bound(progress.lower.min(progress.upper))
    }
}

/// The lowest vertex of each region, and the region of each vertex.
fn weightless_regions(task: Task<'_>) -> (Vec<VertexId>, Vec<VertexId>) {
    let mut regions = UnionFind::new(task.network.vertex_count());
    for edge in task.network.edges().filter(|edge| task.weights[edge.index()] == 0) {
        let [a, b] = task.network.ends(edge);
        if task.vertex_weight(a) == 0 && task.vertex_weight(b) == 0 {
            regions.union(a.0, b.0);
        }
    }
    let (mut names, mut numbers) = (Vec::new(), vec![None; task.network.vertex_count()]);
    let region = task.network.vertices().zip(regions.into_labeling()).map(|(vertex, root)| {
        *numbers[root as usize].get_or_insert_with(|| {
            names.push(vertex);
            VertexId::new(names.len() - 1)
        })
    });
    let region = region.collect();
    (names, region)
}
