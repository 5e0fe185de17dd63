//! Fixing by reduced cost: a net keeps off each vertex that would lift the root's bound to the
//! cutoff.

use std::cmp::Reverse;

use super::prices::Prices;
use super::pricing::Round;
use super::{Pricer, Restrictions, Scope, Steps};
use crate::model::Meter;
use crate::packing::problem::Place;
use crate::steiner::{BLOCKED, SubsetTable};

/// The most work for one net's table, and the most pairs of a net and a vertex.
const NET_WORK: u64 = 5_000_000;
const MAX_PAIRS: usize = 2_000_000;

/// For each net, vertices with a bound on the routings in which the net touches them, highest
/// first. They stay true as the cutoff falls, and then rule out more.
#[derive(Default)]
pub struct Fixings(Vec<Vec<(Steps, Place)>>);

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
        let nets = round.for_each_net(pricers, |solver, net, weights| {
            let (task, mut meter) = (problem.task(net, weights), stop.meter(4 * NET_WORK));
            let work = SubsetTable::work(
                network.vertex_count(),
                network.edge_count(),
                task.terminals.len(),
            );
            let table = (work <= NET_WORK).then(|| SubsetTable::new(task, &mut meter)).flatten();
            let through: Vec<_> = table.iter().flat_map(SubsetTable::through).collect();
            let least = through.iter().copied().min();
            let least = least.unwrap_or_else(|| solver.exact(task, BLOCKED, &mut meter).bound);
            (least, through, meter.spent())
        });
        meter.spend(nets.iter().map(|(.., work)| work).sum());
        let bounds: Vec<_> = nets.iter().map(|&(least, ..)| least).collect();
        let lagrangian = prices.lagrangian(scope, &restrictions, &bounds);
        let mut fixings = vec![Vec::new(); problem.nets().len()];
        for (net, (least, through, _)) in restrictions.free.iter().zip(nets) {
            let dearer = network.vertices().zip(through).filter(|&(_, bound)| bound > least);
            let list: &mut Vec<_> = &mut fixings[net.index()];
            list.extend(dearer.map(|(vertex, bound)| {
                (
                    lagrangian.plus(bound.weight() - least.weight()).bound(),
                    network.place(vertex) as Place,
                )
            }));
            list.sort_unstable_by_key(|&entry| Reverse(entry));
        }
        Self(fixings)
    }

    /// Rules out what no routing below `cutoff` does.
    pub fn apply(&self, cutoff: Steps, restrictions: &mut Restrictions) {
        for (list, rules) in self.0.iter().zip(&mut restrictions.nets) {
            let hopeless = list.iter().take_while(|&&(bound, _)| bound >= cutoff);
            rules.forbidden.extend(hopeless.map(|&(_, place)| place));
        }
    }
}
