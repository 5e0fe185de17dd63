//! Exact future costs for each small net, made once under the least weights that can occur.

use rayon::prelude::*;

use super::problem::Problem;
use crate::model::certificate::SMALL_NET;
use crate::model::{Meter, NetId};
use crate::steiner::{Answer, FutureCosts, Solver, SubsetTable, Weight};

/// With more terminals, prices soon outweigh what the table knows, and dual ascent guides better.
const MAX_TERMINALS: usize = SMALL_NET;
/// The most work for one net's table, and for all.
const NET_WORK: u64 = 40_000_000;
const TOTAL_WORK: u64 = 600_000_000;
/// The most table entries, of four bytes, for all nets.
const TOTAL_ENTRIES: usize = 40_000_000;

/// A table for each net that can afford one.
#[derive(Default)]
pub struct Futures {
    tables: Vec<Option<FutureCosts>>,
}

impl Futures {
    /// `least_cost` gives for each edge the least that it will ever weigh, in cost steps.
    pub fn new(
        problem: &Problem<'_>,
        least_cost: impl Fn(usize) -> u64,
        meter: &mut Meter<'_>,
    ) -> Self {
        let network = &problem.network;
        let weights: Vec<_> = (0..network.place_count()).map(least_cost).collect();
        let size = |net: NetId| problem.net(net).terminals.len();
        let mut nets: Vec<_> =
            problem.nets().filter(|&net| (2..=MAX_TERMINALS).contains(&size(net))).collect();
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
            let task = problem.task(NetId::new(net), &weights);
            let table = chosen.then(|| SubsetTable::new(task, &mut stop.meter(u64::MAX)))??;
            Some(FutureCosts::new(&table))
        });
        Self { tables: tables.collect() }
    }

    pub fn of(&self, net: NetId) -> Option<&FutureCosts> {
        self.tables.get(net.index())?.as_ref()
    }

    /// A net's lightest tree below `cutoff`, under weights of at least `scale` times the least.
    pub fn lightest(
        &self,
        problem: &Problem<'_>,
        solver: &mut Solver,
        (net, weights, scale): (NetId, &[Weight], Weight),
        cutoff: Weight,
        meter: &mut Meter<'_>,
    ) -> Answer {
        let task = problem.task(net, weights);
        match self.of(net) {
            Some(future) if scale > 0 => solver.guided(task, (future, scale), cutoff, meter),
            _ => solver.exact(task, cutoff, meter),
        }
    }
}
