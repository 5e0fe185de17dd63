//! The order of work on the score of ISPD 2024.

use steinerpack_model::Method;

use super::averaged::close_gap_by_averaging;
use crate::global::chip::Chip;
use crate::global::dual::priced_layers::PricedLayers;
use crate::global::pass::Focus;

/// After the patterns, maze routing tries the key paths on which an edge has a price of so many typical
/// edges, within so many gcells.
const DEAR: f32 = 1.0;
const MARGIN: i32 = 5;

pub fn minimise_score(chip: &mut Chip<'_, '_>) {
    chip.map.margin = MARGIN;
    chip.reroute(Focus::Dear(DEAR));
    chip.offer();
    if chip.solve.method == Method::Exact
        && let Some(layers) = PricedLayers::new(chip.solve.problem, true)
    {
        close_gap_by_averaging(chip, layers);
    }
}
