//! Branch-and-price on congested windows of a chip.

use fastrand::Rng;

use super::board::Board;
use super::window::Window;
use crate::model::{EdgeId, Meter};
use crate::packing::budget::share_out;
use crate::packing::search::Pricer;
use crate::packing::solve::solve_part;

/// The most work for one window.
const WINDOW_WORK: u64 = 10_000_000;

/// Solves one window for each thread.
pub fn improve_windows(
    board: &mut Board<'_>,
    pricers: &mut [Pricer],
    rng: &mut Rng,
    meter: &mut Meter<'_>,
) {
    let full = board.contested().filter(|(_, state)| {
        if board.overflow > 0 { state.room < 0 } else { state.price > 0.0 && state.room == 0 }
    });
    let contested: Vec<_> = full.map(|(edge, _)| edge).collect();
    meter.spend(board.edges.len() as u64 / 4);
    let centres: Vec<_> = (0..pricers.len())
        .filter_map(|_| Some((EdgeId::new(*rng.choice(&contested)?), rng.u64(..))))
        .collect();
    let (stop, work, shared) = (meter.stop(), WINDOW_WORK.min(meter.remaining()), &*board);
    let solved = share_out(pricers, &centres, |_, &(centre, seed)| {
        let window = Window::around(shared, centre)?;
        let (routing, work) = solve_part(&window.instance, Some(&window.start), seed, stop, work);
        Some((window, routing?, work + 4 * shared.order.len() as u64))
    });
    for (window, routing, work) in solved.into_iter().flatten() {
        meter.spend(work);
        if routing != window.start {
            window.apply(board, &routing, &mut pricers[0]);
        }
    }
}
