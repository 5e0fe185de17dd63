//! Every method against brute force, on small seeded tasks.

use fastrand::Rng;
use petgraph::unionfind::UnionFind;
use steinerpack_model::{EdgeId, Link, Meter, Stop, VertexId};

use super::exact::ascent::{Cuts, Dual};
use super::exact::bracket::{Bracket, Origin};
use super::exact::cut_model::CutModel;
use super::exact::dual_guide::DualGuide;
use super::exact::labels::{Found, LabelSearch};
use super::exact::solver::SteinerSolver;
use super::exact::subsets::{FutureCostTable, SubsetTable};
use super::heuristic::annealing::anneal;
use super::network::Network;
use super::queue::RadixQueue;
use super::reduce::reducer::{Reducer, Test};
use super::task::{Answer, BLOCKED, Task, Weight};
use crate::steiner::network::EdgeEnds;
use crate::steiner::task::SteinerTask;

struct Sample {
    network: Network,
    weights: Vec<Weight>,
    terminals: Vec<VertexId>,
}

impl Sample {
    /// Ties, zeros, blocked resources and disconnected tasks all occur.
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let (vertices, density) = (rng.u32(4..=14), rng.u32(20..60));
        let pairs = (0..vertices).flat_map(|a| (0..a).map(move |b| [VertexId(a), VertexId(b)]));
        let ends: Vec<_> = pairs.filter(|_| rng.u32(..100) < density).collect();
        let network = Network::new(vertices as usize, ends);
        let (lightest, heaviest) = [(0, 2), (1, 1), (2, 3), (1, 30), (0, 1000)][rng.usize(..5)];
        let on_vertices = [0, heaviest][rng.usize(..2)];
        let mut weights: Vec<_> = (0..network.element_count())
            .map(|element| match (rng.u32(..25), element < network.edge_count()) {
                (0, _) => BLOCKED,
                (_, true) => rng.u64(lightest..=heaviest),
                (_, false) => rng.u64(..=on_vertices),
            })
            .collect();
        let mut terminals: Vec<_> = network.vertices().collect();
        rng.shuffle(&mut terminals);
        terminals.truncate(rng.usize(2..=8));
        terminals.iter().for_each(|&terminal| weights[network.element(terminal)] = 0);
        Self { network, weights, terminals }
    }

    /// Terminals joined only through non-terminals, where the relaxations have gaps.
    fn bipartite(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut ends = Vec::new();
        for hub in 8..17 {
            let spokes = rng.choose_multiple(0..8, 3);
            ends.extend(spokes.into_iter().map(|spoke| [VertexId(hub), VertexId(spoke)]));
            ends.push([VertexId(hub), VertexId(17)]);
        }
        let network = Network::new(18, ends);
        let mut weights: Vec<_> = network.edges().map(|_| rng.u64(20..23)).collect();
        weights.resize(network.element_count(), 0);
        Self { network, weights, terminals: (0..8).chain([17]).map(VertexId).collect() }
    }

    fn task(&self) -> Task<'_> {
        Task { network: &self.network, weights: &self.weights, terminals: &self.terminals }
    }
}

fn samples(count: u64) -> impl Iterator<Item = (u64, Sample)> {
    (0..count)
        .map(|seed| (seed, if seed % 4 == 0 { Sample::bipartite(seed) } else { Sample::new(seed) }))
}

/// The lightest spanning tree over every set of vertices that holds the terminals.
fn brute_force(task: Task<'_>) -> Weight {
    let required: u32 = task.terminals.iter().map(|terminal| 1 << terminal.0).sum();
    let mut edges: Vec<_> = task.network.edges().collect();
    edges.sort_by_key(|edge| task.weights[edge.index()]);
    let span = |set: u32| {
        let inside = |vertex: &VertexId| set >> vertex.0 & 1 != 0;
        let mut parts = UnionFind::new(task.network.vertex_count());
        let tree = edges.iter().filter(|&&edge| {
            let ends = task.network.ends(edge);
            ends.iter().all(inside) && parts.union(ends[0].0, ends[1].0)
        });
        let weights: Vec<_> = tree.map(|edge| task.weights[edge.index()]).collect();
        let own = task.network.vertices().filter(inside).map(|vertex| task.vertex_weight(vertex));
        let spans = weights.len() + 1 == set.count_ones() as usize;
        spans.then(|| weights.into_iter().chain(own).fold(0, Weight::saturating_add))
    };
    let sets = (0..1 << task.network.vertex_count()).filter(|set| set & required == required);
    sets.filter_map(span).fold(BLOCKED, Weight::min)
}

