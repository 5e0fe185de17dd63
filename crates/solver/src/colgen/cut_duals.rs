//! Pricing where regions have prices.
//!
//! With a tree directed towards its root, each of its parts in a region either holds the root or
//! has one edge that leaves the region. So a region's price, its *cut dual*, is charged on the arcs
//! that leave it, and once more if the root is inside.

use std::sync::Arc;

use steinerpack_model::{Meter, NetId};

use super::round::{Effort, PricedNet, PricingRound};
use crate::core::column::Column;
use crate::steiner::exact::cut_duals::CutPricedTask;
use crate::steiner::exact::solver::SteinerSolver;
use crate::steiner::task::Weight;

/// The work charged for each net beside that of its search.
const WORK_PER_NET: u64 = 400;

/// The cut duals of one round.
pub struct CutDuals<'r> {
    round: &'r PricingRound<'r>,
    by_region: Vec<Weight>,
    by_arc: Vec<Weight>,
    /// By vertex, what a tree with its root there pays.
    at_root: Vec<Weight>,
}

impl<'r> CutDuals<'r> {
    /// `None` if no region has a price. Charging less than the prices keeps the bound valid.
    pub fn new(round: &'r PricingRound<'r>) -> Option<Self> {
        round.prices.cut_duals.first()?;
        let (problem, regions) = (round.master.problem, &round.restrictions.regions.list);
        let mut cut_duals = Self {
            round,
            by_region: vec![0; regions.len()],
            by_arc: vec![0; 2 * problem.network().edge_count()],
            at_root: vec![0; problem.network().vertex_count()],
        };

        for &(position, price) in &round.prices.cut_duals {
            let charge = |sum: &mut Weight| *sum = (*sum + price).min(problem.max_surcharge);
            cut_duals.by_region[position] = price;
            let region = &regions[position];
            region.exits.iter().for_each(|&arc| charge(&mut cut_duals.by_arc[arc]));
            region.vertices.iter().for_each(|v| charge(&mut cut_duals.at_root[v.index()]));
        }
        Some(cut_duals)
    }

    /// What a column pays for its parts.
    pub fn of(&self, column: &Column) -> Weight {
        let master = self.round.master;
        let parts =
            column.loads().filter_map(|(resource, n)| Some((master.region_at(resource)?, n)));
        let charges = parts.map(|(region, parts)| self.by_region[region] as u128 * parts as u128);
        let most = master.problem.max_surcharge * master.problem.network().vertex_count() as Weight;
        charges.sum::<u128>().min(most.into()) as Weight
    }

    /// The lightest tree below `cutoff` of a small net that has wires.
    pub fn price(
        &self,
        solver: &mut SteinerSolver,
        (net, weights): (NetId, &[Weight]),
        cutoff: Weight,
        effort: Effort,
        meter: &mut Meter<'_>,
    ) -> PricedNet {
        let PricingRound { master, restrictions, prices } = *self.round;
        let task = master.problem.task(net, weights);
        let cut_priced = CutPricedTask { task, by_arc: &self.by_arc, at_root: &self.at_root };
        let future = master.future_costs(false).of(net).filter(|_| prices.scale > 0);

        let (edges, bound) = match effort {
            _ if meter.exhausted() => (None, None),
            Effort::Heuristic(start) if future.is_none() => {
                (solver.heuristic_with_cut_duals(cut_priced, start, meter), None)
            }
            _ => {
                let guide = future.map(|future| (future, prices.scale));
                let answer = solver.with_cut_duals(cut_priced, guide, cutoff, meter);
                (answer.tree.map(|tree| tree.edges), Some(answer.bound))
            }
        };

        let column =
            edges.map(|edges| Arc::new(restrictions.column(master, net, edges.into(), Vec::new())));
        let weighed =
            column.map(|column| (self.round.weigh(&column, weights) + self.of(&column), column));
        let (lightest, column) = weighed.filter(|&(weight, _)| weight < cutoff).unzip();
        let lightest = lightest.unwrap_or(cutoff);
        PricedNet { net, column, lightest, bound, log: None, work: meter.spent() + WORK_PER_NET }
    }
}
