//! Finds the odd regions that a fractional routing overfills.
//!
//! A tree's parts in a region have two ends each, and one more for each *fork*: each edge beyond
//! two at a vertex, a terminal counting as an edge. So an odd region is overfull just if its forks
//! and the free tracks around it add up to less than 1. With each vertex tied to one extra vertex
//! by its forks, that is a light odd cut.

use std::sync::Arc;

use steinerpack_model::certificate::SMALL_NET;
use steinerpack_model::{EdgeId, Meter, VertexId};

use super::cut_tree::light_cuts;
use super::regions::{OddRegion, RegionEnds};
use crate::core::column::Shares;
use crate::core::problem::Problem;
use crate::steiner::network::{EdgeEnds, Network};

/// The cuts take a time that is quadratic in the vertices.
const MAX_VERTICES: usize = 2500;
/// A region whose cut weighs more than this is overfull by too little to be worth a row.
const MAX_CUT_WEIGHT: f64 = 0.9;

/// The graph with the extra vertex, and what regions are made from.
pub struct Separator {
    grounded: Network,
    ends: RegionEnds,
}

impl Separator {
    /// `None` where regions are of no use, or some net could not be priced with them.
    pub fn new(problem: &Problem<'_>, ends: RegionEnds) -> Option<Self> {
        let network = problem.network();
        let small = problem.nets().all(|net| problem.net(net).terminals.len() <= SMALL_NET);
        let affordable = small && network.vertex_count() <= MAX_VERTICES;
        (affordable && !problem.has_ruled_nets()).then_some(())?;
        ends.tracks.iter().find(|tracks| tracks.is_some())?;

        let ground = VertexId::new(network.vertex_count());
        let ties = network.vertices().map(|vertex| [vertex, ground]);
        let edges =
            (0..network.edge_count()).map(|edge| network.ends(EdgeId::new(edge))).chain(ties);
        Some(Self { grounded: Network::new(ground.index() + 1, edges.collect()), ends })
    }

    /// The overfull regions that are not `known` yet.
    pub fn separate(
        &self,
        network: &Network,
        shares: &[Shares],
        known: &[Arc<OddRegion>],
        meter: &mut Meter<'_>,
    ) -> Vec<Arc<OddRegion>> {
        let cuts =
            light_cuts(&self.grounded, &self.weights(network, shares), MAX_CUT_WEIGHT, meter);
        let new = |set: &Vec<_>| known.iter().all(|known| *known.vertices != **set);
        let sets = cuts.into_iter().filter(|set| set.len() > 1).filter(new);
        sets.filter_map(|set| OddRegion::odd(network, &self.ends, set)).map(Arc::new).collect()
    }

    /// By resource: the free tracks of an edge, and the forks at a vertex.
    fn weights(&self, network: &Network, shares: &[Shares]) -> Vec<f64> {
        let tracks =
            self.ends.tracks.iter().map(|tracks| tracks.map_or(f64::INFINITY, |n| n as f64));
        let mut weights: Vec<_> =
            tracks.chain(self.ends.terminals.iter().map(|&n| n as f64)).collect();

        for (column, share) in shares.iter().flatten() {
            column.tree.edges.iter().for_each(|edge| weights[edge.index()] -= share);
            let mut ends: Vec<_> =
                column.tree.edges.iter().flat_map(|&edge| network.ends(edge)).collect();
            ends.sort_unstable();
            for at_vertex in ends.chunk_by(|a, b| a == b) {
                weights[network.element(at_vertex[0])] += share * (at_vertex.len() as f64 - 2.0);
            }
        }
        weights.into_iter().map(|weight| weight.max(0.0)).collect()
    }
}
