//! The path for whole chips.

use fastrand::Rng;
use steinerpack_model::{
    Cost, Edge, Figure, Grid, Instance, Layout, Method, Naming, Objective, Options, Outcome, Status,
};

use super::brute_force::BruteForce;
use super::samples::{grid_edges, nets, tiny};
use super::{options, run, seeds};
use crate::driver::chip::phases::route_chip;
use crate::driver::run::{Context, check_own_certificate, run_phases, solve_instance};

/// 500 nets of up to 12 terminals that crowd in the middle, on a horizontal and a vertical layer.
pub fn chip(capacity: Option<u32>) -> Instance {
    let (grid, mut rng) = (Grid { width: 16, height: 16, layers: 2 }, Rng::with_seed(3));
    let along_layer = |&[a, b]: &[_; 2]| grid.axis(a, b) != Some(1 - grid.point(a)[2] as usize);
    let edges = grid_edges(grid).into_iter().filter(along_layer).map(|ends| Edge {
        ends,
        cost: Cost::whole(1),
        capacity: capacity.filter(|_| grid.axis(ends[0], ends[1]) != Some(2)),
    });
    let nets = nets((0..500).map(|_| {
        let corner = [(); 2].map(|()| rng.u32(..6) + rng.u32(..7));
        let pins = (0..[2, 2, 2, 2, 2, 3, 3, 4, 5, 12][rng.usize(..10)])
            .map(|_| grid.vertex([corner[0] + rng.u32(..5), corner[1] + rng.u32(..5), 0]).unwrap());
        (pins.collect(), 1)
    }));
    Instance::new(Layout::new(Naming::Points(grid), edges.collect()), nets, None).unwrap()
}

/// The phases for chips alone, whatever the size of the instance.
pub fn as_chip(instance: &Instance, options: &Options) -> Option<Outcome> {
    instance.graph().grid().filter(|_| instance.vertex_capacity().is_none())?;
    let outcome = run_phases(instance, options, Context::default(), route_chip);
    Some(outcome.inspect(|outcome| check_own_certificate(instance, outcome).unwrap()).unwrap())
}

fn heuristic(objective: Objective) -> Options {
    Options { method: Method::Heuristic, ..options(objective, 0) }
}

/// The fewest tracks on which the heuristic method routes the sample.
fn tight() -> u32 {
    let outcome = run(&chip(None), &heuristic(Objective::Congestion));
    outcome.summary.congestion.value.unwrap() as u32
}

fn encloses<T: Ord + Copy>(figure: Figure<T>, optimum: T) -> bool {
    figure.bound <= Some(optimum) && Some(optimum) <= figure.value
}

#[test]
fn on_tiny_grids_the_bounds_enclose_the_optimum_of_brute_force_and_mostly_meet() {
    let (mut solves, mut proved) = (0, 0);
    for seed in 0..seeds(300) {
        let instance = tiny(seed);
        let brute = BruteForce::new(&instance);
        let Some((level, length)) = brute.least_congestion() else { continue };
        for objective in [Objective::CongestionWirelength, Objective::Wirelength] {
            let options = Options { work_limit: Some(1_000_000), ..options(objective, seed) };
            let Some(Outcome { summary, .. }) = as_chip(&instance, &options) else { continue };
            let holds = match (objective, summary.status) {
                (Objective::Wirelength, Status::Infeasible) => brute.least_wirelength().is_none(),
                (Objective::Wirelength, _) => brute
                    .least_wirelength()
                    .is_none_or(|optimum| summary.wirelength.bound <= Some(optimum)),
                _ => {
                    encloses(summary.congestion, level) && summary.wirelength.bound <= Some(length)
                }
            };
            assert!(holds, "seed {seed}: {summary:?}");
            solves += 1;
            proved += usize::from(matches!(summary.status, Status::Optimal | Status::Infeasible));
        }
    }
    assert!(solves > 100 && proved * 10 > solves * 7, "{proved} of {solves}");
}

#[test]
fn a_tight_chip_is_routed_legally_and_bounded_closely() {
    let options = Options { work_limit: Some(200_000_000), ..options(Objective::Wirelength, 1) };
    let summary = as_chip(&chip(Some(tight() + 1)), &options).unwrap().summary;
    assert_eq!(summary.overflow, Some(0));
    let Figure { value: Some(value), bound: Some(bound) } = summary.wirelength else { panic!() };
    assert!(bound.millionths() * 100 >= value.millionths() * 98, "{bound}..{value}");
}

#[test]
fn the_prices_of_the_congestion_phase_do_not_spoil_the_wirelength_bound() {
    let limited = |objective| Options { work_limit: Some(300_000_000), ..options(objective, 1) };
    let [alone, both] = [Objective::Wirelength, Objective::CongestionWirelength]
        .map(|objective| as_chip(&chip(None), &limited(objective)).unwrap().summary.wirelength);
    assert!(alone.bound.is_some() && both.bound >= alone.bound, "{alone:?}, {both:?}");
}

#[test]
fn a_chip_that_is_short_of_work_gives_up_wirelength_for_a_legal_routing() {
    let instance = chip(Some(tight() + 2));
    let unhurried = run(&instance, &heuristic(Objective::Wirelength)).summary;
    let work_limit = Some(unhurried.stats.work * 3 / 4);
    let hurried =
        run(&instance, &Options { work_limit, ..heuristic(Objective::Wirelength) }).summary;
    assert_eq!(hurried.overflow, Some(0));
    assert!(hurried.wirelength.value >= unhurried.wirelength.value);
}

#[test]
fn a_chip_with_too_few_tracks_is_proven_infeasible_and_still_routed() {
    let summary = run(&chip(Some(tight() - 2)), &options(Objective::Wirelength, 1)).summary;
    assert_eq!(summary.status, Status::Infeasible);
    assert!(summary.overflow > Some(0));
}

#[test]
fn the_heuristic_routing_of_a_chip_does_not_depend_on_the_threads() {
    let instance = chip(Some(tight() + 1));
    let [one, three] = [1, 3].map(|threads| {
        run(&instance, &Options { threads: Some(threads), ..heuristic(Objective::Wirelength) })
    });
    assert_eq!(one.summary.overflow, Some(0));
    assert_eq!(one.routing, three.routing);
}

#[test]
fn a_chip_goes_on_from_a_warm_start() {
    let instance = chip(Some(tight() + 1));
    let earlier = run(&instance, &heuristic(Objective::Wirelength)).routing.unwrap();
    let options = Options { work_limit: Some(1), ..options(Objective::Wirelength, 5) };
    let context = Context { warm_start: Some(&earlier), ..Context::default() };
    assert_eq!(solve_instance(&instance, &options, context).unwrap().routing, Some(earlier));
}
