//! Fractional routings.

use std::sync::Arc;

use super::{Priced, Scope};
use crate::model::{NetId, Routing};
use crate::packing::column::{Column, Shares};
use crate::packing::problem::Place;
use crate::packing::regions::Region;
use crate::steiner::Pairs;

/// A fractional routing with the prices that go with it: where a master starts or ends.
#[derive(Clone, Debug, Default)]
pub struct Mixture {
    /// For each net, its columns and their shares.
    pub shares: Vec<Shares>,
    /// The positive prices, in typical edges per unit of demand.
    pub prices: Vec<(Place, f64)>,
    /// What the first-order master has found to suit them.
    pub stiffness: f64,
    /// By net, the pairs that its columns keep apart; empty if there are none.
    pub parted: Vec<Pairs>,
    /// Those that its master had rows for.
    pub regions: Vec<Arc<Region>>,
}

impl Mixture {
    /// A whole routing, without prices.
    pub fn of(scope: &Scope<'_>, routing: &Routing) -> Self {
        let trees = scope.problem.nets().zip(&routing.trees);
        let shares =
            trees.map(|(net, tree)| vec![(Arc::new(scope.column(net, tree.clone())), 1.0)]);
        Self { shares: shares.collect(), ..Self::default() }
    }

    /// The trees of a pricing round for all nets, without prices.
    pub fn of_priced(priced: Vec<Priced>) -> Self {
        let whole = |net: Priced| net.column.map(|column| (Arc::new(column), 1.0));
        let shares = priced.into_iter().map(|net| whole(net).into_iter().collect());
        Self { shares: shares.collect(), ..Self::default() }
    }

    /// The same, with another's columns to fall back on.
    pub fn with_spares(&self, spares: Self) -> Self {
        let mut mixture = self.clone();
        for (shares, spares) in mixture.shares.iter_mut().zip(spares.shares) {
            shares.extend(spares.into_iter().map(|(column, _)| (column, 0.0)));
        }
        mixture
    }

    /// The same trees and prices under other capacities.
    pub fn carried_to(&self, scope: &Scope<'_>) -> Self {
        let shares = scope.problem.nets().zip(&self.shares).map(|(net, shares)| {
            let rebuilt = |column: &Column| Arc::new(scope.column(net, column.edges.clone()));
            shares.iter().map(|(column, share)| (rebuilt(column), *share)).collect()
        });
        let prices =
            self.prices.iter().filter(|&&(place, _)| scope.region_at(place as usize).is_none());
        Self {
            shares: shares.collect(),
            prices: prices.copied().collect(),
            stiffness: self.stiffness,
            ..Self::default()
        }
    }

    /// Drops the regions that have no price, and takes in others.
    pub fn renew_regions(&mut self, scope: &Scope<'_>, fresh: Vec<Arc<Region>>) {
        let known = std::mem::take(&mut self.regions);
        for (place, _) in &mut self.prices {
            if let Some(position) = scope.region_at(*place as usize) {
                *place = scope.region_place(self.regions.len()) as Place;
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
            columns.map(|(column, _)| 100 + 4 * column.edges.len() + 8 * column.uses.len());
        16 * self.prices.len() + columns.sum::<usize>() / 2
    }
}
