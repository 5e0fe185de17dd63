//! The instance's nets: their access points, widths, layers, weights and limits on paths.

use rustc_hash::FxHashMap;
use steinerpack_model::{Cost, Grid, NetOptions, NetSpec, PinCovers, Point, VertexId, limits};

use super::access::Access;
use super::pins::RoutedNet;
use super::stack::Stack;
use super::{Placed, block_pins};
use crate::lefdef::def::DefNet;
use crate::lefdef::lef::LayerRule;
use crate::lefdef::options::DesignOptions;
use crate::lefdef::weights::Priorities;
use crate::{FormatError, Limits};

/// The default limit on a path, as a multiple of the cheapest.
const DEFAULT_STRETCH: f64 = 3.0;
/// By default even the shortest path may cost so many steps and vias more. It needs those to climb
/// past a full layer, or to go round one gcell.
const SPARE_STEPS: f64 = 2.0;
const SPARE_VIAS: f64 = 4.0;
/// A net with more pins gets no default limit: it is a clock or reset that has no buffers yet.
const MOST_LIMITED_PINS: usize = 40;
/// The grid points that all pins' shapes may touch, for each net that the limits allow.
const POINTS_PER_NET: usize = 50;

#[derive(Default)]
pub struct DerivedNets {
    pub specs: Vec<NetSpec>,
    pub covers: PinCovers,
    pub stretch_is_given: Vec<bool>,
    pub pin_tracks: FxHashMap<VertexId, u32>,
}

