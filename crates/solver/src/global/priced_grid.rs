//! A chip under a round's prices. All threads share it, and a net's weights are computed as its
//! searches ask for them.

use steinerpack_model::{ClassId, EdgeId, NetId, SparseArray};

use super::congestion_map::{edge_of, resource_of, widest_usage};
use super::edge_codes::{CONTESTED, EdgeCode, EdgeCodes, NARROW};
use crate::colgen::round::PricingRound;
use crate::core::column::{Column, Shares};
use crate::steiner::geometry::Geometry;
use crate::steiner::maze::cost_view::{CostView, GridWeights};
use crate::steiner::task::{BLOCKED, Weight};

pub struct PricedGrid<'g> {
    round: PricingRound<'g>,
    geometry: &'g Geometry,
    codes: EdgeCodes<'g>,
    /// By resource.
    prices: SparseArray<Weight>,
}

/// The weights for one class.
#[derive(Clone, Copy)]
pub struct PricedWeights<'g> {
    grid: &'g PricedGrid<'g>,
    class: ClassId,
    weight: Weight,
}

pub type PricedView<'g> = CostView<'g, PricedWeights<'g>>;

impl<'g> PricedGrid<'g> {
    /// `geometry` has the steps of cost for weights.
    pub fn new(round: PricingRound<'g>, geometry: &'g Geometry) -> Self {
        let problem = round.master.problem;
        let mut codes =
            EdgeCodes::new(problem.graph, |steps| steps.saturating_mul(round.prices.scale));
        let mut prices = SparseArray::default();
        for &(resource, price) in &round.prices.on {
            prices.set(resource.index(), price);
            codes.set(edge_of(resource), CONTESTED);
        }
        if round.master.blocks {
            let widest = widest_usage(problem.instance);
            let narrow =
                round.restrictions.capacities.iter().filter(|&(_, capacity)| capacity < widest);
            narrow.for_each(|(resource, _)| codes.set(edge_of(resource), NARROW));
        }
        Self { round, geometry, codes, prices }
    }

    pub fn view(&self, net: NetId) -> PricedView<'_> {
        let (problem, net) = (self.round.master.problem, self.round.master.problem.net(net));
        let weight = problem.weight(net.class);
        let weights = PricedWeights { grid: self, class: net.class, weight };
        CostView::new(self.geometry, weights, self.round.prices.scale * weight)
            .of_net(problem.instance, net)
    }

    #[inline]
    pub fn has_price(&self, edge: EdgeId) -> bool {
        self.codes.has(edge, CONTESTED)
    }
}

impl GridWeights for PricedWeights<'_> {
    #[inline(always)]
    fn of_edge(&self, edge: EdgeId) -> Weight {
        let (base, narrow) = match self.grid.codes.get(edge) {
            EdgeCode::Plain(base) => return base * self.weight,
            EdgeCode::Missing => return BLOCKED,
            EdgeCode::Contested { base, narrow } => (base, narrow),
        };
        let (PricingRound { master, restrictions, .. }, resource) =
            (self.grid.round, resource_of(edge));
        let usage = master.problem.usage(self.class, resource);
        if narrow && restrictions.capacities.is_below(resource, usage) {
            return BLOCKED;
        }
        // Charging less than the price keeps the bound valid.
        let charge = self.grid.prices.get(resource.index()).saturating_mul(usage as Weight);
        base * self.weight + charge.min(master.problem.max_surcharge)
    }
}

/// A net's lightest column and its weight.
pub fn lightest_column<'c>(
    view: &PricedView<'_>,
    shares: &'c Shares,
) -> Option<(Weight, &'c Column)> {
    let weighed =
        shares.iter().map(|(column, _)| (view.total(column.tree.edges.iter().copied()), &**column));
    weighed.min_by_key(|&(weight, _)| weight)
}
