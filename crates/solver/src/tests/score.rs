//! The score of ISPD 2024, against brute force.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use fastrand::Rng;
use serde_json::json;
use steinerpack_check::{check_certificate, read_certificate, write_certificate};
use steinerpack_model::certificate::{GridPricing, ScoreProof};
use steinerpack_model::{
    Cost, EdgeId, Instance, Method, Net, Objective, Options, Point, Stop, VertexId,
};

use super::samples::from_json;
use super::{options, run, seeds};

pub fn soft_chip(
    rng: &mut Rng,
    [width, height, layers]: [u32; 3],
    nets: usize,
    pins: usize,
) -> Instance {
    let first_axis = rng.usize(..2);
    let layers: Vec<_> = (0..layers as usize)
        .map(|z| {
            let mut row = || Vec::from_iter((0..width).map(|_| [0.0, 0.5, 1.0, 1.0, 2.5, 4.0][rng.usize(..6)]));
            let capacities = Vec::from_iter((0..height).map(|_| row()));
            let direction = ["horizontal", "vertical"][(z + first_axis) % 2];
            json!({"direction": direction, "overflow_weight": rng.u32(..8), "capacities": capacities})
        })
        .collect();
    let top = layers.len() as u32;
    let point = |rng: &mut Rng| {
        [rng.u32(..width), rng.u32(..height), if rng.u32(..4) == 0 { rng.u32(..top) } else { 0 }]
    };
    let nets = (0..nets).map(|_| {
        let pins = (0..rng.usize(2..=pins)).map(|_| match rng.u32(..3) {
            0 => json!({"any": [point(rng), point(rng)]}),
            _ => json!(point(rng)),
        });
        json!({"terminals": Vec::from_iter(pins)})
    });
    let nets: Vec<_> = nets.collect();
    let distances =
        [width, height].map(|extent| Vec::from_iter((1..extent).map(|_| rng.u32(1..4) * 1900)));
    let grid = json!({"wire_cost": 0.00131579, "via_cost": rng.u32(1..5), "distances": distances, "layers": layers});
    from_json(json!({"soft_grid": grid, "nets": nets}))
}

/// What a tree costs, and the half tracks that it takes at the lower ends of edges.
type Use = (f64, BTreeMap<Point, u64>);

fn use_of(instance: &Instance, edges: &BTreeSet<EdgeId>) -> Use {
    let (soft, mut cost, mut loads) = (instance.soft().unwrap(), 0.0, BTreeMap::new());
    let ends =
        || edges.iter().map(|&edge| instance.graph().ends(edge).map(|end| soft.grid.point(end)));
    for [low, high] in ends() {
        let axis = soft.layers[low[2] as usize].axis;
        if low[2] == high[2] {
            cost += soft.wire_cost * f64::from(soft.distances[axis][low[axis] as usize]);
            *loads.entry(low).or_default() += 2;
            continue;
        }
        cost += soft.via_cost;
        if low[2] > 0 && !ends().any(|wire| wire[0][2] == wire[1][2] && wire.contains(&low)) {
            for side in
                [low[axis].saturating_sub(1), low[axis].min(soft.distances[axis].len() as u32 - 1)]
            {
                let mut at = low;
                at[axis] = side;
                *loads.entry(at).or_default() += 1;
            }
        }
    }
    (cost, loads)
}

fn score_of<'u>(instance: &Instance, uses: impl Iterator<Item = &'u Use> + Clone) -> f64 {
    let soft = instance.soft().unwrap();
    let cells = (0..soft.grid.points())
        .map(|vertex| soft.grid.point(VertexId::new(vertex)))
        .filter(|point| point[2] > 0);
    let overflow = cells.map(|point @ [x, y, z]| {
        let tracks = soft.capacities.tracks
            [soft.class_at((y * soft.grid.width + x) as usize, z as usize).unwrap()];
        let used = uses.clone().filter_map(|it| it.1.get(&point)).sum::<u64>() as f64 / 2.0;
        let cost = if tracks > 0.001 {
            ((used - tracks) / 2.0).exp()
        } else {
            f64::from(used > 0.0) * (1.5 * used).exp()
        };
        soft.layers[z as usize].overflow_weight * cost
    });
    overflow.sum::<f64>() + uses.map(|it| it.0).sum::<f64>()
}

/// All ways to join the pins one by one, by a simple path each.
fn all_trees(instance: &Instance, net: &Net) -> Vec<Use> {
    type Partial = (BTreeSet<VertexId>, BTreeSet<EdgeId>);
    fn paths(
        instance: &Instance,
        tree: &Partial,
        path: &mut Vec<VertexId>,
        found: &mut BTreeSet<Partial>,
    ) {
        let tip = *path.last().unwrap();
        if tree.0.contains(&tip) {
            let edges = path
                .windows(2)
                .map(|ends| instance.graph().edge_between(ends[0], ends[1]).unwrap());
            found.insert((
                tree.0.iter().chain(&*path).copied().collect(),
                edges.chain(tree.1.clone()).collect(),
            ));
            return;
        }
        for link in instance.graph().links(tip) {
            if !path.contains(&link.head) {
                path.push(link.head);
                paths(instance, tree, path, found);
                path.pop();
            }
        }
    }
    let groups: Vec<_> = net.groups().collect();
    let mut trees: BTreeSet<Partial> =
        groups[0].iter().map(|&root| ([root].into(), [].into())).collect();
    for group in &groups[1..] {
        for tree in std::mem::take(&mut trees) {
            group.iter().for_each(|&pin| paths(instance, &tree, &mut vec![pin], &mut trees));
        }
    }
    let with_contact = |(vertices, edges): Partial| match vertices
        .first()
        .filter(|_| edges.is_empty())
    {
        Some(&pin) => instance
            .contact_via(net, &steinerpack_model::Tree { pins: [pin].into(), ..Default::default() })
            .into_iter()
            .collect(),
        None => edges,
    };
    trees.into_iter().map(|tree| use_of(instance, &with_contact(tree))).collect()
}

