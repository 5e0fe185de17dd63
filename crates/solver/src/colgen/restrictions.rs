//! What a node's decisions leave to each net.

use std::sync::Arc;

use steinerpack_model::{EdgeId, NetId, ResourceId, Tree};

use super::decision::Decision;
use super::master::MasterProblem;
use crate::core::capacities::Capacities;
use crate::core::column::Column;
use crate::core::problem::Steps;
use crate::cuts::crossing::chords::Chord;
use crate::cuts::parity::regions::{OddRegion, OddRegions};
use crate::steiner::exact::pieces::Pairs;

/// The decisions that concern one net.
#[derive(Clone, Debug, Default)]
pub struct NetDecisions {
    pub forbidden: Vec<ResourceId>,
    pub reserved: Vec<ResourceId>,
    pub parted: Pairs,
    pub frozen: Option<Arc<Column>>,
}

/// A node's decisions, sorted by net and taken off the capacities.
#[derive(Clone, Debug)]
pub struct Restrictions {
    /// The master's own until a decision changes them.
    pub capacities: Arc<Capacities>,
    pub nets: Vec<NetDecisions>,
    /// The nets that are not frozen, those of one class together.
    pub free: Vec<NetId>,
    pub frozen_cost: Steps,
    pub regions: OddRegions,
}

impl Restrictions {
    pub fn new(master: &MasterProblem<'_>, decisions: &[Decision]) -> Self {
        let problem = master.problem;
        let mut capacities = master.capacities.clone();
        let mut nets = vec![NetDecisions::default(); problem.nets().len()];
        let mut frozen_cost = 0;
        for decision in decisions {
            match *decision {
                Decision::Forbid(net, resource) => nets[net.index()].forbidden.push(resource),
                Decision::Reserve(net, resource) => {
                    Arc::make_mut(&mut capacities)
                        .take(resource, problem.usage(problem.net(net).class, resource));
                    nets[net.index()].reserved.push(resource);
                }
                Decision::Part(Chord { net, ends }) => {
                    nets[net.index()].parted = nets[net.index()].parted.with(Pairs::one(ends));
                }
                Decision::Join(chord) => {
                    for (net, rules) in problem.nets().zip(&mut nets) {
                        let across = master.chords().map(|chords| chords.parted_by(chord, net));
                        rules.parted = rules.parted.with(across.unwrap_or_default());
                    }
                }
                Decision::Freeze(net, ref column) => {
                    let loads = column
                        .loads()
                        .filter(|&(resource, _)| master.region_at(resource).is_none());
                    loads.for_each(|(resource, amount)| {
                        _ = Arc::make_mut(&mut capacities).take(resource, amount)
                    });
                    frozen_cost += Steps::from(column.cost);
                    nets[net.index()].frozen = Some(column.clone());
                }
            }
        }
        let mut free: Vec<_> =
            problem.nets().filter(|net| nets[net.index()].frozen.is_none()).collect();
        free.sort_by_key(|&net| problem.net(net).class);
        Self { capacities, nets, free, frozen_cost, regions: OddRegions::default() }
    }

    /// Makes these regions resources, in place of any others.
    pub fn set_regions(&mut self, master: &MasterProblem<'_>, list: Vec<Arc<OddRegion>>) {
        self.regions = OddRegions::new(master.problem.network(), list);
        if !self.regions.list.is_empty() {
            Arc::make_mut(&mut self.capacities).resize(master.region_resource(0).index());
            for (position, region) in self.regions.list.iter().enumerate() {
                Arc::make_mut(&mut self.capacities)
                    .set(master.region_resource(position), region.capacity);
            }
            for column in self.nets.iter().filter_map(|rules| rules.frozen.as_ref()) {
                for (position, parts) in self.regions.parts(master.problem, &column.tree.edges) {
                    Arc::make_mut(&mut self.capacities)
                        .take(master.region_resource(position), parts.into());
                }
            }
        }
    }

    /// Gives a column its uses of the regions here, in place of any others.
    fn count_parts(&self, master: &MasterProblem<'_>, column: &mut Column) {
        column.uses.retain(|&(resource, _)| master.region_at(resource).is_none());
        let parts = self.regions.parts(master.problem, &column.tree.edges).into_iter();
        column.uses.extend(parts.map(|(region, parts)| (master.region_resource(region), parts)));
    }

    pub fn none_frozen(&self) -> bool {
        self.free.len() == self.nets.len()
    }

    /// Whether a resource is overfull before any free net is routed.
    pub fn overdrawn(&self, master: &MasterProblem<'_>) -> bool {
        master.overdrawn_by(&self.capacities)
    }

    /// The column of a tree that obeys the decisions.
    pub fn column(
        &self,
        master: &MasterProblem<'_>,
        net: NetId,
        tree: Tree,
        surplus: Vec<EdgeId>,
    ) -> Column {
        let rules = &self.nets[net.index()];
        let mut column = master.parted_column(net, tree, surplus, rules.parted);
        column.uses.retain(|(resource, _)| !rules.reserved.contains(resource));
        self.count_parts(master, &mut column);
        column
    }

    /// A column from higher up the tree as it stands here, if it obeys the decisions.
    pub fn inherit(
        &self,
        master: &MasterProblem<'_>,
        net: NetId,
        column: &Arc<Column>,
    ) -> Option<Arc<Column>> {
        let rules = &self.nets[net.index()];
        let mut column = column.clone();
        if rules.reserved.iter().any(|&resource| column.takes(resource)) {
            Arc::make_mut(&mut column)
                .uses
                .retain(|(resource, _)| !rules.reserved.contains(resource));
        }
        let last = column.uses.last().map_or(ResourceId(0), |&(resource, _)| resource);
        if !self.regions.list.is_empty() || master.region_at(last).is_some() {
            self.count_parts(master, Arc::make_mut(&mut column));
        }
        let fits = |(resource, amount)| {
            !master.is_physical(resource) || !self.capacities.is_below(resource, amount)
        };
        let allowed = (!master.blocks || column.loads().all(fits))
            && column.joined.shared(rules.parted) == 0
            && !rules.forbidden.iter().any(|&resource| column.takes(resource));
        allowed.then_some(column)
    }
}
