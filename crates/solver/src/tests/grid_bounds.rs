//! Bounds on each net's own grid, and the stages that large chips go through.

use std::sync::Arc;

use fastrand::Rng;
use serde_json::json;
use steinerpack_check::{RoutedLoads, check_proof};
use steinerpack_model::certificate::{Argument, Proof};
use steinerpack_model::{EdgeId, Instance, Meter, Method, NetId, Objective, Options, Status, Stop};

use super::samples::from_json;
use super::{options, run, seeds};
use crate::driver::chip::averaged::close_gap_by_averaging;
use crate::driver::chip::tightening::minimise_chip_wirelength;
use crate::driver::run::{Context, check_own_certificate, run_phases};
use crate::global::chip::Chip;
use crate::global::congestion_map::resource_of;
use crate::global::dual::bound::{Effort, bound_nets, wirelength_bound};
use crate::global::dual::priced_layers::PricedLayers;
use crate::global::pass::Focus;
use crate::steiner::exact::solver::SteinerSolver;
use crate::steiner::task::BLOCKED;

fn chip(
    rng: &mut Rng,
    [width, height, layers]: [u32; 3],
    capacity: u32,
    nets: usize,
    reach: u32,
) -> Instance {
    let layer = |z: u32| json!({"direction": (["horizontal", "vertical"][z as usize % 2]), "capacity": capacity, "cost": 1 + z / 3});
    let nets = (0..nets).map(|_| {
        let corner = [width, height].map(|extent| rng.u32(..=extent - reach));
        let pins =
            (0..[2, 2, 2, 3, 4, 6][rng.usize(..6)]).map(|_| corner.map(|at| at + rng.u32(..reach)));
        let pins = Vec::from_iter(pins);
        json!({"terminals": pins, "weight": 1 + rng.u32(..9) / 8, "demand": 1 + rng.u32(..9) / 8})
    });
    let grid =
        json!({"width": width, "height": height, "layers": Vec::from_iter((0..layers).map(layer))});
    from_json(json!({"grid": grid, "nets": Vec::from_iter(nets)}))
}

#[test]
fn no_net_is_bounded_above_its_lightest_tree_however_coarse_its_grid() {
    let (mut tight, mut coarse) = (0, 0);
    for seed in 0..seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let instance = chip(rng, [17, 15, 2 + seed as u32 % 4], 2, 1, 13);
        let effort = Effort {
            cells_per_edge: [1, 2, 1000][seed as usize % 3],
            least_margin: rng.u32(..6).into(),
            roots: 2,
        };
        let phases = run_phases(
            &instance,
            &options(Objective::Wirelength, seed),
            Context::default(),
            |solve| {
                let chip = Chip::start(solve).unwrap();
                let (problem, class) = (chip.solve.problem, instance.nets()[0].class);
                let mut layers = PricedLayers::new(problem, false).unwrap();
                let edges = instance.graph().edges().filter(|&edge| !instance.graph().is_via(edge));
                edges.for_each(|edge| layers.prices[edge.index()] = rng.u32(..3) * rng.u32(..2000));

                let weights = problem.resource_ids().map(|resource| {
                    let price =
                        u64::from(layers.prices.get(resource.index()).copied().unwrap_or(0));
                    problem.cost(resource) * problem.weight(class) * layers.scale
                        + price * problem.usage(class, resource) as u64
                });
                let (weights, meter) = (Vec::from_iter(weights), &mut Meter::unlimited());
                let lightest = <SteinerSolver>::default()
                    .exact(problem.task(NetId(0), &weights), BLOCKED, meter)
                    .bound
                    .weight();
                let found = bound_nets(&layers, &chip.map, (effort, 1), meter).unwrap();
                assert!(found.proven <= lightest.into(), "seed {seed}");
                tight += u64::from(found.proven == lightest.into());
                coarse += u64::from(found.pricing.claims[0].lines.stride > 1);

                // At a level where the capacities are worth nothing, the checker follows up to that bound and no further.
                let (target, argument) = (
                    wirelength_bound(&layers, -2, found.proven),
                    Argument::Grid(Arc::new(found.pricing)),
                );
                let holds = |target| {
                    check_proof(
                        &instance,
                        &Proof {
                            level: Some(-2),
                            target: Some(target),
                            argument: argument.clone(),
                        },
                        Stop::default(),
                        1,
                    )
                    .is_ok()
                };
                assert!(holds(target) && !holds(target + 1), "seed {seed}");
            },
        );
        phases.unwrap();
    }
    assert!(tight > seeds(200) / 10 && coarse > seeds(200) / 4, "{tight} tight, {coarse} coarse");
}

#[test]
fn averaging_shortens_a_crowded_chip_and_proves_most_of_what_crowding_costs() {
    let instance = chip(&mut Rng::with_seed(1), [20, 20, 6], 4, 800, 6);
    let quick = Options {
        method: Method::Heuristic,
        work_limit: Some(60_000_000),
        ..options(Objective::Wirelength, 1)
    };
    let outcome = run_phases(&instance, &quick, Context::default(), |solve| {
        solve.method = Method::Heuristic;
        let chip = &mut Chip::start(solve).unwrap();
        minimise_chip_wirelength(chip);
        let layers = PricedLayers::new(chip.solve.problem, false).unwrap();
        close_gap_by_averaging(chip, layers);
    });
    let outcome = outcome.unwrap();
    check_own_certificate(&instance, &outcome).unwrap();

    let roomy = run(&chip(&mut Rng::with_seed(1), [20, 20, 6], 1000, 800, 6), &quick)
        .summary
        .wirelength
        .value
        .unwrap();
    let (figure, first) =
        (outcome.summary.wirelength, run(&instance, &quick).summary.wirelength.value);
    assert_eq!(outcome.status(), Status::Feasible);
    assert!(figure.value < first && figure.bound > Some(roomy), "{figure:?} {first:?} {roomy}");
}

#[test]
fn commits_on_all_threads_leave_the_loads_of_the_trees() {
    let instance = chip(&mut Rng::with_seed(2), [30, 150, 5], 3, 6000, 7);
    let routing = |threads| {
        let options = Options { threads: Some(threads), ..options(Objective::Wirelength, 0) };
        let outcome = run_phases(&instance, &options, Context::default(), |solve| {
            let chip = &mut Chip::route_first(solve).unwrap();
            assert!(chip.reroute(Focus::Pressure) > 100);
            let loads = RoutedLoads::of(&instance, &chip.map.trees);
            let residual = |edge: EdgeId| {
                Some(i64::from(instance.edge_capacity(edge)?) - loads.get(resource_of(edge)) as i64)
            };
            assert!(instance.graph().edges().all(|edge| chip.map.residual(edge) == residual(edge)));
            assert_eq!(chip.map.cost, loads.steps);
            chip.offer();
            assert_eq!(chip.solve.state.measures().unwrap().overflow, chip.map.overflow());
        });
        outcome.unwrap().routing
    };
    assert_eq!(routing(1), routing(4));
}
