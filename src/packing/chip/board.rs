//! A chip's routing with the load and price of every edge.

use std::sync::Arc;

use super::steps::StepWeights;
use crate::model::{EdgeId, Grid, NetId, Routing, VertexId, WireRule};
use crate::packing::problem::{Place, Problem};
use crate::steiner::{Geometry, GridEdges, Weight};

/// The weight of a typical edge. Coarse weights make for many ties, and those are quick in A*.
pub const UNIT: f32 = 64.0;
/// The most that a cost or a surcharge weighs.
const HEAVIEST: f32 = 1e9;
/// In typical edges: more than any detour on a chip.
const WALL: f32 = 1e5;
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

/// What full edges weigh, beside their cost and price. All in weight, for a typical net.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pressure {
    /// For overfilling an edge.
    pub penalty: f32,
    /// How much cheaper than its price an edge is for each wire that it would still have room for.
    pub discount: f32,
    /// The part of its price that is added to an edge's penalty.
    pub compounding: f32,
    /// In place of the penalty, for an edge that is too narrow for the net even if it is empty.
    pub wall: f32,
    /// The most that price and penalty come to.
    pub ceiling: f32,
}

impl Pressure {
    /// No price can make a wall usable, so negotiation does not wait for prices to find that out.
    pub fn negotiating(penalty: f32, discount: f32) -> Self {
        let wall = if penalty > 0.0 { WALL * UNIT } else { 0.0 };
        Self { penalty, discount, compounding: 0.0, wall, ceiling: HEAVIEST }
    }

    /// For the least total overflow, where any wire too many costs `ceiling`.
    pub fn capped(penalty: f32, ceiling: f32) -> Self {
        Self { penalty, discount: 0.0, compounding: 0.0, wall: ceiling, ceiling }
    }
}

/// The state that all threads read.
pub struct Board<'p> {
    pub problem: &'p Problem<'p>,
    pub geometry: Geometry,
    pub grid: Arc<GridEdges>,
    pub steps: StepWeights,
    pub level: i64,
    pub edges: Vec<EdgeState>,
    pub trees: Vec<Vec<EdgeId>>,
    /// The nets that need wires, tile by tile.
    pub order: Vec<NetId>,
    /// For each net, the cost of its tree, and the least that a tree of it has had, or 0 if that
    /// says little.
    pub costs: Vec<u64>,
    pub floors: Vec<u64>,
    pub pressure: Pressure,
    pub overflow: u64,
    pub cost: u128,
    /// The edges of all trees.
    pub size: u64,
    /// Whether a tree has been laid since this was last cleared.
    pub changed: bool,
    pub layers: Vec<u8>,
    /// By layer, its wire rule and what a typical net takes of an edge there.
    rules: Vec<(WireRule, f32)>,
    /// The most that any net takes of any edge. An edge with that much room and no price weighs
    /// the same for all.
    widest: i64,
    /// By edge, its capacity at the level, cut off far above any wire's width.
    widths: Vec<i32>,
    /// The edges that are overfull or have a price, and by edge whether it is listed.
    contested: Vec<Place>,
    is_contested: Vec<bool>,
}

