//! The pricing problem: each net's lightest tree under prices and a node's decisions.

use std::sync::Arc;

use super::prices::{Lagrangian, Prices};
use super::tolls::Tolls;
use super::{Restrictions, Scope};
use crate::model::certificate::{Evidence, Pricing, SMALL_NET, Step, Toll};
use crate::model::{Meter, NetId};
use crate::packing::budget::share_out;
use crate::packing::column::{Column, Shares};
use crate::packing::problem::Place;
use crate::steiner::{BLOCKED, Bound, Solver, Weight, Workshop};

/// One thread's workspace.
#[derive(Clone, Default)]
pub struct Pricer {
    pub solver: Solver,
    pub workshop: Workshop,
    weights: Vec<Weight>,
    /// The demand that `weights` are filled for in this round.
    filled: Option<u32>,
    patched: Vec<(usize, Weight)>,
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

/// What a round has found for one net.
#[derive(Clone)]
pub struct Priced {
    pub net: NetId,
    /// A tree lighter than all that were known.
    pub column: Option<Column>,
    /// The weight of the lightest tree known now.
    pub lightest: Weight,
    pub bound: Option<Bound>,
    /// What proves the bound, for a net too large for a checker to solve.
    pub script: Vec<Step>,
    pub work: u64,
}

/// One pricing round over the free nets.
pub struct Round<'r> {
    pub scope: &'r Scope<'r>,
    pub restrictions: &'r Restrictions,
    pub prices: &'r Prices,
}