pub fn derive(
    placed: Placed<'_>,
    stack: &Stack,
    tracks: &[u16],
    nets: &[RoutedNet<'_>],
    (options, priorities): (&DesignOptions, &Priorities),
    limits: &Limits,
) -> Result<DerivedNets, FormatError> {
    let (mut derived, mut points_left) = (DerivedNets::default(), POINTS_PER_NET * limits.nets);
    for routed @ &RoutedNet { net, .. } in nets {
        let layers = if net.is_clock { stack.clock } else { stack.signal };
        let mut pins = Vec::with_capacity(net.terminals.len());
        for terminal in routed.terminals() {
            let pin = placed.pin(terminal);
            let shapes = pin.usable_shapes(stack, layers[1]);
            let mut access = Access::of(&stack.gcells, shapes.clone(), &mut points_left)
                .ok_or_else(|| {
                    placed.error(net.line, "too large: the pins cover too many gcells")
                })?;
            if access.points.is_empty() {
                return Err(placed.unusable(net, terminal));
            }
            let exit = |block| {
                block_pins::exit(placed.library, stack, tracks, block, &shapes.collect::<Vec<_>>())
            };
            if let Some(exit) = pin.block.and_then(exit) {
                exit.edge
                    .into_iter()
                    .for_each(|edge| *derived.pin_tracks.entry(edge).or_default() += 1);
                if access.cover.contains(&exit.point) {
                    access.points = vec![exit.point];
                }
            }
            pins.push(access);
        }
        derived.covers.push_net(pins.iter().map(|pin| &pin.cover[..]));
        let mut pins: Vec<_> = pins.into_iter().map(|pin| pin.points).collect();
        narrow_to_shared_points(&mut pins);

        let priority = priorities.get(&routed.position);
        let given = priority.and_then(|priority| priority.stretch).or(options.max_stretch);
        let via_cost = options.via_cost.unwrap_or(super::DEFAULT_VIA_COST);
        let stretch = given.map_or_else(
            || default_stretch(placed, stack, layers, &pins, via_cost),
            |given| given.0,
        );
        if given.is_some() && stretch.is_some() {
            fix_driver(stack.gcells.grid, &mut pins);
        }
        derived.stretch_is_given.push(given.is_some());

        let terminals = pins.iter().map(|points| points[0]).collect();
        let options = NetOptions {
            pins: Some(pins).filter(|pins| pins.iter().any(|points| points.len() > 1)),
            demands: demands(placed, stack, net),
            layers: (layers != stack.wired).then(|| layers.map(|layer| layer as u32)),
            weight: priority.map(|priority| priority.weight),
            max_stretch: stretch
                .map(|factor| Cost::from_millionths((factor * 1e6).round() as u128)),
            ..NetOptions::default()
        };
        let options = (options != NetOptions::default()).then(|| Box::new(options));
        derived.specs.push(NetSpec { options, ..NetSpec::new(net.name.clone(), terminals, 1) });
    }
    Ok(derived)
}

/// A pin that can be reached where another one has to be is reached there for nothing.
fn narrow_to_shared_points(pins: &mut [Vec<VertexId>]) {
    let mut held: Vec<_> =
        pins.iter().filter(|points| points.len() == 1).map(|points| points[0]).collect();
    held.sort_unstable();
    for points in pins {
        if let Some(&shared) = points.iter().find(|point| held.binary_search(point).is_ok()) {
            *points = vec![shared];
        }
    }
}

/// A given limit on paths can always be kept if they start at one point. This takes the one nearest the sinks.
fn fix_driver(grid: Grid, pins: &mut [Vec<VertexId>]) {
    let Some((driver, sinks)) = pins.split_first_mut() else { return };
    let distance = |from: &VertexId| {
        let to = |to: &VertexId| {
            (0..3)
                .map(|axis| u64::from(grid.point(*from)[axis].abs_diff(grid.point(*to)[axis])))
                .sum::<u64>()
        };
        let nearest = sinks.iter().filter_map(|points| points.iter().map(to).min());
        (nearest.clone().min(), nearest.sum::<u64>())
    };
    *driver = driver.iter().copied().min_by_key(distance).into_iter().collect();
    narrow_to_shared_points(pins);
}

/// `None` if the net has at most one sink in another gcell, where the shortest tree is the shortest path.
/// Also if the driver has a choice of access points that could keep every tree from the limit.
fn default_stretch(
    placed: Placed<'_>,
    stack: &Stack,
    [lowest, highest]: [usize; 2],
    pins: &[Vec<VertexId>],
    via_cost: f64,
) -> Option<f64> {
    let (grid, layers) = (stack.gcells.grid, &placed.library.layers.items);
    let (drivers, sinks) = pins.split_first().filter(|_| pins.len() <= MOST_LIMITED_PINS)?;
    let drivers = || drivers.iter().map(|&vertex| grid.point(vertex));
    // On an empty grid: the steps, and the vias up to a layer for each direction that it takes.
    let cheapest = |driver: Point, sink: Point| {
        let steps = [0, 1].map(|axis| sink[axis].abs_diff(driver[axis]));
        let needed = (0..2).filter(|&axis| steps[axis] > 0);
        let top =
            needed.filter_map(|axis| (lowest..=highest).find(|&z| layers[z].axis == axis)).max();
        let top = top.map_or(0, |z| z as u32).max(sink[2]).max(driver[2]);
        match steps[0] + steps[1] {
            0 => 0.0,
            steps => f64::from(steps) + via_cost * f64::from(2 * top - sink[2] - driver[2]),
        }
    };
    let to_sink = |points: &Vec<VertexId>| {
        let pairs = drivers().flat_map(|from| points.iter().map(move |&to| (from, grid.point(to))));
        pairs.map(|(from, to)| cheapest(from, to)).fold(f64::MAX, f64::min)
    };
    let apart: Vec<_> = sinks.iter().map(to_sink).filter(|&cost| cost > 0.0).collect();
    let are_adjacent =
        drivers().all(|a| drivers().all(|b| (0..2).all(|axis| a[axis].abs_diff(b[axis]) <= 1)));
    (apart.len() > 1 && (drivers().len() == 1 || are_adjacent && apart.len() == sinks.len()))
        .then_some(())?;

    let nearest = apart.into_iter().fold(f64::MAX, f64::min);
    let needed = 1.0 + (SPARE_STEPS + SPARE_VIAS * via_cost) / nearest;
    // The paths in a shortest tree wind more the more pins it has.
    let usual = DEFAULT_STRETCH.max((pins.len() as f64).sqrt());
    Some((10.0 * needed.max(usual)).ceil() / 10.0)
}

/// A wide wire takes its own track, and on each side those that its width and spacing reach.
fn demands(placed: Placed<'_>, stack: &Stack, net: &DefNet) -> Option<Vec<u32>> {
    let rules = &placed.library.rules.items[net.rule?];
    let mut demands = vec![1; stack.gcells.grid.layers as usize];
    for &LayerRule { layer, width, spacing } in
        rules.iter().filter(|rule| stack.has_wires(rule.layer))
    {
        let reach = (width + 2 * spacing + placed.library.layers.items[layer].width) / 2;
        let pitch = stack.tracks[layer].step;
        demands[layer] =
            (2 * ((reach + pitch - 1) / pitch) - 1).clamp(1, limits::DEMAND.into()) as u32;
    }
    Some(demands)
}
