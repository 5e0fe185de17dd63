//! A first-order master: the method of multipliers, with pairwise Frank-Wolfe steps on each net
//! (after Swoboda and Kolmogorov, 2019).
//!
//! A resource's price is `centre + stiffness * (load - capacity)`, cut off at 0. Each net moves
//! share from its dear columns to its cheapest until the prices make them equal, and then the
//! centre moves to the prices. A sweep is linear in the columns and needs no basis, so it is far
//! cheaper than simplex on this dense, degenerate programme, and the centre stabilises the prices.

use std::cmp::Ordering;
use std::sync::Arc;

use super::{Mixture, Restrictions, Scope};
use crate::model::{Meter, NetId};
use crate::packing::column::{Column, Shares};
use crate::packing::problem::{Place, UNLIMITED};

/// The stiffness that a master starts with unless its mixture has one.
const FIRST_STIFFNESS: f64 = 1.0;
/// How many pairs of a net's columns trade share in one sweep.
const PAIRS: usize = 3;
/// The range of the stiffness: the price, in typical edges, of one track of overload.
const STIFFNESS: [f64; 2] = [0.01, 1e4];
/// Between two pricing rounds the centre moves half way this often, with this many sweeps each.
const RECENTRINGS: usize = 2;
const SWEEPS: usize = 3;
/// Unused columns kept for each net.
const SPARE_COLUMNS: usize = 4;
/// The master stiffens while its lag is below the first multiple of its momentum, and softens
/// above the second.
const LAGS: [f64; 2] = [2.0, 10.0];
/// A share below this counts as none.
const NEGLIGIBLE: f64 = 1e-7;

#[derive(Clone, Copy, Debug, Default)]
struct Row {
    /// The price before it is cut off.
    raw: f64,
    centre: f64,
    /// 0 until a column or a price touches the row.
    stiffness: f64,
    ceiling: f64,
}

impl Row {
    #[inline]
    fn price(&self) -> f64 {
        self.price_after(0.0)
    }

    #[inline]
    fn price_after(&self, more_load: f64) -> f64 {
        let raw = self.raw + self.stiffness * more_load;
        let positive = if raw > 0.0 { raw } else { 0.0 };
        if positive < self.ceiling { positive } else { self.ceiling }
    }

    /// Keeps the centre and the load.
    fn stiffen(&mut self, factor: f64) {
        self.raw = self.centre + factor * (self.raw - self.centre);
        self.stiffness *= factor;
    }

    fn excess(&self) -> f64 {
        (self.raw - self.centre) / self.stiffness
    }
}

/// How near the mixture is to an optimum.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    /// An estimate of the optimum of the relaxation, in cost steps of the free nets.
    pub estimate: f64,
    /// The largest overload, in tracks.
    pub violation: f64,
    /// What moving the centre all the way to the prices would add to the estimate.
    pub momentum: f64,
}

/// The shares of the free nets and the prices that they lead to.
pub struct Proximal {
    pub shares: Vec<Shares>,
    rows: Vec<Row>,
    live: Vec<Place>,
    stiffness: f64,
    /// A row's stiffness is multiplied by one plus this times its centre.
    compounding: f64,
    costs: Vec<(f64, usize)>,
    difference: Vec<(Place, f64)>,
}

impl Proximal {
    /// Starts from those columns of a mixture that the node allows. A net may be left without.
    pub fn new(scope: &Scope<'_>, restrictions: &Restrictions, start: &Mixture) -> Self {
        let mut master = Self {
            shares: vec![Vec::new(); restrictions.nets.len()],
            rows: vec![Row::default(); restrictions.capacities.len()],
            live: Vec::new(),
            stiffness: if start.stiffness > 0.0 { start.stiffness } else { FIRST_STIFFNESS },
            compounding: 0.0,
            costs: Vec::new(),
            difference: Vec::new(),
        };
        for &(place, price) in &start.prices {
            if restrictions
                .capacities
                .get(place as usize)
                .is_some_and(|&capacity| capacity < UNLIMITED)
            {
                master.open(scope, restrictions, place, price);
            }
        }
        for &net in &restrictions.free {
            let inherited = start.shares[net.index()].iter().filter_map(|(column, share)| {
                Some((restrictions.inherit(scope, net, column)?, share + NEGLIGIBLE))
            });
            let inherited: Vec<_> = inherited.collect();
            let total: f64 = inherited.iter().map(|(_, share)| share).sum();
            for (column, share) in inherited {
                master.insert(scope, restrictions, net, column, share / total);
            }
        }
        master
    }

    /// Lets dear resources move their prices faster: a row's stiffness doubles at `price`. That suits
    /// a chip, where prices of a tenth and of a hundred edges lie side by side.
    pub fn compounding_from(mut self, price: f64) -> Self {
        self.compounding = 1.0 / price;
        for &place in &self.live {
            let row = &mut self.rows[place as usize];
            row.stiffen(1.0 + self.compounding * row.centre);
        }
        self
    }

