//! Checks that every net has a tree, and measures the routing.

use petgraph::unionfind::UnionFind;

use super::Fault;
use crate::model::{EdgeId, Instance, Measures, Net, Routing, VertexId};

/// The figures of a routing, if each of its trees joins its net with no cycle or dangling branch.
pub fn measure(instance: &Instance, routing: &Routing) -> Result<Measures, Fault> {
    let (graph, nets) = (instance.graph(), instance.nets());
    if routing.trees.len() != nets.len() {
        return Err(Fault(format!("{} trees for {} nets", routing.trees.len(), nets.len())));
    }
    let mut edge_load = vec![0i64; graph.edges().len()];
    let mut vertex_load = vec![0i64; graph.vertex_count()];
    let mut checker = TreeChecker::new(instance);
    for (net, tree) in nets.iter().zip(&routing.trees) {
        let vertices =
            checker.check(net, tree).map_err(|why| Fault(format!("net {:?} {why}", net.name)))?;
        for vertex in vertices {
            vertex_load[vertex.index()] += 1;
        }
        for &edge in tree {
            edge_load[edge.index()] += i64::from(instance.usage(net.demand, edge));
        }
    }
    let wirelength = routing.trees.iter().flatten().map(|&edge| graph.edge(edge).cost).sum();
    if !instance.capacitated() {
        let congestion = edge_load.into_iter().max().unwrap_or(0);
        return Ok(Measures { congestion, wirelength, overflow: 0 });
    }
    let on_edges = (graph.edges().iter().zip(edge_load))
        .filter_map(|(edge, load)| Some(load - i64::from(edge.capacity?)));
    let at_vertices = (vertex_load.into_iter().filter(|&load| load > 0))
        .filter_map(|load| Some(load - i64::from(instance.vertex_capacity()?)));
    let (congestion, overflow) =
        on_edges.chain(at_vertices).fold((i64::MIN, 0), |(worst, sum), excess| {
            (worst.max(excess), sum + excess.max(0).unsigned_abs())
        });
    Ok(Measures { congestion, wirelength, overflow })
}

/// Numbers the vertices of one tree at a time, terminals first.
struct TreeChecker<'a> {
    instance: &'a Instance,
    position: Vec<Option<u32>>,
    vertices: Vec<VertexId>,
    degree: Vec<u32>,
}

impl<'a> TreeChecker<'a> {
    fn new(instance: &'a Instance) -> Self {
        let position = vec![None; instance.graph().vertex_count()];
        Self { instance, position, vertices: Vec::new(), degree: Vec::new() }
    }

    fn number(&mut self, vertex: VertexId) -> u32 {
        *self.position[vertex.index()].get_or_insert_with(|| {
            self.vertices.push(vertex);
            self.degree.push(0);
            self.vertices.len() as u32 - 1
        })
    }

    /// The vertices of the tree, or the end of a sentence on what is wrong with it.
    fn check(&mut self, net: &Net, tree: &[EdgeId]) -> Result<&[VertexId], String> {
        let graph = self.instance.graph();
        for vertex in self.vertices.drain(..) {
            self.position[vertex.index()] = None;
        }
        self.degree.clear();
        for &terminal in &net.terminals {
            self.number(terminal);
        }
        let mut parts = UnionFind::<u32>::new(net.terminals.len() + 2 * tree.len());
        for edge in tree {
            let ends =
                graph.edges().get(edge.index()).ok_or("uses an edge that does not exist")?.ends;
            let [a, b] = ends.map(|end| self.number(end));
            if !parts.union(a, b) {
                let [a, b] = ends.map(|end| graph.describe(end));
                return Err(format!("has a cycle through the edge from {a} to {b}"));
            }
            self.degree[a as usize] += 1;
            self.degree[b as usize] += 1;
        }
        for (position, &vertex) in self.vertices.iter().enumerate() {
            if position < net.terminals.len() {
                if parts.find_mut(0) != parts.find_mut(position as u32) {
                    return Err(format!("does not reach its terminal {}", graph.describe(vertex)));
                }
            } else if self.degree[position] == 1 {
                return Err(format!("has a dangling branch at {}", graph.describe(vertex)));
            }
        }
        Ok(&self.vertices)
    }
}
