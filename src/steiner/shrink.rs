//! Bounds a task in which most of the graph weighs nothing.

use super::progress::Origin;
use super::{BLOCKED, Bound, Network, Solver, Task};
use crate::model::Meter;
use crate::model::certificate::Step;

impl Solver {
    /// The bound of [`Solver::exact`], after each weightless region has shrunk to its lowest vertex.
    pub fn bound_shrunk(&mut self, task: Task<'_>, meter: &mut Meter<'_>) -> Bound {
        let network = task.network;
        meter.spend(network.place_count() as u64);
        let (names, region) = network.components(|edge| {
            task.weights[edge.index()] == 0
                && network.ends(edge).iter().all(|&end| task.vertex_weight(end) == 0)
        });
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
