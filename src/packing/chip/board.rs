//! A chip's routing with the load and price of every edge.

use crate::model::{EdgeId, Grid, NetId, Routing};
use crate::packing::problem::{Place, Problem};
use crate::steiner::{Geometry, Weight};

/// The weight of a typical edge. Coarse weights make for many ties, and those are quick in A*.
pub const UNIT: f32 = 64.0;
/// The most that a cost or a surcharge weighs.
const HEAVIEST: f32 = 1e9;
/// Nets are taken tile by tile, in tiles this wide, so that the memory they touch stays in cache.
const TILE: i32 = 16;

/// What the inner loop needs to know about an edge.
#[derive(Clone, Copy, Debug)]
pub struct EdgeState {
    /// Capacity minus load.
    pub room: i64,
    /// For a typical net, in weight.
    pub price: f32,
    base: u32,
}

/// What a net takes of the edges of one layer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Gauge {
    usage: i64,
    /// The same in wires of a typical net.
    wires: f32,
    /// One over `usage`.
    inverse: f32,
}

/// The state that all threads read.
pub struct Board<'p> {
    pub problem: &'p Problem<'p>,
    pub geometry: Geometry,
    pub level: i64,
    pub edges: Vec<EdgeState>,
    pub trees: Vec<Vec<EdgeId>>,
    /// The nets that need wires, tile by tile.
    pub order: Vec<NetId>,
    /// For each net, the least cost that a tree of it has had.
    pub floors: Vec<u64>,
    /// In weight: what overfilling an edge costs on top of its price, and how much cheaper than
    /// its price it is for each wire that it would still have room for.
    pub penalty: f32,
    pub discount: f32,
    pub overflow: u64,
    pub cost: u128,
    /// Whether a tree has been laid since this was last cleared.
    pub changed: bool,
    pub layers: Vec<u8>,
    /// An edge of each layer, and the usage of a typical net there.
    samples: Vec<(usize, f32)>,
}

impl<'p> Board<'p> {
    /// With no net laid.
    pub fn new(problem: &'p Problem<'p>, grid: Grid, level: i64, rng: &mut fastrand::Rng) -> Self {
        let network = &problem.network;
        let base = |edge: usize| {
            (problem.costs[edge] as f64 / problem.typical_cost * f64::from(UNIT))
                .clamp(1.0, HEAVIEST.into()) as u32
        };
        let geometry = Geometry::new(grid, network, |edge| base(edge).into());
        let layer_of = |edge| {
            network
                .ends(edge)
                .map(|end| geometry.point(end)[2] as u8)
                .into_iter()
                .min()
                .unwrap_or(0)
        };
        let layers: Vec<_> = network.edges().map(layer_of).collect();
        let mut samples = vec![0; grid.layers as usize];
        layers.iter().enumerate().for_each(|(edge, &layer)| samples[usize::from(layer)] = edge);
        let mut order: Vec<_> =
            problem.nets().filter(|&net| problem.net(net).terminals.len() > 1).collect();
        rng.shuffle(&mut order);
        order.sort_by_cached_key(|&net| {
            let [x, y, _] = geometry.point(problem.net(net).terminals[0]).map(|at| at / TILE);
            (y, if y % 2 == 0 { x } else { -x })
        });
        let mut board = Self {
            problem,
            geometry,
            level,
            edges: (0..layers.len())
                .map(|edge| EdgeState { room: 0, price: 0.0, base: base(edge) })
                .collect(),
            trees: vec![Vec::new(); problem.nets().len()],
            order,
            floors: vec![u64::MAX; problem.nets().len()],
            penalty: 0.0,
            discount: 0.0,
            overflow: 0,
            cost: 0,
            changed: true,
            layers,
            samples: samples
                .into_iter()
                .map(|edge| (edge, problem.usage(problem.typical_demand, edge) as f32))
                .collect(),
        };
        board.set_level(level);
        board
    }

    pub fn set_level(&mut self, level: i64) {
        let mut capacities = self.problem.capacities(level);
        self.problem.round_capacities(&mut capacities);
        self.edges.iter_mut().zip(capacities).for_each(|(state, capacity)| state.room = capacity);
        for (net, tree) in self.problem.nets().zip(&self.trees) {
            let demand = self.problem.net(net).demand;
            tree.iter().for_each(|edge| {
                self.edges[edge.index()].room -= self.problem.usage(demand, edge.index())
            });
        }
        self.overflow = self.edges.iter().map(|state| state.room.min(0).unsigned_abs()).sum();
        self.level = level;
    }

