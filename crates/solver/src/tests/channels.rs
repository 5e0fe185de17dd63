//! The sweep of a channel, and negotiation in windows, against the checker.

use std::sync::Arc;

use fastrand::Rng;
use serde_json::{Value, json};
use steinerpack_check::measure;
use steinerpack_model::{Instance, Meter};

use super::samples::from_json;
use super::seeds;
use crate::core::future_costs::FutureCosts;
use crate::core::problem::Problem;
use crate::heuristics::channel::layout::Channel;
use crate::heuristics::channel::sweep::Sweep;
use crate::heuristics::negotiation::Negotiation;
use crate::heuristics::router::Router;
use crate::steiner::exact::solver::SteinerSolver;

/// Random pins on both sides, with `spare` tracks more than the density. Odd seeds run along y, every third has
/// its pins on the upper layer, and every fifth has a few blocked points.
fn channel(seed: u64, spare: usize) -> Instance {
    let (mut rng, columns) = (Rng::with_seed(seed), 30);
    let mut pins = vec![Vec::new(); 14];
    for (column, side) in (1..columns - 1).flat_map(|column| [(column, 0), (column, 1)]) {
        let net = (column * 12 / columns + rng.usize(..5)).saturating_sub(1).min(13);
        pins[net].extend((rng.u32(..5) > 0).then_some((column, side)));
    }
    pins.retain(|net| net.len() > 1);
    let density = (0..columns)
        .map(|at| pins.iter().filter(|net| net[0].0 <= at && at <= net[net.len() - 1].0).count());
    let rows = density.max().unwrap() + spare + 2;

    let (turned, pin_layer) = (seed % 2 == 1, usize::from(seed.is_multiple_of(3)));
    let point = |column: usize, row: usize, layer: usize| {
        if turned { [row, column, layer] } else { [column, row, layer] }
    };
    let mut blocked: Vec<_> = (0..columns)
        .flat_map(|column| [0, rows - 1].map(|row| point(column, row, 1 - pin_layer)))
        .collect();
    blocked.extend(
        (0..if seed.is_multiple_of(5) { 3 } else { 0 })
            .map(|_| point(rng.usize(..columns), rng.usize(2..rows - 2), rng.usize(..2))),
    );

    let direction = |layer| json!({"direction": if (layer == pin_layer) == turned { "horizontal" } else { "vertical" }});
    let net = |pins: &Vec<(usize, usize)>| json!({"terminals": Vec::from_iter(pins.iter().map(|&(column, side)| point(column, side * (rows - 1), pin_layer)))});
    let [width, height, _] = point(columns, rows, 0);
    from_json(
        json!({"grid": {"width": width, "height": height, "layers": [direction(0), direction(1)], "blocked": blocked},
        "vertex_capacity": 1, "nets": Value::from_iter(pins.iter().map(net))}),
    )
}

#[test]
fn a_sweep_gives_only_legal_routings_and_mostly_one_with_a_track_to_spare() {
    let mut routed = [0; 2];
    for (seed, spare) in (0..seeds(30)).flat_map(|seed| [(seed, 0), (seed, 1)]) {
        let (instance, mut rng) = (channel(seed, spare), Rng::with_seed(seed));
        let mut sweep = Sweep::new(Arc::new(Channel::of(&instance).unwrap()), 64, &mut rng);
        while !sweep.is_over() {
            sweep.advance(&mut rng, &mut Meter::unlimited());
        }
        if let Some(routing) = sweep.routing() {
            assert_eq!(measure(&instance, &routing).unwrap().overflow, 0, "seed {seed}");
            routed[spare] += 1;
        }
    }
    assert!(routed[0] >= seeds(5) && routed[1] >= seeds(20), "{routed:?}");
}

#[test]
fn negotiation_keeps_every_net_a_tree_and_untangles_a_channel() {
    for seed in 0..seeds(10) {
        let instance = channel(seed, 4);
        let (problem, future_costs) = (Problem::new(&instance), FutureCosts::default());
        let (mut rng, mut solver, meter) =
            (Rng::with_seed(seed), SteinerSolver::default(), &mut Meter::unlimited());
        let mut router = Router::new(&problem, &future_costs, Some(0));
        for net in problem.nets() {
            router.reroute(net, crate::heuristics::router::Accuracy::Quick(0), &mut solver, meter);
        }

        let mut negotiation = Negotiation::bold(&mut router, &mut rng, meter);
        let legal = (0..3000).any(|_| {
            negotiation.pass(&mut router, &mut solver, &mut rng, meter);
            measure(&instance, &router.routing()).unwrap().overflow == 0
        });
        assert!(legal, "seed {seed}");
    }
}
