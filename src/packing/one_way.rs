//! A routing in which each layer runs one way, as a start for a crowded grid whose layers run both.
//!
//! Nets that may turn on any layer wall each other in, and negotiation ends far from the optimum.
//! With the directions fixed the relaxation is nearly exact, so that problem is quick to solve.

use super::solve::{Solve, solve_part};
use crate::model::{EdgeId, Graph, Grid, Instance, Objective, Routing};

/// The work that it gets, which is also what the search must have done before.
pub const ONE_WAY_WORK: u64 = 300_000_000;
/// A routing within this share of its bound has nothing to gain from it.
const SMALL_GAP: f64 = 0.025;

impl Solve<'_> {
    /// Offers the best one-way routing found, if the incumbent is poor and the grid suits.
    pub fn route_one_way(&mut self) {
        let bound = self.ledger.wirelength().bound.map_or(0, |bound| self.problem.steps(bound));
        let poor = (bound as f64) < (1.0 - SMALL_GAP) * self.cutoff() as f64;
        let open = !self.ledger.wirelength_settled() && self.may_go_on();
        let wanted = poor && open && self.ledger.objective == Objective::Wirelength;
        let Some((part, kept)) = wanted.then(|| one_way(self.problem.instance)).flatten() else {
            return;
        };
        let seed = self.rng.u64(..);
        let routing = self.budget.run(|meter| {
            let work = ONE_WAY_WORK.min(meter.remaining());
            let (routing, work) = solve_part(&part, None, seed, meter.stop(), work);
            meter.spend(work);
            routing
        });
        self.offer_all(routing.map(|Routing { trees }| {
            let original = |tree: Vec<EdgeId>| tree.iter().map(|edge| kept[edge.index()]).collect();
            Routing { trees: trees.into_iter().map(original).collect() }
        }));
    }
}

/// The instance with layers that run along x and y in turn, and the edges that it keeps.
fn one_way(instance: &Instance) -> Option<(Instance, Vec<EdgeId>)> {
    let graph = instance.graph();
    let grid =
        graph.grid().filter(|grid| grid.layers > 1 && instance.vertex_capacity().is_some())?;
    let lowest = lowest_axis(instance, grid);
    let kept = (0..graph.edges().len()).map(EdgeId::new).filter(|&edge| {
        let [a, b] = graph.edge(edge).ends.map(|end| grid.point(end));
        let across = (a[2] as usize + lowest + 1) % 2;
        a[across] == b[across]
    });
    let kept: Vec<_> = kept.collect();
    (kept.len() < graph.edges().len()).then_some(())?;
    let edges = kept.iter().map(|&edge| *graph.edge(edge)).collect();
    let graph = Graph::new(graph.naming().clone(), edges);
    let mut part =
        Instance::new(graph, instance.nets().to_vec(), instance.vertex_capacity()).ok()?;
    part.wire_rules.clone_from(&instance.wire_rules);
    part.unconnectable().is_none().then_some((part, kept))
}

/// The axis for the lowest layer that lets the most terminals run straight off the border.
fn lowest_axis(instance: &Instance, grid: Grid) -> usize {
    let mut votes = [0; 2];
    for point in instance.nets().iter().flat_map(|net| &net.terminals).map(|&t| grid.point(t)) {
        for (axis, extent) in [grid.width, grid.height].into_iter().enumerate() {
            let at_end = point[axis] == 0 || point[axis] == extent - 1;
            votes[(axis + point[2] as usize) % 2] += usize::from(at_end);
        }
    }
    usize::from(votes[1] > votes[0])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_layer_keeps_the_direction_that_its_terminals_face() {
        let json = br#"{"grid": {"width": 4, "height": 3,
            "layers": [{"direction": "both"}, {"direction": "both"}]}, "vertex_capacity": 1,
            "nets": [{"terminals": [[1, 0, 0], [2, 2, 0], [0, 1, 1]]}]}"#;
        let instance = crate::read_instance(json).unwrap();
        let ((part, kept), grid) = (one_way(&instance).unwrap(), instance.graph().grid().unwrap());
        let mut counts = [[0; 3]; 2];
        for (edge, &original) in part.graph().edges().iter().zip(&kept) {
            assert_eq!(edge, instance.graph().edge(original));
            let [a, b] = edge.ends;
            counts[grid.point(a.min(b))[2] as usize][grid.axis(a, b).unwrap()] += 1;
        }
        assert_eq!(counts, [[0, 8, 12], [9, 0, 0]]);
        assert!(one_way(&part).is_none());
    }
}
