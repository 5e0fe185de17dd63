//! Moves a design's wires off nearly full edges where that adds no wirelength, which leaves the
//! detailed router room to work in.

use crate::core::solve::Solve;
use crate::global::chip::Chip;

const PASSES: usize = 3;

pub fn spread_wires(solve: &mut Solve<'_>) {
    if solve.state.legal() && solve.may_go_on() && std::env::var("SP_NOSPREAD").is_err() && let Some(chip) = &mut Chip::resume(solve) {
        chip.spread(PASSES);
    }
}
