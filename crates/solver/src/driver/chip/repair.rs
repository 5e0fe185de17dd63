//! An incremental run: the nets that the warm start does not serve are rerouted, and the others move
//! only if that leaves overflow.

use steinerpack_model::{Method, NetId, Routing};

use super::boxes::bound_by_boxes;
use super::fitting::{GiveUp, fit};
use super::overflow::minimise_overflow;
use crate::core::solve::Solve;
use crate::cuts::counting::refute::bound_by_counting;
use crate::global::chip::Chip;
use crate::global::pass::Focus;
use crate::global::schedule::NegotiationSchedule;

/// In typical edges: a rerouted net takes a detour up to this long before another net has to move.
const DETOUR: f32 = 6.0;
const PASSES: usize = 2;

pub fn repair_chip(solve: &mut Solve<'_>) {
    let earlier = solve.warm_start;
    let Some(chip) = &mut Chip::route_first(solve) else { return };
    let nets = changed(chip, earlier);
    chip.on_nets(nets, |chip| chip.reroute_greedily(DETOUR, Focus::Thorough, PASSES));

    if chip.map.overflow() > 0 {
        let schedule = NegotiationSchedule::hurried(chip.map.order.len());
        if !fit(chip, schedule, GiveUp::WhenStalled) {
            chip.offer();
            bound_by_counting(chip.solve);
            return minimise_overflow(chip);
        }
    }
    let nets = changed(chip, earlier);
    chip.on_nets(nets, |chip| chip.shorten(Focus::Thorough, 1));
    if chip.solve.method == Method::Exact {
        bound_by_boxes(chip.solve);
    }
}

/// The nets whose trees are not those of the warm start.
fn changed(chip: &Chip<'_, '_>, earlier: Option<&Routing>) -> Vec<NetId> {
    let is_kept = |net: &NetId| {
        let (old, new) = (
            earlier.map(|routing| &routing.trees[net.index()].edges),
            &chip.map.trees[net.index()].edges,
        );
        old.is_some_and(|old| {
            old.len() == new.len() && old.iter().all(|edge| new.binary_search(edge).is_ok())
        })
    };
    chip.map.order.iter().copied().filter(|net| !is_kept(net)).collect()
}
