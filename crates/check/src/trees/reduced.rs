//! A graph that can be edited, and the reductions, none of which makes the lightest tree heavier.

use steinerpack_model::certificate::Step;
use steinerpack_model::{Meter, VertexId};

use super::table::Distances;
use super::{BLOCKED, WeightedGraph};
use crate::{Checked, Refusal, require, spend};

/// Its vertices are numbered as in the graph that it was made from.
pub struct ReducedGraph<'m> {
    graph: &'m WeightedGraph,
    nodes: Vec<Node>,
    terminals: usize,
    /// The weight that has been contracted.
    pub offset: u64,
}

#[derive(Default)]
struct Node {
    present: bool,
    terminal: bool,
    weight: u64,
    edges: Vec<(VertexId, u64)>,
}

impl<'m> ReducedGraph<'m> {
    pub fn new(graph: &'m WeightedGraph, terminals: &[VertexId]) -> Self {
        let node = |vertex| match graph.weight(vertex) {
            weight @ ..BLOCKED => {
                let usable =
                    graph.links(vertex).iter().filter(|&&link| graph.arc_weight(link) < BLOCKED);
                let edges = usable.map(|&link| (link.head, graph.edge_weight(link))).collect();
                Node { present: true, terminal: false, weight, edges }
            }
            _ => Node::default(),
        };
        let mut nodes: Vec<_> = graph.vertices().map(node).collect();
        terminals.iter().for_each(|terminal| nodes[terminal.index()].terminal = true);
        Self { graph, nodes, terminals: terminals.len(), offset: 0 }
    }

    /// The map that is left, and its terminals.
    pub fn finish(&self) -> (WeightedGraph, Vec<VertexId>) {
        let name = |vertex| self.graph.name(vertex);
        let present = || self.graph.vertices().zip(&self.nodes).filter(|(_, node)| node.present);
        let edges = present().flat_map(|(a, node)| {
            let upward = node.edges.iter().filter(move |&&(b, _)| a < b);
            upward.map(move |&(b, weight)| ([name(a), name(b)], weight))
        });
        let graph =
            WeightedGraph::new(present().map(|(v, node)| (name(v), node.weight)).collect(), edges);
        // Names rise with the vertices' numbers, so both graphs have them in the same order.
        let terminals = present().zip(graph.vertices()).filter(|((_, node), _)| node.terminal);
        let terminals = terminals.map(|(_, vertex)| vertex).collect();
        (graph, terminals)
    }

    pub fn apply(&mut self, step: &Step, walk: &mut Distances, meter: &mut Meter<'_>) -> Checked {
        match *step {
            Step::Delete(a, b) => {
                let (a, b) = (self.graph.find(a)?, self.graph.find(b)?);
                let weight = self.remove_edge(a, b)?;
                require(self.has_walk(a, b, weight, walk, meter)?, "no walk replaces the edge")
            }
            // An elimination may already have dropped a vertex that it left without edges.
            Step::Bypass(name) => self.graph.find(name).map_or(Ok(()), |v| self.bypass(v, meter)),
            Step::Contract { gone, kept } => {
                self.contract(self.graph.find(gone)?, self.graph.find(kept)?, meter)
            }
            _ => Err(Refusal::new("it is no reduction")),
        }
    }

    fn node(&self, vertex: VertexId) -> &Node {
        &self.nodes[vertex.index()]
    }

    /// Returns the weight of the edge, if there is one.
    fn unlink(&mut self, from: VertexId, to: VertexId) -> Option<u64> {
        let edges = &mut self.nodes[from.index()].edges;
        edges.iter().position(|&(head, _)| head == to).map(|at| edges.swap_remove(at).1)
    }

    fn remove_edge(&mut self, a: VertexId, b: VertexId) -> Checked<u64> {
        self.unlink(a, b)
            .and(self.unlink(b, a))
            .ok_or_else(|| Refusal::new("there is no such edge"))
    }

    fn add_edge(
        &mut self,
        a: VertexId,
        b: VertexId,
        weight: u64,
        meter: &mut Meter<'_>,
    ) -> Checked {
        for (from, to) in [(a, b), (b, a)] {
            let weight = self.unlink(from, to).map_or(weight, |twin| twin.min(weight));
            self.nodes[from.index()].edges.push((to, weight));
        }
        spend(meter, self.node(a).edges.len() + self.node(b).edges.len())
    }

    fn remove_vertex(&mut self, vertex: VertexId) -> Node {
        let node = std::mem::take(&mut self.nodes[vertex.index()]);
        for &(other, _) in &node.edges {
            self.unlink(other, vertex);
        }
        node
    }

    /// Whether a walk joins two vertices on which no stretch between terminals is above `limit`.
    fn has_walk(
        &self,
        from: VertexId,
        to: VertexId,
        limit: u64,
        walk: &mut Distances,
        meter: &mut Meter<'_>,
    ) -> Checked<bool> {
        walk.start(&[from]);
        while let Some((stretch, tail)) = walk.take() {
            spend(meter, self.node(tail).edges.len())?;
            for &(head, weight) in &self.node(tail).edges {
                let (arrival, node) = (stretch + weight, self.node(head));
                if arrival <= limit && head == to {
                    return Ok(true);
                } else if arrival <= limit {
                    walk.offer(head, if node.terminal { 0 } else { arrival + node.weight });
                }
            }
        }
        Ok(false)
    }

    fn bypass(&mut self, vertex: VertexId, meter: &mut Meter<'_>) -> Checked {
        let node = self.remove_vertex(vertex);
        require(!node.terminal && node.edges.len() <= 2, "the vertex is a terminal or a junction")?;
        match node.edges[..] {
            [(a, first), (b, second)] => self.add_edge(a, b, first + node.weight + second, meter),
            _ => spend(meter, 10),
        }
    }

    fn contract(&mut self, gone: VertexId, kept: VertexId, meter: &mut Meter<'_>) -> Checked {
        let edge = self.remove_edge(gone, kept)?;
        let weight = edge + self.node(gone).weight + self.node(kept).weight;
        let certain = weight == 0
            || self.terminals > 1 && (self.leads(gone, kept, edge) || self.leads(kept, gone, edge));
        require(certain, "a lightest tree may do without the edge")?;
        spend(meter, self.node(kept).edges.len())?;
        let Node { terminal, edges, .. } = self.remove_vertex(gone);
        let node = &mut self.nodes[kept.index()];
        self.terminals -= usize::from(terminal && node.terminal);
        (node.weight, node.terminal) = (0, terminal || node.terminal);
        self.offset += weight;
        edges.into_iter().try_for_each(|(other, weight)| self.add_edge(other, kept, weight, meter))
    }

    /// Whether `from` is a terminal, and the way over `to` to another terminal is no heavier than
    /// any other edge at it. The edge between the two has been removed.
    fn leads(&self, from: VertexId, to: VertexId, edge: u64) -> bool {
        let (from, to) = (self.node(from), self.node(to));
        let onward = to.edges.iter().filter(|&&(next, _)| self.node(next).terminal);
        let way = match to.terminal {
            true => edge,
            false => edge + to.weight + onward.map(|&(_, weight)| weight).min().unwrap_or(BLOCKED),
        };
        from.terminal && from.edges.iter().all(|&(_, other)| way <= other)
    }
}
