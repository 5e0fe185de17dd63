//! The routers and bounds for grids against the exact solver, on small seeded grids.

use fastrand::Rng;

use super::geometry::Bounds;
use super::maze::Maze;
use super::spanning::spanning_tree;
use super::*;
use crate::model::{EdgeId, Grid, Meter, VertexId};

struct Sample {
    network: Network,
    geometry: Geometry,
    grid: GridEdges,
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
        let network = Network::new(grid.points(), ends.collect());
        let mut weights: Vec<_> = network.edges().map(|_| rng.u64(3..=dearest)).collect();
        weights.resize(network.place_count(), 0);
        let geometry = Geometry::new(grid, &network, |edge| weights[edge]);
        let terminals = rng.choose_multiple(vertices(), terminals);
        Self { grid: GridEdges::new(&geometry, &network), network, geometry, weights, terminals }
    }

    fn task(&self) -> Task<'_> {
        Task { network: &self.network, weights: &self.weights, terminals: &self.terminals }
    }

    fn terrain(&self) -> Terrain<'_, &[Weight]> {
        let Self { network, geometry, grid, weights, .. } = self;
        Terrain { network, geometry, grid, weights, scale: 1 }
    }

    fn optimum(&self) -> Weight {
        Solver::default().exact(self.task(), BLOCKED, &mut Meter::unlimited()).bound.weight()
    }

    /// The weight of edges that must be just a tree of the terminals, in rising order.
    fn weigh(&self, edges: &[EdgeId]) -> Weight {
        assert_eq!(Solver::default().tidy(&self.network, &self.terminals, edges).unwrap(), edges);
        self.task().weigh(edges)
    }
}

#[test]
fn the_maze_router_finds_the_lightest_path_and_star() {
    let (mut maze, meter) = (Maze::default(), &mut Meter::unlimited());
    for seed in 0..400 {
        let (sample, mut edges) = (Sample::new(seed, 6, 2 + seed as usize % 2), Vec::new());
        let points: Vec<_> = sample.terminals.iter().map(|&t| sample.geometry.point(t)).collect();
        let found = match points[..] {
            [from, to] => {
                let goal = (Bounds::around([to]), [to].into_iter());
                maze.path(&sample.terrain(), &[from], goal, BLOCKED, &mut edges, meter).is_some()
            }
            _ => {
                let sets = [0, 1, 2].map(|arm| vec![points[arm]]);
                maze.star(&sample.terrain(), (&sets, [0; 3]), BLOCKED, &mut edges, meter)
            }
        };
        let weight = if found { sample.task().weigh(&edges) } else { BLOCKED };
        assert_eq!(weight, sample.optimum(), "seed {seed}");
    }
}

#[test]
fn first_trees_and_bounds_enclose_the_optimum() {
    let (mut workshop, mut solver, meter) =
        (Workshop::default(), Solver::default(), &mut Meter::unlimited());
    let mut tight = 0;
    for seed in 0..1500 {
        let sample = Sample::new(seed, 6, 2 + seed as usize % 5);
        let (optimum, terminals) = (sample.optimum(), &sample.terminals[..]);
        let Some(tree) = workshop.build(&sample.terrain(), terminals, meter) else {
            assert_eq!(optimum, BLOCKED, "seed {seed}");
            continue;
        };
        let better = workshop.improve(&sample.terrain(), (terminals, &tree), |_| true, true, meter);
        let (first, improved) = (sample.weigh(&tree), better.map(|tree| sample.weigh(&tree)));
        assert!(improved < Some(first) && improved.unwrap_or(first) >= optimum, "seed {seed}");

        let least =
            LayerWeights::new(&sample.geometry, &sample.network, |edge| sample.weights[edge]);
        let hanan =
            HananGrid::new(&sample.geometry, &least, terminals, (usize::MAX, BLOCKED)).unwrap();
        let bound = solver.hanan_bound(&hanan, BLOCKED, meter).weight();
        let (boxed, _) = sample.geometry.box_bound(terminals);
        assert!(bound <= optimum && boxed.weight() <= optimum, "seed {seed}");
        tight += usize::from(bound == optimum);
    }
    assert!(tight > 150, "only {tight} bounds meet the optimum");
}

#[test]
fn the_subnets_of_a_large_net_join_it_whatever_trees_they_get() {
    let (mut workshop, meter, mut divided) = (Workshop::default(), &mut Meter::unlimited(), 0);
    for seed in 0..60 {
        let sample = Sample::new(seed, 30, 150);
        let (terrain, terminals) = (sample.terrain(), &sample.terminals[..]);
        let parts = subnets::of_terminals(&sample.geometry, terminals);
        let trees = parts.iter().map(|part| workshop.build(&terrain, &part.terminals, meter));
        let Some(trees) = trees.collect::<Option<Vec<_>>>() else { continue };
        let tree = workshop.unite(&sample.network, terminals, &trees.concat()).unwrap();

        let parts = workshop.divide(&sample.network, (terminals, &tree), seed as usize, meter);
        let mut edges: Vec<_> = parts.iter().flat_map(|part| part.tree.clone()).collect();
        edges.sort_unstable();
        assert_eq!(edges, tree, "seed {seed}");
        let better = workshop.improve_any(&terrain, (terminals, &tree), |_| true, (1, true), meter);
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
    for seed in 0..200 {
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
