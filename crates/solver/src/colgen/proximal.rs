//! A first-order master: the method of multipliers, with pairwise Frank-Wolfe steps on each net
//! (after Swoboda and Kolmogorov, 2019).
//!
//! A resource's price is `centre + penalty * (load - capacity)`, cut off at 0. Each net moves
//! share from its dear columns to its cheapest until the prices make them equal, and then the
//! centre moves to the prices. A sweep is linear in the columns and needs no basis, so it is far
//! cheaper than simplex on this dense, degenerate programme, and the centre stabilises the prices.

use std::cmp::Ordering;
use std::sync::Arc;

use bytemuck::Zeroable;
use steinerpack_model::{Meter, NetId, ResourceId};

use super::fractional::FractionalSolution;
use super::master::MasterProblem;
use super::restrictions::Restrictions;
use crate::core::column::{Column, Shares};

// The penalty parameter: the price, in typical edges, of one track of overload.

/// What a master starts with, unless its fractional solution has one.
const FIRST_PENALTY_PARAMETER: f64 = 1.0;
const PENALTY_RANGE: [f64; 2] = [0.01, 1e4];
/// It rises while the master's lag is below the first multiple of its momentum, and falls above the
/// second, by these factors.
const LAGS: [f64; 2] = [2.0, 10.0];
const PENALTY_FACTORS: [f64; 2] = [1.2, 0.9];

// The work between two pricing rounds.

/// The centre moves half way to the prices this often, with this many sweeps each time.
const RECENTRINGS: usize = 2;
const SWEEPS: usize = 3;
/// How many pairs of a net's columns trade share in one sweep.
const PAIRS: usize = 3;

/// Unused columns that are kept for each net, in case the prices swing back.
const SPARE_COLUMNS: usize = 4;
/// A share below this counts as none.
const NEGLIGIBLE: f64 = 1e-7;

/// All zero until a column or a price touches it, so the rows of an empty part of a chip take no
/// memory.
#[derive(Clone, Copy, Debug, Zeroable)]
struct Row {
    /// The price before it is cut off.
    raw: f64,
    centre: f32,
    penalty: f32,
}

impl Row {
    /// Keeps the centre and the load.
    fn scale_penalty(&mut self, factor: f64) {
        let excess = self.excess();
        self.penalty = (f64::from(self.penalty) * factor) as f32;
        self.raw = f64::from(self.centre) + f64::from(self.penalty) * excess;
    }

    #[inline]
    fn add_load(&mut self, load: f64) {
        self.raw += f64::from(self.penalty) * load;
    }

    /// Load minus capacity.
    fn excess(&self) -> f64 {
        (self.raw - f64::from(self.centre)) / f64::from(self.penalty)
    }
}

/// How near the fractional solution is to an optimum.
#[derive(Clone, Copy, Debug, Default)]
pub struct MasterEstimate {
    /// An estimate of the optimum of the relaxation, in cost steps of the free nets.
    pub objective: f64,
    /// The largest overload, in tracks.
    pub violation: f64,
    /// What moving the centre all the way to the prices would add to the estimate.
    pub momentum: f64,
}

/// The shares of the free nets and the prices that they lead to.
pub struct ProximalMaster {
    pub shares: Vec<Shares>,
    rows: Vec<Row>,
    live: Vec<ResourceId>,
    penalty: f64,
    /// A row's penalty parameter is multiplied by one plus this times its centre.
    compounding: f64,
    /// The row of the crossing bound, and the most that its price may be: the cost of a via.
    ceiling: (ResourceId, f64),
    spare_columns: usize,

    costs: Vec<(f64, usize)>,
    difference: Vec<(ResourceId, f64)>,
}

impl ProximalMaster {
    /// Starts from those columns of a fractional solution that the node allows. A net may be left without.
    pub fn new(
        master: &MasterProblem<'_>,
        restrictions: &Restrictions,
        start: &FractionalSolution,
    ) -> Self {
        let via_cost = master.crossing.as_ref().map_or(0, |crossing| crossing.via_cost);
        let mut proximal = Self {
            shares: vec![Vec::new(); restrictions.nets.len()],
            rows: bytemuck::zeroed_vec(restrictions.capacities.len()),
            ceiling: (master.crossing_resource(), via_cost as f64 / master.problem.typical_cost),
            spare_columns: SPARE_COLUMNS,
            live: Vec::new(),
            penalty: if start.penalty > 0.0 { start.penalty } else { FIRST_PENALTY_PARAMETER },
            compounding: 0.0,
            costs: Vec::new(),
            difference: Vec::new(),
        };
        for &(resource, price) in &start.prices {
            if restrictions.capacities.get(resource).is_some() {
                proximal.open(master, restrictions, resource, price);
            }
        }
        for &net in &restrictions.free {
            let inherited = start.shares[net.index()].iter().filter_map(|(column, share)| {
                Some((restrictions.inherit(master, net, column)?, share + NEGLIGIBLE))
            });
            let inherited: Vec<_> = inherited.collect();
            let total: f64 = inherited.iter().map(|(_, share)| share).sum();
            for (column, share) in inherited {
                proximal.insert(master, restrictions, net, column, share / total);
            }
        }
        proximal
    }

