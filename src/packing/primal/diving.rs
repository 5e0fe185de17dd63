//! Diving: freezes the nets that the relaxation is surest of, and solves it again for the rest.

use std::sync::Arc;

use fastrand::Rng;

use crate::model::{Meter, NetId, Routing};
use crate::packing::search::{
    Decision, Mixture, Node, Patience, Pricer, Relaxation, Restrictions, Scope, Steps, Verdict,
};

const DIVE_PATIENCE: Patience =
    Patience { least: 6, most: 6, thorough: false, simplex_work: 0, separations: 0 };
/// Added at random to each net's agreement, so that dives differ.
const DIVE_NOISE: f64 = 0.1;

/// Where a dive stands after a step.
pub enum Stage {
    Running,
    Found(Routing),
    /// Gave up; negotiation may still make something of this.
    Stranded(Mixture),
}

/// One dive, at its present depth.
pub struct Dive<'s> {
    scope: &'s Scope<'s>,
    relaxation: Relaxation<'s>,
}

impl<'s> Dive<'s> {
    pub fn new(scope: &'s Scope<'s>, start: Arc<Mixture>) -> Self {
        Self::at(scope, Node::root(start))
    }

    fn at(scope: &'s Scope<'s>, node: Node) -> Self {
        let restrictions = Restrictions::new(scope, &node.decisions);

        Self { scope, relaxation: Relaxation::new(scope, node, restrictions, DIVE_PATIENCE) }
    }

    pub fn step(
        &mut self,
        cutoff: Steps,
        pricers: &mut [Pricer],
        rng: &mut Rng,
        meter: &mut Meter<'_>,
    ) -> Stage {
        let verdict = self.relaxation.step(cutoff, pricers, meter);
        if let Some((routing, _)) = self.relaxation.rounded(cutoff) {
            return Stage::Found(routing);
        }
        if verdict == Verdict::Continue {
            return Stage::Running;
        }
        let mut mixture = self.relaxation.mixture();
        let restrictions = &self.relaxation.restrictions;
        if verdict == Verdict::Closed || restrictions.free.len() <= 1 {
            for (shares, rules) in mixture.shares.iter_mut().zip(&restrictions.nets) {
                shares.extend(rules.frozen.clone().map(|column| (column, 1.0)));
            }
            return Stage::Stranded(mixture);
        }
        let mut leaders: Vec<_> = (restrictions.free.iter())
            .filter_map(|&net| {
                let (column, _) = mixture.leader(net)?;
                Some((agreement(&mixture, net) + DIVE_NOISE * rng.f64(), net, column.clone()))
            })
            .collect();
        leaders.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut decisions = self.relaxation.node.decisions.clone();
        let mut room = restrictions.capacities.clone();
        for (_, net, column) in leaders.into_iter().take(1 + restrictions.free.len() / 20) {
            if column
                .loads()
                .all(|(place, amount)| amount <= room[place] || !self.scope.is_real(place))
            {
                column.loads().for_each(|(place, amount)| room[place] -= amount);
                decisions.push(Decision::Freeze(net, column));
            }
        }
        meter.spend(2 * room.len() as u64);
        *self = Self::at(self.scope, Node { decisions, ..Node::root(Arc::new(mixture)) });
        Stage::Running
    }
}

/// The share of a net's leading tree that its other trees use too.
fn agreement(mixture: &Mixture, net: NetId) -> f64 {
    let Some((leader, _)) = mixture.leader(net) else { return 0.0 };
    let common = mixture.shares[net.index()].iter().map(|(column, share)| {
        share
            * leader.edges.iter().filter(|edge| column.edges.binary_search(edge).is_ok()).count()
                as f64
    });
    (1.0 + common.sum::<f64>()) / (1.0 + leader.edges.len() as f64)
}
