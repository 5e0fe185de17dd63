//! A node of the search tree, and what its decisions leave to each net.

use std::cmp::Ordering;
use std::sync::Arc;

use super::branching::Branch;
use super::{Priced, Record, Scope, Steps};
use crate::model::certificate::TreeNode;
use crate::model::{EdgeId, NetId, Routing};
use crate::packing::chords::Chord;
use crate::packing::column::Column;
use crate::packing::problem::{Place, UNLIMITED};
use crate::packing::regions::{Region, Regions};
use crate::steiner::Pairs;

/// One step down the tree.
#[derive(Clone, Debug)]
pub enum Decision {
    /// The net does not use the resource.
    Forbid(NetId, Place),
    /// The net's demand is taken off the resource, and the net uses it for free if it likes.
    Reserve(NetId, Place),
    /// The net's two terminals lie in different pieces.
    Part(Chord),
    /// The net may join them on the layer, and no other net has a chord across.
    Join(Chord),
    /// The net keeps this tree. Only heuristics decide so, as it has no sibling.
    Freeze(NetId, Arc<Column>),
}

/// A fractional routing with the prices that go with it: where a master starts or ends.
#[derive(Clone, Debug, Default)]
pub struct Mixture {
    /// For each net, its columns and their shares.
    pub shares: Vec<Vec<(Arc<Column>, f64)>>,
    /// The positive prices, in typical edges per unit of demand.
    pub prices: Vec<(Place, f64)>,
    /// What the first-order master has found to suit them.
    pub stiffness: f64,
    /// By net, the pairs that its columns keep apart; empty if there are none.
    pub parted: Vec<Pairs>,
    /// Those that its master had rows for.
    pub regions: Vec<Arc<Region>>,
}

impl Mixture {
    /// A whole routing, without prices.
    pub fn of(scope: &Scope<'_>, routing: &Routing) -> Self {
        let trees = scope.problem.nets().zip(&routing.trees);
        let shares =
            trees.map(|(net, tree)| vec![(Arc::new(scope.column(net, tree.clone())), 1.0)]);
        Self { shares: shares.collect(), ..Self::default() }
    }

    /// The trees of a pricing round for all nets, without prices.
    pub fn of_priced(priced: Vec<Priced>) -> Self {
        let whole = |net: Priced| net.column.map(|column| (Arc::new(column), 1.0));
        let shares = priced.into_iter().map(|net| whole(net).into_iter().collect());
        Self { shares: shares.collect(), ..Self::default() }
    }

    /// The same, with another's columns to fall back on.
    pub fn with_spares(&self, spares: Self) -> Self {
        let mut mixture = self.clone();
        for (shares, spares) in mixture.shares.iter_mut().zip(spares.shares) {
            shares.extend(spares.into_iter().map(|(column, _)| (column, 0.0)));
        }
        mixture
    }

    /// The same trees and prices under other capacities.
    pub fn carried_to(&self, scope: &Scope<'_>) -> Self {
        let shares = scope.problem.nets().zip(&self.shares).map(|(net, shares)| {
            let rebuilt = |column: &Column| Arc::new(scope.column(net, column.edges.clone()));
            shares.iter().map(|(column, share)| (rebuilt(column), *share)).collect()
        });
        let prices =
            self.prices.iter().filter(|&&(place, _)| scope.region_at(place as usize).is_none());
        Self {
            shares: shares.collect(),
            prices: prices.copied().collect(),
            stiffness: self.stiffness,
            ..Self::default()
        }
    }

    /// Drops the regions that have no price, and takes in others.
    pub fn renew_regions(&mut self, scope: &Scope<'_>, fresh: Vec<Arc<Region>>) {
        let known = std::mem::take(&mut self.regions);
        for (place, _) in &mut self.prices {
            if let Some(position) = scope.region_at(*place as usize) {
                *place = scope.region_place(self.regions.len()) as Place;
                self.regions.push(known[position].clone());
            }
        }
        self.regions.extend(fresh);
    }

