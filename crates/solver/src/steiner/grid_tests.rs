//! The routers and bounds for grids against the exact solver, on small seeded grids.

use fastrand::Rng;
use steinerpack_model::test_effort::seeds;
use steinerpack_model::{
    Cost, Edge, EdgeData, EdgeId, Grid, Instance, Layout, Meter, Naming, NetSpec, VertexId,
};

use super::exact::hanan::{HananGrid, LayerWeights};
use super::exact::solver::SteinerSolver;
use super::geometry::{BoundingBox, Geometry};
use super::heuristic::spanning::spanning_tree;
use super::maze::cost_view::{CostView, GridWeights};
use super::maze::pattern::{PatternPlanner, list_pieces};
use super::maze::rerouter::{Candidate, Moves, TreeRerouter};
use super::maze::search::Maze;
use super::maze::subnets::of_terminals;
use super::network::Network;
use super::task::{BLOCKED, Task, Weight};
use crate::steiner::task::SteinerTask;

struct Sample {
    instance: Instance,
    network: Network,
    geometry: Geometry,
    weights: Vec<Weight>,
    terminals: Vec<VertexId>,
}

impl Sample {
    /// Layers run one way, both ways or not at all; some grids have holes, and some dear edges.
    fn new(seed: u64, side: u32, terminals: usize) -> Self {
        let mut rng = Rng::with_seed(seed);
        let grid = Grid { width: rng.u32(1..=side), height: side, layers: rng.u32(1..=4) };
        let runs: Vec<_> =
            (0..grid.layers).map(|_| [rng.u32(..3) > 0, rng.u32(..3) > 0, true]).collect();
        let (holes, dearest) = (rng.bool(), [3, 30][rng.usize(..2)]);
        let vertices = || (0..grid.points()).map(VertexId::new);
        let steps = vertices().flat_map(|vertex| (0..3).map(move |axis| (vertex, axis)));
        let ends = steps.filter_map(|(vertex, axis)| {
            let mut next = grid.point(vertex);
            (runs[next[2] as usize][axis] && !(holes && rng.u32(..12) == 0)).then_some(())?;
            next[axis] += 1;
            Some([vertex, grid.vertex(next)?])
        });
        let ends: Vec<_> = ends.collect();
        let edges = ends.into_iter().map(|ends| Edge {
            ends,
            cost: Cost::whole(rng.u64(3..=dearest)),
            capacity: None,
        });
        let layout = Layout::new(Naming::Points(grid), edges.collect());
        let terminals = rng.choose_multiple(vertices(), terminals);
        let instance =
            Instance::new(layout, vec![NetSpec::new("n".into(), terminals.clone(), 1)], None)
                .unwrap();

        let (graph, network) = (instance.graph(), Network::of(instance.graph()));
        let weight = |edge| if graph.contains(edge) { graph.steps(edge) } else { BLOCKED };
        let mut weights: Vec<_> = (0..graph.edge_id_count()).map(EdgeId::new).map(weight).collect();
        weights.resize(network.element_count(), 0);
        let geometry = Geometry::new(graph, |steps| steps).unwrap();
        Self { instance, network, geometry, weights, terminals }
    }

    fn task(&self) -> Task<'_> {
        Task { network: &self.network, weights: &self.weights, terminals: &self.terminals }
    }

    fn view(&self) -> CostView<'_, &[Weight]> {
        CostView::new(&self.geometry, &self.weights[..], 1)
    }

    fn optimum(&self) -> Weight {
        <SteinerSolver>::default()
            .exact(self.task(), BLOCKED, &mut Meter::unlimited())
            .bound
            .weight()
    }

    /// The weight of edges that must be just a tree of the terminals, in rising order.
    fn weigh(&self, edges: &[EdgeId]) -> Weight {
        assert_eq!(
            <SteinerSolver>::default().prune(&self.network, &self.terminals, edges).unwrap(),
            edges
        );
        self.task().weigh(edges, &[])
    }
}

