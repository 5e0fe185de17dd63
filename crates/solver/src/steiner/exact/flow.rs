//! The directed multicommodity flow model of a Steiner tree (Wong, 1984): a unit of flow goes from
//! the root to every other terminal, on arcs that are bought once for all.

use std::ops::Range;

use steinerpack_model::certificate::Step;
use steinerpack_model::{EdgeId, Link, Meter, VertexId};

use super::bracket::Origin;
use crate::lp::programme::{Programme, Simplex};
use crate::lp::vectors::Vectors;
use crate::steiner::network::{EdgeEnds, Network};
use crate::steiner::paths::distances;
use crate::steiner::queue::RadixQueue;
use crate::steiner::task::{BLOCKED, SteinerTask, Task, Weight};

/// The arcs of a flow model, as `(edge, tail, head)`.
pub struct FlowModel {
    pub arcs: Vec<(EdgeId, VertexId, VertexId)>,
}

/// What the linear relaxation says about a task.
pub struct FlowRelaxation {
    /// Proven in integers.
    pub bound: Weight,
    /// How much of each edge is bought.
    pub bought: Vec<f64>,
    pub proof: Step,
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

    /// Adds a flow to each terminal but the last, given the columns that buy the arcs. Returns for
    /// each flow the rows that tie it to those columns.
    pub fn add_flows(
        &self,
        network: &Network,
        terminals: &[VertexId],
        bought: Range<usize>,
        columns: &mut Vectors,
        rows: &mut Vectors,
    ) -> Vec<Range<usize>> {
        let Some((root, sinks)) = terminals.split_last() else { return Vec::new() };
        let flow_to = |sink: &VertexId| {
            let mut balance = vec![Vec::new(); network.vertex_count()];
            let first = rows.len();
            for (&(_, tail, head), bought) in self.arcs.iter().zip(bought.clone()) {
                let flow = columns.column(0.0, 0.0..=f64::INFINITY, []);
                rows.row(f64::NEG_INFINITY..=0.0, [(flow, 1.0), (bought, -1.0)]);
                balance[tail.index()].push((flow, -1.0));
                balance[head.index()].push((flow, 1.0));
            }
            let ties = first..rows.len();
            for (vertex, entries) in network.vertices().zip(balance).filter(|(v, _)| v != root) {
                let wanted = f64::from(vertex == *sink);
                rows.row(wanted..=wanted, entries);
            }
            ties
        };
        sinks.iter().map(flow_to).collect()
    }

    /// Solves the relaxation. Its duals share out each arc's weight among the terminals; rounded
    /// down, the shares give each a shortest path, and these add up to the bound.
    pub fn relax(
        &self,
        task: Task<'_>,
        origin: Origin<'_>,
        meter: &mut Meter<'_>,
    ) -> Option<FlowRelaxation> {
        let network = task.network;
        let number = |&(edge, tail, head): &_| Network::arc(edge, tail, head);
        let weights: Vec<_> =
            self.arcs.iter().map(|&(edge, _, head)| task.step(Link { head, edge })).collect();
        let unit = weights.iter().copied().max()?.max(1) as f64 / 1000.0;
        let (mut columns, mut rows) = (Vectors::default(), Vectors::default());
        for &weight in &weights {
            columns.column(weight as f64 / unit, 0.0..=f64::INFINITY, []);
        }
        let ties =
            self.add_flows(network, task.terminals, 0..weights.len(), &mut columns, &mut rows);
        let mut programme = Programme::new();
        programme.add_columns(&columns);
        programme.add_rows(&rows);
        let solution = programme.solve(Simplex::Dual, meter).filter(|s| s.optimal)?;

        // Fine enough for rounding to lose little, and coarse enough for the sums to fit.
        let total: u128 = weights.iter().map(|&weight| u128::from(weight)).sum();
        let fineness = (u128::from(BLOCKED / 2) / total.max(1)).clamp(1, 1 << 24) as Weight;
        let mut left: Vec<_> = weights.iter().map(|weight| weight * fineness).collect();
        let (mut shares, mut queue) =
            (vec![BLOCKED; 2 * network.edge_count()], RadixQueue::default());
        let (mut sum, mut all_shares): (Weight, _) = (0, Vec::new());
        for (sink, ties) in task.terminals.iter().zip(ties) {
            for ((arc, left), dual) in self.arcs.iter().zip(&mut left).zip(&solution.duals[ties]) {
                shares[number(arc)] = ((-dual * unit * fineness as f64) as Weight).min(*left);
                *left -= shares[number(arc)];
            }
            let named = self
                .arcs
                .iter()
                .map(|arc| (origin.name(arc.1), origin.name(arc.2), shares[number(arc)]));
            all_shares.push((origin.name(*sink), named.filter(|&(.., share)| share > 0).collect()));
            let root = task.terminals.last().copied();
            let distance = distances(network, root, &mut queue, meter, |tail, link| {
                shares[Network::arc(link.edge, tail, link.head)]
            });
            sum = (sum + distance[sink.index()]).min(BLOCKED);
        }
        let mut bought = vec![0.0; network.edge_count()];
        for ((edge, ..), value) in self.arcs.iter().zip(&solution.values) {
            bought[edge.index()] += value;
        }
        let bound = sum.div_ceil(fineness);
        let proof =
            Step::Flows { bound: origin.offset + bound, fineness, shares: all_shares.into() };
        Some(FlowRelaxation { bound, bought, proof })
    }
}
