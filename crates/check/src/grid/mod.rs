//! Confirms a bound that rests on a price for every wire of a grid, and on a dual ascent for each net.

mod lines;
mod nodes;
mod replay;

use rayon::prelude::*;
use steinerpack_model::certificate::{GridPricing, MAX_GRID_WEIGHT};
use steinerpack_model::{ClassId, EdgeId, Instance, Lattice, SoftCapacities, Stop, VIA};

use self::replay::Replay;
use super::{Capacities, Checked, Refusal, require};

const NETS_PER_SHARE: usize = 32;
const IDS_PER_SHARE: usize = 1 << 14;

/// A grid under the prices of a proof.
struct PricedGrid<'p> {
    instance: &'p Instance,
    lattice: &'p Lattice,
    pricing: &'p GridPricing,
    /// By layer, the axis of its wires.
    axes: Vec<Option<usize>>,
    /// Whether loads count as in the score.
    has_stacks: bool,
}

impl<'p> PricedGrid<'p> {
    fn new(instance: &'p Instance, pricing: &'p GridPricing, has_stacks: bool) -> Checked<Self> {
        let lattice = instance.graph().lattice().ok_or_else(|| Refusal::new("it needs a grid"))?;
        let mut axes = vec![None; instance.graph().layers()];
        for (layer, axis) in lattice.slots().filter(|&(_, axis)| axis != VIA) {
            require(axes[layer].replace(axis).is_none(), "a layer has wires in both directions")?;
        }
        require(instance.nets().iter().all(|net| net.fixed().is_empty()), "a net has fixed wires")?;
        require(
            (1..=1 << 20).contains(&pricing.scale) && pricing.shift < 64,
            "its scale is out of range",
        )?;
        require(
            pricing.prices.len() == lattice.wire_ids(),
            "it does not have one price for each wire",
        )?;
        require(
            pricing.prices.iter().all(|&price| price <= MAX_GRID_WEIGHT),
            "a price is too large",
        )?;
        require(
            pricing.claims.len() == instance.nets().len(),
            "it does not have one claim for each net",
        )?;
        Ok(Self { instance, lattice, pricing, axes, has_stacks })
    }

    /// The last column or row.
    fn last(&self, axis: usize) -> u32 {
        [self.lattice.grid.width, self.lattice.grid.height][axis] - 1
    }

    /// The least that a step from a position along an axis weighs on a layer, before its price.
    fn base(&self, class: ClassId, layer: usize, axis: usize, position: u32) -> Option<u32> {
        let (graph, class) = (self.instance.graph(), self.instance.class(class));
        let mut steps = graph.least_steps()[layer][axis]
            .filter(|_| axis == VIA || class.has_wires_on(layer))?;
        // Under soft capacities all rows are alike, and all columns.
        if self.instance.soft().is_some() && axis != VIA {
            let point = [[position, 0, layer as u32], [0, position, layer as u32]][axis];
            steps = graph.steps(self.lattice.id_at(point, axis));
        }
        let weight =
            (u128::from(steps) * u128::from(class.weight) * u128::from(self.pricing.scale))
                >> self.pricing.shift;
        Some(weight.min(MAX_GRID_WEIGHT.into()) as u32)
    }

    /// The sum of what each net is shown to weigh at least.
    fn sum_of_claims(&self, stop: Stop<'_>, threads: usize) -> Checked<u128> {
        // Every segment has an edge, and soft capacities have one class.
        let edges = self.instance.graph().least_steps().iter().flatten().flatten();
        let least = edges
            .map(|&steps| {
                (u128::from(steps) * u128::from(self.pricing.scale)) >> self.pricing.shift
            })
            .min();
        let contact = least.filter(|_| self.has_stacks).unwrap_or(0).min(MAX_GRID_WEIGHT.into());

        let nets = self
            .instance
            .nets()
            .par_chunks(NETS_PER_SHARE)
            .zip(self.pricing.claims.par_chunks(NETS_PER_SHARE));
        let shares = nets.map_init(
            || (Replay::default(), stop.meter(u64::MAX)),
            |(replay, meter), (nets, claims)| {
                let sums = nets.iter().zip(claims).map(|(net, claim)| {
                    let sum = replay
                        .confirm(self, net, claim, meter)
                        .map_err(|why| why.within(format_args!("net {:?}", net.name)))?;
                    Ok(sum.max(if net.needs_contact() { contact } else { 0 }))
                });
                sums.sum::<Checked<u128>>()
            },
        );
        let shares: Vec<_> = match rayon::ThreadPoolBuilder::new().num_threads(threads).build() {
            Ok(pool) => pool.install(|| shares.collect()),
            Err(_) => shares.collect(),
        };
        shares.into_iter().sum()
    }
}

