//! Pricing where regions have prices.
//!
//! With a tree directed towards its root, each of its parts in a region either holds the root or
//! has one edge that leaves the region. So a region's price is a toll on the arcs that leave it.

use super::{Effort, Priced, Round};
use crate::model::{Meter, NetId};
use crate::packing::column::Column;
use crate::steiner::{Solver, Tolled, Weight};

/// The tolls of one round.
pub struct Tolls<'r> {
    round: &'r Round<'r>,
    by_region: Vec<Weight>,
    by_arc: Vec<Weight>,
    /// By vertex, what a tree with its root there pays.
    at_root: Vec<Weight>,
}

impl<'r> Tolls<'r> {
    /// `None` if no region has a price. Charging less than the prices keeps the bound valid.
    pub fn new(round: &'r Round<'r>) -> Option<Self> {
        round.prices.tolls.first()?;
        let (problem, regions) = (round.scope.problem, &round.restrictions.regions.list);
        let mut tolls = Self {
            round,
            by_region: vec![0; regions.len()],
            by_arc: vec![0; 2 * problem.network.edge_count()],
            at_root: vec![0; problem.network.vertex_count()],
        };
        for &(position, price) in &round.prices.tolls {
            let charge = |toll: &mut Weight| *toll = (*toll + price).min(problem.max_surcharge);
            tolls.by_region[position] = price;
            regions[position].exits.iter().for_each(|&arc| charge(&mut tolls.by_arc[arc]));
            regions[position].vertices.iter().for_each(|v| charge(&mut tolls.at_root[v.index()]));
        }
        Some(tolls)
    }

    /// What a column pays for its parts.
    pub fn of(&self, column: &Column) -> Weight {
        let scope = self.round.scope;
        let parts = column.loads().filter_map(|(place, n)| Some((scope.region_at(place)?, n)));
        let tolls = parts.map(|(region, parts)| self.by_region[region] as u128 * parts as u128);
        let most = scope.problem.max_surcharge * scope.problem.network.vertex_count() as Weight;
        tolls.sum::<u128>().min(most.into()) as Weight
    }

    /// The lightest tree below `cutoff` of a small net that has wires.
    pub fn price(
        &self,
        solver: &mut Solver,
        (net, weights): (NetId, &[Weight]),
        cutoff: Weight,
        effort: Effort,
        meter: &mut Meter<'_>,
    ) -> Priced {
        let Round { scope, restrictions, prices } = *self.round;
        let task = scope.problem.task(net, weights);
        let tolled = Tolled { task, by_arc: &self.by_arc, at_root: &self.at_root };
        let future = scope.futures(false).of(net).filter(|_| prices.scale > 0);
        let (edges, bound) = match effort {
            _ if meter.exhausted() => (None, None),
            Effort::Heuristic(start) if future.is_none() => {
                (solver.heuristic_with_tolls(tolled, start, meter), None)
            }
            _ => {
                let answer =
                    solver.with_tolls(tolled, future.map(|f| (f, prices.scale)), cutoff, meter);
                (answer.tree.map(|tree| tree.edges), Some(answer.bound))
            }
        };
        let column = edges.map(|edges| restrictions.column(scope, net, edges, Vec::new()));
        let weighed =
            column.map(|column| (self.round.weigh(&column, weights) + self.of(&column), column));
        let (lightest, column) = weighed.filter(|&(weight, _)| weight < cutoff).unzip();
        let lightest = lightest.unwrap_or(cutoff);
        Priced { net, column, lightest, bound, script: Vec::new(), work: meter.spent() + 400 }
    }
}
