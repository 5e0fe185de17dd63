//! An instance without what does not matter to a proof: names, and the order of edges and terminals.

use sha2::{Digest, Sha256};

use super::{push_number, push_optional};
use crate::model::{Instance, VertexId};

/// Files number the edges by their lower end and then by their higher end.
pub struct Canonical<'a> {
    instance: &'a Instance,
    /// The edges in that order.
    order: Vec<u32>,
    /// By edge, its position there.
    position: Vec<u32>,
}

impl<'a> Canonical<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let graph = instance.graph();
        let (mut order, mut upward) = (Vec::with_capacity(graph.edges().len()), Vec::new());
        for vertex in (0..graph.vertex_count()).map(VertexId::new) {
            let links = graph.links(vertex).iter().filter(|link| link.head > vertex);
            upward.extend(links.map(|link| (link.head, link.edge.0)));
            upward.sort_unstable();
            order.extend(upward.drain(..).map(|(_, edge)| edge));
        }
        let mut position = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&edge, at)| position[edge as usize] = at);
        Self { instance, order, position }
    }

    #[inline]
    pub fn place_in_file(&self, place: u32) -> u32 {
        self.position.get(place as usize).copied().unwrap_or(place)
    }

    #[inline]
    pub fn place_in_memory(&self, place: u32) -> u32 {
        self.order.get(place as usize).copied().unwrap_or(place)
    }

    /// Whether implied capacities may rest on more than the demands' common divisor.
    pub fn may_round_to_sums(&self, implied: &[(u32, i64)]) -> bool {
        let wired = self.instance.nets().iter().filter(|net| net.terminals.len() > 1);
        let demands = wired.map(|net| net.demand);
        implied.iter().any(|&(place, _)| (place as usize) < self.order.len())
            && demands.clone().min() != demands.max()
    }

    pub fn hash(&self) -> [u8; 32] {
        let (instance, graph) = (self.instance, self.instance.graph());
        let out = &mut Vec::with_capacity(12 * self.order.len());
        push_number(out, graph.vertex_count() as u64);
        push_optional(out, instance.vertex_capacity());
        let extents = graph.grid().map_or([0; 3], |grid| [grid.width, grid.height, grid.layers]);
        extents.into_iter().for_each(|extent| push_number(out, extent));
        push_number(out, instance.wire_rules.len() as u64);
        for rule in &instance.wire_rules {
            push_number(out, rule.min_width);
            push_number(out, rule.spacing);
        }
        push_number(out, self.order.len() as u64);
        for edge in self.order.iter().map(|&edge| &graph.edges()[edge as usize]) {
            let [a, b] = edge.ends;
            push_number(out, a.min(b).0);
            push_number(out, a.max(b).0);
            push_number(out, edge.cost.millionths());
            push_optional(out, edge.capacity);
        }
        push_number(out, instance.nets().len() as u64);
        let mut terminals = Vec::new();
        for net in instance.nets() {
            terminals.clone_from(&net.terminals);
            terminals.sort_unstable();
            push_number(out, net.demand);
            push_number(out, terminals.len() as u64);
            terminals.iter().for_each(|terminal| push_number(out, terminal.0));
        }
        Sha256::digest(out).into()
    }
}