    /// What a typical net takes of an edge.
    #[inline]
    pub fn track(&self, edge: usize) -> f32 {
        self.samples[usize::from(self.layers[edge])].1
    }

    /// Fills in a net's gauge for each layer.
    pub fn gauge(&self, net: NetId, gauges: &mut [Gauge]) {
        for (gauge, &(edge, typical)) in gauges.iter_mut().zip(&self.samples) {
            let usage = self.problem.usage(self.problem.net(net).demand, edge);
            *gauge = Gauge { usage, wires: usage as f32 / typical, inverse: 1.0 / usage as f32 };
        }
    }

    /// The weight of an edge for a net that is on it already, or not.
    #[inline]
    pub fn weight(&self, edge: EdgeId, gauge: Gauge, own: bool) -> Weight {
        let EdgeState { room, price, base } = self.edges[edge.index()];
        let over = (if own { 0 } else { gauge.usage } - room) as f32 * gauge.inverse;
        // Mostly for overfilling at all, and a little for the overflow that is already there.
        let pressure =
            if over > 0.0 { self.penalty * (0.75 + 0.25 * over) } else { self.discount * over };
        let surcharge = (price + pressure) * gauge.wires;
        Weight::from(base)
            + Weight::from(if surcharge < HEAVIEST { surcharge } else { HEAVIEST } as u32)
    }

    pub fn cost_of(&self, tree: &[EdgeId]) -> u64 {
        tree.iter().map(|edge| self.problem.costs[edge.index()]).sum()
    }

    /// Puts a net on a tree, and returns its old one.
    pub fn lay(&mut self, net: NetId, tree: Vec<EdgeId>) -> Vec<EdgeId> {
        let (old, demand) =
            (std::mem::take(&mut self.trees[net.index()]), self.problem.net(net).demand);
        for (edges, sign) in [(&old, 1), (&tree, -1)] {
            for edge in edges.iter().map(|edge| edge.index()) {
                let room = &mut self.edges[edge].room;
                self.overflow -= (*room).min(0).unsigned_abs();
                *room += sign * self.problem.usage(demand, edge);
                self.overflow += (*room).min(0).unsigned_abs();
            }
        }
        let cost = self.cost_of(&tree);
        self.cost = self.cost + u128::from(cost) - u128::from(self.cost_of(&old));
        self.floors[net.index()] = self.floors[net.index()].min(cost);
        self.trees[net.index()] = tree;
        self.changed = true;
        old
    }

    /// Lays nets on trees if together they lower the overflow, or keep it and lower the cost.
    pub fn try_all(&mut self, changes: Vec<(NetId, Vec<EdgeId>)>) {
        let before = (self.overflow, self.cost);
        let undo: Vec<_> =
            changes.into_iter().map(|(net, tree)| (net, self.lay(net, tree))).collect();
        if (self.overflow, self.cost) >= before {
            undo.into_iter().for_each(|(net, tree)| drop(self.lay(net, tree)));
        }
    }

    pub fn adopt(&mut self, routing: &Routing) {
        for (net, tree) in self.problem.nets().zip(&routing.trees) {
            if self.trees[net.index()] != *tree {
                self.lay(net, tree.clone());
            }
        }
    }

    pub fn routing(&self) -> Routing {
        Routing { trees: self.trees.clone() }
    }

    /// The positive prices as a master counts them: in typical edges per unit of demand.
    pub fn prices(&self) -> Vec<(Place, f64)> {
        let priced = self.edges.iter().enumerate().filter(|(_, state)| state.price > 0.0);
        priced
            .map(|(edge, state)| (edge as Place, f64::from(state.price / UNIT / self.track(edge))))
            .collect()
    }

    pub fn set_prices(&mut self, prices: &[(Place, f64)]) {
        self.edges.iter_mut().for_each(|state| state.price = 0.0);
        for &(edge, price) in prices {
            self.edges[edge as usize].price = price as f32 * UNIT * self.track(edge as usize);
        }
    }
}