/// The weight of the tree within `edges`, which must connect the terminals.
fn weigh(task: Task<'_>, edges: &[EdgeId]) -> Weight {
    let tree = <SteinerSolver>::default().prune(task.network, task.terminals, edges).unwrap();
    let mut vertices: Vec<_> = tree.iter().flat_map(|&edge| task.network.ends(edge)).collect();
    vertices.sort();
    vertices.dedup();
    let own = vertices.iter().map(|&vertex| task.vertex_weight(vertex));
    tree.iter().map(|edge| task.weights[edge.index()]).chain(own).sum()
}

fn usable_edges(task: Task<'_>) -> Vec<EdgeId> {
    let usable = |&edge: &EdgeId| {
        task.network.ends(edge).iter().all(|&head| task.step(Link { head, edge }) < BLOCKED)
    };
    task.network.edges().filter(usable).collect()
}

fn assert_optimal(task: Task<'_>, answer: Answer, optimum: Weight, seed: u64) {
    assert_eq!(answer.bound.weight(), optimum, "seed {seed}");
    let weight = answer.tree.map_or(BLOCKED, |tree| weigh(task, &tree.edges));
    assert_eq!(weight, optimum, "seed {seed}");
}

#[test]
fn the_exact_pricers_agree_with_brute_force() {
    let (mut solver, meter) = (<SteinerSolver>::default(), &mut Meter::unlimited());
    for (seed, sample) in samples(1500) {
        let (task, optimum) = (sample.task(), brute_force(sample.task()));
        assert_optimal(task, solver.exact(task, BLOCKED, meter), optimum, seed);

        let table = SubsetTable::new(task, meter).unwrap();
        assert_eq!(table.through().min().unwrap().weight(), optimum, "seed {seed}");

        let mut halved: Vec<_> = sample.weights.iter().map(|weight| weight / 2).collect();
        halved[sample.network.edge_count()..].fill(0);
        halved.iter_mut().filter(|weight| **weight == BLOCKED / 2).for_each(|w| *w = BLOCKED);
        let table = SubsetTable::new(Task { weights: &halved, ..task }, meter).unwrap();
        let answer = solver.guided(task, (&FutureCostTable::new(&table), 2), BLOCKED, meter);
        assert_optimal(task, answer, optimum, seed);
    }
}

#[test]
fn the_search_guided_by_dual_ascent_agrees_with_brute_force() {
    let (queue, meter) = (&mut RadixQueue::default(), &mut Meter::unlimited());
    for (seed, sample) in samples(1500) {
        let (task, optimum) = (sample.task(), brute_force(sample.task()));
        let mut dual = <Dual<false>>::default();
        dual.ascend(task, Cuts::Kept, meter);
        dual.promising_arcs(task, BLOCKED, queue, meter);
        assert!(dual.bound <= optimum, "seed {seed}");
        let mut guide = DualGuide::new(task, &dual, queue, meter).unwrap();
        match <LabelSearch<false>>::default().run(task, BLOCKED, &mut guide, meter) {
            Found::Optimal(edges, weight) => {
                assert_eq!((weight, weigh(task, &edges)), (optimum, optimum), "seed {seed}");
            }
            _ => assert_eq!(optimum, BLOCKED, "seed {seed}"),
        }
    }
}

/// The model's last bound, and whether its solution is a whole tree.
fn solve_cut_model(task: Task<'_>) -> Option<(Weight, bool)> {
    let (mut dual, meter) = (Dual::<false>::default(), &mut Meter::unlimited());
    dual.ascend(task, Cuts::Kept, meter);
    let arcs = dual.promising_arcs(task, BLOCKED, &mut RadixQueue::default(), meter)?;
    let mut model = CutModel::new(task, &arcs, &dual, meter)?;
    while !model.is_finished() {
        model.add_cuts(meter);
    }
    let (bound, _) = model.prove(Origin::default());
    assert!(bound >= dual.bound);
    Some((bound, model.bought_edges().iter().all(|share| (share - share.round()).abs() < 1e-6)))
}

#[test]
fn the_cut_model_bounds_the_optimum_and_meets_it_where_it_is_whole() {
    let (mut whole, mut fractional) = (0, 0);
    for (seed, sample) in samples(400) {
        let (task, optimum) = (sample.task(), brute_force(sample.task()));
        if optimum < BLOCKED {
            let (bound, is_whole) = solve_cut_model(task).unwrap();
            assert!(if is_whole { bound == optimum } else { bound <= optimum }, "seed {seed}");
            *(if is_whole { &mut whole } else { &mut fractional }) += 1;
        }
    }
    assert!(whole > 100 && fractional > 3, "{whole} and {fractional}");
}

