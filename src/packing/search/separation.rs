//! Finds the odd regions that a fractional routing overfills.
//!
//! A tree's parts in a region have two ends each, and one more for each *fork*: each edge beyond
//! two at a vertex, a terminal counting as an edge. So an odd region is overfull just if its forks
//! and the free tracks around it add up to less than 1. With each vertex tied to one extra vertex
//! by its forks, that is a light odd cut.

use std::sync::Arc;

use super::cut_tree::light_cuts;
use super::{Mixture, Scope};
use crate::model::certificate::SMALL_NET;
use crate::model::{Meter, VertexId};
use crate::packing::problem::{Problem, UNLIMITED};
use crate::packing::regions::{Ends, Region};
use crate::steiner::Network;

/// The cuts take a time that is quadratic in the vertices.
const MAX_VERTICES: usize = 2500;
/// A region whose cut weighs more than this is overfull by too little to be worth a row.
const LIGHT: f64 = 0.9;

/// The graph with the extra vertex, and what regions are made from.
pub struct Separator {
    grounded: Network,
    ends: Ends,
}

impl Separator {
    /// `None` where regions are of no use, or some net could not be priced with them.
    pub fn new(problem: &Problem<'_>, capacities: &[i64]) -> Option<Self> {
        let network = &problem.network;
        let small = problem.nets().all(|net| problem.net(net).terminals.len() <= SMALL_NET);
        (small && network.vertex_count() <= MAX_VERTICES).then_some(())?;
        let ends = problem.ends(capacities).filter(|e| e.tracks.iter().any(|&n| n < UNLIMITED))?;
        let ground = VertexId::new(network.vertex_count());
        let ties = network.vertices().map(|vertex| [vertex, ground]);
        let edges = network.edges().map(|edge| network.ends(edge)).chain(ties);
        Some(Self { grounded: Network::new(ground.index() + 1, edges.collect()), ends })
    }

    /// The overfull regions that the mixture does not have yet.
    pub fn separate(
        &self,
        scope: &Scope<'_>,
        mixture: &Mixture,
        meter: &mut Meter<'_>,
    ) -> Vec<Arc<Region>> {
        let network = &scope.problem.network;
        let cuts = light_cuts(&self.grounded, &self.weights(network, mixture), LIGHT, meter);
        let new = |set: &Vec<_>| mixture.regions.iter().all(|known| *known.vertices != **set);
        let sets = cuts.into_iter().filter(|set| set.len() > 1).filter(new);
        sets.filter_map(|set| Region::odd(network, &self.ends, set)).map(Arc::new).collect()
    }

    /// By place: the free tracks of an edge, and the forks at a vertex.
    fn weights(&self, network: &Network, mixture: &Mixture) -> Vec<f64> {
        let counts = self.ends.tracks.iter().chain(&self.ends.terminals);
        let mut weights: Vec<_> = counts.map(|&count| count as f64).collect();
        for (column, share) in mixture.shares.iter().flatten() {
            column.edges.iter().for_each(|edge| weights[edge.index()] -= share);
            let mut ends: Vec<_> =
                column.edges.iter().flat_map(|&edge| network.ends(edge)).collect();
            ends.sort_unstable();
            for at_vertex in ends.chunk_by(|a, b| a == b) {
                weights[network.place(at_vertex[0])] += share * (at_vertex.len() as f64 - 2.0);
            }
        }
        weights.into_iter().map(|weight| weight.max(0.0)).collect()
    }
}