    fn open(&mut self, scope: &Scope<'_>, restrictions: &Restrictions, place: Place, centre: f64) {
        let index = place as usize;
        let (track, ceiling) = match &scope.crossing {
            Some(crossing) if index == scope.crossing_place() => {
                (2.0, crossing.via_cost as f64 / scope.problem.typical_cost)
            }
            _ => (scope.track(index), f64::INFINITY),
        };
        let stiffness = self.stiffness / (track * track);
        let raw = centre - stiffness * restrictions.capacities[index] as f64;
        self.rows[index] = Row { raw, centre, stiffness, ceiling };
        self.live.push(place);
    }

    /// Takes in a new column; the first of a net gets the whole share.
    pub fn add(
        &mut self,
        scope: &Scope<'_>,
        restrictions: &Restrictions,
        net: NetId,
        column: Arc<Column>,
    ) {
        let share = f64::from(self.shares[net.index()].is_empty());
        self.insert(scope, restrictions, net, column, share);
    }

    fn insert(
        &mut self,
        scope: &Scope<'_>,
        restrictions: &Restrictions,
        net: NetId,
        column: Arc<Column>,
        share: f64,
    ) {
        for &(place, amount) in &column.uses {
            if self.rows[place as usize].stiffness == 0.0 {
                self.open(scope, restrictions, place, 0.0);
            }
            let row = &mut self.rows[place as usize];
            row.raw += row.stiffness * share * f64::from(amount);
        }
        self.shares[net.index()].push((column, share));
    }

    /// All that the master does between two pricing rounds.
    pub fn balance(&mut self, scope: &Scope<'_>, nets: &[NetId], meter: &mut Meter<'_>) {
        for _ in 0..RECENTRINGS {
            self.recentre(meter);
            (0..SWEEPS).for_each(|_| self.sweep(scope, nets, meter));
        }
        self.prune(scope);
    }

    /// Stiff prices move fast, but the master has to keep up with them. It lags by how far the
    /// Lagrangian that pricing has `attained` falls short of its own estimate.
    pub fn adapt(&mut self, reading: Reading, attained: f64) {
        let lag = reading.estimate - attained;
        if lag < LAGS[0] * reading.momentum {
            self.stiffen(1.2);
        } else if lag > LAGS[1] * reading.momentum {
            self.stiffen(0.9);
        }
    }

    /// Lets each net in turn move share to its cheapest column.
    fn sweep(&mut self, scope: &Scope<'_>, nets: &[NetId], meter: &mut Meter<'_>) {
        let mut costs = std::mem::take(&mut self.costs);

        for net in nets.iter().map(|net| net.index()) {
            if meter.interrupted() {
                break;
            }
            if self.shares[net].len() < 2 {
                continue;
            }
            costs.clear();
            for (position, (column, _)) in self.shares[net].iter().enumerate() {
                meter.spend(column.uses.len() as u64 / 4 + 1);
                costs.push((self.cost(scope, column), position));
            }
            costs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let (mut cheap, mut dear) = (0, costs.len() - 1);
            for _ in 0..PAIRS {
                while dear > cheap && self.shares[net][costs[dear].1].1 == 0.0 {
                    dear -= 1;
                }
                if dear <= cheap || costs[dear].0 - costs[cheap].0 < 1e-9 {
                    break;
                }
                let emptied = self.shift(scope, net, costs[dear].1, costs[cheap].1, meter);
                dear -= 1;
                cheap += usize::from(!emptied && dear > cheap + 1);
            }
        }
        self.costs = costs;
    }

    #[inline]
    fn cost(&self, scope: &Scope<'_>, column: &Column) -> f64 {
        let charges = column
            .uses
            .iter()
            .map(|&(p, amount)| self.rows[p as usize].price() * f64::from(amount));
        scope.objective(column) + charges.sum::<f64>()
    }

    /// Moves share between two columns of a net until they cost the same; returns whether all of
    /// it went.
    fn shift(
        &mut self,
        scope: &Scope<'_>,
        net: usize,
        from: usize,
        to: usize,
        meter: &mut Meter<'_>,
    ) -> bool {
        let shares = &mut self.shares[net];
        let ((old, available), new) = (&shares[from], &shares[to].0);
        subtract(&new.uses, &old.uses, &mut self.difference);
        meter.spend((new.uses.len() + old.uses.len() + self.difference.len()) as u64 / 2 + 4);
        let dearer = scope.objective(new) - scope.objective(old);
        let slope = |step: f64| {
            let charge = |&(place, more): &(Place, f64)| {
                more * self.rows[place as usize].price_after(more * step)
            };
            dearer + self.difference.iter().map(charge).sum::<f64>()
        };
        let step = root(slope, *available);
        let emptied = step > available - NEGLIGIBLE;
        let step = if emptied { *available } else { step };
        for &(place, more) in &self.difference {
            let row = &mut self.rows[place as usize];
            row.raw += row.stiffness * more * step;
        }
        shares[from].1 -= step;
        shares[to].1 += step;
        emptied
    }

