//! Fixing by reduced cost: a net keeps off each vertex that would lift the root's bound to the
//! cutoff.

use std::cmp::Reverse;

use super::prices::Prices;
use super::pricing::{Effort, Round};
use super::{Pricer, Restrictions, Scope, Steps};
use crate::model::Meter;
use crate::model::certificate::{Fixing, SMALL_NET};
use crate::packing::problem::Place;
use crate::steiner::SubsetTable;

/// The most work for one net's table, and the most pairs of a net and a vertex.
const NET_WORK: u64 = 5_000_000;
const MAX_PAIRS: usize = 2_000_000;

/// For each net, vertices with a bound on the routings in which the net touches them, highest
/// first. They stay true as the cutoff falls, and then rule out more.
#[derive(Default)]
pub struct Fixings {
    lists: Vec<Vec<(Steps, Place)>>,
    pub proof: Option<Fixing>,
}

impl Fixings {
    pub fn new(
        scope: &Scope<'_>,
        prices: &Prices,
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
    ) -> Self {
        let (problem, network) = (scope.problem, &scope.problem.network);
        if prices.scale == 0 || problem.nets().len() * network.vertex_count() > MAX_PAIRS {
            return Self::default();
        }
        let restrictions = Restrictions::new(scope, &[]);
        let (round, stop) = (Round { scope, restrictions: &restrictions, prices }, meter.stop());
        let nothing = vec![Vec::new(); problem.nets().len()];
        let mut priced = round.run(&nothing, Effort::Exact(4 * NET_WORK), pricers, meter);
        let Some(lagrangian) = round.lagrangian(&priced) else { return Self::default() };
        let tables = round.for_each_net(pricers, |_, net, weights| {
            let (task, mut meter) = (problem.task(net, weights), stop.meter(u64::MAX));
            let work = SubsetTable::work(
                network.vertex_count(),
                network.edge_count(),
                task.terminals.len(),
            );
            let affordable = work <= NET_WORK && (2..=SMALL_NET).contains(&task.terminals.len());
            let table = affordable.then(|| SubsetTable::new(task, &mut meter)).flatten();
            (table.iter().flat_map(SubsetTable::through).collect::<Vec<_>>(), meter.spent())
        });
        let mut lists = vec![Vec::new(); problem.nets().len()];
        for (priced, (through, work)) in priced.iter().zip(tables) {
            meter.spend(work);
            let least = priced.bound.unwrap_or_default();
            let dearer = network.vertices().zip(through).filter(|&(_, bound)| bound > least);
            let list: &mut Vec<_> = &mut lists[priced.net.index()];
            list.extend(dearer.map(|(vertex, bound)| {
                (
                    lagrangian.plus(bound.weight() - least.weight()).bound(),
                    network.place(vertex) as Place,
                )
            }));
            list.sort_unstable_by_key(|&entry| Reverse(entry));
        }
        let nets = problem.nets().filter(|net| !lists[net.index()].is_empty()).collect();
        Self { lists, proof: Some(Fixing { pricing: round.leaf(&mut priced), nets }) }
    }

    /// Rules out what no routing below `cutoff` does.
    pub fn apply(&self, cutoff: Steps, restrictions: &mut Restrictions) {
        for (list, rules) in self.lists.iter().zip(&mut restrictions.nets) {
            let hopeless = list.iter().take_while(|&&(bound, _)| bound >= cutoff);
            rules.forbidden.extend(hopeless.map(|&(_, place)| place));
        }
    }
}
