//! Optima by enumeration, on nothing of the solver's.

use std::collections::BTreeSet;

use steinerpack_model::{Cost, EdgeId, Graph, Instance, Meter, Net, VertexId};

use crate::lp::programme::{Programme, Simplex};
use crate::lp::vectors::Vectors;

/// A tree's cost in millionths, and its load on each edge and then on each vertex.
type LoadedTree = (u128, Vec<(usize, i64)>);

/// Beyond every load and capacity of a few nets.
const ANY_LEVEL: i64 = 1 << 32;

/// All trees of every net.
pub struct BruteForce<'a> {
    instance: &'a Instance,
    trees: Vec<Vec<LoadedTree>>,
    capacities: Vec<Option<i64>>,
}

impl<'a> BruteForce<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let (graph, default) = (instance.graph(), (!instance.capacitated()).then_some(0));
        let on_edges = (0..graph.edge_id_count())
            .map(EdgeId::new)
            .map(|edge| instance.edge_capacity(edge).or(default).filter(|_| graph.contains(edge)));
        let all = on_edges.chain(vec![instance.vertex_capacity(); graph.vertex_count()]);
        let trees = instance.nets().iter().map(|net| trees_of(instance, net)).collect();
        Self { instance, trees, capacities: all.map(|capacity| capacity.map(i64::from)).collect() }
    }

    pub fn connected(&self) -> bool {
        self.trees.iter().all(|trees| !trees.is_empty())
    }

    /// The least congestion, and the least wirelength at it.
    pub fn least_congestion(&self) -> Option<(i64, Cost)> {
        let (mut too_low, mut enough) = (-ANY_LEVEL, ANY_LEVEL);
        self.shortest(enough)?;
        while enough - too_low > 1 {
            let level = too_low.midpoint(enough);
            *if self.shortest(level).is_some() { &mut enough } else { &mut too_low } = level;
        }
        Some((enough, self.shortest(enough)?))
    }

    /// The least wirelength within all capacities.
    pub fn least_wirelength(&self) -> Option<Cost> {
        self.shortest(if self.instance.capacitated() { 0 } else { ANY_LEVEL })
    }

    fn shortest(&self, level: i64) -> Option<Cost> {
        let mut residual: Vec<_> =
            self.capacities.iter().map(|c| c.map_or(ANY_LEVEL, |c| c + level)).collect();
        let mut best = u128::MAX;
        if self.connected() && residual.iter().all(|&residual| residual >= 0) {
            search(&self.trees, &mut residual, 0, &mut best);
        }
        (best < u128::MAX).then(|| Cost::from_millionths(best))
    }

    /// The linear programme over all trees, for congestion or else wirelength.
    pub fn relaxation(&self, congestion: bool) -> Option<f64> {
        let (mut rows, mut columns) = (Vectors::default(), Vectors::default());
        let bind = congestion || self.instance.capacitated();
        for capacity in &self.capacities {
            let capacity = capacity.filter(|_| bind).map_or(f64::INFINITY, |c| c as f64);
            rows.row(f64::NEG_INFINITY..=capacity, []);
        }
        let range = if congestion { -100.0..=100.0 } else { 0.0..=0.0 };
        columns.column(1.0, range, (0..rows.len()).map(|row| (row, -1.0)));
        for trees in &self.trees {
            let row = rows.row(1.0..=1.0, []);
            for (cost, loads) in trees {
                let entries = loads
                    .iter()
                    .map(|&(resource, load)| (resource, load as f64))
                    .chain([(row, 1.0)]);
                columns.column(
                    if congestion { 0.0 } else { *cost as f64 / 1e6 },
                    0.0..=1.0,
                    entries,
                );
            }
        }
        let mut programme = Programme::new();
        programme.add_rows(&rows);
        programme.add_columns(&columns);
        programme.solve(Simplex::Dual, &mut Meter::unlimited()).map(|solution| solution.objective)
    }
}

fn search(nets: &[Vec<LoadedTree>], residual: &mut [i64], cost: u128, best: &mut u128) {
    let Some((trees, rest)) = nets.split_first() else { return *best = cost };
    let floor: u128 = rest.iter().map(|trees| trees[0].0).sum();
    for (own, loads) in trees {
        if cost + own + floor >= *best {
            return;
        }
        if loads.iter().all(|&(resource, load)| load <= residual[resource]) {
            loads.iter().for_each(|&(resource, load)| residual[resource] -= load);
            search(rest, residual, cost + own, best);
            loads.iter().for_each(|&(resource, load)| residual[resource] += load);
        }
    }
}