#[test]
fn the_maze_router_finds_the_lightest_path_and_star() {
    let (mut maze, meter) = (Maze::default(), &mut Meter::unlimited());
    for seed in 0..seeds(400) {
        let (sample, mut edges) = (Sample::new(seed, 6, 2 + seed as usize % 2), Vec::new());
        let points: Vec<_> = sample.terminals.iter().map(|&t| sample.geometry.point(t)).collect();
        let found = match points[..] {
            [from, to] => {
                let goal = (BoundingBox::around([to]), [to].into_iter());
                maze.path(&sample.view(), &[from], goal, BLOCKED, &mut edges, meter).is_some()
            }
            _ => {
                let sets = [0, 1, 2].map(|arm| vec![points[arm]]);
                maze.star(&sample.view(), (&sets, [0; 3]), BLOCKED, &mut edges, meter)
            }
        };
        let weight = if found { sample.task().weigh(&edges, &[]) } else { BLOCKED };
        assert_eq!(weight, sample.optimum(), "seed {seed}");
    }
}

#[test]
fn the_maze_router_joins_the_nearest_of_many_points_and_keeps_below_its_cutoff() {
    let (mut maze, meter) = (Maze::default(), &mut Meter::unlimited());
    for seed in 0..seeds(150) {
        // Wide enough for paths to cross the blocks of the search window.
        let sample = Sample::new(seed, 20, 5);
        let (sources, goals) = sample.terminals.split_at(2);
        let apart = |terminals: [VertexId; 2]| {
            let task = Task { terminals: &terminals, ..sample.task() };
            <SteinerSolver>::default().exact(task, BLOCKED, &mut Meter::unlimited()).bound.weight()
        };
        let nearest =
            sources.iter().flat_map(|&a| goals.iter().map(move |&b| apart([a, b]))).min().unwrap();
        let [sources, goals] = [sources, goals]
            .map(|set| Vec::from_iter(set.iter().map(|&v| sample.geometry.point(v))));
        let mut search = |cutoff: Weight| {
            let (goal, mut edges) =
                ((BoundingBox::around(goals.clone()), goals.iter().copied()), Vec::new());
            let [from, to] =
                maze.path(&sample.view(), &sources, goal, cutoff, &mut edges, meter)?;
            assert!(sources.contains(&from) && goals.contains(&to), "seed {seed}");
            Some(sample.view().total(edges))
        };
        assert_eq!(search(nearest), None, "seed {seed}");
        assert_eq!(search(BLOCKED.min(nearest + 1)).unwrap_or(BLOCKED), nearest, "seed {seed}");
    }
}

#[test]
fn a_maze_search_takes_memory_by_its_window_whatever_the_grid() {
    #[derive(Clone, Copy)]
    struct Even;
    impl GridWeights for Even {
        fn of_edge(&self, _: EdgeId) -> Weight {
            1
        }
    }
    let labels = |side: u32| {
        let edge = EdgeData { cost: Cost::whole(1), capacity: None };
        let layout = Layout::grid(
            Grid { width: side, height: side, layers: 10 },
            |_, _| Some(edge),
            std::iter::empty(),
        );
        let geometry = Geometry::new(&layout.graph, |steps| steps).unwrap();
        let (mut maze, mut edges, to) = (Maze::default(), Vec::new(), [40, 35, 3]);
        let goal = (BoundingBox::around([to]), [to].into_iter());
        maze.path(
            &CostView::new(&geometry, Even, 1),
            &[[20, 20, 0]],
            goal,
            BLOCKED,
            &mut edges,
            &mut Meter::unlimited(),
        );
        assert_eq!(edges.len(), 38);
        maze.capacity()
    };
    assert_eq!(labels(64), labels(4000));
}

fn first_tree(
    rerouter: &mut TreeRerouter,
    sample: &Sample,
    terminals: &[VertexId],
) -> Option<Vec<EdgeId>> {
    let mut pattern = PatternPlanner::default().plan(&sample.geometry, terminals);
    if !rerouter.route_pattern(&mut pattern, &[sample.view(); 2]) {
        return rerouter.build_by_maze(&sample.view(), terminals, &mut Meter::unlimited());
    }
    let (mut pieces, mut edges) = (Vec::new(), Vec::new());
    list_pieces(&pattern.nodes, &mut pieces);
    pieces
        .iter()
        .for_each(|piece| piece.for_each_edge(&sample.geometry.lattice, |edge| edges.push(edge)));
    let tree = <SteinerSolver>::default().prune(&sample.network, terminals, &edges).unwrap();
    assert!(pattern.overlaps(&mut Vec::new()) || tree.len() == edges.len());
    Some(tree)
}

