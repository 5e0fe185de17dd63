//! A routing in which each layer runs one way, as a start for a crowded grid whose layers run both.
//!
//! Nets that may turn on any layer block each other, and negotiation ends far from the optimum.
//! With the directions fixed the relaxation is nearly exact, so that problem is quick to solve.

use steinerpack_model::{EdgeId, Graph, Grid, Instance, Layout, Net, NetSpec, Routing, Tree};

/// An instance whose layers run along x and y in turn.
pub struct OneWay {
    pub instance: Instance,
}

impl OneWay {
    /// `None` unless the instance has a vertex capacity and several layers, some of which run both
    /// ways, and its nets have no rules that a missing direction could break.
    pub fn of(instance: &Instance) -> Option<Self> {
        let graph = instance.graph();
        let grid =
            graph.grid().filter(|grid| grid.layers > 1 && instance.vertex_capacity().is_some())?;
        let is_free = |net: &Net| net.rules.is_none() && !instance.is_confined(net.class);
        instance.nets().iter().all(is_free).then_some(())?;

        let lowest = lowest_axis(instance, grid);
        let kept = graph.edges().map(|edge| instance.edge(edge)).filter(|edge| {
            let [a, b] = edge.ends.map(|end| grid.point(end));
            let across = (a[2] as usize + lowest + 1) % 2;
            a[across] == b[across]
        });
        let kept: Vec<_> = kept.collect();
        (kept.len() < graph.edge_count()).then_some(())?;

        let copy = |net: &Net| {
            NetSpec::of_class(net.name.clone(), net.terminals.clone(), instance.class(net.class))
        };
        let (layout, nets) =
            (Layout::new(graph.naming().clone(), kept), instance.nets().iter().map(copy));
        let mut part = Instance::new(layout, nets.collect(), instance.vertex_capacity()).ok()?;
        part.wire_rules.clone_from(&instance.wire_rules);
        part.unconnectable().is_none().then_some(Self { instance: part })
    }

    /// The same wires in the graph of the instance that this was made of.
    pub fn restore(&self, graph: &Graph, routing: &Routing) -> Routing {
        let original = |&edge: &EdgeId| {
            let [a, b] = self.instance.graph().ends(edge);
            graph.edge_between(a, b)
        };
        let trees = routing.trees.iter().map(|tree| {
            let mut edges: Vec<_> = tree.edges.iter().filter_map(original).collect();
            edges.sort_unstable();
            Tree::from(edges)
        });
        Routing { trees: trees.collect() }
    }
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
        let (instance, _) = steinerpack_formats::read_instance(json, None).unwrap();
        let (part, grid) =
            (OneWay::of(&instance).unwrap().instance, instance.graph().grid().unwrap());
        let mut counts = [[0; 3]; 2];
        for [a, b] in part.graph().edges().map(|edge| part.graph().ends(edge)) {
            counts[grid.point(a)[2] as usize][grid.axis(a, b).unwrap()] += 1;
        }
        assert_eq!(counts, [[0, 8, 12], [9, 0, 0]]);
        assert!(OneWay::of(&part).is_none());
    }
}
