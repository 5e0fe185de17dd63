//! Turns any connecting set of edges into a tree without dangling branches.

use steinerpack_model::{EdgeId, VertexId};

use super::network::EdgeEnds;
use super::subgraph::Subgraph;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Visit {
    Unseen,
    /// From this vertex by this edge.
    Reached(u32, EdgeId),
    InTree,
}

/// Reused buffers.
#[derive(Clone, Debug, Default)]
pub struct Pruner {
    subgraph: Subgraph,
    visits: Vec<Visit>,
    order: Vec<usize>,
}

impl Pruner {
    /// A tree within `edges` whose leaves are terminals, sorted; `None` if they do not connect.
    pub fn prune(
        &mut self,
        graph: &impl EdgeEnds,
        terminals: &[VertexId],
        edges: &[EdgeId],
    ) -> Option<Vec<EdgeId>> {
        terminals.first()?;
        self.subgraph.build(graph, terminals, edges);
        self.search_from_first_terminal();

        let mut tree = Vec::with_capacity(edges.len());
        for &terminal in terminals {
            let mut vertex = self.subgraph.number(terminal)?;
            loop {
                match std::mem::replace(&mut self.visits[vertex], Visit::InTree) {
                    Visit::Unseen => return None,
                    Visit::InTree => break,
                    Visit::Reached(parent, edge) => {
                        tree.push(edge);
                        vertex = parent as usize;
                    }
                }
            }
        }
        tree.sort_unstable();
        Some(tree)
    }

    fn search_from_first_terminal(&mut self) {
        self.visits.clear();
        self.visits.resize(self.subgraph.vertices().len(), Visit::Unseen);
        self.visits[0] = Visit::InTree;
        self.order.clear();
        self.order.push(0);

        let mut next = 0;
        while let Some(&tail) = self.order.get(next) {
            next += 1;
            for link in self.subgraph.links(tail) {
                if self.visits[link.head] == Visit::Unseen {
                    self.visits[link.head] = Visit::Reached(tail as u32, link.edge);
                    self.order.push(link.head);
                }
            }
        }
    }
}
