//! Turns any connecting set of edges into a tree without dangling branches.

use super::Network;
use crate::model::{EdgeId, VertexId};

const UNSEEN: u32 = u32::MAX;
const JOINED: u32 = u32::MAX - 1;

/// Reused buffers, all clear between calls.
#[derive(Clone, Debug, Default)]
pub struct Tidier {
    offered: Vec<bool>,
    /// The edge by which the search reached each vertex.
    parent: Vec<u32>,
    order: Vec<VertexId>,
}

impl Tidier {
    /// A tree within `edges` whose leaves are terminals, sorted; `None` if they do not connect.
    pub fn tidy(
        &mut self,
        network: &Network,
        terminals: &[VertexId],
        edges: &[EdgeId],
    ) -> Option<Vec<EdgeId>> {
        self.offered.resize(self.offered.len().max(network.edge_count()), false);
        self.parent.resize(self.parent.len().max(network.vertex_count()), UNSEEN);
        edges.iter().for_each(|edge| self.offered[edge.index()] = true);
        self.search(network, *terminals.first()?);
        let connected = terminals.iter().all(|t| self.parent[t.index()] != UNSEEN);
        let tree = connected.then(|| self.trace(network, terminals, edges.len()));
        edges.iter().for_each(|edge| self.offered[edge.index()] = false);
        self.order.drain(..).for_each(|vertex| self.parent[vertex.index()] = UNSEEN);
        tree
    }

    fn search(&mut self, network: &Network, root: VertexId) {
        self.parent[root.index()] = JOINED;
        self.order.push(root);
        let mut next = 0;
        while let Some(&tail) = self.order.get(next) {
            next += 1;
            for link in network.links(tail) {
                if self.offered[link.edge.index()] && self.parent[link.head.index()] == UNSEEN {
                    self.parent[link.head.index()] = link.edge.0;
                    self.order.push(link.head);
                }
            }
        }
    }

    fn trace(&mut self, network: &Network, terminals: &[VertexId], size: usize) -> Vec<EdgeId> {
        let mut tree = Vec::with_capacity(size);
        for mut vertex in terminals.iter().copied() {
            while self.parent[vertex.index()] != JOINED {
                let edge = EdgeId(std::mem::replace(&mut self.parent[vertex.index()], JOINED));
                tree.push(edge);
                vertex = network.other_end(edge, vertex);
            }
        }
        tree.sort_unstable();
        tree
    }
}
