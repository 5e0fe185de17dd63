//! Reduces another router's wires to trees.

use petgraph::unionfind::UnionFind;

use crate::model::{EdgeId, Graph, Instance, Routing, VertexId};

/// How many edges were not needed, by reason.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Removed {
    pub repeated: usize,
    pub in_cycles: usize,
    pub dangling: usize,
}

/// Removes repeated edges, the dearest edge of each cycle, and branches that end at no terminal.
/// Terminals that were joined stay joined.
pub fn tidy(instance: &Instance, routing: &mut Routing) -> Removed {
    let mut removed = Removed::default();
    for (net, tree) in instance.nets().iter().zip(&mut routing.trees) {
        tidy_net(instance.graph(), &net.terminals, tree, &mut removed);
    }
    removed
}

fn tidy_net(graph: &Graph, terminals: &[VertexId], tree: &mut Vec<EdgeId>, removed: &mut Removed) {
    let written = tree.len();
    tree.sort_unstable_by_key(|&edge| (graph.edge(edge).cost, edge));
    tree.dedup();
    let distinct = tree.len();

    let mut vertices: Vec<_> = tree.iter().flat_map(|&edge| graph.edge(edge).ends).collect();
    vertices.sort_unstable();
    vertices.dedup();
    let ends =
        |edge: EdgeId| graph.edge(edge).ends.map(|end| vertices.partition_point(|&v| v < end));
    let mut parts = UnionFind::new(vertices.len());
    // With the XOR of its neighbours, a leaf knows the one it has left without an adjacency list.
    let (mut degree, mut neighbours) = (vec![0u32; vertices.len()], vec![0; vertices.len()]);
    tree.retain(|&edge| {
        let [a, b] = ends(edge);
        let joins = parts.union(a, b);
        if joins {
            for (end, other) in [(a, b), (b, a)] {
                degree[end] += 1;
                neighbours[end] ^= other;
            }
        }
        joins
    });
    let acyclic = tree.len();

    let mut is_terminal = vec![false; vertices.len()];
    for position in terminals.iter().filter_map(|terminal| vertices.binary_search(terminal).ok()) {
        is_terminal[position] = true;
    }
    for mut leaf in 0..vertices.len() {
        while degree[leaf] == 1 && !is_terminal[leaf] {
            let parent = neighbours[leaf];
            degree[leaf] = 0;
            degree[parent] -= 1;
            neighbours[parent] ^= leaf;
            leaf = parent;
        }
    }
    tree.retain(|&edge| ends(edge).iter().all(|&end| degree[end] > 0));

    removed.repeated += written - distinct;
    removed.in_cycles += distinct - acyclic;
    removed.dangling += acyclic - tree.len();
}
