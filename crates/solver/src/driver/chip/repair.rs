//! An incremental run: the nets that the warm start does not serve are rerouted, and the others move
//! only if that leaves overflow.

use steinerpack_model::Method;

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
    let Some(chip) = &mut Chip::route_first(solve) else { return };
    let nets = chip.changed_nets().collect();
    chip.on_nets(nets, |chip| chip.reroute_greedily(DETOUR, Focus::Thorough, PASSES));

    if chip.map.overflow() > 0 {
        let schedule = NegotiationSchedule::hurried(chip.map.order.len());
        // Counting takes longer than most repairs, so it waits until the overflow is slow to go.
        let fits = fit(chip, schedule, GiveUp::WhenSlow) || {
            bound_by_counting(chip.solve);
            !chip.solve.state.wirelength_settled() && fit(chip, schedule, GiveUp::WhenStalled)
        };
        if !fits {
            chip.offer();
            return minimise_overflow(chip);
        }
    }
    let nets = chip.changed_nets().collect();
    chip.on_nets(nets, |chip| chip.shorten(Focus::Thorough, 1));
    if chip.solve.method == Method::Exact {
        bound_by_boxes(chip.solve);
    }
}
