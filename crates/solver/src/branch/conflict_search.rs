//! Branches on chords under fixed prices until the nets' lightest trees no longer cross.
//!
//! This is conflict-based search (Sharon, Stern, Felner and Sturtevant, 2015). A branch changes few
//! trees, so a node costs a search or two where a master costs hundreds. The prices of each master
//! that has run are tried on the nodes that are left, since scarce resources mostly stay so.

use std::collections::BinaryHeap;
use std::sync::Arc;

use steinerpack_model::certificate::ProofNode;
use steinerpack_model::{Meter, NetId, ResourceId, Stats};

use super::branching::Branch;
use super::node::Node;
use crate::colgen::fractional::FractionalSolution;
use crate::colgen::master::MasterProblem;
use crate::colgen::prices::{Lagrangian, Prices};
use crate::colgen::pricing::price_nets;
use crate::colgen::restrictions::Restrictions;
use crate::colgen::round::{Effort, PricedNet, PricingRound};
use crate::core::problem::Steps;
use crate::core::workspace::Workspace;
use crate::steiner::exact::pieces::Pairs;
use crate::steiner::task::Weight;

/// The work for one net's exact tree.
const NET_WORK: u64 = 50_000_000;
/// The most sets of prices that are kept.
const MAX_CACHED_DUALS: usize = 12;
/// After this many branches every node gets a master, which slows the growth of memory.
const MAX_BRANCHES: usize = 40_000;
/// The work of testing one tree's chords against one other net.
const CHORD_TEST_WORK: u64 = 20;

/// Prices, and the lightest trees that have been found under them.
struct CachedDuals {
    prices: Prices,
    /// One copy of the prices, shared by all the proof leaves that use them.
    shared: Arc<[(ResourceId, Weight)]>,
    /// Where the master that made the prices ended.
    fractional: Arc<FractionalSolution>,
    /// By net, each with the pairs that were parted.
    trees: Vec<Vec<(Pairs, PricedNet)>>,
}

impl CachedDuals {
    /// A tree that was the lightest with fewer pairs parted stays so while it joins none of them.
    fn known(&self, net: NetId, parted: Pairs) -> Option<&PricedNet> {
        let holds = |(before, priced): &&(Pairs, PricedNet)| {
            before.without(parted).is_empty()
                && priced.column.as_ref().is_none_or(|column| column.joined.shared(parted) == 0)
        };
        self.trees[net.index()].iter().find(holds).map(|(_, priced)| priced)
    }

    /// Bounds a node by these prices. `None` if the meter ran out.
    fn bound(
        &mut self,
        master: &MasterProblem<'_>,
        node: &mut Node,
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) -> Option<(Lagrangian, Vec<PricedNet>)> {
        let mut restrictions = Restrictions::new(master, &node.decisions);
        meter.spend(restrictions.capacities.len() as u64 / 8);

        // Only the nets without a cached tree are priced.
        let parted: Vec<_> = restrictions.nets.iter().map(|rules| rules.parted).collect();
        restrictions.free.retain(|&net| self.known(net, parted[net.index()]).is_none());
        let round = PricingRound { master, restrictions: &restrictions, prices: &self.prices };
        if !restrictions.free.is_empty() {
            let no_columns = vec![Vec::new(); parted.len()];
            let fresh = price_nets(round, &no_columns, Effort::Exact(NET_WORK), workspaces, meter);
            (!meter.exhausted()).then_some(())?;
            for priced in fresh.into_iter().filter(|priced| priced.bound.is_some()) {
                self.trees[priced.net.index()].push((parted[priced.net.index()], priced));
            }
        }

        let trees = master.problem.nets().map(|net| self.known(net, parted[net.index()]).cloned());
        let trees: Vec<_> = trees.collect::<Option<_>>()?;
        let lagrangian = round.lagrangian(&trees)?;

        // The shared prices count towards the proof's memory once, with their first leaf.
        let first_leaf = lagrangian.bound() > node.bound && Arc::strong_count(&self.shared) == 1;
        if let Some(record) = node.record.as_ref().filter(|_| first_leaf) {
            record.charge(size_of_val(&self.shared[..]));
        }
        node.raise(lagrangian.bound(), || {
            ProofNode::Leaf(round.leaf_sharing(self.shared.clone(), &trees))
        });
        Some((lagrangian, trees))
    }
}

