//! The directed multicommodity flow model of a Steiner tree (Wong, 1984): a unit of flow goes from
//! the root to every other terminal, on arcs that are bought once for all.

use std::ops::Range;

use steinerpack_model::{EdgeId, VertexId};

use crate::lp::vectors::Vectors;
use crate::steiner::network::{EdgeEnds, Network};

/// The arcs of a flow model, as `(edge, tail, head)`.
pub struct FlowModel {
    pub arcs: Vec<(EdgeId, VertexId, VertexId)>,
}

impl FlowModel {
    /// A model on the arcs, by number, for which `usable` holds. None enters the last terminal.
    pub fn new(network: &Network, terminals: &[VertexId], usable: impl Fn(usize) -> bool) -> Self {
        let both_ways = network.edges().flat_map(|edge| {
            let [a, b] = network.ends(edge);
            [(edge, a, b), (edge, b, a)]
        });
        let arcs = both_ways.filter(|&(edge, tail, head)| {
            Some(&head) != terminals.last() && usable(Network::arc(edge, tail, head))
        });
        Self { arcs: arcs.collect() }
    }

    /// Adds a flow to each terminal but the last, given the columns that buy the arcs.
    pub fn add_flows(
        &self,
        network: &Network,
        terminals: &[VertexId],
        bought: Range<usize>,
        columns: &mut Vectors,
        rows: &mut Vectors,
    ) {
        let Some((root, sinks)) = terminals.split_last() else { return };
        for sink in sinks {
            let mut balance = vec![Vec::new(); network.vertex_count()];
            for (&(_, tail, head), bought) in self.arcs.iter().zip(bought.clone()) {
                let flow = columns.column(0.0, 0.0..=f64::INFINITY, []);
                rows.row(f64::NEG_INFINITY..=0.0, [(flow, 1.0), (bought, -1.0)]);
                balance[tail.index()].push((flow, -1.0));
                balance[head.index()].push((flow, 1.0));
            }
            for (vertex, entries) in network.vertices().zip(balance).filter(|(v, _)| v != root) {
                let wanted = f64::from(vertex == *sink);
                rows.row(wanted..=wanted, entries);
            }
        }
    }
}