impl Round<'_> {
    /// Prices every free net, on as many threads as there are pricers. `known` holds each net's
    /// columns, which the search has to beat.
    pub fn run(
        &self,
        known: &[Shares],
        effort: Effort,
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
    ) -> Vec<Priced> {
        let (stop, remaining) = (meter.stop(), meter.remaining());
        let tolls = Tolls::new(self);
        let priced = self.for_each_net(pricers, |pricer, net, weights| {
            let toll = |column| tolls.as_ref().map_or(0, |tolls| tolls.of(column));
            let known = known[net.index()].iter().map(|(c, _)| self.weigh(c, weights) + toll(c));
            let cutoff = known.fold(BLOCKED, Weight::min);
            let (solver, meter) = (&mut pricer.solver, &mut stop.meter(remaining));
            match tolls.as_ref().filter(|_| self.scope.problem.net(net).terminals.len() > 1) {
                Some(tolls) => tolls.price(solver, (net, weights), cutoff, effort, meter),
                None => self.price(solver, (net, weights), cutoff, effort, meter),
            }
        });
        meter.spend(self.restrictions.capacities.len() as u64 / 2);
        meter.spend(priced.iter().map(|priced| priced.work).sum());
        priced
    }

    /// The bound of a round in which every net got one.
    pub fn lagrangian(&self, priced: &[Priced]) -> Option<Lagrangian> {
        let bounds: Vec<_> = priced.iter().map(|priced| priced.bound).collect::<Option<_>>()?;
        Some(self.prices.lagrangian(self.scope, self.restrictions, &bounds))
    }

    /// The leaf of a certificate for a round that has a Lagrangian and no frozen nets.
    pub fn leaf(&self, priced: &mut [Priced]) -> Arc<Pricing> {
        self.leaf_sharing(self.prices.on[..].into(), priced)
    }

    /// The same with a copy of the prices that other leaves share.
    pub fn leaf_sharing(
        &self,
        prices: Arc<[(Place, Weight)]>,
        priced: &mut [Priced],
    ) -> Arc<Pricing> {
        let mut claims = vec![Some(0); self.restrictions.nets.len()];
        let mut evidence = Vec::new();
        for Priced { net, bound, script, .. } in priced {
            claims[net.index()] =
                Some(bound.unwrap_or_default().weight()).filter(|&claim| claim < BLOCKED);
            if !script.is_empty() {
                evidence.push((*net, Evidence::Script(std::mem::take(script))));
            }
        }
        evidence.sort_by_key(|&(net, _)| net);
        let Prices { scale, reward, ref tolls, .. } = *self.prices;
        let regions = &self.restrictions.regions.list;
        let tolls =
            tolls.iter().map(|&(at, price)| Toll { region: regions[at].vertices.clone(), price });
        Arc::new(Pricing { scale, prices, reward, tolls: tolls.collect(), claims, evidence })
    }

    /// Calls `job` for each free net with the weights that the net sees.
    pub fn for_each_net<T: Send>(
        &self,
        pricers: &mut [Pricer],
        job: impl Fn(&mut Pricer, NetId, &[Weight]) -> T + Sync,
    ) -> Vec<T> {
        pricers.iter_mut().for_each(|pricer| pricer.filled = None);
        share_out(pricers, &self.restrictions.free, |pricer, &net| {
            let demand = self.scope.problem.net(net).demand;
            if pricer.filled.replace(demand) != Some(demand) {
                self.fill(&mut pricer.weights, demand);
            }
            self.patch(pricer, net);
            let weights = std::mem::take(&mut pricer.weights);
            let result = job(pricer, net, &weights);
            pricer.weights = weights;
            pricer
                .patched
                .drain(..)
                .rev()
                .for_each(|(place, weight)| pricer.weights[place] = weight);
            result
        })
    }

    /// A place's weight before its price.
    #[inline]
    fn base(&self, place: usize) -> Weight {
        let via = self.scope.crossing.as_ref().is_some_and(|c| c.is_via.get(place) == Some(&true));
        self.scope.problem.cost(place) * self.prices.scale
            - if via { self.prices.reward } else { 0 }
    }

    fn fill(&self, weights: &mut Vec<Weight>, demand: u32) {
        let problem = self.scope.problem;
        let capacities = self.restrictions.capacities[..problem.network.place_count()].iter();
        weights.clear();
        weights.extend(capacities.enumerate().map(|(place, &capacity)| {
            let narrow = self.scope.blocks && capacity < problem.usage(demand, place);
            if narrow { BLOCKED } else { self.base(place) }
        }));
        for &(place, price) in &self.prices.on {
            // Charging less than the price keeps the bound valid.
            let charge = price.saturating_mul(problem.usage(demand, place as usize) as Weight);
            let weight = &mut weights[place as usize];
            *weight = (*weight + charge.min(problem.max_surcharge)).min(BLOCKED);
        }
    }

    fn patch(&self, pricer: &mut Pricer, net: NetId) {
        let (problem, rules) = (self.scope.problem, &self.restrictions.nets[net.index()]);
        let reserved =
            rules.reserved.iter().map(|&place| (place as usize, self.base(place as usize)));
        let forbidden = rules.forbidden.iter().map(|&place| (place as usize, BLOCKED));
        let terminals = problem.net(net).terminals.iter().map(|&t| (problem.network.place(t), 0));
        for (place, weight) in reserved.chain(forbidden).chain(terminals) {
            pricer.patched.push((place, std::mem::replace(&mut pricer.weights[place], weight)));
        }
    }

    pub fn weigh(&self, column: &Column, weights: &[Weight]) -> Weight {
        let vertices = self.scope.problem.network.edge_count()..weights.len();
        let at_vertices = column.loads().map(|(place, _)| place).filter(|p| vertices.contains(p));
        let places =
            column.edges.iter().chain(&column.surplus).map(|e| e.index()).chain(at_vertices);
        places.fold(0, |sum, place| (sum + weights[place]).min(BLOCKED))
    }

    fn price(
        &self,
        solver: &mut Solver,
        (net, weights): (NetId, &[Weight]),
        cutoff: Weight,
        effort: Effort,
        meter: &mut Meter<'_>,
    ) -> Priced {
        let (problem, scale) = (self.scope.problem, self.prices.scale);
        let futures = self.scope.futures(self.prices.reward > 0);
        let (task, mut surplus) = (problem.task(net, weights), Vec::new());
        let (parted, crossing) = (self.restrictions.nets[net.index()].parted, &self.scope.crossing);
        let parting =
            crossing.as_ref().and_then(|c| c.parting(net, parted, scale, self.prices.reward));
        let (tree, bound) = match (effort, parting) {
            _ if meter.exhausted() => (None, None),
            (_, Some((future, parting))) => {
                let answer;
                (answer, surplus) = solver.parted(task, (future, scale), parting, cutoff, meter);
                (answer.tree, Some(answer.bound))
            }
            (Effort::Heuristic(start), _) if scale == 0 || futures.of(net).is_none() => {
                (solver.heuristic(task, start, meter), None)
            }
            _ => {
                let work = if let Effort::Exact(work) = effort { work } else { u64::MAX };
                let answer = meter.lend_at_most(work, |meter| {
                    futures.lightest(problem, solver, (net, weights, scale), cutoff, meter)
                });
                (answer.tree, Some(answer.bound))
            }
        };
        let tree = tree.filter(|tree| tree.weight < cutoff);
        let lightest = tree.as_ref().map_or(cutoff, |tree| tree.weight);
        let column =
            tree.map(|tree| self.restrictions.column(self.scope, net, tree.edges, surplus));
        let large = problem.net(net).terminals.len() > SMALL_NET
            && bound.is_some_and(|bound| bound.weight() > 0);
        let script = if large { solver.take_script() } else { Vec::new() };
        Priced { net, column, lightest, bound, script, work: meter.spent() + 200 }
    }
}
