//! Access points, layers, demands by layer, weights, points to avoid, fixed wires and `max_stretch`,
//! on every path through the solver. Each result passes the checker, with its certificate.

use fastrand::Rng;
use serde_json::{Value, json};
use steinerpack_model::{
    Cost, Figure, Instance, Meter, Method, Objective, Options, Outcome, Routing, Status, Tree,
};

use super::brute_force::BruteForce;
use super::certificates::{assert_all_seen, certificate, check, kinds};
use super::chips::as_chip;
use super::extremes::is_true;
use super::optimality::search_alone;
use super::samples::{from_json, ruled, tiny};
use super::{OBJECTIVES, options, run, seeds};
use crate::colgen::master::Goal;
use crate::core::problem::{NO_ROUTING, Problem};
use crate::core::solve::Solve;
use crate::driver::chip::phases::route_chip;
use crate::driver::first_routing::find_first_routing;
use crate::driver::run::{Context, run_phases};

fn samples(count: u64) -> impl Iterator<Item = (u64, Instance)> {
    (0..seeds(count)).filter_map(|seed| Some((seed, ruled(seed)?)))
}

#[test]
fn every_objective_is_solved_to_the_optimum_of_brute_force() {
    let mut seen = Vec::new();
    for (seed, instance) in samples(900) {
        let brute = BruteForce::new(&instance);
        let (level, length) = brute.least_congestion().unzip();
        let optima = [(level, None), (None, brute.least_wirelength()), (level, length)];
        for (objective, optimum) in OBJECTIVES.into_iter().zip(optima) {
            let outcome = run(&instance, &options(objective, seed));
            let summary = &outcome.summary;
            let status = if optimum == (None, None) { Status::Infeasible } else { Status::Optimal };
            assert_eq!(summary.status, status, "seed {seed}: {summary:?}");
            assert!(
                optimum.0.is_none_or(|_| summary.congestion.value == optimum.0),
                "seed {seed}: {summary:?}"
            );
            assert!(
                optimum.1.is_none_or(|_| summary.wirelength.value == optimum.1),
                "seed {seed}: {summary:?}"
            );
            assert_eq!(check(&instance, summary, &certificate(&outcome)), Ok(()), "seed {seed}");
            seen.extend(kinds(&certificate(&outcome)));
        }
    }
    assert_all_seen(
        &seen,
        &["unconnectable", "overdrawn", "cut", "branch", "ascend pins", "search pins"],
    );
}

#[test]
fn the_search_alone_finds_and_proves_the_optimum() {
    let mut branched = 0;
    for (seed, instance) in samples(900) {
        let Some((level, length)) = BruteForce::new(&instance).least_congestion() else { continue };
        let problem = Problem::new(&instance);
        let optimum = problem.steps(length);
        branched +=
            usize::from(search_alone(&problem, (Goal::Shortest, level), NO_ROUTING, optimum, seed));
        search_alone(&problem, (Goal::Fit, level - 1), NO_ROUTING, NO_ROUTING, seed);
    }
    assert!(branched >= 5, "only {branched} searches branched");
}

#[test]
fn the_relaxation_equals_the_linear_programme_over_all_legal_trees() {
    for (seed, instance) in samples(300) {
        let options =
            Options { method: Method::Relaxation, ..options(Objective::Wirelength, seed) };
        let summary = run(&instance, &options).summary;
        match (summary.stats.root_relaxation, BruteForce::new(&instance).relaxation(false)) {
            (Some(ours), Some(all)) => {
                assert!((ours - all).abs() < 1e-5, "seed {seed}: {ours} is not {all}")
            }
            (None, None) => assert_eq!(summary.status, Status::Infeasible, "seed {seed}"),
            other => panic!("seed {seed}: {other:?}"),
        }
    }
}

