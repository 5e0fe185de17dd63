//! The Lagrangian bound of a whole chip under given prices, with its proof.

use rayon::prelude::*;
use steinerpack_model::certificate::{GridClaim, GridLines, GridPricing, MAX_GRID_POINTS};
use steinerpack_model::{ClassId, Cost, EdgeId, Meter, Net, NetId, SoftCapacities};

use super::ascent::{ArcGraph, Ascent};
use super::net_grid::NetGrid;
use super::priced_layers::{LayerWeights, PricedLayers};
use crate::core::budget::share_out_mut;
use crate::global::congestion_map::{CongestionMap, resource_of};

/// With more pins than this, a net is a share of its own and is begun first.
const LARGE_NET: usize = 200;
const NETS_PER_SHARE: usize = 64;
/// The margin of a net's grid: for each step that a connection could save, and at most.
const MARGIN_PER_STEP: f64 = 0.15;
const MAX_MARGIN: f64 = 48.0;
const IDS_PER_SHARE: usize = 1 << 14;

/// How much a net's bound may take.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The cells of its grid, for each edge of its tree.
    pub cells_per_edge: usize,
    /// Of its grid.
    pub least_margin: f64,
    /// How many of its pins are tried as the root while it stays below its tree.
    pub roots: usize,
}

/// One thread's buffers.
#[derive(Clone, Default)]
struct Bounder {
    grid: NetGrid,
    plain: ArcGraph<4>,
    with_stacks: ArcGraph<6>,
    ascent: Ascent,
}

/// The bounds of some nets.
#[derive(Default)]
struct Share {
    /// Their turns end at positions in this share's list.
    claims: Vec<(NetId, GridClaim)>,
    turns: Vec<(u32, u32)>,
    /// The sum of the bounds.
    proven: u128,
    work: u64,
}

pub struct GridBound {
    pub pricing: GridPricing,
    /// In weight, the sum of the nets' bounds.
    pub proven: u128,
}

/// `None` if the solve was interrupted.
pub fn bound_nets(
    chip: &PricedLayers<'_>,
    map: &CongestionMap<'_>,
    (effort, threads): (Effort, usize),
    meter: &mut Meter<'_>,
) -> Option<GridBound> {
    let problem = map.problem;
    let weights: Vec<_> =
        (0..chip.instance.classes().len()).map(|class| chip.weights(ClassId::new(class))).collect();
    let (mut large, small): (Vec<NetId>, Vec<NetId>) =
        map.order.par_iter().partition(|&&net| problem.net(net).groups().nth(LARGE_NET).is_some());
    large.sort_by_key(|net| std::cmp::Reverse(map.trees[net.index()].edges.len()));
    let mut shares: Vec<_> = large.chunks(1).chain(small.chunks(NETS_PER_SHARE)).collect();

    let mut bounders = vec![Bounder::default(); threads];
    let shares = share_out_mut(&mut bounders, &mut shares, |bounder, nets| {
        let (mut share, mut meter) = (Share::default(), meter.fork());
        for &id in nets.iter() {
            (!meter.interrupted()).then_some(())?;
            bounder.bound(
                (chip, map),
                (id, &weights[problem.net(id).class.index()]),
                effort,
                &mut share,
                &mut meter,
            );
        }
        if nets.len() == 1 {
            *bounder = Bounder::default();
        }
        (!meter.interrupted()).then_some(Share { work: meter.spent(), ..share })
    });
    let shares = shares.into_iter().collect::<Option<Vec<_>>>()?;
    meter.spend(shares.iter().map(|share| share.work).sum());

    let mut pricing = GridPricing {
        scale: chip.scale,
        shift: chip.shift,
        prices: chip.prices.clone(),
        claims: vec![GridClaim::default(); map.trees.len()],
        turns: Vec::new(),
    };
    pricing.turns.reserve_exact(shares.iter().map(|share| share.turns.len()).sum());
    let mut proven = 0;
    for share in shares {
        let first =
            u32::try_from(pricing.turns.len() + share.turns.len()).ok()? - share.turns.len() as u32;
        for (net, claim) in share.claims {
            pricing.claims[net.index()] =
                GridClaim { turns: claim.turns.map(|at| first + at), ..claim };
        }
        pricing.turns.extend(share.turns);
        proven += share.proven;
    }
    Some(GridBound { pricing, proven })
}

