//! Fixing by reduced cost: a net keeps off each vertex that would raise the root's bound to the
//! cutoff.

use std::cmp::Reverse;

use steinerpack_model::certificate::{Fixing, SMALL_NET};
use steinerpack_model::{Meter, ResourceId};

use crate::colgen::master::MasterProblem;
use crate::colgen::prices::Prices;
use crate::colgen::pricing::price_nets;
use crate::colgen::restrictions::Restrictions;
use crate::colgen::round::{Effort, PricingRound};
use crate::core::problem::Steps;
use crate::core::workspace::Workspace;
use crate::steiner::exact::subsets::SubsetTable;
use crate::steiner::task::Weight;

/// The most work for one net's subset table, and for its exact tree.
const TABLE_WORK: u64 = 5_000_000;
const TREE_WORK: u64 = 4 * TABLE_WORK;
/// Each pair of a net and a vertex may take an entry. With more pairs nothing is fixed.
const MAX_PAIRS: usize = 2_000_000;
/// A vertex that makes a tree so many typical edges longer even without prices is not listed, since the
/// future costs keep pricing away from it.
const REACH: f64 = 6.0;

/// For each net, vertices with a bound on the routings in which the net touches them, highest
/// first. They stay true as the cutoff falls, and then rule out more.
#[derive(Default)]
pub struct Fixings {
    lists: Vec<Vec<(Steps, ResourceId)>>,
    pub proof: Option<Fixing>,
}

impl Fixings {
    pub fn new(
        master: &MasterProblem<'_>,
        prices: &Prices,
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) -> Self {
        let (problem, network) = (master.problem, master.problem.network());
        if prices.scale == 0 || problem.nets().len() * network.vertex_count() > MAX_PAIRS {
            return Self::default();
        }

        let restrictions = Restrictions::new(master, &[]);
        let (round, stop) =
            (PricingRound { master, restrictions: &restrictions, prices }, meter.stop());
        let no_columns = vec![Vec::new(); problem.nets().len()];
        let priced = price_nets(round, &no_columns, Effort::Exact(TREE_WORK), workspaces, meter);
        let Some(lagrangian) = round.lagrangian(&priced) else { return Self::default() };

        // By net and vertex, a bound on the net's trees through that vertex.
        let tables = round.for_each_net(workspaces, |_, net| {
            let (task, mut meter) = (net.task(), stop.meter(u64::MAX));
            let terminals = task.terminals.len();
            let work = SubsetTable::work(network.vertex_count(), network.edge_count(), terminals);
            let affordable = work <= TABLE_WORK && (2..=SMALL_NET).contains(&terminals);
            let table = (affordable && !net.is_ruled())
                .then(|| SubsetTable::new(task, &mut meter))
                .flatten();
            (table.iter().flat_map(SubsetTable::through).collect::<Vec<_>>(), meter.spent())
        });

        // Forcing a net through a vertex adds its reduced cost to the Lagrangian.
        let margin = (REACH * problem.typical_cost * prices.scale as f64) as Weight;
        let mut lists = vec![Vec::new(); problem.nets().len()];
        for (priced, (through, work)) in priced.iter().zip(tables) {
            meter.spend(work);
            let least = priced.bound.unwrap_or_default();
            let dearer = network.vertices().zip(through).filter(|&(_, bound)| bound > least);
            let (future, reach) =
                (master.future_costs(false).of(priced.net), least.weight() + margin);
            let dearer = dearer.filter(|&(vertex, _)| {
                future.is_none_or(|future| future.through(vertex) * prices.scale < reach)
            });
            let list: &mut Vec<_> = &mut lists[priced.net.index()];
            list.extend(dearer.map(|(vertex, bound)| {
                let forced = lagrangian.plus(bound.weight() - least.weight());
                (forced.bound(), problem.resources().of_vertex(vertex))
            }));
            list.sort_unstable_by_key(|&entry| Reverse(entry));
        }

        let nets = problem.nets().filter(|net| !lists[net.index()].is_empty()).collect();
        Self { lists, proof: Some(Fixing { pricing: round.leaf(&priced), nets }) }
    }

    /// Forbids each net the vertices that it touches in no routing below `cutoff`.
    pub fn apply(&self, cutoff: Steps, restrictions: &mut Restrictions) {
        for (list, rules) in self.lists.iter().zip(&mut restrictions.nets) {
            let excluded = list.iter().take_while(|&&(bound, _)| bound >= cutoff);
            rules.forbidden.extend(excluded.map(|&(_, resource)| resource));
        }
    }
}