#[test]
fn the_heuristic_method_and_the_phases_for_chips_route_every_net_and_say_nothing_false() {
    let (mut solves, mut optimal) = (0, 0);
    for (seed, instance) in samples(600) {
        let brute = BruteForce::new(&instance);
        let objective = OBJECTIVES[seed as usize % 3];
        let exact = Options { work_limit: Some(1_000_000), ..options(objective, seed) };
        let heuristic = Options { method: Method::Heuristic, ..exact.clone() };
        let outcomes = [
            Some(run(&instance, &heuristic)),
            as_chip(&instance, &heuristic),
            as_chip(&instance, &exact),
        ];
        for Outcome { summary, routing, .. } in outcomes.into_iter().flatten() {
            assert!(is_true(&summary, &brute), "seed {seed}: {summary:?}");
            assert_eq!(routing.is_some(), brute.connected(), "seed {seed}: {summary:?}");
            if let Some(length) =
                brute.least_wirelength().filter(|_| objective == Objective::Wirelength)
            {
                solves += 1;
                optimal += usize::from(
                    (summary.overflow.unwrap_or(0), summary.wirelength.value) == (0, Some(length)),
                );
            }
        }
    }
    assert!(solves > 100 && optimal * 10 > solves * 8, "{optimal} of {solves}");
}

