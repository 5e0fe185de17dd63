//! Optima by enumeration, on nothing of the solver's.

use std::collections::BTreeSet;

use crate::lp::{Programme, Simplex, Vectors};
use crate::model::{Cost, EdgeId, Instance, Meter, Net, VertexId};

/// A tree's cost in millionths, and its load on each edge and then on each vertex.
type Tree = (u128, Vec<(usize, i64)>);

/// Beyond every load and capacity of a few nets.
const ANY_LEVEL: i64 = 1 << 32;

/// All trees of every net.
pub struct BruteForce<'a> {
    instance: &'a Instance,
    trees: Vec<Vec<Tree>>,
    capacities: Vec<Option<i64>>,
}

impl<'a> BruteForce<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let (graph, default) = (instance.graph(), (!instance.capacitated()).then_some(0));
        let on_edges = graph.edges().iter().map(|edge| edge.capacity.or(default));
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
        let mut room: Vec<_> =
            self.capacities.iter().map(|c| c.map_or(ANY_LEVEL, |c| c + level)).collect();
        let mut best = u128::MAX;
        if self.connected() && room.iter().all(|&room| room >= 0) {
            search(&self.trees, &mut room, 0, &mut best);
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
                let entries =
                    loads.iter().map(|&(place, load)| (place, load as f64)).chain([(row, 1.0)]);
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

fn search(nets: &[Vec<Tree>], room: &mut [i64], cost: u128, best: &mut u128) {
    let Some((trees, rest)) = nets.split_first() else { return *best = cost };
    let floor: u128 = rest.iter().map(|trees| trees[0].0).sum();
    for (own, loads) in trees {
        if cost + own + floor >= *best {
            return;
        }
        if loads.iter().all(|&(place, load)| load <= room[place]) {
            loads.iter().for_each(|&(place, load)| room[place] -= load);
            search(rest, room, cost + own, best);
            loads.iter().for_each(|&(place, load)| room[place] += load);
        }
    }
}

/// Every tree whose leaves are terminals, cheapest first: each terminal in turn joins by any path.
fn trees_of(instance: &Instance, net: &Net) -> Vec<Tree> {
    let graph = instance.graph();
    let mut partial = vec![(BTreeSet::from([net.terminals[0]]), Vec::new())];
    for &terminal in &net.terminals[1..] {
        let mut grown = Vec::new();
        for (vertices, edges) in partial {
            let mut open: Vec<(Vec<VertexId>, Vec<EdgeId>)> = vec![(vec![terminal], edges)];
            while let Some((path, edges)) = open.pop() {
                let end = path[path.len() - 1];
                if vertices.contains(&end) {
                    grown.push((vertices.iter().copied().chain(path).collect(), edges));
                    continue;
                }
                for link in graph.links(end).iter().filter(|link| !path.contains(&link.head)) {
                    open.push((
                        [&path[..], &[link.head]].concat(),
                        [&edges[..], &[link.edge]].concat(),
                    ));
                }
            }
        }
        partial = grown;
    }
    let measure = |(vertices, edges): (BTreeSet<VertexId>, Vec<EdgeId>)| {
        let on_edges = edges.iter().map(|&e| (e.index(), i64::from(instance.usage(net.demand, e))));
        let at_vertices = vertices.iter().map(|vertex| (graph.edges().len() + vertex.index(), 1));
        (
            edges.iter().map(|&e| graph.edge(e).cost.millionths()).sum(),
            on_edges.chain(at_vertices).collect(),
        )
    };
    let mut trees: Vec<Tree> = partial.into_iter().map(measure).collect();
    trees.sort();
    trees
}
