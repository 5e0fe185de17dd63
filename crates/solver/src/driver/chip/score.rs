//! The order of work on the score of ISPD 2024.

use steinerpack_model::Method;

use super::averaged::close_gap_by_averaging;
use crate::global::chip::Chip;
use crate::global::dual::priced_layers::PricedLayers;
use crate::global::pass::Focus;
use crate::global::pattern_negotiation::knob;

pub fn minimise_score(chip: &mut Chip<'_, '_>) {
    chip.map.margin = knob("F0", 5.0) as i32;
    chip.reroute(Focus::Dear(knob("SD", 1.0)));
    chip.offer();
    if chip.solve.method == Method::Exact
        && let Some(layers) = PricedLayers::new(chip.solve.problem, true)
    {
        close_gap_by_averaging(chip, layers);
    }
}