    /// Suits a chip, where prices of a tenth and of a hundred edges lie side by side: a row's penalty
    /// parameter grows with its centre, and doubles at `price`. Fewer unused columns are kept.
    pub fn suit_chip(&mut self, price: f64, spare_columns: usize) {
        (self.compounding, self.spare_columns) = (1.0 / price, spare_columns);
        for &resource in &self.live {
            let row = &mut self.rows[resource.index()];
            row.scale_penalty(1.0 + self.compounding * f64::from(row.centre));
        }
    }

    fn open(
        &mut self,
        master: &MasterProblem<'_>,
        restrictions: &Restrictions,
        resource: ResourceId,
        centre: f64,
    ) {
        // Vias come in pairs, one up and one down.
        let track = if resource == self.ceiling.0 { 2.0 } else { master.track(resource) };
        let mut row = Row {
            raw: 0.0,
            centre: centre as f32,
            penalty: (self.penalty / (track * track)) as f32,
        };
        row.raw = row.centre.into();
        row.add_load(-restrictions.capacities.get(resource).unwrap_or(0) as f64);
        self.rows[resource.index()] = row;
        self.live.push(resource);
    }

    /// Takes in a new column; the first of a net gets the whole share.
    pub fn add(
        &mut self,
        master: &MasterProblem<'_>,
        restrictions: &Restrictions,
        net: NetId,
        column: Arc<Column>,
    ) {
        let share = f64::from(self.shares[net.index()].is_empty());
        self.insert(master, restrictions, net, column, share);
    }

    fn insert(
        &mut self,
        master: &MasterProblem<'_>,
        restrictions: &Restrictions,
        net: NetId,
        column: Arc<Column>,
        share: f64,
    ) {
        for &(resource, amount) in &column.uses {
            if self.rows[resource.index()].penalty == 0.0 {
                self.open(master, restrictions, resource, 0.0);
            }
            self.rows[resource.index()].add_load(share * f64::from(amount));
        }
        let shares = &mut self.shares[net.index()];
        // Most nets of a chip never get a second column.
        shares.reserve_exact(usize::from(shares.is_empty()));
        shares.push((column, share));
    }

    /// All that the master does between two pricing rounds.
    pub fn balance(&mut self, master: &MasterProblem<'_>, nets: &[NetId], meter: &mut Meter<'_>) {
        for _ in 0..RECENTRINGS {
            self.recentre(meter);
            (0..SWEEPS).for_each(|_| self.sweep(master, nets, meter));
        }
        self.prune(master);
    }

    /// A high penalty parameter moves the prices fast, but the master has to keep up with them. It
    /// lags by how far the Lagrangian that pricing has `attained` falls short of its own estimate.
    pub fn adapt(&mut self, estimate: MasterEstimate, attained: f64) {
        let lag = estimate.objective - attained;
        if lag < LAGS[0] * estimate.momentum {
            self.scale_penalty(PENALTY_FACTORS[0]);
        } else if lag > LAGS[1] * estimate.momentum {
            self.scale_penalty(PENALTY_FACTORS[1]);
        }
    }

