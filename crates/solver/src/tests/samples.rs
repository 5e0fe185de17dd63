//! Tiny seeded instances of every kind.

use fastrand::Rng;
use steinerpack_formats::read_instance;
use steinerpack_model::{
    Cost, Edge, Grid, Instance, Layout, Naming, NetOptions, NetSpec, VertexId, WireRule,
};

pub fn from_json(instance: serde_json::Value) -> Instance {
    read_instance(instance.to_string().as_bytes(), None).unwrap().0
}

pub fn grid_edges(grid: Grid) -> Vec<[VertexId; 2]> {
    let vertices = || (0..grid.points()).map(VertexId::new);
    let pairs = vertices().flat_map(|a| vertices().filter(move |&b| a < b).map(move |b| [a, b]));
    pairs.filter(|&[a, b]| grid.axis(a, b).is_some()).collect()
}

pub fn nets(terminals: impl IntoIterator<Item = (Vec<VertexId>, u32)>) -> Vec<NetSpec> {
    let net = |((terminals, demand), index): (_, usize)| {
        NetSpec::new(index.to_string(), terminals, demand)
    };
    terminals.into_iter().zip(0..).map(net).collect()
}

pub fn edges_of(instance: &Instance) -> Vec<Edge> {
    instance.graph().edges().map(|edge| instance.edge(edge)).collect()
}

/// The nets of an instance whose nets have nothing but terminals and a demand.
pub fn plain_nets(instance: &Instance) -> Vec<NetSpec> {
    nets(
        instance
            .nets()
            .iter()
            .map(|net| (net.terminals.clone(), instance.class(net.class).demand(0))),
    )
}

pub fn with_nets(instance: &Instance, nets: Vec<NetSpec>) -> Option<Instance> {
    let mut other =
        Instance::new(instance.layout().clone(), nets, instance.vertex_capacity()).ok()?;
    other.wire_rules.clone_from(&instance.wire_rules);
    Some(other)
}

/// A tiny instance whose nets have options of every kind, alone and together. `None` if the draw
/// contradicts itself, as with a fixed wire on a point to avoid.
pub fn ruled(seed: u64) -> Option<Instance> {
    let (plain, mut rng) = (tiny(seed), Rng::with_seed(!seed));
    let (graph, edges, mut nets) = (plain.graph(), edges_of(&plain), plain_nets(&plain));
    nets.truncate(3);
    let (layers, rarity) = (graph.grid().map(|grid| grid.layers), rng.u32(2..=5));
    for net in &mut nets {
        let wanted = [(); 7].map(|()| rng.u32(..rarity) == 0);
        let vertex = |rng: &mut Rng| VertexId::new(rng.usize(..graph.vertex_count()));
        let mut options = NetOptions::default();
        if wanted[0] {
            let pin = |&own| (0..rng.u32(..3)).map(|_| vertex(&mut rng)).chain([own]).collect();
            options.pins = Some(net.terminals.iter().map(pin).collect());
        }
        if let Some(layers) = layers {
            options.demands = wanted[1].then(|| (0..layers).map(|_| rng.u32(1..=2)).collect());
            options.layers = wanted[2].then(|| [rng.u32(..layers); 2]);
        }
        options.weight = wanted[3].then(|| rng.u32(2..=5));
        options
            .avoid
            .extend(Some(vertex(&mut rng)).filter(|v| wanted[4] && !net.terminals.contains(v)));
        if wanted[5] {
            let count = rng.usize(1..=3);
            options.fixed = rng.choose_multiple(edges.iter().map(|edge| edge.ends), count);
        }
        options.max_stretch = wanted[6].then(|| {
            Cost::from_millionths([1_000_000, 1_200_000, 1_500_000, 2_000_000][rng.usize(..4)])
        });
        net.options = Some(Box::new(options));
    }
    with_nets(&plain, nets)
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
    let layout = Layout::new(naming, edges.collect());
    let vertex_capacity = matches!(capacities, 1 | 3).then(|| rng.u32(1..=2));
    let vertices = layout.graph.vertex_count();
    let mut unused: Vec<_> = (0..vertices).map(VertexId::new).collect();
    rng.shuffle(&mut unused);
    let shared = vertex_capacity != Some(1) || rng.u32(..8) == 0;
    let terminals = (0..rng.usize(2..=4) - usize::from(!shared)).map(|_| {
        let terminals = (0..[1, 2, 2, 2, 2, 3, 3, 4][rng.usize(..8)]).map(|_| {
            let any = VertexId::new(rng.usize(..vertices));
            unused.pop().filter(|_| !shared).unwrap_or(any)
        });
        (terminals.collect(), if wide { rng.u32(1..=4) } else { 1 })
    });
    let nets = nets(terminals.collect::<Vec<_>>());
    let mut instance = Instance::new(layout, nets, vertex_capacity).unwrap();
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
    let layout = Layout::new(Naming::Points(grid), edges.collect());
    Instance::new(layout, nets, capacity.is_none().then_some(1)).unwrap()
}
