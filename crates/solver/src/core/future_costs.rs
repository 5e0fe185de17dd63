//! Exact future costs for each small net, made once under the least weights that can occur.

use rayon::prelude::*;
use steinerpack_model::certificate::SMALL_NET;
use steinerpack_model::{Meter, NetId, ResourceId};

use super::problem::Problem;
use crate::steiner::exact::subsets::{FutureCostTable, SubsetTable};
use crate::steiner::task::{BLOCKED, Weight};

/// With more terminals, prices soon outweigh what the table knows, and dual ascent guides better.
const MAX_TERMINALS: usize = SMALL_NET;
/// The most work for one net's table, and for all.
const NET_WORK: u64 = 40_000_000;
const TOTAL_WORK: u64 = 600_000_000;
/// The most table entries, of four bytes, for all nets.
const TOTAL_ENTRIES: usize = 40_000_000;

/// A table for each net that can afford one.
#[derive(Default)]
pub struct FutureCosts {
    tables: Vec<Option<FutureCostTable>>,
}

impl FutureCosts {
    /// `least_cost` gives for each edge the least that it will ever weigh, in cost steps.
    pub fn new(
        problem: &Problem<'_>,
        least_cost: impl Fn(ResourceId) -> u64,
        meter: &mut Meter<'_>,
    ) -> Self {
        let network = problem.network();
        let least: Vec<_> = problem.resource_ids().map(least_cost).collect();
        let size = |net: NetId| problem.net(net).terminals.len();
        let mut nets: Vec<_> =
            problem.nets().filter(|&net| (2..=MAX_TERMINALS).contains(&size(net))).collect();
        nets.retain(|&net| !problem.net(net).has_choices());
        nets.sort_by_key(|&net| size(net));
        let mut chosen = vec![false; problem.nets().len()];
        let (mut work, mut entries) = (0, 0);
        for net in nets {
            let own = SubsetTable::work(network.vertex_count(), network.edge_count(), size(net));
            if own > NET_WORK
                || work + own > TOTAL_WORK.min(meter.remaining())
                || entries > TOTAL_ENTRIES
            {
                break;
            }
            work += own;
            entries += network.vertex_count() << (size(net) - 1);
            chosen[net.index()] = true;
        }
        meter.spend(work);
        let stop = meter.stop();
        let tables = chosen.into_par_iter().enumerate().with_max_len(1).map(|(net, chosen)| {
            chosen.then_some(())?;
            let weights = least_weights(problem, NetId::new(net), &least);
            let table = SubsetTable::new(
                problem.task(NetId::new(net), &weights),
                &mut stop.meter(u64::MAX),
            )?;
            Some(FutureCostTable::new(&table))
        });
        Self { tables: tables.collect() }
    }

    pub fn of(&self, net: NetId) -> Option<&FutureCostTable> {
        self.tables.get(net.index())?.as_ref()
    }
}

/// The least that each resource weighs for a net.
fn least_weights(problem: &Problem<'_>, net: NetId, least: &[u64]) -> Vec<Weight> {
    let class = problem.net(net).class;
    let (weight, confined) = (problem.weight(class), problem.instance.is_confined(class));
    let weigh = |(resource, cost): (ResourceId, &u64)| {
        if confined && problem.is_off_layer(class, resource) { BLOCKED } else { cost * weight }
    };
    let mut weights: Vec<_> = problem.resource_ids().zip(least).map(weigh).collect();
    problem.own_weights(net).for_each(|(resource, weight)| weights[resource.index()] = weight);
    weights
}
