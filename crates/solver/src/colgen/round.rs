//! One round of pricing: the prices, what it finds for each net, and the bound that follows.

use std::sync::Arc;

use steinerpack_model::certificate::{ClaimProof, CutDual, Pricing, Step};
use steinerpack_model::{ClassId, NetId, ResourceId};

use super::master::MasterProblem;
use super::prices::{Lagrangian, Prices};
use super::restrictions::Restrictions;
use crate::core::budget::share_out;
use crate::core::column::Column;
use crate::core::net_trees::WeighedNet;
use crate::core::workspace::Workspace;
use crate::steiner::exact::pieces::Parting;
use crate::steiner::exact::solver::SteinerSolver;
use crate::steiner::exact::subsets::FutureCostTable;
use crate::steiner::task::{BLOCKED, Bound, Weight};

/// What a round has found for one net.
#[derive(Clone)]
pub struct PricedNet {
    pub net: NetId,
    /// A tree lighter than all that were known.
    pub column: Option<Arc<Column>>,
    /// The weight of the lightest tree known now.
    pub lightest: Weight,
    pub bound: Option<Bound>,
    /// What proves the bound, where a checker would not find it unaided.
    pub log: Option<Arc<[Step]>>,
    pub work: u64,
}

impl PricedNet {
    /// Nothing but the weight of the lightest tree known.
    pub fn unchanged(net: NetId, lightest: Weight) -> Self {
        Self { net, column: None, lightest, bound: None, log: None, work: 0 }
    }
}

/// One pricing round over the free nets.
#[derive(Clone, Copy)]
pub struct PricingRound<'r> {
    pub master: &'r MasterProblem<'r>,
    pub restrictions: &'r Restrictions,
    pub prices: &'r Prices,
}

impl<'r> PricingRound<'r> {
    /// The future costs and the rule for a net that has parted pairs.
    pub fn parting(&self, net: NetId) -> Option<(&'r FutureCostTable, Parting<'r>)> {
        let (problem, parted) = (self.master.problem, self.restrictions.nets[net.index()].parted);
        let factors = [self.prices.scale, problem.weight(problem.net(net).class)];
        self.master.crossing.as_ref()?.parting(net, parted, factors, self.prices.reward)
    }

    /// The bound of a round in which every free net got one.
    pub fn lagrangian(&self, priced: &[PricedNet]) -> Option<Lagrangian> {
        let bounds: Vec<_> = priced.iter().map(|priced| priced.bound).collect::<Option<_>>()?;
        Some(self.prices.lagrangian(self.master, self.restrictions, &bounds))
    }

    /// The leaf of a certificate for a round that has a Lagrangian and no frozen nets.
    pub fn leaf(&self, priced: &[PricedNet]) -> Arc<Pricing> {
        self.leaf_sharing(self.prices.on[..].into(), priced)
    }

    /// The same with a copy of the prices that other leaves share.
    pub fn leaf_sharing(
        &self,
        prices: Arc<[(ResourceId, Weight)]>,
        priced: &[PricedNet],
    ) -> Arc<Pricing> {
        let mut claims = vec![Some(0); self.restrictions.nets.len()];
        for PricedNet { net, bound, .. } in priced {
            claims[net.index()] =
                Some(bound.unwrap_or_default().weight()).filter(|&claim| claim < BLOCKED);
        }
        let logs = priced
            .iter()
            .filter_map(|net| Some((net.net, ClaimProof::ReductionLog(net.log.clone()?))));
        let mut claim_proofs: Vec<_> = logs.collect();
        claim_proofs.sort_unstable_by_key(|&(net, _)| net);
        claim_proofs.shrink_to_fit();

        let Prices { scale, reward, ref cut_duals, .. } = *self.prices;
        let regions = &self.restrictions.regions.list;
        let cut_duals = cut_duals
            .iter()
            .map(|&(at, price)| CutDual { region: regions[at].vertices.clone(), price });
        Arc::new(Pricing {
            scale,
            prices,
            reward,
            cut_duals: cut_duals.collect(),
            claims,
            claim_proofs,
        })
    }