impl<'p> Board<'p> {
    /// With no net laid.
    pub fn new(problem: &'p Problem<'p>, grid: Grid, level: i64, rng: &mut fastrand::Rng) -> Self {
        let network = &problem.network;
        let base = |edge: usize| {
            (problem.costs[edge] as f64 / problem.typical_cost * f64::from(UNIT))
                .clamp(1.0, HEAVIEST.into()) as u32
        };
        let (geometry, capacities) = rayon::join(
            || Geometry::new(grid, network, |edge| base(edge).into()),
            || edge_capacities(problem, level),
        );
        let layer_of = |edge| {
            let [a, b] = network.ends(edge);
            geometry.point(a.min(b))[2] as u8
        };
        let state = |edge| EdgeState { room: 0, price: 0.0, base: base(edge) };
        let ((grid_edges, steps), (layers, edges)) = rayon::join(
            || {
                let edges = GridEdges::new(&geometry, network);
                let steps = StepWeights::new(&edges, network);
                (edges, steps)
            },
            || {
                (
                    network.edges().map(layer_of).collect(),
                    (0..network.edge_count()).map(state).collect(),
                )
            },
        );
        let rules = (0..grid.layers as usize).map(|layer| {
            let rule = problem.instance.wire_rules.get(layer).copied().unwrap_or_default();
            (rule, rule.usage(problem.typical_demand) as f32)
        });
        let rules: Vec<_> = rules.collect();
        let demand = problem.nets().map(|net| problem.net(net).demand).max().unwrap_or(1);
        let widest = rules.iter().map(|(rule, _)| rule.usage(demand)).max().unwrap_or(1);
        let nets = problem.nets().len();
        let mut board = Self {
            problem,
            steps,
            geometry,
            grid: Arc::new(grid_edges),
            widest: widest.into(),
            level,
            edges,
            trees: vec![Vec::new(); nets],
            order: Vec::new(),
            costs: vec![0; nets],
            floors: vec![u64::MAX; nets],
            pressure: Pressure::default(),
            overflow: 0,
            cost: 0,
            size: 0,
            changed: true,
            rules,
            widths: Vec::new(),
            contested: Vec::new(),
            is_contested: vec![false; network.edge_count()],
            layers,
        };
        let mut order: Vec<_> =
            problem.nets().filter(|&net| problem.net(net).terminals.len() > 1).collect();
        rng.shuffle(&mut order);
        order.sort_by_cached_key(|&net| board.tile_order(problem.net(net).terminals[0]));
        board.order = order;
        board.set_capacities(capacities);
        board
    }

    /// Sorts vertices row of tiles by row of tiles, to and fro.
    pub fn tile_order(&self, vertex: VertexId) -> (i32, i32) {
        let [x, y, _] = self.geometry.point(vertex).map(|at| at / TILE);
        (y, if y % 2 == 0 { x } else { -x })
    }

    pub fn set_level(&mut self, level: i64) {
        self.level = level;
        self.set_capacities(edge_capacities(self.problem, level));
    }

    fn set_capacities(&mut self, mut capacities: Vec<i64>) {
        self.widths =
            capacities.iter().map(|&capacity| capacity.clamp(0, i32::MAX.into()) as i32).collect();
        for (net, tree) in self.problem.nets().zip(&self.trees) {
            let demand = self.problem.net(net).demand;
            tree.iter()
                .for_each(|edge| capacities[edge.index()] -= self.usage(demand, edge.index()));
        }
        self.overflow = 0;
        for (edge, room) in capacities.into_iter().enumerate() {
            self.edges[edge].room = room;
            self.refresh(edge);
            if room < 0 {
                self.overflow += room.unsigned_abs();
                self.contest(edge);
            }
        }
    }

    #[inline]
    fn refresh(&mut self, edge: usize) {
        let EdgeState { room, price, base } = self.edges[edge];
        self.steps.set(edge, (room >= self.widest && price == 0.0).then_some(base));
    }

    fn contest(&mut self, edge: usize) {
        if !std::mem::replace(&mut self.is_contested[edge], true) {
            self.contested.push(edge as Place);
        }
    }

    #[inline]
    fn usage(&self, demand: u32, edge: usize) -> i64 {
        self.rules[usize::from(self.layers[edge])].0.usage(demand).into()
    }

    /// What a typical net takes of an edge.
    #[inline]
    pub fn track(&self, edge: usize) -> f32 {
        self.rules[usize::from(self.layers[edge])].1
    }

    /// Fills in a net's gauge for each layer.
    pub fn gauge(&self, net: NetId, gauges: &mut [Gauge]) {
        for (gauge, &(rule, typical)) in gauges.iter_mut().zip(&self.rules) {
            let usage = rule.usage(self.problem.net(net).demand).into();
            *gauge = Gauge { usage, wires: usage as f32 / typical, inverse: 1.0 / usage as f32 };
        }
    }

    /// The weight of an edge for a net that is on it already, or not.
    #[inline]
    pub fn weight(&self, edge: EdgeId, gauge: Gauge, own: bool) -> Weight {
        let EdgeState { room, price, base } = self.edges[edge.index()];
        let over = (if own { 0 } else { gauge.usage } - room) as f32 * gauge.inverse;
        let Pressure { penalty, discount, compounding, wall, ceiling } = self.pressure;
        let pressure = if over <= 0.0 {
            discount * over
        } else if i64::from(self.widths[edge.index()]) < gauge.usage {
            wall
        } else {
            // Mostly for overfilling at all, and a little for the overflow that is already there.
            (penalty + compounding * price) * (0.75 + 0.25 * over)
        };
        let surcharge = price + pressure;
        let surcharge = if surcharge < ceiling { surcharge } else { ceiling } * gauge.wires;
        Weight::from(base)
            + Weight::from(if surcharge < HEAVIEST { surcharge } else { HEAVIEST } as u32)
    }