    /// One of a net's columns, each as likely as its share.
    pub fn draw<'c>(
        shares: &'c [(Arc<Column>, f64)],
        rng: &mut fastrand::Rng,
    ) -> Option<&'c Column> {
        let mut ticket = rng.f64();
        let drawn = shares.iter().find(|(_, share)| {
            ticket -= share;
            ticket < 0.0
        });
        drawn.map(|(column, _)| &**column)
    }

    /// The column with the largest share in a net.
    pub fn leader(&self, net: NetId) -> Option<&(Arc<Column>, f64)> {
        self.shares[net.index()].iter().max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Roughly the memory that this keeps alive.
    pub fn bytes(&self) -> usize {
        let columns = self.shares.iter().flatten();
        let columns =
            columns.map(|(column, _)| 100 + 4 * column.edges.len() + 8 * column.uses.len());
        16 * self.prices.len() + columns.sum::<usize>() / 2
    }
}

/// A part of the routings that is still to be searched.
#[derive(Clone, Debug)]
pub struct Node {
    pub decisions: Vec<Decision>,
    /// Proven for all routings in this part.
    pub bound: Steps,
    /// Orders nodes of equal bound; the least goes first.
    pub estimate: f64,
    pub start: Arc<Mixture>,
    /// Where its proof is kept, if anywhere.
    pub record: Option<Arc<Record>>,
}

impl Node {
    pub fn root(start: Arc<Mixture>) -> Self {
        Self { decisions: Vec::new(), bound: 0, estimate: 0.0, start, record: None }
    }

    /// The two nodes that share out this one's routings, the more promising first.
    pub fn children(&self, scope: &Scope<'_>, branch: Branch) -> [Self; 2] {
        let records = self.record.as_ref().and_then(|r| r.branch(branch.entry(scope.problem)));
        branch.order().map(|grants| Self {
            decisions: self.decisions.iter().cloned().chain([branch.decision(grants)]).collect(),
            start: self.start.clone(),
            record: records.map(|records| records[usize::from(grants)].clone()),
            ..*self
        })
    }

    /// Takes a bound if it is higher, and records the leaf that proves it.
    pub fn raise(&mut self, bound: Steps, leaf: impl FnOnce() -> TreeNode) {
        if bound > self.bound {
            self.bound = bound;
            self.record.as_ref().inspect(|record| record.prove(bound, leaf()));
        }
    }
}

/// The greatest node is the one to take next.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.cmp(&self.bound).then(other.estimate.total_cmp(&self.estimate))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

/// The decisions that concern one net.
#[derive(Clone, Debug, Default)]
pub struct NetRules {
    pub forbidden: Vec<Place>,
    pub reserved: Vec<Place>,
    pub parted: Pairs,
    pub frozen: Option<Arc<Column>>,
}

/// A node's decisions, sorted by net and taken off the capacities.
#[derive(Clone, Debug)]
pub struct Restrictions {
    pub capacities: Vec<i64>,
    pub nets: Vec<NetRules>,
    /// The nets that are not frozen, those of equal demand together.
    pub free: Vec<NetId>,
    pub frozen_cost: Steps,
    pub regions: Regions,
}