#[test]
fn first_trees_and_bounds_enclose_the_optimum() {
    let (mut rerouter, mut solver, meter) =
        (TreeRerouter::default(), <SteinerSolver>::default(), &mut Meter::unlimited());
    let mut tight = 0;
    for seed in 0..seeds(1500) {
        let sample = Sample::new(seed, 6, 2 + seed as usize % 5);
        let (optimum, terminals) = (sample.optimum(), &sample.terminals[..]);
        let Some(tree) = first_tree(&mut rerouter, &sample, terminals) else {
            assert_eq!(optimum, BLOCKED, "seed {seed}");
            continue;
        };
        let better = rerouter.improve(
            &sample.view(),
            Candidate::new(terminals, &tree),
            |_| true,
            Moves::PathsAndStars,
            meter,
        );
        let (first, improved) = (sample.weigh(&tree), better.map(|tree| sample.weigh(&tree)));
        assert!(improved < Some(first) && improved.unwrap_or(first) >= optimum, "seed {seed}");

        let least = LayerWeights::new(sample.instance.graph(), &sample.instance.classes()[0], 1);
        let hanan = HananGrid::new(
            &sample.geometry,
            &least,
            &sample.instance.nets()[0],
            (usize::MAX, BLOCKED),
        )
        .unwrap();
        let bound = solver.hanan_bound(&hanan, BLOCKED, meter).weight();
        let boxed = sample.geometry.box_bound(terminals.chunks(1), 1);
        assert!(bound <= optimum && boxed.weight() <= optimum, "seed {seed}");
        tight += usize::from(bound == optimum);
    }
    assert!(tight > 150, "only {tight} bounds meet the optimum");
}

#[test]
fn the_subnets_of_a_large_net_join_it_whatever_trees_they_get() {
    let (mut rerouter, meter, mut divided) = (TreeRerouter::default(), &mut Meter::unlimited(), 0);
    for seed in 0..seeds(60) {
        let sample = Sample::new(seed, 30, 150);
        let (view, terminals) = (sample.view(), &sample.terminals[..]);
        let parts = of_terminals(&sample.geometry, terminals);
        let trees = parts.iter().map(|part| first_tree(&mut rerouter, &sample, &part.terminals));
        let Some(trees) = trees.collect::<Option<Vec<_>>>() else { continue };
        let tree =
            <SteinerSolver>::default().prune(&sample.network, terminals, &trees.concat()).unwrap();

        let parts = rerouter.divide(
            &sample.geometry,
            &Candidate::new(terminals, &tree),
            seed as usize,
            meter,
        );
        let mut edges: Vec<_> = parts.iter().flat_map(|part| part.tree.clone()).collect();
        edges.sort_unstable();
        assert_eq!(edges, tree, "seed {seed}");
        let better = rerouter.improve_any(
            &view,
            Candidate::new(terminals, &tree),
            |_| true,
            (Moves::PathsAndStars, 1),
            meter,
        );
        assert!(
            better.is_none_or(|better| sample.weigh(&better) < sample.weigh(&tree)),
            "seed {seed}"
        );
        divided += usize::from(parts.len() > 3);
    }
    assert!(divided > 10, "only {divided} nets were divided");
}

#[test]
fn the_sweep_finds_a_minimum_spanning_tree() {
    for seed in 0..seeds(200) {
        let mut rng = Rng::with_seed(seed);
        let points: Vec<_> =
            (0..rng.usize(1..40)).map(|_| [rng.i32(0..12), rng.i32(0..12)]).collect();
        let distance =
            |a: usize, b: usize| (0..2).map(|i| (points[a][i] - points[b][i]).abs()).sum::<i32>();
        // Prim's algorithm.
        let (mut outside, mut least): (Vec<_>, _) =
            ((1..points.len()).map(|p| (distance(0, p), p)).collect(), 0);
        while let Some(&(length, nearest)) = outside.iter().min() {
            least += length;
            outside.retain(|&(_, point)| point != nearest);
            outside
                .iter_mut()
                .for_each(|(length, point)| *length = distance(nearest, *point).min(*length));
        }
        let tree = spanning_tree(&points);
        let length: i32 = tree.iter().map(|[a, b]| distance(a.index(), b.index())).sum();
        assert_eq!((tree.len() + 1, length), (points.len(), least), "seed {seed}");
    }
}
