//! Branches on chords under fixed prices until the nets' lightest trees no longer cross.
//!
//! This is conflict-based search (Sharon, Stern, Felner and Sturtevant, 2015). A branch changes few
//! trees, so a node costs a search or two where a master costs hundreds. The prices of each master
//! that has run are tried on the nodes that are left, since most of what is scarce stays so.

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::branching::Branch;
use super::prices::Lagrangian;
use super::{Effort, Mixture, Node, Priced, Pricer, Prices, Restrictions, Round, Scope, Steps};
use crate::model::certificate::TreeNode;
use crate::model::{Meter, NetId, Stats};
use crate::packing::problem::Place;
use crate::steiner::{Pairs, Weight};

/// The work for one net's exact tree.
const NET_WORK: u64 = 50_000_000;
/// The most sets of prices that are kept.
const MAX_SURVEYS: usize = 12;
/// After this many branches every node gets a master, which slows the growth of memory.
const MAX_BRANCHES: usize = 40_000;

/// Prices, and the lightest trees that have been found under them.
struct Survey {
    prices: Prices,
    /// The same, for all the leaves that they prove.
    shared: Arc<[(Place, Weight)]>,
    /// Where the master that made the prices ended.
    mixture: Arc<Mixture>,
    /// By net, each with the pairs that were parted.
    trees: Vec<Vec<(Pairs, Priced)>>,
}

impl Survey {
    /// A tree that was the lightest with fewer pairs parted stays so while it joins none of them.
    fn known(&self, net: NetId, parted: Pairs) -> Option<&Priced> {
        let holds = |(before, priced): &&(Pairs, Priced)| {
            before.without(parted).is_empty()
                && priced.column.as_ref().is_none_or(|column| column.joined.shared(parted) == 0)
        };
        self.trees[net.index()].iter().find(holds).map(|(_, priced)| priced)
    }

    /// Bounds a node by these prices. `None` if the meter ran out.
    fn bound(
        &mut self,
        scope: &Scope<'_>,
        node: &mut Node,
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
    ) -> Option<(Lagrangian, Vec<Priced>)> {
        let mut restrictions = Restrictions::new(scope, &node.decisions);
        meter.spend(restrictions.capacities.len() as u64 / 8);
        let parted: Vec<_> = restrictions.nets.iter().map(|rules| rules.parted).collect();
        restrictions.free.retain(|&net| self.known(net, parted[net.index()]).is_none());
        let round = Round { scope, restrictions: &restrictions, prices: &self.prices };
        if !restrictions.free.is_empty() {
            let nothing = vec![Vec::new(); parted.len()];
            let fresh = round.run(&nothing, Effort::Exact(NET_WORK), pricers, meter);
            (!meter.exhausted()).then_some(())?;
            for priced in fresh.into_iter().filter(|priced| priced.bound.is_some()) {
                self.trees[priced.net.index()].push((parted[priced.net.index()], priced));
            }
        }
        let trees = scope.problem.nets().map(|net| self.known(net, parted[net.index()]).cloned());
        let mut trees: Vec<_> = trees.collect::<Option<_>>()?;
        let lagrangian = round.lagrangian(&trees)?;
        node.raise(lagrangian.bound(), || {
            TreeNode::Leaf(round.pricing_with(self.shared.clone(), &mut trees))
        });
        Some((lagrangian, trees))
    }
}

/// The open nodes that have branched on nothing but chords.
pub struct Untangler<'s> {
    scope: &'s Scope<'s>,
    /// The one that has last been the best comes first.
    surveys: Vec<Survey>,
    pub open: BinaryHeap<Node>,
    branches: usize,
}

impl<'s> Untangler<'s> {
    pub fn new(scope: &'s Scope<'s>) -> Self {
        Self { scope, surveys: Vec::new(), open: BinaryHeap::new(), branches: 0 }
    }

    /// Takes in where a master has ended. A reward on vias would hide what chords cost.
    pub fn learn(&mut self, prices: &Prices, mixture: &Mixture) {
        let mut mixture = mixture.clone();
        mixture.prices.retain(|&(place, _)| place as usize != self.scope.crossing_place());
        let prices =
            Prices { scale: self.scope.problem.scale, on: prices.on.clone(), ..Prices::default() };
        let trees = vec![Vec::new(); mixture.shares.len()];
        self.surveys.truncate(MAX_SURVEYS - 1);
        self.surveys.insert(
            0,
            Survey { shared: prices.on[..].into(), prices, mixture: Arc::new(mixture), trees },
        );
    }

    /// Works on the best open node, and returns it if only a master can take it further.
    pub fn step(
        &mut self,
        cutoff: Steps,
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
        stats: &mut Stats,
    ) -> Option<Node> {
        let mut node = self.open.pop().filter(|node| node.bound < cutoff)?;
        let (before, mut best) = (node.bound, None::<(usize, f64, Mixture)>);
        let mut branch = None;
        for (position, survey) in self.surveys.iter_mut().enumerate() {
            let Some((lagrangian, trees)) = survey.bound(self.scope, &mut node, pricers, meter)
            else {
                self.open.push(node);
                return None;
            };
            if best.as_ref().is_none_or(|best| lagrangian.approximate() > best.1) {
                meter.spend(20 * trees.len().pow(2) as u64);
                let whole = Mixture::of_priced(trees);
                branch = Branch::on_chord(self.scope, &whole.shares, 0.0);
                best = Some((position, lagrangian.approximate(), whole));
            }
            if node.bound > before || branch.is_some() {
                break;
            }
        }
        let Some((position, estimate, whole)) = best else { return Some(node) };
        self.surveys[..=position].rotate_right(1);
        node.estimate = estimate;
        match branch.filter(|_| self.branches < MAX_BRANCHES) {
            _ if node.bound >= cutoff => stats.nodes += 1,
            _ if node.bound > before => self.open.push(node),
            Some(branch) => {
                stats.nodes += 1;
                self.branches += 1;
                self.open.extend(node.children(self.scope, branch));
            }
            None => {
                node.start = Arc::new(self.surveys[0].mixture.with_spares(whole));
                return Some(node);
            }
        }
        None
    }
}
