//! What users rely on besides the optimum.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use steinerpack_model::{
    Grid, Instance, Layout, Method, Objective, Options, Routing, Status, StopReason, Tree, VertexId,
};

use super::samples::{nets, switchbox, tiny};
use super::{options, run};
use crate::core::state::Event;
use crate::driver::run::{Context, solve_instance};

/// Easy to route and far too hard to prove.
fn hard() -> Instance {
    switchbox(1, Grid { width: 16, height: 16, layers: 3 }, 12, 4)
}

fn limited(work: u64) -> Options {
    Options { work_limit: Some(work), threads: Some(2), ..options(Objective::Wirelength, 7) }
}

#[test]
fn the_same_seed_threads_and_work_limit_give_the_same_routing() {
    let instance = hard();
    let [a, b] = [(); 2].map(|()| run(&instance, &limited(40_000_000)));
    assert_eq!(a.summary.stop_reason, Some(StopReason::WorkLimit));
    assert_eq!(
        (a.routing, a.summary.wirelength, a.summary.stats.work),
        (b.routing, b.summary.wirelength, b.summary.stats.work)
    );
}

#[test]
fn a_cancelled_solve_returns_its_best_routing_and_bound() {
    let (cancel, seen) = (AtomicBool::new(false), Mutex::new(Vec::new()));
    let observer = |event: Event<'_>| {
        let (Event::Incumbent(summary, _) | Event::Bound(summary) | Event::Progress(summary)) =
            event;
        cancel.fetch_or(
            summary.status == Status::Feasible && summary.wirelength.bound.is_some(),
            Ordering::Relaxed,
        );
        seen.lock().unwrap().push((summary.overflow, summary.wirelength));
    };
    let context =
        Context { cancel: Some(&cancel), observer: Some(&observer), ..Context::default() };
    let summary = solve_instance(&hard(), &limited(u64::MAX), context).unwrap().summary;
    assert_eq!(
        (summary.status, summary.stop_reason),
        (Status::Feasible, Some(StopReason::Cancelled))
    );
    let seen = seen.into_inner().unwrap();
    assert_eq!(seen.last(), Some(&(Some(0), summary.wirelength)));
    assert!(seen.is_sorted_by_key(|(_, wirelength)| wirelength.bound));
    assert!(
        seen.iter().rev().is_sorted_by_key(|(overflow, wirelength)| (*overflow, wirelength.value))
    );
}

#[test]
fn even_the_shortest_time_limit_leaves_a_routing() {
    let outcome = run(&hard(), &Options { time_limit: 1e-9, ..Options::default() });
    assert_eq!(outcome.summary.stop_reason, Some(StopReason::TimeLimit));
    assert!(outcome.routing.is_some());
}

#[test]
fn a_gap_and_the_heuristic_method_stop_early_and_say_so() {
    let summary = run(&hard(), &Options { gap: 0.5, ..limited(u64::MAX) }).summary;
    assert_eq!((summary.status, summary.stop_reason), (Status::Feasible, Some(StopReason::Gap)));
    let summary = run(&hard(), &Options { method: Method::Heuristic, ..limited(u64::MAX) }).summary;
    assert_eq!((summary.status, summary.stop_reason), (Status::Feasible, Some(StopReason::Method)));
}

#[test]
fn a_warm_start_keeps_the_trees_that_still_join_their_nets() {
    let instance = hard();
    let earlier = run(&instance, &Options { method: Method::Heuristic, ..limited(u64::MAX) })
        .routing
        .unwrap();
    let resume = |start: &Routing| {
        let context = Context { warm_start: Some(start), ..Context::default() };
        solve_instance(&instance, &limited(1), context).unwrap().routing.unwrap()
    };
    assert_eq!(resume(&earlier), earlier);
    let mut damaged = earlier.clone();
    damaged.trees[0].edges = earlier.trees[0].edges[1..].into();
    damaged.trees[1] = Tree::default();
    assert_eq!(resume(&damaged).trees[2..], earlier.trees[2..]);
}

#[test]
fn a_net_that_cannot_be_connected_is_named() {
    let layout = Layout::new(tiny(0).graph().naming().clone(), Vec::new());
    let nets = nets([(vec![VertexId(0)], 1), (vec![VertexId(0), VertexId(1)], 1)]);
    let outcome = run(&Instance::new(layout, nets, None).unwrap(), &Options::default());
    assert_eq!((outcome.summary.status, outcome.routing), (Status::Infeasible, None));
    assert!(outcome.summary.message.unwrap().starts_with("net \"1\" cannot be connected"));
}

#[test]
fn a_phase_that_its_share_of_a_limit_cuts_short_names_that_limit() {
    let instance = switchbox(3, Grid { width: 16, height: 16, layers: 1 }, 20, 3);
    for work in (1..12).map(|step| 400_000 * step) {
        let options = Options { work_limit: Some(work), ..options(Objective::Congestion, 0) };
        let summary = run(&instance, &options).summary;
        let reason = if summary.status == Status::Optimal {
            StopReason::Proved
        } else {
            StopReason::WorkLimit
        };
        assert_eq!(summary.stop_reason, Some(reason), "{work}");
    }
}