    /// Calls `job` for each free net with the weights that the net sees, on as many threads as there
    /// are workspaces.
    pub fn for_each_net<T: Send>(
        &self,
        workspaces: &mut [Workspace],
        job: impl Fn(&mut SteinerSolver, WeighedNet<'_>) -> T + Sync,
    ) -> Vec<T> {
        let problem = self.master.problem;
        workspaces.iter_mut().for_each(|workspace| workspace.filled = None);
        share_out(
            workspaces,
            &self.restrictions.free,
            |Workspace { solver, weights, filled, .. }, &net| {
                let class = problem.net(net).class;
                if filled.replace(class) != Some(class) {
                    self.fill(weights, class);
                }

                let swap = |(at, weight): (ResourceId, _)| {
                    (at, std::mem::replace(&mut weights[at.index()], weight))
                };
                let before: Vec<_> = self.overrides(net).map(swap).collect();
                let result = job(solver, WeighedNet { problem, net, weights });
                before.into_iter().rev().for_each(|(at, weight)| weights[at.index()] = weight);
                result
            },
        )
    }

    /// A resource's weight before its price, where a step of cost weighs `scale`.
    #[inline]
    fn base(&self, scale: Weight, resource: ResourceId) -> Weight {
        let crossing = self.master.crossing.as_ref();
        let is_via =
            crossing.is_some_and(|crossing| crossing.is_via.get(resource.index()) == Some(&true));
        self.master.problem.cost(resource) * scale - if is_via { self.prices.reward } else { 0 }
    }

    /// The weights for a net of this class about which nothing is decided.
    fn fill(&self, weights: &mut Vec<Weight>, class: ClassId) {
        let (problem, capacities) = (self.master.problem, &self.restrictions.capacities);
        let scale = self.prices.scale * problem.weight(class);
        let confined = problem.instance.is_confined(class);
        // Finding what the class takes of a resource is the slow part, and seldom needed.
        let widest = (0..problem.graph.layers())
            .map(|layer| problem.instance.layer_usage(class, layer))
            .max();
        let widest = if self.master.blocks { widest.unwrap_or(1).into() } else { i64::MIN };

        weights.clear();
        weights.extend(problem.resource_ids().map(|resource| {
            let narrow = capacities.is_below(resource, widest)
                && capacities.is_below(resource, problem.usage(class, resource));
            if narrow || confined && problem.is_off_layer(class, resource) {
                BLOCKED
            } else {
                self.base(scale, resource)
            }
        }));
        for &(resource, price) in &self.prices.on {
            // Charging less than the price keeps the bound valid.
            let charge = price.saturating_mul(problem.usage(class, resource) as Weight);
            let weight = &mut weights[resource.index()];
            *weight = (*weight + charge.min(problem.max_surcharge)).min(BLOCKED);
        }
    }

    /// How a net's weights differ from those of its class. Later entries prevail.
    fn overrides(&self, net: NetId) -> impl Iterator<Item = (ResourceId, Weight)> {
        let (problem, decided) = (self.master.problem, &self.restrictions.nets[net.index()]);
        let scale = self.prices.scale * problem.weight(problem.net(net).class);
        let reserved =
            decided.reserved.iter().map(move |&resource| (resource, self.base(scale, resource)));
        let forbidden = decided.forbidden.iter().map(|&resource| (resource, BLOCKED));
        reserved.chain(forbidden).chain(problem.own_weights(net))
    }

    /// The weight of a column, without its cut duals.
    pub fn weigh(&self, column: &Column, weights: &[Weight]) -> Weight {
        let vertices = self.master.problem.graph.edge_id_count()..weights.len();
        let at_vertices =
            column.loads().map(|(resource, _)| resource.index()).filter(|at| vertices.contains(at));
        let on_edges = column.tree.edges.iter().chain(&column.surplus).map(|edge| edge.index());
        on_edges.chain(at_vertices).fold(0, |sum, at| (sum + weights[at]).min(BLOCKED))
    }
}

/// How hard to look.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Takahashi-Matsuyama from the terminal at this position, unless the net has future costs,
    /// which make the exact search as quick. Without costs, ties go to short trees.
    Heuristic(usize),
    /// Exactly, on this much work for each net; where that is too little, a weaker bound.
    Exact(u64),
}