impl Bounder {
    fn bound(
        &mut self,
        (chip, map): (&PricedLayers<'_>, &CongestionMap<'_>),
        (id, weights): (NetId, &[LayerWeights]),
        effort: Effort,
        share: &mut Share,
        meter: &mut Meter<'_>,
    ) {
        let (net, tree) = (map.problem.net(id), &map.trees[id.index()].edges);
        let (cost, paid) = (
            map.costs[id.index()] as f64 * chip.step_weight(),
            prices_paid(chip, map, weights, tree),
        );
        let (known, groups) = (cost as u64 + paid, net.groups().count());
        let (start, mut best) = (share.turns.len(), (0, GridClaim::default()));

        // Beyond the margin nothing has a price, so it grows with what a way round could save: the
        // prices, and the vias by which the tree keeps clear of others.
        let vias = tree.len() - tree.partition_point(|edge| edge.index() < chip.prices.len());
        let saving = paid as f64 / (map.problem.typical_cost * chip.step_weight()) + vias as f64;
        let saving = saving / ((groups.max(2) - 1) as f64).sqrt();
        let margin = (effort.least_margin + MARGIN_PER_STEP * saving).min(MAX_MARGIN) as u16;
        let lines = self.lay_out(chip, net, margin, effort.cells_per_edge * (tree.len() + 10));
        if let Some(lines) = lines.filter(|_| !tree.is_empty()) {
            meter.spend(self.grid.weigh(chip, weights, net));
            for root in roots(chip, net, effort.roots) {
                let bound = if chip.is_soft {
                    self.grid.fill_with_stacks(chip, net, &mut self.with_stacks);
                    self.ascent.run(&mut self.with_stacks, root, meter)
                } else {
                    self.grid.fill_plain(chip, net, &mut self.plain);
                    self.ascent.run(&mut self.plain, root, meter)
                };
                if bound > best.0 {
                    share.turns.truncate(start);
                    share.turns.extend(&self.ascent.turns);
                    best = (
                        bound,
                        GridClaim {
                            lines,
                            root: root as u32,
                            turns: [start as u32, share.turns.len() as u32],
                        },
                    );
                }
                if best.0 >= known - known / 500 {
                    break;
                }
            }
            share.claims.push((id, best.1));
        }

        let contact = if chip.is_soft && net.needs_contact() { lightest_edge(weights) } else { 0 };
        share.proven += u128::from(best.0.max(contact));
    }

    /// The finest grid with about so many cells.
    fn lay_out(
        &mut self,
        chip: &PricedLayers<'_>,
        net: &Net,
        margin: u16,
        cells: usize,
    ) -> Option<GridLines> {
        let layers = chip.wires.len();
        let mut lines = GridLines { margin, stride: 1, through_pins: true };
        loop {
            let points = self.grid.lay_out(chip, net, lines);
            let is_coarsest = lines.stride > 1 << 10;
            if points <= MAX_GRID_POINTS && (points <= cells * layers || is_coarsest) {
                return Some(lines);
            }
            lines = match (is_coarsest, lines.through_pins) {
                (false, _) => {
                    GridLines { stride: lines.stride + lines.stride.div_ceil(2), ..lines }
                }
                (true, true) => GridLines { stride: 1, through_pins: false, ..lines },
                (true, false) => return None,
            };
        }
    }
}