impl Restrictions {
    pub fn new(scope: &Scope<'_>, decisions: &[Decision]) -> Self {
        let problem = scope.problem;
        let mut capacities = scope.capacities.clone();
        let mut nets = vec![NetRules::default(); problem.nets().len()];
        let mut frozen_cost = 0;
        for decision in decisions {
            match *decision {
                Decision::Forbid(net, place) => nets[net.index()].forbidden.push(place),
                Decision::Reserve(net, place) => {
                    capacities[place as usize] -=
                        problem.usage(problem.net(net).demand, place as usize);
                    nets[net.index()].reserved.push(place);
                }
                Decision::Part(Chord { net, ends }) => {
                    nets[net.index()].parted = nets[net.index()].parted.with(Pairs::one(ends));
                }
                Decision::Join(chord) => {
                    for (net, rules) in problem.nets().zip(&mut nets) {
                        let across = scope.chords().map(|chords| chords.parted_by(chord, net));
                        rules.parted = rules.parted.with(across.unwrap_or_default());
                    }
                }
                Decision::Freeze(net, ref column) => {
                    let loads =
                        column.loads().filter(|&(place, _)| scope.region_at(place).is_none());
                    loads.for_each(|(place, amount)| capacities[place] -= amount);
                    frozen_cost += Steps::from(column.cost);
                    nets[net.index()].frozen = Some(column.clone());
                }
            }
        }
        let mut free: Vec<_> =
            problem.nets().filter(|net| nets[net.index()].frozen.is_none()).collect();
        free.sort_by_key(|&net| problem.net(net).demand);
        Self { capacities, nets, free, frozen_cost, regions: Regions::default() }
    }

    /// Makes these regions resources, in place of any others.
    pub fn set_regions(&mut self, scope: &Scope<'_>, list: Vec<Arc<Region>>) {
        self.regions = Regions::new(&scope.problem.network, list);
        if !self.regions.list.is_empty() {
            self.capacities.resize(scope.region_place(0), UNLIMITED);
            self.capacities.extend(self.regions.list.iter().map(|region| region.capacity));
            for column in self.nets.iter().filter_map(|rules| rules.frozen.as_ref()) {
                for (position, parts) in self.regions.parts(scope.problem, &column.edges) {
                    self.capacities[scope.region_place(position)] -= i64::from(parts);
                }
            }
        }
    }

    /// Gives a column its uses of the regions here, in place of any others.
    fn count_parts(&self, scope: &Scope<'_>, column: &mut Column) {
        column.uses.retain(|&(place, _)| scope.region_at(place as usize).is_none());
        let parts = self.regions.parts(scope.problem, &column.edges).into_iter();
        column
            .uses
            .extend(parts.map(|(region, parts)| (scope.region_place(region) as Place, parts)));
    }

    /// Whether a resource is overfull before any free net is routed.
    pub fn overdrawn(&self, scope: &Scope<'_>) -> bool {
        self.capacities[..scope.crossing_place()].iter().any(|&capacity| capacity < 0)
    }

    /// The column of a tree that obeys the decisions.
    pub fn column(
        &self,
        scope: &Scope<'_>,
        net: NetId,
        edges: Vec<EdgeId>,
        surplus: Vec<EdgeId>,
    ) -> Column {
        let rules = &self.nets[net.index()];
        let mut column = scope.parted_column(net, edges, surplus, rules.parted);
        column.uses.retain(|(place, _)| !rules.reserved.contains(place));
        self.count_parts(scope, &mut column);
        column
    }

    /// A column from higher up the tree as it stands here, if it obeys the decisions.
    pub fn inherit(
        &self,
        scope: &Scope<'_>,
        net: NetId,
        column: &Arc<Column>,
    ) -> Option<Arc<Column>> {
        let rules = &self.nets[net.index()];
        let mut column = column.clone();
        if rules.reserved.iter().any(|&place| column.takes(place)) {
            Arc::make_mut(&mut column).uses.retain(|(place, _)| !rules.reserved.contains(place));
        }
        let last = column.uses.last().map_or(0, |&(place, _)| place as usize);
        if !self.regions.list.is_empty() || scope.region_at(last).is_some() {
            self.count_parts(scope, Arc::make_mut(&mut column));
        }
        let fits =
            |(place, amount)| place >= scope.crossing_place() || amount <= self.capacities[place];
        let allowed = (!scope.blocks || column.loads().all(fits))
            && column.joined.shared(rules.parted) == 0
            && !rules.forbidden.iter().any(|&place| column.takes(place));
        allowed.then_some(column)
    }
}
