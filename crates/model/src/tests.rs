//! The implicit grid against lists of its edges.

use super::test_effort::seeds;
use super::*;

/// A grid with directions, missing edges and exceptions, and its edges by lower and higher end.
fn sample(seed: u64) -> (Grid, Layout, Vec<Edge>) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let grid = Grid { width: rng.u32(1..5), height: rng.u32(1..5), layers: rng.u32(1..4) };
    let draw = |rng: &mut fastrand::Rng| {
        let (cost, capacity) = (Cost::whole(2 * rng.u64(..4)), rng.bool().then(|| rng.u32(..4)));
        (rng.u32(..4) > 0).then_some(EdgeData { cost, capacity })
    };
    let usual: Vec<_> = (0..grid.layers).map(|_| [(); 3].map(|()| draw(&mut rng))).collect();

    let (mut exceptions, mut edges) = (Vec::new(), Vec::new());
    let vertices = || (0..grid.points()).map(VertexId::new);
    for (from, to) in vertices().flat_map(|a| vertices().map(move |b| (a, b))) {
        let Some(axis) = grid.axis(from, to).filter(|_| from < to) else { continue };
        let mut edge = usual[grid.point(from)[2] as usize][axis];
        while rng.u64(..5) < seed % 3 {
            edge = draw(&mut rng);
            exceptions.push(Exception { from, axis, edge });
        }
        edges.extend(edge.map(|EdgeData { cost, capacity }| Edge {
            ends: [from, to],
            cost,
            capacity,
        }));
    }
    (grid, Layout::grid(grid, |layer, axis| usual[layer][axis], exceptions.into_iter()), edges)
}

fn instance(layout: Layout) -> Instance {
    Instance::new(layout, vec![NetSpec::new("n".into(), vec![VertexId(0)], 1)], None).unwrap()
}

#[test]
fn an_implicit_grid_has_exactly_the_edges_that_it_was_given() {
    for seed in 0..seeds(600) {
        let (grid, layout, edges) = sample(seed);
        let listed = instance(Layout::new(
            Naming::Numbers { count: grid.points(), grid: None },
            edges.clone(),
        ));
        let implicit = instance(layout);
        let graph = implicit.graph();

        let mut found: Vec<_> = graph.edges().map(|edge| implicit.edge(edge)).collect();
        found.sort_by_key(|edge| edge.ends);
        assert_eq!((found, graph.edge_count()), (edges.clone(), edges.len()), "seed {seed}");
        let figures = |instance: &Instance| {
            let range = instance.resources().edge_capacity_range();
            (instance.cost_step(), instance.graph().total_steps(), range)
        };
        assert_eq!(figures(&implicit), figures(&listed), "seed {seed}");

        for a in (0..grid.points()).map(VertexId::new) {
            let heads = |graph: &Graph| graph.links(a).map(|link| link.head).collect::<Vec<_>>();
            assert_eq!(heads(graph), heads(listed.graph()), "seed {seed}");
            for b in (0..=grid.points()).map(VertexId::new) {
                let between = |graph: &Graph| graph.edge_between(a, b).map(|edge| graph.ends(edge));
                assert_eq!(between(graph), between(listed.graph()), "seed {seed}");
            }
        }
        let parts = graph.components(|_| true).into_labeling();
        assert!(!graph.is_plainly_connected() || parts.iter().all(|&part| part == parts[0]));
    }
}

#[test]
fn division_by_multiplication_is_exact() {
    let mut rng = fastrand::Rng::with_seed(1);
    for divisor in (1..300).chain([65_535, 199_999_999, 200_000_000, (1 << 31) - 1]) {
        let top = (1 << 31) - 1;
        for number in [0, divisor - 1, divisor, top - top % divisor - 1, top, rng.u32(..top)] {
            assert_eq!(Divisor::new(divisor).divide(number), (number / divisor, number % divisor));
        }
    }
}

#[test]
fn path_limits_are_those_of_relaxing_every_edge_until_nothing_changes() {
    for seed in 0..seeds(1500) {
        let (grid, layout, _) = sample(seed);
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut pin =
            |count| (0..count).map(|_| VertexId::new(rng.usize(..grid.points()))).collect();
        let pins: Vec<Vec<_>> = vec![pin(1 + seed % 2), pin(1), pin(3)];
        let low = rng.u32(..grid.layers);
        let options = NetOptions {
            pins: Some(pins.clone()),
            layers: Some([low, rng.u32(low..grid.layers)]),
            max_stretch: Some(Cost::from_millionths(1_500_000)),
            ..NetOptions::default()
        };
        let net =
            NetSpec { options: Some(Box::new(options)), ..NetSpec::new("n".into(), Vec::new(), 2) };
        let instance = Instance::new(layout, vec![net], None).unwrap();
        let (graph, net) = (instance.graph(), &instance.nets()[0]);

        let distances = |least_capacity: u32| {
            let mut distance = vec![u64::MAX; grid.points()];
            pins[0].iter().for_each(|point| distance[point.index()] = 0);
            let wide =
                |&edge: &EdgeId| instance.edge_capacity(edge).is_none_or(|c| c >= least_capacity);
            let open: Vec<_> =
                graph.edges().filter(|&e| instance.is_open_to(net, e)).filter(wide).collect();
            for &edge in open.iter().cycle().take(open.len() * grid.points()) {
                let [a, b] = graph.ends(edge).map(VertexId::index);
                distance[a] = distance[a].min(distance[b].saturating_add(graph.steps(edge)));
                distance[b] = distance[b].min(distance[a].saturating_add(graph.steps(edge)));
            }
            pins.iter()
                .map(move |pin| pin.iter().map(|point| distance[point.index()]).min().unwrap())
        };
        let cheapest =
            distances(2).zip(distances(0)).map(|(a, b)| if a < u64::MAX { a } else { b });
        let expected: Vec<_> = cheapest.map(|cost| cost.saturating_add(cost / 2)).collect();
        assert_eq!(
            instance.path_limits(net, &mut Meter::unlimited()).unwrap(),
            expected,
            "seed {seed}"
        );
    }
}

#[test]
fn vertices_are_numbered_in_the_order_in_which_they_first_come() {
    let (mut rng, mut numbers) = (fastrand::Rng::with_seed(0), VertexNumbers::default());
    assert_eq!(numbers.get(VertexId(0)), None);
    for most in (0..seeds(1)).flat_map(|_| (0..200).rev()) {
        numbers.clear(most);
        let (stride, mut seen) = (1 << rng.u32(0..20), Vec::new());
        for vertex in (0..most).map(|_| VertexId(stride * rng.u32(0..400))) {
            let known = seen.iter().position(|&other| other == vertex);
            assert_eq!(numbers.get(vertex), known.map(|number| number as u32));
            assert_eq!(numbers.insert(vertex) as usize, known.unwrap_or(seen.len()));
            seen.extend(known.is_none().then_some(vertex));
        }
        assert_eq!(numbers.vertices(), seen);
    }
}
