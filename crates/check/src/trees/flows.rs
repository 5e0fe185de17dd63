//! The dual of the flow model: a tree holds a path from the root to each terminal, and pays for
//! each arc at least what all those paths pay together.

use rustc_hash::FxHashMap;
use steinerpack_model::VertexId;
use steinerpack_model::certificate::ArcShares;

use super::{BLOCKED, ClaimChecker, WeightedGraph};
use crate::{Checked, require, spend};

impl ClaimChecker<'_> {
    pub(super) fn check_flows(
        &mut self,
        graph: &WeightedGraph,
        fineness: u64,
        shares: &[(VertexId, ArcShares)],
        claim: u64,
    ) -> Checked {
        require(fineness > 0, "its fineness is 0")?;
        let arcs = self.dual.promising(graph, claim, &mut self.distances, &mut self.meter)?;
        let names = arcs.iter().map(|&(tail, link)| (graph.name(tail), graph.name(link.head)));
        let numbers: FxHashMap<_, usize> = names.zip(0..).collect();
        let fine = |weight: u64| u128::from(weight) * u128::from(fineness);
        let mut unshared: Vec<_> =
            arcs.iter().map(|&(_, link)| fine(graph.arc_weight(link))).collect();
        let (root, mut total) = (self.dual.root()?, 0u128);
        for (name, shares) in shares {
            spend(&mut self.meter, arcs.len() + shares.len())?;
            let terminal = graph.find(*name)?;
            require(self.dual.terminals.contains(&terminal), "a flow goes to a non-terminal")?;
            let mut own = vec![0; arcs.len()];
            for &(tail, head, share) in shares {
                let Some(&arc) = numbers.get(&(tail, head)) else { continue };
                require(u128::from(share) <= unshared[arc], "an arc's shares exceed its weight")?;
                unshared[arc] -= u128::from(share);
                own[arc] = share.min(BLOCKED);
            }
            let mut cut_short = false;
            self.distances.spread(graph, &[root], &mut self.meter, |distance, tail, link| {
                let arc = numbers.get(&(graph.name(tail), graph.name(link.head)));
                arc.map_or(BLOCKED, |&arc| {
                    cut_short |= distance + own[arc] >= BLOCKED;
                    distance + own[arc]
                })
            })?;
            require(!cut_short, "its shares are too large")?;
            match self.distances.to(terminal) {
                BLOCKED => return Ok(()),
                distance => total += u128::from(distance),
            }
        }
        require(total > fine(claim - 1), "its paths weigh less than the claim")
    }
}
