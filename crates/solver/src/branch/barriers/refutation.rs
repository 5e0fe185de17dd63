//! A tree of branches on barriers whose leaves all prove the target.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use steinerpack_model::certificate::{ClaimProof, MAX_BARRIERS, Pricing, ProofNode};
use steinerpack_model::{NetId, ResourceId};

use super::literal::{Literal, LiteralId};
use super::setting::Setting;
use crate::steiner::diagram::ShortWeight;
use crate::steiner::task::Weight;

/// Under these literals the net has no lighter tree.
pub struct Claim {
    pub net: NetId,
    pub weight: ShortWeight,
    pub literals: Vec<LiteralId>,
}

/// How a pricing differs from that of the node.
#[derive(Default)]
pub struct Leaf {
    claims: Vec<Claim>,
    /// They lose their prices.
    pub idle: Vec<ResourceId>,
}

enum Entry {
    Leaf(Leaf),
    Branch(LiteralId, Literal),
}

pub struct Refutation {
    /// In preorder, read from the last to the first.
    entries: Vec<Entry>,
    /// The literals that it rests on.
    pub premises: BTreeSet<LiteralId>,
    pub depth: usize,
}

impl Leaf {
    pub fn add(&mut self, claim: Claim) {
        match self.claims.iter_mut().find(|known| known.net == claim.net) {
            Some(known) => {
                known.weight = known.weight.max(claim.weight);
                known.literals.extend(claim.literals);
            }
            None => self.claims.push(claim),
        }
    }
}

impl Refutation {
    /// `None` if a claim rests on more literals than a certificate allows.
    pub fn of(leaf: Leaf) -> Option<Self> {
        leaf.claims.iter().all(|claim| claim.literals.len() <= MAX_BARRIERS).then_some(())?;
        let premises = leaf.claims.iter().flat_map(|claim| &claim.literals).copied().collect();
        Some(Self { entries: vec![Entry::Leaf(leaf)], premises, depth: 0 })
    }

    /// Joins that of a literal with that of its opposite.
    pub fn branch(id: LiteralId, literal: Literal, own: Self, opposite: Self) -> Self {
        let (mut crossing, mut avoiding) =
            if literal.crosses { (own, opposite) } else { (opposite, own) };
        crossing.entries.append(&mut avoiding.entries);
        crossing.entries.push(Entry::Branch(id, literal));
        crossing.premises.append(&mut avoiding.premises);
        crossing.premises.remove(&id);
        Self { depth: 1 + crossing.depth.max(avoiding.depth), ..crossing }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Its nodes for a certificate, once it has no premises.
    pub fn into_nodes(self, setting: &Setting<'_>) -> Vec<ProofNode> {
        // The branches above, each with whether its first subtree is complete.
        let mut path: Vec<(LiteralId, bool)> = Vec::new();
        let mut prices = FxHashMap::from_iter([(Vec::new(), setting.prices.clone())]);

        let nodes = self.entries.into_iter().rev().map(|entry| match entry {
            Entry::Branch(id, Literal { net, barrier, .. }) => {
                path.push((id, false));
                ProofNode::Barrier(net, barrier)
            }
            Entry::Leaf(Leaf { mut claims, idle }) => {
                let prices = prices.entry(idle).or_insert_with_key(|idle| {
                    setting
                        .prices
                        .iter()
                        .filter(|entry| !idle.contains(&entry.0))
                        .copied()
                        .collect()
                });
                let mut pricing = Pricing {
                    scale: setting.scale,
                    prices: prices.clone(),
                    claims: setting.least.iter().map(|&least| Some(least as Weight)).collect(),
                    ..Pricing::default()
                };
                claims.sort_unstable_by_key(|claim| claim.net);
                for Claim { net, weight, literals } in claims {
                    let used = path.iter().zip(0..).filter(|((id, _), _)| literals.contains(id));
                    pricing.claims[net.index()] = Some(weight as Weight);
                    pricing
                        .claim_proofs
                        .push((net, ClaimProof::Barriers(used.map(|(_, at)| at).collect())));
                }
                while path.pop_if(|branch| std::mem::replace(&mut branch.1, true)).is_some() {}
                ProofNode::Leaf(Arc::new(pricing))
            }
        });
        nodes.collect()
    }
}
