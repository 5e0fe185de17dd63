//! What a node's decisions leave to each net.

use std::sync::Arc;

use super::{Decision, Scope, Steps};
use crate::model::{EdgeId, NetId};
use crate::packing::chords::Chord;
use crate::packing::column::Column;
use crate::packing::problem::{Place, UNLIMITED};
use crate::packing::regions::{Region, Regions};
use crate::steiner::Pairs;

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

    pub fn none_frozen(&self) -> bool {
        self.free.len() == self.nets.len()
    }

    /// Whether a resource is overfull before any free net is routed.
    pub fn overdrawn(&self, scope: &Scope<'_>) -> bool {
        scope.overdrawn_by(&self.capacities)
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
        let fits = |(place, amount)| !scope.is_real(place) || amount <= self.capacities[place];
        let allowed = (!scope.blocks || column.loads().all(fits))
            && column.joined.shared(rules.parted) == 0
            && !rules.forbidden.iter().any(|&place| column.takes(place));
        allowed.then_some(column)
    }
}
