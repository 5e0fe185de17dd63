//! The integer restricted master (Simonetti, 2003, section 4.1): the best choice of one known tree
//! for each net. HiGHS solves it on a budget, and its answer is checked like any other routing.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use steinerpack_model::{Meter, NetId, ResourceId, Routing};

use crate::colgen::master::{Goal, MasterProblem};
use crate::core::column::Column;
use crate::core::problem::{NO_ROUTING, Steps};
use crate::lp::programme::{Programme, Simplex};
use crate::lp::vectors::Vectors;

/// The most entries in the programme; HiGHS cannot be interrupted quickly on a larger one.
const MAX_ENTRIES: usize = 60_000;
/// The most earlier trees that a net keeps, however small they are.
const MAX_TREES_PER_NET: usize = 100;
/// The work of building the programme, for each entry.
const WORK_PER_ENTRY: u64 = 10;

/// The most recent distinct trees of each net.
pub struct Pool {
    trees: Vec<VecDeque<Arc<Column>>>,
    /// How many have come since the last solve.
    pub fresh: usize,
}

impl Pool {
    pub fn new(nets: usize) -> Self {
        Self { trees: vec![VecDeque::new(); nets], fresh: 0 }
    }

    pub fn add(&mut self, net: NetId, column: &Arc<Column>) {
        let most = MAX_ENTRIES / self.trees.len() / (column.uses.len() + 1);
        let trees = &mut self.trees[net.index()];
        let is_same = |known: &Arc<Column>| Arc::ptr_eq(known, column) || known.tree == column.tree;
        match trees.iter().position(is_same) {
            Some(position) => drop(trees.remove(position)),
            None => self.fresh += 1,
        }
        trees.truncate(most.min(MAX_TREES_PER_NET));
        trees.push_front(column.clone());
    }

    /// A routing of these trees that seems to fit and to cost less than `cutoff`.
    pub fn recombine(
        &mut self,
        master: &MasterProblem<'_>,
        cutoff: Steps,
        meter: &mut Meter<'_>,
    ) -> Option<Routing> {
        self.fresh = 0;

        // A binary variable for each tree, and a row for each net that picks one.
        let (mut columns, mut rows) = (Vectors::default(), Vectors::default());
        let mut users: BTreeMap<ResourceId, Vec<(NetId, usize, f64)>> = BTreeMap::new();
        for (net, trees) in master.problem.nets().zip(&self.trees) {
            let first = columns.len();
            for column in trees {
                let cost = if master.goal == Goal::Fit { 0.0 } else { column.cost as f64 };
                let index = columns.column(cost, 0.0..=1.0, []);
                let loads = column.loads().filter(|&(resource, _)| master.is_physical(resource));
                for (resource, amount) in loads {
                    users.entry(resource).or_default().push((net, index, amount as f64));
                }
            }
            rows.row(1.0..=1.0, (first..columns.len()).map(|index| (index, 1.0)));
        }

        let entries: usize = users.values().map(Vec::len).sum();
        meter.spend(WORK_PER_ENTRY * entries as u64);
        if entries > 2 * MAX_ENTRIES {
            return None;
        }

        // A resource needs a row only if the nets that may use it can overfill it.
        for (resource, users) in users {
            let most: f64 = users.chunk_by(|a, b| a.0 == b.0).map(|of_net| of_net[0].2).sum();
            let capacity =
                master.capacities.get(resource).map_or(f64::INFINITY, |capacity| capacity as f64);
            if most > capacity {
                let entries = users.iter().map(|&(_, index, amount)| (index, amount));
                rows.row(f64::NEG_INFINITY..=capacity, entries);
            }
        }

        let mut programme = Programme::new();
        programme.add_columns(&columns);
        programme.add_rows(&rows);
        programme.make_integer(columns.len());
        if cutoff < NO_ROUTING {
            // Costs are integers, so half a step keeps clear of HiGHS's tolerances.
            programme.set_cutoff(cutoff as f64 - 0.5);
        }

        let mut values = programme.solve(Simplex::Dual, meter)?.values.into_iter();
        let chosen = self.trees.iter().map(|trees| {
            let values = trees.iter().zip(values.by_ref());
            values.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(column, _)| column.tree.clone())
        });
        Some(Routing { trees: chosen.collect::<Option<_>>()? })
    }
}