/// So many of a net's pins, from the most central one outwards. Two pins have the same bound from both.
fn roots(chip: &PricedLayers<'_>, net: &Net, count: usize) -> impl Iterator<Item = usize> + use<> {
    let pins: Vec<_> = net.groups().map(|group| chip.lattice.point(group[0])).collect();
    let [x, y] = [0, 1]
        .map(|axis| pins.iter().map(|pin| u64::from(pin[axis])).sum::<u64>() / pins.len() as u64);
    let mut order: Vec<_> = (0..pins.len()).collect();
    order.sort_by_key(|&pin| x.abs_diff(pins[pin][0].into()) + y.abs_diff(pins[pin][1].into()));
    let count = if pins.len() > 2 { count.min(pins.len()) } else { pins.len() - 1 };
    (0..count).map(move |attempt| order[attempt * (order.len() - 1) / (count - 1).max(1)])
}

fn prices_paid(
    chip: &PricedLayers<'_>,
    map: &CongestionMap<'_>,
    weights: &[LayerWeights],
    tree: &[EdgeId],
) -> u64 {
    let price = |edge: EdgeId| u64::from(chip.prices.get(edge.index()).copied().unwrap_or(0));
    let mut paid = tree
        .iter()
        .map(|&edge| price(edge) * weights[chip.lattice.step(edge).layer as usize].usage)
        .sum();
    if let Some(soft) = chip.instance.soft().filter(|_| chip.is_soft) {
        map.for_each_passing(soft, tree, |gcell, layer| {
            let [before, onward] = map.wires_around(soft, gcell, layer);
            paid += [before.or(onward), onward.or(before)]
                .into_iter()
                .flatten()
                .map(price)
                .sum::<u64>();
        });
    }
    paid
}

/// What any segment weighs at least.
fn lightest_edge(weights: &[LayerWeights]) -> u64 {
    weights
        .iter()
        .flat_map(|layer| layer.steps.iter().chain(&layer.via))
        .min()
        .map_or(0, |&least| least.into())
}

/// The wirelength in cost steps that nets whose bounds add up to `proven` need at a level.
pub fn wirelength_bound(chip: &PricedLayers<'_>, level: i64, proven: u128) -> u128 {
    let worth = chip
        .prices
        .par_iter()
        .enumerate()
        .with_min_len(IDS_PER_SHARE)
        .filter(|(_, price)| **price > 0)
        .map(|(id, &price)| {
            let capacity = chip
                .instance
                .congestion_base(resource_of(EdgeId::new(id)))
                .map_or(0, |base| i64::from(base) + level);
            i128::from(price) * i128::from(capacity)
        });
    let value = (proven as i128 - worth.sum::<i128>()).max(0).unsigned_abs();
    (value << chip.shift).div_ceil(chip.scale.into())
}

/// The same for the score. Each edge adds the least, over all loads, of its cost less what the nets pay.
pub fn score_bound(chip: &PricedLayers<'_>, soft: &SoftCapacities, proven: u128) -> Cost {
    let unit = chip.instance.cost_step().millionths() as f64 / 1e6 / chip.step_weight();
    let of_edge = |id: usize, price: u32| {
        let (tracks, weight, price) =
            (soft.tracks(id), soft.layers[soft.layer(id)].overflow_weight, f64::from(price) * unit);
        let (slope, offset) =
            if SoftCapacities::is_blockage(tracks) { (0.75, 0.0) } else { (0.25, tracks / 2.0) };
        // The last load at which one more half track costs less than the price.
        let load = (((price / weight / f64::exp_m1(slope)).ln() + offset) / slope).ceil().max(0.0);
        let load = if price > 0.0 { load as u64 } else { 0 };
        let at =
            |load: u64| weight * SoftCapacities::overflow_cost(tracks, load) - price * load as f64;
        if load == 0 { at(0) } else { at(load).min(at(load - 1)).min(at(0)) }
    };
    let blocks = chip.prices.par_chunks(IDS_PER_SHARE).enumerate().map(|(block, prices)| {
        prices
            .iter()
            .zip(block * IDS_PER_SHARE..)
            .map(|(&price, id)| of_edge(id, price))
            .sum::<f64>()
    });
    let (edges, nets) = (blocks.collect::<Vec<_>>().into_iter().sum::<f64>(), proven as f64 * unit);
    // The checker allows for less rounding than this.
    Cost::nearest((nets + edges - 1e-8 * (2.0 * nets + edges.abs()) - 1e-5).max(0.0))
}
