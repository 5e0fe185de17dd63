//! The load, price and flags of every edge of a chip, and how they change.
//!
//! Edges are numbered row by row, so a range of ids is a *band* of rows. Threads change different
//! bands at the same time.

use rayon::prelude::*;
use steinerpack_model::{EdgeId, ResourceId};

use super::edge_codes::{CONTESTED, EdgeCodes, OVERFULL, set_flag};
use super::load_costs::LoadCosts;
use crate::core::capacities::{Capacities, EXACT_ENTRIES};

/// Bands start at multiples of this many ids.
pub const BLOCK: usize = 256;
/// A sweep over all edges gives a thread bands of this many ids.
const SWEPT_BAND: usize = 64 * BLOCK;

/// Load that is put on an edge, or taken off it if the amount is negative.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LoadMove {
    pub edge: EdgeId,
    pub amount: i32,
    /// The amount in wires of a typical net, without its sign.
    pub wires: f32,
}

pub struct EdgeStates<'g> {
    pub codes: EdgeCodes<'g>,
    /// Capacity minus load. Under soft capacities the capacity counts as 0.
    pub residuals: Capacities,
    /// For a typical net and in weight. As long as the residuals.
    pub prices: Vec<f32>,
    /// By block, whether an edge there may be overfull or have a price.
    active: Vec<bool>,
    /// The sum of all loads above capacity.
    pub overflow: u64,
}

/// A range of edges.
pub struct Band<'b> {
    costs: &'b LoadCosts<'b>,
    first: usize,
    codes: &'b mut [u8],
    residuals: &'b mut [i32],
    prices: &'b mut [f32],
    active: &'b mut [bool],
    overflow_change: i64,
    /// The moves that do not fit into 32 bits.
    wide: Vec<LoadMove>,
}

impl<'g> EdgeStates<'g> {
    /// Without capacities.
    pub fn new(codes: EdgeCodes<'g>) -> Self {
        Self {
            codes,
            residuals: Capacities::default(),
            prices: Vec::new(),
            active: Vec::new(),
            overflow: 0,
        }
    }

    /// Starts again without any load, and keeps the prices. `flags` gives those of an edge that depend
    /// on its capacity alone, and which they are.
    pub fn reset(
        &mut self,
        capacities: Capacities,
        costs: &LoadCosts<'_>,
        flags: impl Fn(EdgeId, i32) -> [u8; 2] + Sync,
    ) {
        if self.prices.len() != capacities.len() {
            // Freshly zeroed memory costs nothing until a price is written there.
            self.prices = vec![0.0; capacities.len()];
            self.active = vec![false; capacities.len().div_ceil(BLOCK)];
        }
        let negative = capacities.entries().par_iter().enumerate().with_min_len(SWEPT_BAND);
        let negative = negative.filter(|&(_, &entry)| entry < 0 && costs.soft.is_none());
        self.overflow = negative
            .map(|(index, _)| capacities.get(ResourceId::new(index)).unwrap_or(0).unsigned_abs())
            .sum();
        self.residuals = capacities;

        self.sweep(costs, |band| {
            for at in 0..band.residuals.len() {
                let [set, mask] = flags(EdgeId::new(band.first + at), band.residuals[at]);
                band.codes[at] = band.codes[at] & !mask | set;
                band.refresh(at);
            }
        });
    }

    /// Brings all flags up to date after the costs have changed.
    pub fn refresh_all(&mut self, costs: &LoadCosts<'_>) {
        self.sweep(costs, |band| (0..band.residuals.len()).for_each(|at| band.refresh(at)));
    }

    /// Gives each edge that is overfull or has a price a new one, from its residual capacity and its price.
    pub fn reprice(
        &mut self,
        costs: &LoadCosts<'_>,
        price: impl Fn(EdgeId, i32, f32) -> f32 + Sync,
    ) {
        self.sweep(costs, |band| {
            for block in 0..band.active.len() {
                if !std::mem::take(&mut band.active[block]) {
                    continue;
                }
                for at in block * BLOCK..band.residuals.len().min((block + 1) * BLOCK) {
                    if band.residuals[at] < 0 || band.prices[at] > 0.0 {
                        let edge = EdgeId::new(band.first + at);
                        band.prices[at] = price(edge, band.residuals[at], band.prices[at]);
                        band.refresh(at);
                    }
                }
            }
        });
    }

    /// The same for every edge that has a capacity.
    pub fn reprice_all(&mut self, costs: &LoadCosts<'_>, price: impl Fn(EdgeId) -> f32 + Sync) {
        self.sweep(costs, |band| {
            for at in 0..band.residuals.len() {
                let new = if EXACT_ENTRIES.contains(&band.residuals[at].into()) {
                    price(EdgeId::new(band.first + at))
                } else {
                    0.0
                };
                if new != band.prices[at] {
                    band.prices[at] = new;
                    band.refresh(at);
                }
            }
        });
    }

    pub fn set_price(&mut self, costs: &LoadCosts<'_>, edge: EdgeId, price: f32) {
        self.prices[edge.index()] = price;
        self.in_whole(costs, |band| band.refresh(edge.index()));
    }

    /// The edges that are overfull or have a price, by rising id.
    pub fn listed(&self) -> impl Iterator<Item = EdgeId> {
        (0..self.active.len()).flat_map(|block| self.listed_in(block))
    }

    pub fn par_listed(&self) -> impl ParallelIterator<Item = EdgeId> {
        let blocks = (0..self.active.len()).into_par_iter().with_min_len(SWEPT_BAND / BLOCK);
        blocks.flat_map_iter(|block| self.listed_in(block))
    }