    /// Moves the centre half way to the prices.
    fn recentre(&mut self, meter: &mut Meter<'_>) {
        meter.spend(self.live.len() as u64 / 3);
        for &place in &self.live {
            let row = &mut self.rows[place as usize];
            let step = 0.5 * (row.price() - row.centre);
            row.centre += step;
            row.raw += step;
            if self.compounding > 0.0 {
                let boost = 1.0 + self.compounding * row.centre;
                row.stiffen(boost / (boost - self.compounding * step));
            }
        }
    }

    /// Multiplies the stiffness, keeping the centre.
    fn stiffen(&mut self, factor: f64) {
        let factor = (self.stiffness * factor).clamp(STIFFNESS[0], STIFFNESS[1]) / self.stiffness;
        self.stiffness *= factor;
        self.live.iter().for_each(|&place| self.rows[place as usize].stiffen(factor));
    }

    /// Keeps in each net the columns in use, and the cheapest few of the others.
    fn prune(&mut self, scope: &Scope<'_>) {
        for net in 0..self.shares.len() {
            if self.shares[net].iter().filter(|(_, share)| *share == 0.0).count()
                > 2 * SPARE_COLUMNS
            {
                let (mut kept, idle): (Vec<_>, Vec<_>) = std::mem::take(&mut self.shares[net])
                    .into_iter()
                    .partition(|(_, share)| *share > 0.0);
                let mut idle: Vec<_> =
                    idle.into_iter().map(|entry| (self.cost(scope, &entry.0), entry)).collect();
                idle.sort_by(|a, b| a.0.total_cmp(&b.0));
                kept.extend(idle.into_iter().take(SPARE_COLUMNS).map(|(_, entry)| entry));
                self.shares[net] = kept;
            }
        }
    }

    pub fn price(&self, place: Place) -> f64 {
        self.rows[place as usize].price()
    }

    /// The positive prices.
    pub fn prices(&self) -> Vec<(Place, f64)> {
        let all = self.live.iter().map(|&place| (place, self.price(place)));
        all.filter(|&(_, price)| price > 0.0).collect()
    }

    /// Load minus capacity, of a resource that some column takes.
    pub fn excess(&self, place: Place) -> f64 {
        self.rows[place as usize].excess()
    }

    pub fn read(&self, scope: &Scope<'_>) -> Reading {
        let shares = self.shares.iter().flatten();
        let mut estimate: f64 = shares.map(|(column, share)| share * scope.objective(column)).sum();
        let (mut violation, mut momentum) = (0.0f64, 0.0);
        for place in self.live.iter().map(|&place| place as usize) {
            let row = &self.rows[place];
            estimate += row.price() * row.excess();
            momentum += (row.price() - row.centre) * row.excess();
            if place != scope.crossing_place() {
                violation = violation.max(row.excess() / scope.track(place));
            }
        }
        let unit = scope.problem.typical_cost;
        Reading { estimate: estimate * unit, violation, momentum: momentum * unit }
    }

    /// The columns in use, with the prices.
    pub fn mixture(&self) -> Mixture {
        let used = |shares: &Shares| shares.iter().filter(|s| s.1 > 0.0).cloned().collect();
        Mixture {
            shares: self.shares.iter().map(used).collect(),
            prices: self.prices(),
            stiffness: self.stiffness,
            ..Mixture::default()
        }
    }
}

/// `new - old`, for two lists sorted by place.
fn subtract(new: &[(Place, i32)], old: &[(Place, i32)], difference: &mut Vec<(Place, f64)>) {
    difference.clear();
    let (mut i, mut j) = (0, 0);
    while let (Some(&(a, gained)), Some(&(b, lost))) = (new.get(i), old.get(j)) {
        match a.cmp(&b) {
            Ordering::Less => difference.push((a, f64::from(gained))),
            Ordering::Greater => difference.push((b, -f64::from(lost))),
            Ordering::Equal if gained != lost => difference.push((a, f64::from(gained - lost))),
            Ordering::Equal => {}
        }
        i += usize::from(a <= b);
        j += usize::from(b <= a);
    }
    difference.extend(new[i..].iter().map(|&(place, gained)| (place, f64::from(gained))));
    difference.extend(old[j..].iter().map(|&(place, lost)| (place, -f64::from(lost))));
}

/// Near where a rising, piecewise linear function crosses zero in `0..=end`, by false position.
fn root(function: impl Fn(f64) -> f64, end: f64) -> f64 {
    let (mut low, mut high) = ((0.0, function(0.0)), (end, function(end)));
    if low.1 >= 0.0 {
        return 0.0;
    }
    if high.1 <= 0.0 {
        return end;
    }
    let (tolerance, mut step) = (-0.1 * low.1, 0.0);
    for _ in 0..5 {
        step = low.0 - low.1 * (high.0 - low.0) / (high.1 - low.1);
        match function(step) {
            value if value.abs() <= tolerance => break,
            value if value < 0.0 => (low, high.1) = ((step, value), high.1 / 2.0),
            value => high = (step, value),
        }
    }
    step
}