/// A node's bound and lightest trees under one set of cached duals.
struct Evaluation {
    /// The unrounded bound.
    estimate: f64,
    trees: FractionalSolution,
    /// On the chord of those trees that is crossed most.
    branch: Option<Branch>,
}

/// The open nodes that have branched on nothing but chords. [`Self::learn`] must be called
/// before the first step on a node.
pub struct ConflictSearch<'s> {
    master: &'s MasterProblem<'s>,
    /// In move-to-front order: the set that last gave the best bound is tried first.
    cached_duals: Vec<CachedDuals>,
    pub open: BinaryHeap<Node>,
    branches: usize,
}

impl<'s> ConflictSearch<'s> {
    pub fn new(master: &'s MasterProblem<'s>) -> Self {
        Self { master, cached_duals: Vec::new(), open: BinaryHeap::new(), branches: 0 }
    }

    /// Caches the prices at which a master has ended. The crossing row's reward on vias is dropped,
    /// as it would hide what parting a chord costs.
    pub fn learn(&mut self, prices: &Prices, fractional: &FractionalSolution) {
        let mut fractional = fractional.clone();
        fractional.prices.retain(|&(resource, _)| self.master.is_physical(resource));
        let prices =
            Prices { scale: self.master.problem.scale, on: prices.on.clone(), ..Prices::default() };
        let trees = vec![Vec::new(); fractional.shares.len()];

        self.cached_duals.truncate(MAX_CACHED_DUALS - 1);
        let (shared, fractional) = (prices.on[..].into(), Arc::new(fractional));
        self.cached_duals.insert(0, CachedDuals { prices, shared, fractional, trees });
    }

    /// Works on the best open node, and returns it if only a master can take it further.
    pub fn step(
        &mut self,
        cutoff: Steps,
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
        stats: &mut Stats,
    ) -> Option<Node> {
        let mut node = self.open.pop().filter(|node| node.bound < cutoff)?;
        let before = node.bound;
        debug_assert!(!self.cached_duals.is_empty(), "a node is open before any prices are cached");
        let Some(Evaluation { estimate, trees, branch }) =
            self.try_cached_duals(&mut node, workspaces, meter)
        else {
            self.open.push(node);
            return None;
        };
        node.estimate = estimate;

        match branch.filter(|_| self.branches < MAX_BRANCHES) {
            _ if node.bound >= cutoff => stats.nodes += 1,
            // Requeue it: another node may be the best now, and the cutoff may fall meanwhile.
            _ if node.bound > before => self.open.push(node),
            Some(branch) => {
                stats.nodes += 1;
                self.branches += 1;
                self.open.extend(node.children(self.master, branch));
            }
            None => {
                node.start = Arc::new(self.cached_duals[0].fractional.with_spares(trees));
                return Some(node);
            }
        }
        None
    }

    /// Tries the cached duals until one raises the node's bound or shows a crossing, since either
    /// saves a master, and puts the best first. `None` if the meter ran out.
    fn try_cached_duals(
        &mut self,
        node: &mut Node,
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) -> Option<Evaluation> {
        let (before, mut best) = (node.bound, None::<(usize, Evaluation)>);
        for (position, cached) in self.cached_duals.iter_mut().enumerate() {
            let (lagrangian, trees) = cached.bound(self.master, node, workspaces, meter)?;
            let estimate = lagrangian.approximate();
            if best.as_ref().is_none_or(|(_, best)| estimate > best.estimate) {
                let chorded =
                    trees.iter().flat_map(|net| &net.column).filter(|c| !c.joined.is_empty());
                meter.spend(CHORD_TEST_WORK * (chorded.count() * trees.len()) as u64);
                let trees = FractionalSolution::of_priced(trees);
                let branch = Branch::on_chord(self.master, &trees.shares, 0.0);
                best = Some((position, Evaluation { estimate, trees, branch }));
            }
            if node.bound > before || best.as_ref().is_some_and(|(_, best)| best.branch.is_some()) {
                break;
            }
        }

        let (position, evaluation) = best?;
        self.cached_duals[..=position].rotate_right(1);
        Some(evaluation)
    }
}
