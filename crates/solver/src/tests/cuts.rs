//! Cuts say early that an instance does not fit, and the solve then ends by itself.

use std::sync::Mutex;

use serde_json::{Value, json};
use steinerpack_formats::explain;
use steinerpack_model::{BottleneckKind, Instance, Method, Objective, Options, Status, StopReason};

use super::samples::from_json;
use super::{options, run};
use crate::core::state::Event;
use crate::driver::run::{Context, solve_instance};

fn wire(from: [u32; 2], to: [u32; 2]) -> Value {
    json!({"terminals": [from, to]})
}

/// Short wires on every tenth gcell of the lower rows, which make an instance a chip.
fn background() -> impl Iterator<Item = Value> {
    (0..450).map(|net| (net % 15 * 10, net / 15)).map(|(x, y)| wire([x, y], [x + 1, y]))
}

/// The heuristic method, which has no proof but cuts.
fn status(instance: &Instance) -> (u64, u64) {
    let outcome =
        run(instance, &Options { method: Method::Heuristic, ..options(Objective::Wirelength, 0) });
    let summary = &outcome.summary;
    assert_eq!(
        (summary.status, summary.stop_reason),
        (Status::Infeasible, Some(StopReason::Proved))
    );
    assert!(summary.overflow > Some(0) && summary.stats.work < 1 << 30, "{summary:?}");
    let bottleneck = explain(instance, &outcome).bottleneck.unwrap();
    assert_eq!(bottleneck.kind, BottleneckKind::Cut);
    (bottleneck.needed.unwrap(), bottleneck.available.unwrap())
}

#[test]
fn an_overfull_line_is_announced_before_the_first_routing() {
    let across = (0..410).map(|net| wire([net % 7, net % 20], [19 - net % 5, net * 7 % 20]));
    let instance = from_json(json!({"grid": {"width": 20, "height": 20}, "edge_capacity": 20,
        "nets": across.collect::<Vec<_>>()}));
    let events = Mutex::new(Vec::new());
    let observer = |event: Event<'_>| {
        let (Event::Incumbent(summary, _) | Event::Bound(summary) | Event::Progress(summary)) =
            event;
        events.lock().unwrap().push((summary.status, summary.overflow));
    };
    let context = Context { observer: Some(&observer), ..Context::default() };
    let summary =
        solve_instance(&instance, &options(Objective::Wirelength, 0), context).unwrap().summary;
    assert_eq!(events.lock().unwrap()[0], (Status::Infeasible, None));
    // Nine lines have ten wires too many each.
    assert!((90..=110).contains(&summary.overflow.unwrap()), "{summary:?}");
    assert!(summary.stats.work < 1 << 27, "{summary:?}");
}

#[test]
fn a_small_overfull_rectangle_is_found_on_a_large_chip() {
    let leaving = (0..21).map(|net| wire([101 + net % 3, 77 + net / 3 % 2], [95 + net, 70]));
    let instance = from_json(json!({"grid": {"width": 150, "height": 150}, "edge_capacity": 2,
        "nets": background().chain(leaving).collect::<Vec<_>>()}));
    assert_eq!(status(&instance), (21, 20));
}

#[test]
fn a_pin_that_edges_without_tracks_shut_in_is_found_whatever_their_shape() {
    let inside = [[50, 50], [51, 50], [51, 51]];
    let around = inside.iter().flat_map(|&[x, y]| {
        [[x + 1, y], [x - 1, y], [x, y + 1], [x, y - 1]].map(|to| ([x, y], to))
    });
    let closed = around.filter(|(_, to)| !inside.contains(to));
    let edges: Vec<_> =
        closed.map(|(from, to)| json!({"from": from, "to": to, "capacity": 0})).collect();
    let nets: Vec<_> = background().chain([wire([51, 50], [60, 60])]).collect();
    let instance = from_json(json!({"grid": {"width": 150, "height": 70, "edges": edges},
        "edge_capacity": 5, "nets": nets}));
    assert_eq!(status(&instance), (1, 0));
}

#[test]
fn a_channel_with_too_few_tracks_is_refuted_by_its_vertices() {
    let nets = (0..5).map(|net| json!({"terminals": [[net, 0, 1], [11 - net, 3, 1]]}));
    let instance = from_json(json!({"grid": {"width": 12, "height": 4,
        "layers": [{"direction": "horizontal"}, {"direction": "vertical"}]},
        "vertex_capacity": 1, "nets": nets.collect::<Vec<_>>()}));
    assert_eq!(status(&instance), (5, 4));
}
