//! Nets of thousands of pins, and stopping inside them.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;

use fastrand::Rng;
use serde_json::json;
use steinerpack_model::{Instance, Method, Objective, Options, Status, StopReason};

use super::samples::from_json;
use super::{options, run};
use crate::core::state::Event;
use crate::driver::run::{Context, solve_instance};

/// A clock net with a pin on about every fifth gcell, among 400 short nets.
fn clocked(side: u32) -> Instance {
    let mut rng = Rng::with_seed(side.into());
    let mut pin = || [rng.u32(..side - 1), rng.u32(..side), 0];
    let clock: Vec<_> = (0..side * side / 5).map(|_| pin()).collect();
    let short = (0..400).map(|_| pin()).map(|[x, y, z]| vec![[x, y, z], [x + 1, y, z]]);
    let nets = [clock].into_iter().chain(short).map(|pins| json!({"terminals": pins}));
    from_json(json!({"edge_capacity": 4, "nets": nets.collect::<Vec<_>>(), "grid": {"width": side,
        "height": side, "layers": [{"direction": "horizontal"}, {"direction": "vertical"}]}}))
}

/// Nets from one side of a large grid to the other, which a search has to flood.
fn long_nets(count: u32, vertex_capacity: Option<u32>) -> Instance {
    let nets = (0..count)
        .map(|net| json!({"terminals": [[net % 97, net % 101], [299 - net % 89, 299 - net % 83]]}));
    let mut instance = json!({"grid": {"width": 300, "height": 300}, "edge_capacity": 9,
        "nets": nets.collect::<Vec<_>>()});
    vertex_capacity.inspect(|capacity| instance["vertex_capacity"] = json!(capacity));
    from_json(instance)
}

fn heuristic(threads: usize) -> Options {
    Options {
        method: Method::Heuristic,
        threads: Some(threads),
        ..options(Objective::Wirelength, 0)
    }
}

#[test]
fn the_work_on_a_large_net_is_nearly_linear_in_its_pins_and_the_same_on_any_threads() {
    let [small, large] = [60, 180].map(|side| run(&clocked(side), &heuristic(1)));
    assert_eq!(large.status(), Status::Feasible);
    assert!(large.summary.stats.work < 12 * small.summary.stats.work);
    assert_eq!(run(&clocked(60), &heuristic(3)).routing, small.routing);
}

#[test]
fn a_chip_with_a_large_net_has_a_bound_with_its_first_routing_and_soon_a_close_one() {
    let events = Mutex::new(Vec::new());
    let observer = |event: Event<'_>| match event {
        Event::Incumbent(..) => events.lock().unwrap().push("routing"),
        Event::Bound(_) => events.lock().unwrap().push("bound"),
        Event::Progress(_) => {}
    };
    let context = Context { observer: Some(&observer), ..Context::default() };
    let options =
        Options { gap: 0.06, work_limit: Some(50_000_000), ..options(Objective::Wirelength, 0) };
    let summary = solve_instance(&clocked(100), &options, context).unwrap().summary;
    assert_eq!(summary.stop_reason, Some(StopReason::Gap), "{summary:?}");
    assert_eq!(events.lock().unwrap()[..2], ["routing", "bound"]);
}

#[test]
fn a_cancel_ends_the_first_routing() {
    let cancelled = Context { cancel: Some(&AtomicBool::new(true)), ..Context::default() };
    let ring = (0..20_000).map(|at| json!({"from": at, "to": (at + 1) % 20_000}));
    let opposite = (0..2_000).map(|net| json!({"terminals": [net, net + 10_000]}));
    let graph = from_json(json!({"graph": {"edges": ring.collect::<Vec<_>>()},
        "nets": opposite.collect::<Vec<_>>()}));
    for instance in [long_nets(20_000, None), long_nets(20_000, Some(9)), graph] {
        let outcome =
            solve_instance(&instance, &options(Objective::Wirelength, 1), cancelled).unwrap();
        assert_eq!(
            (outcome.summary.stop_reason, outcome.routing),
            (Some(StopReason::Cancelled), None)
        );
        assert!(outcome.summary.stats.work < 12_000_000);
    }
}

#[test]
fn a_few_long_nets_get_a_routing_by_patterns_at_once() {
    let cancelled = Context { cancel: Some(&AtomicBool::new(true)), ..Context::default() };
    for instance in [long_nets(200, None), long_nets(200, Some(9))] {
        let outcome =
            solve_instance(&instance, &options(Objective::Wirelength, 1), cancelled).unwrap();
        assert!(outcome.routing.is_some(), "{:?}", outcome.summary);
    }
}

#[test]
fn observers_see_overflow_fall_while_a_tight_chip_is_negotiated() {
    let overflows = Mutex::new(Vec::new());
    let observer = |event: Event<'_>| {
        if let Event::Incumbent(summary, _) = event {
            overflows.lock().unwrap().extend(summary.overflow);
        }
    };
    let context = Context { observer: Some(&observer), ..Context::default() };
    let options = Options { work_limit: Some(80_000_000), ..heuristic(2) };
    solve_instance(&long_nets(1500, None), &options, context).unwrap();
    let overflows = overflows.into_inner().unwrap();
    assert!(overflows.len() >= 3 && overflows.is_sorted_by(|a, b| a >= b), "{overflows:?}");
}