    /// Takes a net's wires off some edges and puts them on others; returns the cost of the new ones.
    pub fn move_load(&mut self, net: NetId, old: &[EdgeId], new: &[EdgeId]) -> u64 {
        let demand = self.problem.net(net).demand;
        let [old_cost, new_cost] = [(old, 1), (new, -1)].map(|(edges, sign)| {
            let mut cost = 0;
            for edge in edges.iter().map(|edge| edge.index()) {
                let before = self.edges[edge].room;
                let room = before + sign * self.usage(demand, edge);
                self.edges[edge].room = room;
                self.overflow =
                    self.overflow + room.min(0).unsigned_abs() - before.min(0).unsigned_abs();
                if (room < self.widest) != (before < self.widest) {
                    self.refresh(edge);
                }
                if room < 0 && before >= 0 {
                    self.contest(edge);
                }
                cost += self.problem.costs[edge];
            }
            cost
        });
        self.cost = self.cost + u128::from(new_cost) - u128::from(old_cost);
        new_cost
    }

    /// Puts a net on a tree, and returns its old one.
    pub fn lay(&mut self, net: NetId, tree: Vec<EdgeId>) -> Vec<EdgeId> {
        let old = std::mem::take(&mut self.trees[net.index()]);
        self.size -= old.len() as u64;
        self.lay_instead_of(net, &old, tree);
        old
    }

    /// The same for a net whose load has been moved to the edges `loaded`.
    pub fn lay_instead_of(&mut self, net: NetId, loaded: &[EdgeId], tree: Vec<EdgeId>) {
        let (cost, net) = (self.move_load(net, loaded, &tree), net.index());
        (self.costs[net], self.floors[net]) = (cost, self.floors[net].min(cost));
        self.size = self.size + tree.len() as u64 - self.trees[net].len() as u64;
        self.trees[net] = tree;
        self.changed = true;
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

    /// The edges that are overfull or have a price, and some that were so lately.
    pub fn contested(&self) -> impl Iterator<Item = (usize, EdgeState)> {
        self.contested.iter().map(|&edge| (edge as usize, self.edges[edge as usize]))
    }

    /// Moves the price of each contested edge by `step` of its wires too many and its price, to at
    /// most `ceiling`.
    pub fn move_prices(&mut self, ceiling: f32, step: impl Fn(f32, f32) -> f32) {
        let mut contested = std::mem::take(&mut self.contested);
        contested.retain(|&edge| {
            let (track, state) = (self.track(edge as usize), &mut self.edges[edge as usize]);
            state.price =
                (state.price + step(-state.room as f32 / track, state.price)).clamp(0.0, ceiling);
            self.is_contested[edge as usize] = state.room < 0 || state.price > 0.0;
            self.refresh(edge as usize);
            self.is_contested[edge as usize]
        });
        self.contested = contested;
    }

    /// The positive prices as a master counts them: in typical edges per unit of demand.
    pub fn prices(&self) -> Vec<(Place, f64)> {
        let priced = self.contested().filter(|(_, state)| state.price > 0.0);
        priced
            .map(|(edge, state)| (edge as Place, f64::from(state.price / UNIT / self.track(edge))))
            .collect()
    }

    pub fn set_prices(&mut self, prices: &[(Place, f64)]) {
        self.move_prices(0.0, |_, _| 0.0);
        for &(edge, price) in prices {
            self.edges[edge as usize].price = price as f32 * UNIT * self.track(edge as usize);
            self.contest(edge as usize);
            self.refresh(edge as usize);
        }
    }
}

fn edge_capacities(problem: &Problem<'_>, level: i64) -> Vec<i64> {
    let mut capacities = problem.capacities(level);
    capacities.truncate(problem.network.edge_count());
    problem.round_capacities(&mut capacities);
    capacities
}