    fn listed_in(&self, block: usize) -> impl Iterator<Item = EdgeId> {
        let end = if self.active[block] { self.prices.len().min((block + 1) * BLOCK) } else { 0 };
        let is_listed = |&at: &usize| self.residuals.entries()[at] < 0 || self.prices[at] > 0.0;
        (block * BLOCK..end).filter(is_listed).map(EdgeId::new)
    }

    fn sweep(&mut self, costs: &LoadCosts<'_>, work: impl Fn(&mut Band<'_>) + Sync) {
        let bands = (0..self.prices.len()).step_by(SWEPT_BAND);
        let bands: Vec<_> = bands.map(|first| (first..first + SWEPT_BAND, ())).collect();
        self.in_bands(costs, bands, |band, ()| work(band));
    }

    /// Runs `work` on one band that holds all edges.
    #[inline]
    pub fn in_whole<T>(
        &mut self,
        costs: &LoadCosts<'_>,
        work: impl FnOnce(&mut Band<'_>) -> T,
    ) -> T {
        let mut band = self.whole(costs);
        let result = work(&mut band);
        let (overflow_change, wide) = (band.overflow_change, band.wide);
        self.absorb(costs, overflow_change, wide);
        result
    }

    /// Runs `work` on all threads. The bands rise, do not overlap, and start at blocks.
    pub fn in_bands<I: Send, T: Send>(
        &mut self,
        costs: &LoadCosts<'_>,
        bands: Vec<(std::ops::Range<usize>, I)>,
        work: impl Fn(&mut Band<'_>, I) -> T + Sync,
    ) -> Vec<T> {
        let (mut rest, mut parts) = (self.whole(costs), Vec::with_capacity(bands.len()));
        for (range, item) in bands {
            rest.split_off_before(range.start);
            parts.push((rest.split_off_before(range.end), item));
        }
        let done = parts.into_par_iter().with_max_len(1).map(|(mut band, item)| {
            let result = work(&mut band, item);
            (result, band.overflow_change, band.wide)
        });
        let done: Vec<_> = done.collect();
        let absorbed = done.into_iter().map(|(result, overflow_change, wide)| {
            self.absorb(costs, overflow_change, wide);
            result
        });
        absorbed.collect()
    }

    #[inline]
    fn whole<'b>(&'b mut self, costs: &'b LoadCosts<'b>) -> Band<'b> {
        Band {
            costs,
            first: 0,
            codes: &mut self.codes.bytes[..self.prices.len()],
            residuals: self.residuals.entries_mut(),
            prices: &mut self.prices,
            active: &mut self.active,
            overflow_change: 0,
            wide: Vec::new(),
        }
    }

    #[inline]
    fn absorb(&mut self, costs: &LoadCosts<'_>, overflow_change: i64, wide: Vec<LoadMove>) {
        self.overflow = self.overflow.wrapping_add_signed(overflow_change);
        for LoadMove { edge, amount, .. } in wide {
            let Some(after) = self.residuals.take(ResourceId(edge.0), amount.into()) else {
                continue;
            };
            let change = costs.overflow_change(after + i64::from(amount), after);
            self.overflow = self.overflow.wrapping_add_signed(change);
            self.whole(costs).refresh(edge.index());
        }
    }
}

impl<'b> Band<'b> {
    /// Takes the edges below an id off this band.
    fn split_off_before(&mut self, id: usize) -> Self {
        fn front<'s, T>(slice: &mut &'s mut [T], len: usize) -> &'s mut [T] {
            slice.split_off_mut(..len.min(slice.len())).unwrap_or_default()
        }
        debug_assert!(id.is_multiple_of(BLOCK));
        let (len, first) = (id - self.first, std::mem::replace(&mut self.first, id));
        Self {
            costs: self.costs,
            first,
            codes: front(&mut self.codes, len),
            residuals: front(&mut self.residuals, len),
            prices: front(&mut self.prices, len),
            active: front(&mut self.active, len / BLOCK),
            overflow_change: 0,
            wide: Vec::new(),
        }
    }

    /// What moves of distinct edges would add to the weight of the routing.
    #[inline]
    pub fn weight_of(&self, moves: &[LoadMove]) -> f64 {
        let weights = moves.iter().map(|load_move| {
            let at = load_move.edge.index() - self.first;
            f64::from(self.costs.weight_of(load_move, self.residuals[at], self.prices[at]))
        });
        weights.sum()
    }

    #[inline]
    pub fn apply(&mut self, moves: &[LoadMove]) {
        for &load_move in moves {
            let at = load_move.edge.index() - self.first;
            let before = i64::from(self.residuals[at]);
            let after = before - i64::from(load_move.amount);
            if !EXACT_ENTRIES.contains(&before) || !EXACT_ENTRIES.contains(&after) {
                self.wide.push(load_move);
                continue;
            }
            self.residuals[at] = after as i32;
            if self.costs.minds(before.min(after)) {
                self.overflow_change += self.costs.overflow_change(before, after);
                self.refresh(at);
            }
        }
    }

    #[inline]
    fn refresh(&mut self, at: usize) {
        let (edge, residual) = (EdgeId::new(self.first + at), self.residuals[at]);
        if let Some(soft) = &self.costs.soft {
            let has_edge = EXACT_ENTRIES.contains(&residual.into());
            self.prices[at] =
                if has_edge { soft.price(edge.index(), -residual as f32) } else { 0.0 };
            return set_flag(&mut self.codes[at], CONTESTED, true);
        }
        let is_listed = residual < 0 || self.prices[at] > 0.0;
        set_flag(&mut self.codes[at], CONTESTED, is_listed || self.costs.is_tight(edge, residual));
        set_flag(&mut self.codes[at], OVERFULL, residual < 0);
        self.active[at / BLOCK] |= is_listed;
    }
}
