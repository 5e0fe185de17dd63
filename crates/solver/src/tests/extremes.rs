//! Bounds at the ends of the documented ranges of capacity, demand, cost and count.

use fastrand::Rng;
use steinerpack_formats::read_instance;
use steinerpack_model::{
    Cost, Edge, Figure, Instance, Layout, Method, Objective, Options, Status, Summary, VertexId,
    WireRule, limits,
};

use super::brute_force::BruteForce;
use super::chips::as_chip;
use super::samples::{edges_of, nets, tiny};
use super::{OBJECTIVES, options, run, seeds};

/// A tiny instance with figures from the bottom, the middle and the very top of each range.
fn extreme(seed: u64) -> Option<Instance> {
    let (small, mut rng) = (tiny(seed), Rng::with_seed(seed));
    let (demand, capacity) = (limits::DEMAND, limits::CAPACITY);
    let capacities = [0, 1, demand - 1, demand, 2 * demand - 1, 2 * demand, capacity - 1, capacity];
    let dearest = Cost::whole(limits::COST).millionths();
    let costs = match rng.u32(..4) {
        0 => [0, dearest, dearest, dearest],
        1 => [1_000_000, 2_000_000, dearest - 1_000_000, dearest],
        2 => [0, 1, 1 << 47, 1 << 49],
        _ => [1_000_000; 4],
    };
    let edges = edges_of(&small).into_iter().map(|edge| Edge {
        ends: edge.ends,
        cost: Cost::from_millionths(costs[rng.usize(..4)]),
        capacity: edge.capacity.map(|_| capacities[rng.usize(..capacities.len())]),
    });
    let layout = Layout::new(small.graph().naming().clone(), edges.collect());
    let demands = [1, 2, demand / 2, demand - 1, demand, demand];
    let wide = small.nets().iter().map(|net| (net.terminals.clone(), demands[rng.usize(..6)]));
    let nets = nets(wide.collect::<Vec<_>>());
    let vertex_capacity = small.vertex_capacity().map(|few| [few, few, capacity][rng.usize(..3)]);
    let mut instance = Instance::new(layout, nets, vertex_capacity).ok()?;
    let mut end = || [0, 1, demand][rng.usize(..3)];
    let rule = |_| WireRule { min_width: end(), spacing: end() };
    instance.wire_rules = small.wire_rules.iter().map(rule).collect();
    Some(instance)
}

/// No bound is above the optimum, and no verdict is false.
pub fn is_true(summary: &Summary, brute: &BruteForce<'_>) -> bool {
    let least = brute.least_congestion();
    let (level, length) = match summary.objective {
        Objective::Wirelength => (None, brute.least_wirelength()),
        _ => least.unzip(),
    };
    let infeasible = summary.status == Status::Infeasible;
    length.is_none()
        || !infeasible && summary.congestion.bound <= level && summary.wirelength.bound <= length
}

#[test]
fn no_bound_is_false_at_the_ends_of_the_ranges() {
    let (mut solves, mut proved) = (0, 0);
    for (seed, instance) in (0..seeds(250)).filter_map(|seed| Some((seed, extreme(seed)?))) {
        let brute = BruteForce::new(&instance);
        for objective in OBJECTIVES {
            let exact = Options { work_limit: Some(10_000_000), ..options(objective, seed) };
            let summary = run(&instance, &exact).summary;
            assert!(is_true(&summary, &brute), "seed {seed}: {summary:?}");
            solves += 1;
            proved += usize::from(matches!(summary.status, Status::Optimal | Status::Infeasible));

            let brief = Options { work_limit: Some(500_000), ..exact };
            let relaxed = run(&instance, &Options { method: Method::Relaxation, ..brief.clone() });
            for summary in
                as_chip(&instance, &brief).into_iter().chain([relaxed]).map(|o| o.summary)
            {
                assert!(is_true(&summary, &brute), "seed {seed}: {summary:?}");
            }
        }
    }
    assert!(solves > 600 && proved * 10 > solves * 9, "{proved} of {solves}");
}

/// More wide nets than any stand-in for "no capacity" could carry cross an edge that has none.
#[test]
fn an_edge_without_a_capacity_carries_any_load() {
    let json = br#"{"grid": {"width": 3, "height": 1,
        "edges": [{"from": [1, 0], "to": [2, 0], "capacity": 1}]},
        "nets": [{"terminals": [[0, 0]]}]}"#;
    let layout = read_instance(json, None).unwrap().0.layout().clone();
    let wide = (vec![VertexId(0), VertexId(1)], limits::DEMAND);
    let all = std::iter::repeat_n(wide, 70_000).chain([(vec![VertexId(1), VertexId(2)], 1)]);
    let instance = Instance::new(layout, nets(all), None).unwrap();

    let summary = run(&instance, &options(Objective::Wirelength, 0)).summary;
    let length = Some(Cost::whole(70_001));
    assert_eq!(summary.wirelength, Figure { value: length, bound: length });
    let summary = run(&instance, &options(Objective::Congestion, 0)).summary;
    assert_eq!(summary.congestion, Figure { value: Some(0), bound: Some(0) });
}
