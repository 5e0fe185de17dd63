//! The order of work on a chip, for each objective.

use steinerpack_model::{Method, Objective};

use super::boxes::bound_by_boxes;
use super::fitting::minimise_chip_congestion;
use super::score::minimise_score;
use super::tightening::{finish_negotiation, minimise_chip_wirelength};
use crate::core::solve::Solve;
use crate::cuts::counting::refute::bound_by_counting;
use crate::global::chip::Chip;
use crate::global::pass::Focus;

/// The part of the limits that congestion may use when it is the main work left.
const CONGESTION_SHARE: f64 = 0.97;
/// The part that it may use when wirelength is still to be minimised.
const CONGESTION_SHARE_BEFORE_WIRELENGTH: f64 = 0.5;
/// The passes of shortening after congestion alone has been minimised.
const FINAL_PASSES: usize = 4;

/// The `exact` and `heuristic` methods on a chip.
pub fn route_chip(solve: &mut Solve<'_>) {
    let Some(chip) = &mut Chip::start(solve) else { return };
    match chip.solve.state.objective {
        Objective::Score => minimise_score(chip),
        Objective::Wirelength => {
            bound_by_boxes(chip.solve);
            // Counting takes longer than removing what patterns have left, if that can be removed.
            if !finish_negotiation(chip) {
                bound_by_counting(chip.solve);
                if chip.patterns.settling_penalty.is_none() {
                    chip.map.set_prices(&[]);
                }
            }
            minimise_chip_wirelength(chip);
        }
        Objective::Congestion => {
            chip.within(CONGESTION_SHARE, minimise_chip_congestion);
            chip.return_to_incumbent();
            chip.shorten(Focus::Pressure, FINAL_PASSES);
        }
        Objective::CongestionWirelength => {
            bound_by_boxes(chip.solve);
            chip.within(CONGESTION_SHARE_BEFORE_WIRELENGTH, minimise_chip_congestion);
            chip.return_to_incumbent();
            // Prices from the congestion phase say nothing about what a detour is worth.
            chip.map.set_prices(&[]);
            minimise_chip_wirelength(chip);

            // Wirelength may have been quick, and left time for another try at congestion.
            let level = chip.solve.congestion();
            if chip.solve.method == Method::Exact && chip.solve.state.wirelength_settled() {
                chip.within(CONGESTION_SHARE, minimise_chip_congestion);
            }
            if chip.solve.congestion() < level {
                chip.return_to_incumbent();
                chip.map.set_prices(&[]);
                minimise_chip_wirelength(chip);
            }
        }
    }
}
