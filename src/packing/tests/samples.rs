//! Tiny seeded instances of every kind.

use fastrand::Rng;

use crate::model::{Cost, Edge, Graph, Grid, Instance, Naming, Net, VertexId, WireRule};

pub fn from_json(instance: serde_json::Value) -> Instance {
    crate::read_instance(instance.to_string().as_bytes()).unwrap()
}

pub fn grid_edges(grid: Grid) -> Vec<[VertexId; 2]> {
    let vertices = || (0..grid.points()).map(VertexId::new);
    let pairs = vertices().flat_map(|a| vertices().filter(move |&b| a < b).map(move |b| [a, b]));
    pairs.filter(|&[a, b]| grid.axis(a, b).is_some()).collect()
}

pub fn nets(terminals: impl IntoIterator<Item = (Vec<VertexId>, u32)>) -> Vec<Net> {
    let net = |(index, (terminals, demand)): (usize, _)| Net {
        name: index.to_string(),
        terminals,
        demand,
        number: None,
    };
    terminals.into_iter().enumerate().map(net).collect()
}

/// Grids on one and two layers and general graphs; with no capacities or those of edges, vertices
/// or both; with zero and decimal costs, demands, wire rules, and shared and repeated terminals.
pub fn tiny(seed: u64) -> Instance {
    let mut rng = Rng::with_seed(seed);
    let (naming, mut ends) =
        match [(3, 3, 1), (4, 2, 1), (4, 3, 1), (3, 2, 2), (2, 2, 2)].get(rng.usize(..7)) {
            Some(&(width, height, layers)) => {
                let grid = Grid { width, height, layers };
                (Naming::Points(grid), grid_edges(grid))
            }
            None => {
                let pairs = (0..8).flat_map(|a| (0..a).map(move |b| [VertexId(a), VertexId(b)]));
                let count = rng.usize(10..=15);
                (Naming::Numbers { count: 8, grid: None }, rng.choose_multiple(pairs, count))
            }
        };
    ends.retain(|_| rng.u32(..20) > 0);
    let (costs, capacities, wide) = (rng.u32(..4), rng.u32(..6), rng.u32(..4) == 0);
    let most = if wide { 7 } else { 2 };
    let edges = ends.into_iter().map(|ends| Edge {
        ends,
        cost: match costs {
            0 => Cost::whole(rng.u64(0..3) * 3),
            1 => Cost::from_millionths(rng.u128(0..5_000_000)),
            _ => Cost::whole(1),
        },
        capacity: match capacities {
            0 | 1 => None,
            2 => Some(most / 2),
            _ => (rng.u32(..8) > 0).then(|| rng.u32(1..=most) - u32::from(rng.u32(..10) == 0)),
        },
    });
    let graph = Graph::new(naming, edges.collect());
    let vertex_capacity = matches!(capacities, 1 | 3).then(|| rng.u32(1..=2));
    let mut unused: Vec<_> = (0..graph.vertex_count()).map(VertexId::new).collect();
    rng.shuffle(&mut unused);
    let shared = vertex_capacity != Some(1) || rng.u32(..8) == 0;
    let terminals = (0..rng.usize(2..=4) - usize::from(!shared)).map(|_| {
        let terminals = (0..[1, 2, 2, 2, 2, 3, 3, 4][rng.usize(..8)]).map(|_| {
            let any = VertexId::new(rng.usize(..graph.vertex_count()));
            unused.pop().filter(|_| !shared).unwrap_or(any)
        });
        (terminals.collect(), if wide { rng.u32(1..=4) } else { 1 })
    });
    let nets = nets(terminals.collect::<Vec<_>>());
    let mut instance = Instance::new(graph, nets, vertex_capacity).unwrap();
    if let Some(grid) = instance.graph().grid().filter(|_| wide && rng.bool()) {
        let rule = |_| WireRule { min_width: rng.u32(1..=2), spacing: rng.u32(0..=1) };
        instance.wire_rules = (0..grid.layers).map(rule).collect();
    }
    instance
}

/// A switchbox: nets with terminals on the border of the lowest layer. On one layer the trees are
/// edge-disjoint, on more vertex-disjoint.
pub fn switchbox(seed: u64, grid: Grid, count: usize, terminals: usize) -> Instance {
    let mut rng = Rng::with_seed(seed);
    let capacity = (grid.layers == 1).then_some(1);
    let edges =
        grid_edges(grid).into_iter().map(|ends| Edge { ends, cost: Cost::whole(1), capacity });
    let on_border = |&vertex: &VertexId| {
        let [x, y, z] = grid.point(vertex);
        z == 0 && (x == 0 || y == 0 || x == grid.width - 1 || y == grid.height - 1)
    };
    let mut border: Vec<_> = (0..grid.points()).map(VertexId::new).filter(on_border).collect();
    rng.shuffle(&mut border);
    let nets = nets(border.chunks(terminals).take(count).map(|terminals| (terminals.to_vec(), 1)));
    let graph = Graph::new(Naming::Points(grid), edges.collect());
    Instance::new(graph, nets, capacity.is_none().then_some(1)).unwrap()
}
