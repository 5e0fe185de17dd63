//! Bounds a task in which most of the graph weighs nothing.

use petgraph::unionfind::UnionFind;
use steinerpack_model::certificate::Step;
use steinerpack_model::{Meter, VertexId};

use super::bracket::Origin;
use super::solver::SteinerSolver;
use crate::steiner::network::Network;
use crate::steiner::task::{BLOCKED, Bound, SteinerTask, Task, number_components};

impl<const PAGED: bool> SteinerSolver<PAGED> {
    /// The bound of [`SteinerSolver::exact`], after each weightless region has shrunk to its lowest vertex.
    pub fn bound_shrunk(&mut self, task: impl SteinerTask, meter: &mut Meter<'_>) -> Bound {
        meter.spend((task.edge_id_count() + task.vertex_count()) as u64);
        let vertices = (0..task.vertex_count()).map(VertexId::new);
        let usable = vertices.flat_map(|tail| {
            let upward = task.links(tail).filter(move |link| tail < link.head);
            upward.map(move |link| ([tail, link.head], task.edge_weight(link.edge)))
        });
        let usable = usable.filter(|&(_, weight)| weight < BLOCKED);

        let (mut parts, mut edges) = (UnionFind::new(task.vertex_count()), Vec::new());
        for ([a, b], weight) in usable {
            if weight + task.vertex_weight(a) + task.vertex_weight(b) == 0 {
                parts.union(a.0, b.0);
            } else {
                edges.push(([a, b], weight));
            }
        }
        let (names, region) = number_components(parts);
        edges.retain_mut(|(ends, _)| {
            let [a, b] = ends.map(|end| region[end.index()]);
            *ends = [a.min(b), a.max(b)];
            a != b
        });
        edges.sort_unstable();
        edges.dedup_by_key(|(ends, _)| *ends);
        let mut terminals: Vec<_> = task.terminals().iter().map(|t| region[t.index()]).collect();
        terminals.sort_unstable();
        terminals.dedup();
        let at_vertices = names.iter().map(|&name| task.vertex_weight(name));
        let weights: Vec<_> = edges.iter().map(|&(_, weight)| weight).chain(at_vertices).collect();
        let network = Network::new(names.len(), edges.iter().map(|&(ends, _)| ends).collect());

        self.log.clear();
        self.log.push(Step::Shrink);
        let task = Task { network: &network, weights: &weights, terminals: &terminals };
        let origin = Origin { names: Some(&names), ..Origin::default() };
        let bracket = self.solve(task, origin, BLOCKED, meter).conclude(&mut self.log);
        Bound(bracket.lower.min(bracket.upper))
    }
}