    /// Lets each net in turn move share to its cheapest column.
    fn sweep(&mut self, master: &MasterProblem<'_>, nets: &[NetId], meter: &mut Meter<'_>) {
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
                costs.push((self.cost(master, column), position));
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
                let emptied = self.shift(master, net, costs[dear].1, costs[cheap].1, meter);
                dear -= 1;
                cheap += usize::from(!emptied && dear > cheap + 1);
            }
        }
        self.costs = costs;
    }

    #[inline]
    fn cost(&self, master: &MasterProblem<'_>, column: &Column) -> f64 {
        let charges = column.uses.iter().map(|&(p, amount)| self.price(p) * f64::from(amount));
        master.objective(column) + charges.sum::<f64>()
    }

    /// Moves share between two columns of a net until they cost the same; returns whether all of
    /// it went.
    fn shift(
        &mut self,
        master: &MasterProblem<'_>,
        net: usize,
        from: usize,
        to: usize,
        meter: &mut Meter<'_>,
    ) -> bool {
        let ((old, available), new) = (&self.shares[net][from], &self.shares[net][to].0);
        subtract(&new.uses, &old.uses, &mut self.difference);
        meter.spend((new.uses.len() + old.uses.len() + self.difference.len()) as u64 / 2 + 4);

        let dearer = master.objective(new) - master.objective(old);
        let slope = |step: f64| {
            let charge = |&(resource, more): &(ResourceId, f64)| {
                more * self.price_after(resource, more * step)
            };
            dearer + self.difference.iter().map(charge).sum::<f64>()
        };
        let step = root(slope, *available);
        let emptied = step > available - NEGLIGIBLE;
        let step = if emptied { *available } else { step };
        for &(resource, more) in &self.difference {
            self.rows[resource.index()].add_load(more * step);
        }
        self.shares[net][from].1 -= step;
        self.shares[net][to].1 += step;
        emptied
    }

    /// Moves the centre half way to the prices.
    fn recentre(&mut self, meter: &mut Meter<'_>) {
        meter.spend(self.live.len() as u64 / 3);
        for &resource in &self.live {
            let price = self.price(resource);
            let row = &mut self.rows[resource.index()];
            let before = f64::from(row.centre);
            row.centre = (0.5 * (before + price)) as f32;
            let after = f64::from(row.centre);
            row.raw += after - before;
            if self.compounding > 0.0 && after != before {
                row.scale_penalty(
                    (1.0 + self.compounding * after) / (1.0 + self.compounding * before),
                );
            }
        }
    }

    /// Multiplies the penalty parameter, keeping the centre.
    fn scale_penalty(&mut self, factor: f64) {
        let factor =
            (self.penalty * factor).clamp(PENALTY_RANGE[0], PENALTY_RANGE[1]) / self.penalty;
        self.penalty *= factor;
        self.live.iter().for_each(|&resource| self.rows[resource.index()].scale_penalty(factor));
    }

    /// Keeps in each net the columns in use, and the cheapest few of the others.
    fn prune(&mut self, master: &MasterProblem<'_>) {
        for net in 0..self.shares.len() {
            if self.shares[net].iter().filter(|(_, share)| *share == 0.0).count()
                > 2 * self.spare_columns
            {
                let (mut kept, idle): (Vec<_>, Vec<_>) = std::mem::take(&mut self.shares[net])
                    .into_iter()
                    .partition(|(_, share)| *share > 0.0);
                let mut idle: Vec<_> =
                    idle.into_iter().map(|entry| (self.cost(master, &entry.0), entry)).collect();
                idle.sort_by(|a, b| a.0.total_cmp(&b.0));
                kept.extend(idle.into_iter().take(self.spare_columns).map(|(_, entry)| entry));
                self.shares[net] = kept;
            }
        }
    }

    #[inline]
    pub fn price(&self, resource: ResourceId) -> f64 {
        self.price_after(resource, 0.0)
    }

    #[inline]
    fn price_after(&self, resource: ResourceId, more_load: f64) -> f64 {
        let row = &self.rows[resource.index()];
        let raw = row.raw + f64::from(row.penalty) * more_load;
        let positive = if raw > 0.0 { raw } else { 0.0 };
        if resource == self.ceiling.0 { positive.min(self.ceiling.1) } else { positive }
    }

    /// The positive prices.
    pub fn prices(&self) -> Vec<(ResourceId, f64)> {
        let all = self.live.iter().map(|&resource| (resource, self.price(resource)));
        all.filter(|&(_, price)| price > 0.0).collect()
    }

    /// Load minus capacity, of a resource that some column takes.
    pub fn excess(&self, resource: ResourceId) -> f64 {
        self.rows[resource.index()].excess()
    }

    pub fn read(&self, master: &MasterProblem<'_>) -> MasterEstimate {
        let shares = self.shares.iter().flatten();
        let mut estimate: f64 =
            shares.map(|(column, share)| share * master.objective(column)).sum();
        let (mut violation, mut momentum) = (0.0f64, 0.0);
        for &resource in &self.live {
            let (row, price) = (&self.rows[resource.index()], self.price(resource));
            let excess = row.excess();
            estimate += price * excess;
            momentum += (price - f64::from(row.centre)) * excess;
            if excess > 0.0 && resource != self.ceiling.0 {
                violation = violation.max(excess / master.track(resource));
            }
        }
        let unit = master.problem.typical_cost;
        MasterEstimate { objective: estimate * unit, violation, momentum: momentum * unit }
    }

    /// The columns in use, with the prices.
    pub fn fractional(&self) -> FractionalSolution {
        let used = |shares: &Shares| shares.iter().filter(|s| s.1 > 0.0).cloned().collect();
        FractionalSolution {
            shares: self.shares.iter().map(used).collect(),
            prices: self.prices(),
            penalty: self.penalty,
            ..FractionalSolution::default()
        }
    }
}

/// `new - old`, for two lists sorted by resource.
fn subtract(
    new: &[(ResourceId, i32)],
    old: &[(ResourceId, i32)],
    difference: &mut Vec<(ResourceId, f64)>,
) {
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
    difference.extend(new[i..].iter().map(|&(resource, gained)| (resource, f64::from(gained))));
    difference.extend(old[j..].iter().map(|&(resource, lost)| (resource, -f64::from(lost))));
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