#[test]
fn a_warm_start_is_kept_where_it_is_legal_and_mended_where_it_is_not() {
    for (seed, instance) in samples(400) {
        let options = options(Objective::CongestionWirelength, seed);
        let earlier = run(&instance, &options);
        let Some(routing) = &earlier.routing else { continue };
        let resume = |start: &Routing, work_limit, phases: fn(&mut Solve<'_>)| {
            let context = Context { warm_start: Some(start), ..Context::default() };
            run_phases(&instance, &Options { work_limit, ..options.clone() }, context, phases)
                .unwrap()
        };
        // Routed before the nets had any options.
        let mut careless = run(&tiny(seed), &options).routing.unwrap_or_default();
        careless.trees.resize(instance.nets().len(), Tree::default());

        let as_chip = instance.graph().grid().is_some() && instance.vertex_capacity().is_none();
        let paths: [fn(&mut Solve<'_>); 2] = [|solve| _ = find_first_routing(solve), route_chip];
        for &phases in &paths[..1 + usize::from(as_chip)] {
            assert_eq!(
                resume(routing, Some(1), phases).routing.as_ref(),
                Some(routing),
                "seed {seed}"
            );
            assert!(resume(&careless, Some(1), phases).routing.is_some(), "seed {seed}");
        }
    }
}

/// 450 nets on four layers, a third of them with each option, and a clock net with all of them.
fn design(seed: u64) -> Instance {
    let mut rng = Rng::with_seed(seed);
    let mut net = |pins: usize, reach: u32, rarity: u32| {
        let [left, low] = [(); 2].map(|()| rng.u32(..=39 - reach));
        let [any, layers, demand, weight, avoid, fixed, stretch] =
            [(); 7].map(|()| rng.u32(..rarity) == 0);
        let pin = |position| match [left + rng.u32(..reach), low + rng.u32(..reach)] {
            [x, y] if any && !(stretch && position == 0) => {
                json!({"any": [[x, y, 0], [x + 1, y, 0], [x, y + 1, 0]]})
            }
            [x, y] => json!([x, y, 0]),
        };
        let fields = [
            ("terminals", true, json!((0..pins).map(pin).collect::<Vec<_>>())),
            ("layers", layers, json!([1, 2])),
            ("demand", demand, json!([1, 2, 2, 1])),
            ("weight", weight, json!(3)),
            ("avoid", avoid, json!([[left + 2, low + 1, 2]])),
            ("fixed", fixed, json!([[[left, low, 3], [left, low + 1, 3]]])),
            ("max_stretch", stretch, json!(if fixed { 1.5 } else { 1.1 })),
        ];
        Value::Object(
            fields
                .into_iter()
                .filter(|field| field.1)
                .map(|(key, _, value)| (key.into(), value))
                .collect(),
        )
    };
    let nets: Vec<_> = (0..450)
        .map(|at| if at == 0 { net(150, 38, 1) } else { net([2, 2, 2, 3, 4, 9][at % 6], 8, 3) })
        .collect();
    let layers =
        ["horizontal", "vertical"].repeat(2).into_iter().map(|way| json!({"direction": way}));
    from_json(
        json!({"grid": {"width": 40, "height": 40, "layers": layers.collect::<Vec<_>>()}, "edge_capacity": 7, "nets": nets}),
    )
}

#[test]
fn a_chip_with_every_option_is_routed_legally_and_bounded_closely() {
    for seed in 0..seeds(2) {
        let options =
            Options { work_limit: Some(150_000_000), ..options(Objective::Wirelength, seed) };
        let summary = run(&design(seed), &options).summary;
        assert_eq!(summary.overflow, Some(0), "{summary:?}");
        let Figure { value: Some(value), bound: Some(bound) } = summary.wirelength else {
            panic!()
        };
        assert!(bound.millionths() * 100 >= value.millionths() * 90, "{bound}..{value}");
    }
}

/// The shortest tree runs round three sides of a square, so that its last pin lies 30 from the driver.
#[test]
fn max_stretch_buys_a_short_path_with_a_longer_tree() {
    let length = |stretch: f64| {
        let edges = [("d", "a", 10), ("a", "b", 10), ("b", "c", 10), ("d", "c", 12)];
        let edges = edges.map(|(from, to, cost)| json!({"from": from, "to": to, "cost": cost}));
        let instance = from_json(
            json!({"graph": {"edges": edges}, "nets": [{"terminals": ["d", "a", "b", "c"], "max_stretch": stretch}]}),
        );
        run(&instance, &options(Objective::Wirelength, 0)).summary.wirelength.bound
    };
    assert_eq!([2.5, 2.499999].map(length), [30, 32].map(|length| Some(Cost::whole(length))));
}

/// The wirelength of an instance that has to be proven optimal on little work.
#[track_caller]
fn optimum(instance: Value) -> Option<Cost> {
    let options = Options { work_limit: Some(20_000_000), ..options(Objective::Wirelength, 0) };
    let summary = run(&from_json(instance), &options).summary;
    assert_eq!(summary.status, Status::Optimal, "{summary:?}");
    summary.wirelength.value
}

#[test]
fn a_net_whose_nearest_access_points_lie_in_a_pocket_starts_from_the_others() {
    let pocket = [json!({"any": [[0, 0], [0, 2]]}), json!({"any": [[1, 0], [3, 2]]})];
    let pins: Vec<_> =
        pocket.into_iter().chain((5..20).map(|x| json!({"any": [[x, 0], [x, 1]]}))).collect();
    let grid = json!({"width": 20, "height": 3, "blocked": [[2, 0], [0, 1], [1, 1]]});
    let instance = from_json(json!({"grid": grid, "nets": [{"terminals": pins}]}));
    let options = Options { method: Method::Heuristic, ..options(Objective::Wirelength, 0) };
    for outcome in [run(&instance, &options), as_chip(&instance, &options).unwrap()] {
        assert!(outcome.summary.wirelength.value >= Some(Cost::whole(20)));
    }
}

#[test]
fn repeated_terminals_do_not_make_a_net_too_large_to_solve() {
    let edges = [("d", "a", 3), ("d", "b", 3), ("a", "b", 1)]
        .map(|(from, to, cost)| json!({"from": from, "to": to, "cost": cost}));
    let net = json!({"terminals": ([vec!["d"], ["a", "b"].repeat(20)].concat()), "max_stretch": 1});
    assert_eq!(optimum(json!({"graph": {"edges": edges}, "nets": [net]})), Some(Cost::whole(6)));
}

#[test]
fn a_fixed_wire_off_the_layers_of_its_net_needs_no_track_on_them() {
    let wire = [[0, 0, 0], [1, 0, 0]];
    let grid = json!({"width": 2, "height": 1, "layers": [{"capacity": 5}, {"capacity": 0}]});
    let net = json!({"terminals": wire, "layers": [1, 1], "fixed": [wire]});
    assert_eq!(optimum(json!({"grid": grid, "nets": [net]})), Some(Cost::whole(1)));
}

/// A flood of this grid would take gigabytes.
#[test]
fn the_cheapest_path_to_a_pin_behind_narrow_edges_is_found_nearby() {
    let narrow = [[8, 9], [10, 9], [9, 8], [9, 10]]
        .map(|to| json!({"from": [9, 9], "to": to, "capacity": 1}));
    for others in [0, 70] {
        let pins: Vec<_> =
            [[5, 5], [9, 9]].into_iter().chain((0..others).map(|x| [x, 0])).collect();
        let instance = from_json(
            json!({"grid": {"width": 14_000, "height": 14_000, "edges": narrow}, "edge_capacity": 2,
            "nets": [{"terminals": pins, "demand": 2, "max_stretch": 1.5}]}),
        );
        let limits = instance.path_limits(&instance.nets()[0], &mut Meter::unlimited()).unwrap();
        assert_eq!((limits[1], limits.get(2).copied()), (12, (others > 0).then_some(15)));
    }
}