fn float(cost: Option<Cost>) -> f64 {
    cost.unwrap().millionths() as f64 / 1e6
}

#[test]
fn on_tiny_grids_the_bound_and_the_value_enclose_the_least_score() {
    let (mut best_found, mut close, count) = (0, 0, seeds(120));
    for seed in 0..count {
        let rng = &mut Rng::with_seed(seed);
        let (extents, nets, pins) =
            [([2, 2, 3], 2, 2), ([3, 2, 4], 1, 2), ([2, 3, 3], 1, 3)][seed as usize % 3];
        let instance = soft_chip(rng, extents, nets, pins);
        let trees: Vec<_> = instance.nets().iter().map(|net| all_trees(&instance, net)).collect();
        let none = vec![Use::default()];
        let pairs =
            trees[0].iter().flat_map(|a| trees.get(1).unwrap_or(&none).iter().map(move |b| [a, b]));
        let least =
            pairs.map(|pair| score_of(&instance, pair.into_iter())).fold(f64::MAX, f64::min);

        let score = run(&instance, &options(Objective::Score, seed)).summary.score.unwrap();
        let (bound, value) = (float(score.bound), float(score.value));
        assert!(
            bound <= least + 1e-6 && least <= value + 1e-5,
            "seed {seed}: {bound} {least} {value}"
        );
        assert!(
            (float(Some(score.constant)) - score_of(&instance, none.iter())).abs() < 1e-5,
            "seed {seed}"
        );
        best_found += u64::from(value < least + 1e-5);
        close += u64::from(bound > 0.9 * least);
    }
    assert!(
        best_found > count * 3 / 4 && close > count * 3 / 4,
        "{best_found} best, {close} close of {count}"
    );
}

#[test]
fn the_score_is_that_of_the_trees_on_any_number_of_threads() {
    for (seed, layers) in [(1, 4), (2, 10), (3, 18)] {
        let instance = soft_chip(
            &mut Rng::with_seed(seed),
            [20, 70, layers],
            400,
            2 + 25 * seed as usize % 50,
        );
        let solve = |threads| {
            run(
                &instance,
                &Options {
                    method: Method::Heuristic,
                    threads: Some(threads),
                    ..options(Objective::Score, 0)
                },
            )
        };
        let outcome = solve(1);
        assert_eq!(outcome.routing, solve(3).routing);

        let trees = instance.nets().iter().zip(&outcome.routing.as_ref().unwrap().trees);
        let edges = trees.map(|(net, tree)| {
            tree.edges.iter().copied().chain(instance.contact_via(net, tree)).collect()
        });
        let uses: Vec<_> = edges.map(|edges| use_of(&instance, &edges)).collect();
        let (claimed, actual) =
            (float(outcome.summary.score.unwrap().value), score_of(&instance, uses.iter()));
        assert!((claimed / actual - 1.0).abs() < 1e-9, "{claimed} {actual}");
    }
}

#[test]
fn a_proof_of_the_score_survives_its_file_and_proves_no_more_than_is_true() {
    let instance = soft_chip(&mut Rng::with_seed(7), [9, 8, 5], 25, 5);
    let outcome =
        run(&instance, &Options { work_limit: Some(3_000_000), ..options(Objective::Score, 0) });
    let bytes = write_certificate(&instance, outcome.evidence.certificate.as_ref().unwrap());
    let certificate = read_certificate(&instance, &bytes).unwrap();
    assert_eq!(
        check_certificate(&instance, &outcome.summary, &certificate, Stop::default(), 2),
        Ok(())
    );
    assert!(
        read_certificate(&soft_chip(&mut Rng::with_seed(8), [9, 8, 5], 25, 5), &bytes).is_err()
    );

    let (proof, value) =
        (certificate.score.clone().unwrap(), outcome.summary.score.unwrap().value.unwrap());
    let holds = |target: Cost, pricing: GridPricing| {
        let forged = steinerpack_model::certificate::Certificate {
            score: Some(ScoreProof { target, pricing: Arc::new(pricing) }),
            ..Default::default()
        };
        check_certificate(&instance, &outcome.summary, &forged, Stop::default(), 1).is_ok()
    };
    assert!(!holds(
        Cost::from_millionths(proof.target.millionths() + 1000),
        (*proof.pricing).clone()
    ));
    let (rng, above) = (&mut Rng::with_seed(0), Cost::from_millionths(value.millionths() + 1));
    for _ in 0..seeds(400) {
        let mut pricing = (*proof.pricing).clone();
        let (turn, net, wire) =
            (rng.usize(..pricing.turns.len()), rng.usize(..25), rng.usize(..pricing.prices.len()));
        let number = rng.u32(..) >> rng.u32(..32);
        match rng.u32(..8) {
            0 => pricing.turns[turn].0 = number,
            1 => pricing.turns[turn].1 = number,
            2 => pricing.prices[wire] = number,
            3 => pricing.claims[net].root = number,
            4 => pricing.claims[net].lines.stride = number as u16,
            5 => pricing.claims[net].turns[1] = number,
            6 => pricing.shift = number,
            _ => pricing.scale = number.into(),
        }
        assert!(!holds(above, pricing));
    }
}
