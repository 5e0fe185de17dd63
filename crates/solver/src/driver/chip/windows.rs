//! Branch-and-price on congested windows of a chip.

use fastrand::Rng;
use steinerpack_model::{EdgeId, Meter};

use crate::core::budget::share_out;
use crate::core::workspace::Workspace;
use crate::driver::wirelength::solve_part;
use crate::global::congestion_map::CongestionMap;
use crate::global::window::Window;

/// The most work for one window.
const WINDOW_WORK: u64 = 10_000_000;
/// The work of cutting a window out, for each net of the chip.
const EXTRACTION_WORK_PER_NET: u64 = 4;

/// Solves one window for each thread.
pub fn improve_windows(
    map: &mut CongestionMap<'_>,
    workspaces: &mut [Workspace],
    rng: &mut Rng,
    meter: &mut Meter<'_>,
) {
    // Windows lie around overfull edges or, in a legal routing, around full edges with a price.
    let is_centre = |&edge: &EdgeId| match map.overflow() {
        0 => map.price(edge) > 0.0 && map.residual(edge) == Some(0),
        _ => map.residual(edge) < Some(0),
    };
    let contested: Vec<_> = map.listed().filter(is_centre).collect();
    meter.spend(map.problem.graph.edge_count() as u64 / 4);
    let centres: Vec<_> = (0..workspaces.len())
        .filter_map(|_| Some((*rng.choice(&contested)?, rng.u64(..))))
        .collect();

    let (stop, work, shared) = (meter.stop(), WINDOW_WORK.min(meter.remaining()), &*map);
    let solved = share_out(workspaces, &centres, |_, &(centre, seed)| {
        let window = Window::around(shared, centre)?;
        let (routing, work) = solve_part(&window.instance, Some(&window.start), seed, stop, work);
        Some((window, routing?, work + EXTRACTION_WORK_PER_NET * shared.order.len() as u64))
    });

    for (window, routing, work) in solved.into_iter().flatten() {
        meter.spend(work);
        if routing != window.start {
            window.apply(map, &routing, &mut workspaces[0].solver);
        }
    }
}