/// Every legal tree of a net that has no needless branch, cheapest first.
fn trees_of(instance: &Instance, net: &Net) -> Vec<LoadedTree> {
    let (graph, class) = (instance.graph(), instance.class(net.class));
    let pins = match &net.rules {
        Some(rules) => rules.pins.clone(),
        None => net.terminals.iter().map(|&terminal| vec![terminal]).collect(),
    };
    let layer = |vertex| graph.grid().map_or(0, |grid| grid.point(vertex)[2]);
    let is_open = |edge: &EdgeId| {
        let [a, b] = graph.ends(*edge);
        let on_its_layers =
            layer(a) != layer(b) || (class.layers[0]..=class.layers[1]).contains(&layer(a));
        net.fixed().contains(edge)
            || on_its_layers && !net.avoid().contains(&a) && !net.avoid().contains(&b)
    };
    let usage = |edge: EdgeId| {
        let layer = layer(graph.ends(edge)[0]) as usize;
        instance.wire_rules.get(layer).copied().unwrap_or_default().usage(class.demand(layer))
    };
    let open: Vec<_> = graph.edges().filter(is_open).collect();
    let fits = |&edge: &EdgeId| {
        net.fixed().contains(&edge) || instance.edge_capacity(edge).is_none_or(|c| usage(edge) <= c)
    };
    let wide: Vec<_> = open.iter().copied().filter(fits).collect();
    let cheapest = |pin: &Vec<VertexId>| {
        distance(graph, &wide, &pins[0], pin).or(distance(graph, &open, &pins[0], pin))
    };
    let cheapest: Vec<_> = pins.iter().map(cheapest).collect();

    let mut choices = vec![Vec::new()];
    for points in &pins {
        choices = choices
            .iter()
            .flat_map(|chosen: &Vec<_>| {
                points.iter().map(|&point| [&chosen[..], &[point]].concat())
            })
            .collect();
    }
    let mut trees = Vec::new();
    for chosen in choices {
        let ends = net.fixed().iter().flat_map(|&edge| graph.ends(edge));
        for (vertices, edges) in
            trees_joining(graph, &open, chosen.iter().copied().chain(ends).collect())
        {
            let within = |stretch: Cost| {
                chosen.iter().zip(&cheapest).all(|(&point, cheapest)| {
                    distance(graph, &edges, &chosen[..1], &[point]).unwrap() * 1_000_000
                        <= cheapest.unwrap() * stretch.millionths()
                })
            };
            if net.fixed().iter().all(|edge| edges.contains(edge))
                && net.max_stretch().is_none_or(within)
            {
                let cost: u128 = edges.iter().map(|&edge| graph.cost(edge).millionths()).sum();
                let on_edges = edges.iter().map(|&edge| (edge.index(), i64::from(usage(edge))));
                let at_vertices =
                    vertices.iter().map(|vertex| (graph.edge_id_count() + vertex.index(), 1));
                let loads = BTreeSet::from_iter(on_edges.chain(at_vertices));
                trees.push((cost * u128::from(class.weight), Vec::from_iter(loads)));
            }
        }
    }
    trees.sort();
    trees.dedup();
    trees
}

/// The cost of the cheapest path within some edges, by Bellman and Ford.
fn distance(graph: &Graph, edges: &[EdgeId], from: &[VertexId], to: &[VertexId]) -> Option<u128> {
    let mut costs: Vec<_> =
        (0..graph.vertex_count()).map(|v| from.contains(&VertexId::new(v)).then_some(0)).collect();
    for &edge in edges.iter().cycle().take(edges.len() * graph.vertex_count()) {
        let [a, b] = graph.ends(edge).map(VertexId::index);
        for (tail, head) in [(a, b), (b, a)] {
            let further = costs[tail].map(|cost| cost + graph.cost(edge).millionths());
            costs[head] = costs[head].into_iter().chain(further).min();
        }
    }
    to.iter().filter_map(|point| costs[point.index()]).min()
}

/// Every tree within `allowed` whose leaves are terminals: each terminal in turn joins by any path.
fn trees_joining(
    graph: &Graph,
    allowed: &[EdgeId],
    terminals: Vec<VertexId>,
) -> Vec<(BTreeSet<VertexId>, Vec<EdgeId>)> {
    let mut partial = vec![(BTreeSet::from([terminals[0]]), Vec::new())];
    for &terminal in &terminals[1..] {
        let mut grown = Vec::new();
        for (vertices, edges) in partial {
            let mut open: Vec<(Vec<VertexId>, Vec<EdgeId>)> = vec![(vec![terminal], edges)];
            while let Some((path, edges)) = open.pop() {
                let end = path[path.len() - 1];
                if vertices.contains(&end) {
                    grown.push((vertices.iter().copied().chain(path).collect(), edges));
                    continue;
                }
                for link in graph
                    .links(end)
                    .filter(|link| allowed.contains(&link.edge) && !path.contains(&link.head))
                {
                    open.push((
                        [&path[..], &[link.head]].concat(),
                        [&edges[..], &[link.edge]].concat(),
                    ));
                }
            }
        }
        partial = grown;
    }
    partial
}