#[test]
fn splitting_agrees_with_brute_force() {
    for (seed, sample) in samples(200) {
        let (task, optimum) = (sample.task(), brute_force(sample.task()));
        let is_free = |v| task.vertex_weight(v) < BLOCKED && !task.terminals.contains(&v);
        if optimum < BLOCKED && task.network.vertices().any(is_free) {
            let (mut solver, mut bracket) = (<SteinerSolver>::default(), Bracket::below(BLOCKED));
            let bought = vec![0.5; task.edge_id_count()];
            solver.split(task, Origin::default(), &bought, &mut bracket, &mut Meter::unlimited());
            assert_optimal(task, solver.answer(task, bracket), optimum, seed);
        }
    }
}

#[test]
fn annealing_gives_true_trees_and_nearly_always_the_lightest() {
    let (mut solved, mut missed) = (0, 0);
    for (seed, sample) in samples(400) {
        let (task, meter) = (sample.task(), &mut Meter::unlimited());
        let Some(start) = <SteinerSolver>::default().heuristic(task, 0, meter) else { continue };
        let tree = anneal(task, start.clone(), 200_000, &mut Rng::with_seed(seed), meter);
        assert_eq!(weigh(task, &tree.edges), tree.weight, "seed {seed}");
        assert!(tree.weight <= start.weight, "seed {seed}");
        if start.weight > brute_force(task) {
            *(if tree.weight == brute_force(task) { &mut solved } else { &mut missed }) += 1;
        }
    }
    assert!(solved > 20 && 20 * missed <= solved, "{solved} and {missed}");
}

#[test]
fn each_reduction_keeps_the_optimum() {
    use Test::*;
    let meter = &mut Meter::unlimited();
    let on_degrees =
        [NonTerminalDegree1, NonTerminalDegree2, TerminalDegree1, NearestVertex, ZeroEdge];
    for test in on_degrees.into_iter().chain([LeastCost, SpecialDistance, SpecialDistanceEqual]) {
        let mut applied = 0;
        for (seed, sample) in samples(500) {
            let (task, optimum) = (sample.task(), brute_force(sample.task()));
            let mut reducer =
                Reducer::new(task, Origin::default(), &usable_edges(task), &mut Meter::unlimited())
                    .unwrap();
            applied += usize::from(reducer.apply(test, meter));
            let snapshot = reducer.snapshot(0);
            let reduced = (snapshot.offset + brute_force(snapshot.task())).min(BLOCKED);
            assert_eq!(reduced, optimum, "{test:?}, seed {seed}");
            if let Some(tree) =
                <SteinerSolver>::default().exact(snapshot.task(), BLOCKED, meter).tree
            {
                let restored = reducer.restore(&snapshot, &tree.edges);
                assert_eq!(weigh(task, &restored), optimum, "{test:?}, seed {seed}");
            }
        }
        assert!(applied >= 20, "{test:?} applied to only {applied} samples");
    }
}

#[test]
fn a_solve_that_runs_out_of_work_still_gives_a_valid_bound() {
    for (seed, sample) in samples(600) {
        let (task, optimum) = (sample.task(), brute_force(sample.task()));
        let answer =
            <SteinerSolver>::default().exact(task, BLOCKED, &mut Stop::default().meter(seed * 3));
        assert!(answer.bound.weight() <= optimum, "seed {seed}");
        assert!(answer.tree.is_none_or(|tree| weigh(task, &tree.edges) >= optimum), "seed {seed}");
    }
}

#[test]
fn the_heuristic_stays_within_twice_the_optimum_on_edge_weights() {
    for (seed, mut sample) in samples(300) {
        sample.weights[sample.network.edge_count()..].fill(0);
        sample
            .weights
            .iter_mut()
            .for_each(|weight| *weight = weight.saturating_mul(1000).min(BLOCKED));
        let (task, optimum) = (sample.task(), brute_force(sample.task()));
        match <SteinerSolver>::default().heuristic(task, seed as usize, &mut Meter::unlimited()) {
            Some(tree) => {
                assert_eq!(weigh(task, &tree.edges), tree.weight, "seed {seed}");
                assert!((optimum..=2 * optimum).contains(&tree.weight), "seed {seed}");
            }
            None => assert_eq!(optimum, BLOCKED, "seed {seed}"),
        }
    }
}
