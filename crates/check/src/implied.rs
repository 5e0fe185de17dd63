//! Claims that follow from others. Leaves below chords often share their weights, and parting more
//! pairs makes no tree lighter.

use std::cmp::Reverse;

use steinerpack_model::certificate::{ClaimProof, Pricing};
use steinerpack_model::{NetId, Stop};

use super::chords::Parted;
use super::context::{Leaf, ProofContext};
use super::leaves::proof_of;
use super::trees::BLOCKED;
use super::{Checked, spend};

impl ProofContext<'_> {
    /// By leaf and then by net, whether the claim needs no test. A leaf's list may be empty.
    pub fn implied_claims(&self, leaves: &[Leaf<'_>], stop: Stop<'_>) -> Checked<Vec<Vec<bool>>> {
        let (mut implied, meter) = (vec![Vec::new(); leaves.len()], &mut stop.meter(u64::MAX));
        let weights = |&position: &usize| {
            let Pricing { scale, reward, prices, cut_duals, .. } = leaves[position].pricing;
            (
                self.last_resource_decision(leaves[position]),
                scale,
                reward,
                prices.as_ptr(),
                cut_duals,
            )
        };
        let mut positions: Vec<_> = (0..leaves.len()).collect();
        positions.sort_by_cached_key(weights);
        for alike in positions.chunk_by(|a, b| weights(a) == weights(b)).filter(|c| c.len() > 1) {
            for net in (0..self.capacities.instance.nets().len()).map(NetId::new) {
                let mut claims = Vec::new();
                for &position in alike {
                    spend(meter, 1000)?;
                    let leaf = leaves[position];
                    let parted = self.parted(leaf, net);
                    let claim = leaf.pricing.claims[net.index()].unwrap_or(BLOCKED);
                    let barred =
                        matches!(proof_of(leaf.pricing, net), Some(ClaimProof::Barriers(_)));
                    claims.push((Reverse(claim), parted.0, position, barred));
                }
                claims.sort_unstable();
                let mut tested: Vec<Parted> = Vec::new();
                for (_, rows, position, barred) in claims {
                    spend(meter, tested.len())?;
                    let follows = tested.iter().any(|fewer| fewer.within(Parted(rows)));
                    implied[position].push(follows);
                    tested.extend((!follows && !barred).then_some(Parted(rows)));
                }
            }
        }
        Ok(implied)
    }
}
