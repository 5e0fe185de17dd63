//! Fractional routings.

use std::sync::Arc;

use steinerpack_model::{NetId, ResourceId, Routing, Tree};

use super::master::MasterProblem;
use super::round::PricedNet;
use crate::core::column::{Column, Shares};
use crate::cuts::parity::regions::OddRegion;
use crate::steiner::exact::pieces::Pairs;

/// A fractional routing with the prices that go with it: where a master starts or ends.
#[derive(Clone, Debug, Default)]
pub struct FractionalSolution {
    /// For each net, its columns and their shares.
    pub shares: Vec<Shares>,
    /// The positive prices, in typical edges per unit of demand.
    pub prices: Vec<(ResourceId, f64)>,
    /// The penalty parameter that the first-order master has found to suit them.
    pub penalty: f64,
    /// By net, the pairs that its columns keep apart; empty if there are none.
    pub parted: Vec<Pairs>,
    /// The odd regions that its master had rows for.
    pub regions: Vec<Arc<OddRegion>>,
}

impl FractionalSolution {
    /// A whole routing, without prices.
    pub fn of(master: &MasterProblem<'_>, routing: &Routing) -> Self {
        Self::of_trees(master, &routing.trees)
    }

    pub fn of_trees(master: &MasterProblem<'_>, trees: &[Tree]) -> Self {
        let trees = master.problem.nets().zip(trees);
        let shares =
            trees.map(|(net, tree)| vec![(Arc::new(master.column(net, tree.clone())), 1.0)]);
        Self { shares: shares.collect(), ..Self::default() }
    }

    /// The trees of a pricing round for all nets, without prices.
    pub fn of_priced(priced: Vec<PricedNet>) -> Self {
        let whole = |net: PricedNet| net.column.map(|column| (column, 1.0));
        let shares = priced.into_iter().map(|net| whole(net).into_iter().collect());
        Self { shares: shares.collect(), ..Self::default() }
    }

    /// The same, with another's columns added at a share of zero.
    pub fn with_spares(&self, spares: Self) -> Self {
        let mut fractional = self.clone();
        for (shares, spares) in fractional.shares.iter_mut().zip(spares.shares) {
            shares.extend(spares.into_iter().map(|(column, _)| (column, 0.0)));
        }
        fractional
    }

    /// The same trees and prices under other capacities.
    pub fn carried_to(&self, master: &MasterProblem<'_>) -> Self {
        let shares = master.problem.nets().zip(&self.shares).map(|(net, shares)| {
            let rebuilt = |column: &Column| Arc::new(master.column(net, column.tree.clone()));
            shares.iter().map(|(column, share)| (rebuilt(column), *share)).collect()
        });
        let prices =
            self.prices.iter().filter(|&&(resource, _)| master.region_at(resource).is_none());
        Self {
            shares: shares.collect(),
            prices: prices.copied().collect(),
            penalty: self.penalty,
            ..Self::default()
        }
    }

    /// Drops the regions that have no price, renumbers the rest, and appends `fresh`.
    pub fn renew_regions(&mut self, master: &MasterProblem<'_>, fresh: Vec<Arc<OddRegion>>) {
        let known = std::mem::take(&mut self.regions);
        for (resource, _) in &mut self.prices {
            if let Some(position) = master.region_at(*resource) {
                *resource = master.region_resource(self.regions.len());
                self.regions.push(known[position].clone());
            }
        }
        self.regions.extend(fresh);
    }

    /// One of a net's columns, each as likely as its share.
    pub fn draw<'c>(
        shares: &'c [(Arc<Column>, f64)],
        rng: &mut fastrand::Rng,
    ) -> Option<&'c Column> {
        let mut ticket = rng.f64();
        let drawn = shares.iter().find(|(_, share)| {
            ticket -= share;
            ticket < 0.0
        });
        drawn.map(|(column, _)| &**column)
    }

    /// The column with the largest share in a net.
    pub fn leader(&self, net: NetId) -> Option<&(Arc<Column>, f64)> {
        self.shares[net.index()].iter().max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Roughly the memory that this keeps alive.
    pub fn bytes(&self) -> usize {
        let columns = self.shares.iter().flatten();
        let columns =
            columns.map(|(column, _)| 100 + 4 * column.tree.edges.len() + 8 * column.uses.len());
        16 * self.prices.len() + columns.sum::<usize>() / 2
    }
}