/// Confirms that no routing within the capacities costs less than `target` steps.
pub fn check_wirelength(
    capacities: &Capacities<'_>,
    target: Option<u128>,
    pricing: &GridPricing,
    stop: Stop<'_>,
    threads: usize,
) -> Checked {
    let target = target.ok_or_else(|| Refusal::new("it has no target"))?;
    let grid = PricedGrid::new(capacities.instance, pricing, false)?;
    let mut worth = 0i128;
    for (id, &price) in pricing.prices.iter().enumerate().filter(|(_, price)| **price > 0) {
        let capacity = capacities
            .of_edge(EdgeId::new(id))
            .ok_or_else(|| Refusal::new("a priced wire has no capacity"))?;
        worth += i128::from(capacity) * i128::from(price);
    }
    let value = (grid.sum_of_claims(stop, threads)? as i128 - worth).max(0).unsigned_abs();
    let proven =
        value.checked_mul(1 << pricing.shift).map(|scaled| scaled.div_ceil(pricing.scale.into()));
    require(proven.is_some_and(|proven| proven >= target), "its prices prove less than the bound")
}

/// Confirms that no trees have a score below `target` millionths.
pub fn check_score(
    instance: &Instance,
    target: u128,
    pricing: &GridPricing,
    stop: Stop<'_>,
    threads: usize,
) -> Checked {
    let soft = instance.soft().ok_or_else(|| Refusal::new("the instance has no score"))?;
    let grid = PricedGrid::new(instance, pricing, true)?;
    let unit = instance.cost_step().millionths() as f64 * 1e-6 * 2f64.powi(pricing.shift as i32)
        / pricing.scale as f64;

    let blocks = pricing.prices.par_chunks(IDS_PER_SHARE).enumerate().map(|(block, prices)| {
        let terms = prices
            .iter()
            .zip(block * IDS_PER_SHARE..)
            .map(|(&price, id)| least_cost(soft, id, f64::from(price) * unit));
        terms.fold([0.0; 2], |[sum, size], [term, scale]| [sum + term, size + scale])
    });
    let [edges, size] =
        blocks.collect::<Vec<_>>().into_iter().fold([0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
    let nets = grid.sum_of_claims(stop, threads)? as f64 * unit;
    // Far more than floating point loses here and in the score, whose three parts are rounded to millionths.
    let proven = nets + edges - 1e-10 * (nets + size) - 2e-6;
    require(target == 0 || proven * 1e6 >= target as f64, "its prices prove less than the bound")
}

/// The least over all loads of an edge's cost less `price` for each half track, and the size of the two.
fn least_cost(soft: &SoftCapacities, id: usize, price: f64) -> [f64; 2] {
    let (tracks, weight) = (soft.tracks(id), soft.layers[soft.layer(id)].overflow_weight);
    let cost = |load: u64| {
        if weight > 0.0 { weight * SoftCapacities::overflow_cost(tracks, load) } else { 0.0 }
    };
    let still_falls = |load: u64| cost(load + 1) - cost(load) < price;

    // The cost is convex, so the difference falls up to some load and no further.
    let (mut low, mut high) = (0, 0);
    while price > 0.0 && still_falls(high) {
        if high > u32::MAX.into() {
            return [f64::NEG_INFINITY, 0.0];
        }
        (low, high) = (high + 1, 4 * high + 8);
    }
    while low < high {
        let middle = low.midpoint(high);
        (low, high) = if still_falls(middle) { (middle + 1, high) } else { (low, middle) };
    }
    let (cost, paid) = (cost(low), price * low as f64);
    [cost - paid, cost + paid]
}
