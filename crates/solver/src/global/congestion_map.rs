//! A chip's routing with the load and price of every edge.

use rayon::prelude::*;
use steinerpack_model::{
    ClassId, EdgeId, Instance, Net, NetId, ResourceId, Routing, SparseArray, Tree, VertexId,
};

use super::crowding::Crowding;
use super::edge_codes::EdgeCodes;
use super::pressure::{HEAVIEST, MAX_RELATIVE_WEIGHT, Pressure, UNIT};
use super::regions::{RegionBox, RegionSet};
use crate::core::capacities::{Capacities, Level};
use crate::core::loads::Loads;
use crate::core::problem::{Problem, Steps};
use crate::steiner::geometry::Geometry;
use crate::steiner::rules::ruled_net::RuledNet;
use crate::steiner::task::Weight;

/// Nets are taken square by square, in squares of this many gcells a side, so that the memory they
/// touch stays in cache.
const SQUARE: i32 = 16;

/// What a net takes of the edges of one layer.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LayerDemand {
    usage: i64,
    /// The same in wires of a typical net.
    wires: f32,
    /// One over `usage`.
    inverse: f32,
}

/// The state that all threads read. A chip has no vertex capacities, so its resources are its edges.
pub struct CongestionMap<'p> {
    pub problem: &'p Problem<'p>,
    /// With the weights of rip-up and reroute.
    pub geometry: Geometry,
    pub level: Level,
    pub codes: EdgeCodes<'p>,
    loads: Loads,
    /// By resource, for a typical net and in weight.
    prices: Vec<f32>,
    pub pressure: Pressure,
    pub trees: Vec<Tree>,
    /// By net, the box around its tree.
    pub boxes: Vec<RegionBox>,
    /// The nets that need a tree, square by square.
    pub order: Vec<NetId>,
    /// By net, the cost of its tree.
    pub costs: Vec<u64>,
    /// By net, the least that a tree of it has cost; `None` if that says little about the optimum.
    pub floors: Vec<Option<u64>>,
    pub cost: Steps,
    /// The edges of all trees.
    pub size: u64,
    /// Whether a tree has been committed since this was last cleared.
    pub changed: bool,
    /// The most that any net takes of any edge. An edge with that much room and no price weighs
    /// the same for all.
    widest: i64,
    crowding: Crowding,
    /// The resources that are overfull or have a price, and by resource whether it is listed.
    listed: Vec<ResourceId>,
    is_listed: SparseArray<bool>,
}

impl<'p> CongestionMap<'p> {
    /// With no net committed. `None` if the graph is no grid.
    pub fn new(problem: &'p Problem<'p>, level: Level, rng: &mut fastrand::Rng) -> Option<Self> {
        let (instance, nets) = (problem.instance, problem.nets().len());
        let per_step = f64::from(UNIT) * f64::from(problem.least_weight) / problem.typical_cost;
        let most = f64::from(HEAVIEST) / f64::from(MAX_RELATIVE_WEIGHT);
        let weigh = |steps: u64| (steps as f64 * per_step).clamp(1.0, most) as Weight;
        let geometry = Geometry::new(problem.graph, weigh)?;
        let (codes, capacities) = rayon::join(
            || EdgeCodes::new(problem.graph, weigh),
            || edge_capacities(problem, level),
        );

        let mut map = Self {
            problem,
            geometry,
            level,
            codes,
            loads: Loads::new(Capacities::default()),
            prices: Vec::new(),
            pressure: Pressure::default(),
            trees: vec![Tree::default(); nets],
            boxes: vec![RegionBox::EMPTY; nets],
            order: Vec::new(),
            costs: vec![0; nets],
            floors: vec![Some(u64::MAX); nets],
            cost: 0,
            size: 0,
            changed: true,
            widest: widest_usage(instance),
            crowding: Crowding::default(),
            listed: Vec::new(),
            is_listed: SparseArray::default(),
        };
        map.set_capacities(capacities);

        let needs_tree = |net: &Net| net.may_have_wires() || RuledNet::applies(net);
        let routed = problem.nets().filter(|&net| needs_tree(problem.net(net)));
        let mut order: Vec<_> =
            routed.map(|net| (map.square_of(anchor(problem.net(net))), net)).collect();
        rng.shuffle(&mut order);
        order.par_sort_by_key(|&(square, _)| square);
        map.order = order.iter().map(|&(_, net)| net).collect();
        Some(map)
    }

    /// Sorts vertices row of squares by row of squares, to and fro.
    pub fn square_of(&self, vertex: VertexId) -> (i32, i32) {
        let [x, y, _] = self.geometry.point(vertex).map(|at| at / SQUARE);
        (y, if y % 2 == 0 { x } else { -x })
    }

    pub fn set_level(&mut self, level: i64) {
        self.level = Some(level);
        self.set_capacities(edge_capacities(self.problem, self.level));
    }

    fn set_capacities(&mut self, capacities: Capacities) {
        let problem = self.problem;
        if self.prices.len() < capacities.len() {
            // Freshly zeroed memory costs nothing until a price is written there.
            self.prices = vec![0.0; capacities.len()];
        }
        for (resource, capacity) in capacities.iter() {
            self.codes.set_narrow(edge_of(resource), capacity < self.widest);
        }

        self.loads = Loads::new(capacities);
        for (net, tree) in problem.nets().zip(&self.trees) {
            for resource in problem.paid_edges(net, &tree.edges).map(resource_of) {
                self.loads.add(resource, problem.usage(problem.net(net).class, resource));
            }
        }
        for resource in (0..self.loads.residuals().len()).map(ResourceId::new) {
            self.refresh(resource);
        }
    }

    /// Brings a resource's code and its place on the list up to date.
    #[inline]
    fn refresh(&mut self, resource: ResourceId) {
        let Some(residual) = self.loads.residual(resource) else { return };
        let is_listed = self.is_listed.get(resource.index());
        let priced = is_listed && self.prices[resource.index()] > 0.0;
        let crowded = self.crowding.of(resource, residual - self.widest) > 0.0;
        self.codes.set_contested(edge_of(resource), residual < self.widest || priced || crowded);
        self.codes.set_overfull(edge_of(resource), residual < 0);
        if residual < 0 && !is_listed {
            self.list(resource);
        }
    }

    /// From now on an edge weighs more the fuller it is, up to `weight` for its last track, and the
    /// routing may cost up to `most_cost`.
    pub fn mind_crowding(&mut self, weight: f32, most_cost: Steps) {
        let switches = self.crowding.is_on() != (weight > 0.0);
        if switches {
            let on =
                || Crowding::new(self.problem.instance, edge_capacities(self.problem, self.level));
            self.crowding = if weight > 0.0 { on() } else { Crowding::default() };
        }
        (self.crowding.weight, self.crowding.most_cost) = (weight, most_cost);
        if switches {
            (0..self.loads.residuals().len())
                .for_each(|resource| self.refresh(ResourceId::new(resource)));
        }
    }

    /// Whether a net may move from some edges to others while wires are spread.
    pub fn affords(&self, net: NetId, old: &[EdgeId], new: &[EdgeId]) -> bool {
        let [old, new] = [old, new].map(|edges| {
            let steps: u64 = edges.iter().map(|&edge| self.problem.graph.steps(edge)).sum();
            Steps::from(steps * self.problem.weight(self.problem.net(net).class))
        });
        new <= old || self.cost + new - old <= self.crowding.most_cost
    }

    fn list(&mut self, resource: ResourceId) {
        if !std::mem::replace(self.is_listed.get_mut(resource.index()), true) {
            self.listed.push(resource);
        }
    }

    pub fn overflow(&self) -> u64 {
        self.loads.overflow()
    }

    #[inline]
    pub fn residual(&self, edge: EdgeId) -> Option<i64> {
        self.loads.residual(resource_of(edge))
    }

    /// For a typical net, in weight.
    #[inline]
    pub fn price(&self, edge: EdgeId) -> f32 {
        self.prices.get(edge.index()).copied().unwrap_or(0.0)
    }

    /// What a class takes of the edges of a layer.
    pub fn layer_demand(&self, class: ClassId, layer: usize) -> LayerDemand {
        let usage = self.problem.instance.layer_usage(class, layer);
        let wires = usage as f32 / self.problem.layer_track(layer) as f32;
        LayerDemand { usage: usage.into(), wires, inverse: 1.0 / usage as f32 }
    }

    /// What price and pressure add to a contested edge, for a net that is on it already or not.
    #[inline(always)]
    pub fn surcharge(&self, edge: EdgeId, demand: LayerDemand, narrow: bool, own: bool) -> Weight {
        let Some(residual) = self.residual(edge) else { return 0 };
        let (price, Pressure { penalty, discount, compounding, wall, ceiling }) =
            (self.prices[edge.index()], self.pressure);
        let left = residual - if own { 0 } else { demand.usage };
        let over = -left as f32 * demand.inverse;

        let pressure = if over <= 0.0 {
            discount * over + self.crowding.of(resource_of(edge), left)
        } else if narrow && self.is_too_narrow(edge, demand.usage) {
            wall
        } else {
            // Mostly for overfilling at all, and a little for the overflow that is already there.
            (penalty + compounding * price) * (0.75 + 0.25 * over)
        };
        let surcharge = price + pressure;
        let surcharge = if surcharge < ceiling { surcharge } else { ceiling } * demand.wires;
        Weight::from(if surcharge < HEAVIEST { surcharge } else { HEAVIEST } as u32)
    }

    #[cold]
    fn is_too_narrow(&self, edge: EdgeId, usage: i64) -> bool {
        let base = self.problem.instance.congestion_base(resource_of(edge));
        base.zip(self.level).is_some_and(|(base, level)| i64::from(base) + level < usage)
    }

    /// Takes a net's wires off some edges and puts them on others; returns the cost of the new ones.
    pub fn move_load(&mut self, net: NetId, old: &[EdgeId], new: &[EdgeId]) -> u64 {
        let (problem, class) = (self.problem, self.problem.net(net).class);
        let [old_cost, new_cost] = [(old, -1), (new, 1)].map(|(edges, sign)| {
            let mut steps = 0;
            for edge in problem.paid_edges(net, edges) {
                let resource = resource_of(edge);
                let moved = (resource.index() < self.prices.len())
                    .then(|| self.loads.add(resource, sign * problem.usage(class, resource)));
                let is_tight = |[before, after]: [i64; 2]| {
                    before.min(after) < self.widest || self.crowding.is_on()
                };
                if moved.flatten().is_some_and(is_tight) {
                    self.refresh(resource);
                }
                steps += problem.graph.steps(edge);
            }
            steps * problem.weight(class)
        });
        self.cost = self.cost + Steps::from(new_cost) - Steps::from(old_cost);
        new_cost
    }

    /// Commits a net to a tree, and returns its old one.
    pub fn commit(&mut self, net: NetId, tree: Tree) -> Tree {
        let old = std::mem::take(&mut self.trees[net.index()]);
        self.size -= old.edges.len() as u64;
        self.commit_instead_of(net, &old.edges, tree);
        old
    }

    /// The same for a net whose load has been moved to the edges `loaded`.
    pub fn commit_instead_of(&mut self, net: NetId, loaded: &[EdgeId], tree: Tree) {
        debug_assert!(tree.edges.is_sorted());
        let (cost, net) = (self.move_load(net, loaded, &tree.edges), net.index());
        (self.costs[net], self.floors[net]) = (cost, self.floors[net].map(|floor| floor.min(cost)));
        self.size = self.size + tree.edges.len() as u64 - self.trees[net].edges.len() as u64;

        self.boxes[net] = RegionBox::around(&self.geometry.lattice, &tree.edges);
        self.trees[net] = tree;
        self.changed = true;
    }

    /// Commits nets to trees if together they lower the overflow, or keep it and lower the cost.
    pub fn try_all(&mut self, changes: Vec<(NetId, Tree)>) {
        let before = (self.overflow(), self.cost);
        let undo: Vec<_> =
            changes.into_iter().map(|(net, tree)| (net, self.commit(net, tree))).collect();
        if (self.overflow(), self.cost) >= before {
            undo.into_iter().for_each(|(net, tree)| drop(self.commit(net, tree)));
        }
    }

    pub fn adopt(&mut self, routing: &Routing) {
        for (net, tree) in self.problem.nets().zip(&routing.trees) {
            if self.trees[net.index()] != *tree {
                self.commit(net, tree.clone());
            }
        }
    }

    pub fn routing(&self) -> Routing {
        Routing { trees: self.trees.clone() }
    }

    /// The edges that are overfull or have a price, and some that were so lately.
    pub fn listed(&self) -> impl Iterator<Item = EdgeId> {
        self.listed.iter().copied().map(edge_of)
    }

    pub fn overfull_regions(&self) -> RegionSet {
        RegionSet::of(
            &self.geometry.lattice,
            self.listed().filter(|&edge| self.codes.is_overfull(edge)),
        )
    }

    /// Moves the price of each listed edge by `step` of its wires too many and its price, to at most
    /// `ceiling`.
    pub fn move_prices(&mut self, ceiling: f32, step: impl Fn(f32, f32) -> f32) {
        let mut listed = std::mem::take(&mut self.listed);
        listed.retain(|&resource| {
            let (residual, price) =
                (self.loads.residual(resource).unwrap_or(0), &mut self.prices[resource.index()]);
            let over = -residual as f32 / self.problem.track(resource) as f32;
            *price = (*price + step(over, *price)).clamp(0.0, ceiling);

            let stays = residual < 0 || *price > 0.0;
            self.is_listed.set(resource.index(), stays);
            self.refresh(resource);
            stays
        });
        self.listed = listed;
    }

    /// The positive prices as a master counts them: in typical edges per unit of demand.
    pub fn prices(&self) -> Vec<(ResourceId, f64)> {
        let all = self.listed.iter().map(|&resource| {
            (
                resource,
                f64::from(
                    self.prices[resource.index()] / UNIT / self.problem.track(resource) as f32,
                ),
            )
        });
        all.filter(|&(_, price)| price > 0.0).collect()
    }

    pub fn set_prices(&mut self, prices: &[(ResourceId, f64)]) {
        self.move_prices(0.0, |_, _| 0.0);
        for &(resource, price) in prices {
            self.prices[resource.index()] =
                price as f32 * UNIT * self.problem.track(resource) as f32;
            self.list(resource);
            self.refresh(resource);
        }
    }
}

/// The resource of a chip's edge, which has the edge's number.
#[inline]
pub fn resource_of(edge: EdgeId) -> ResourceId {
    ResourceId(edge.0)
}

#[inline]
pub fn edge_of(resource: ResourceId) -> EdgeId {
    EdgeId(resource.0)
}

/// A point of a net by which it is placed on the chip.
pub fn anchor(net: &Net) -> VertexId {
    net.groups().next().map_or(VertexId(0), |group| group[0])
}

/// The most that any net takes of any edge.
pub fn widest_usage(instance: &Instance) -> i64 {
    let classes = (0..instance.classes().len()).map(ClassId::new);
    let usages = classes.flat_map(|class| {
        (0..instance.graph().layers()).map(move |z| instance.layer_usage(class, z))
    });
    usages.max().unwrap_or(1).into()
}

/// Patterns also route instances with vertex capacities, and are blind to those.
fn edge_capacities(problem: &Problem<'_>, level: Level) -> Capacities {
    let mut capacities = problem.capacities(level);
    capacities.resize(capacities.len().min(problem.graph.edge_id_count()));
    problem.round_capacities(&mut capacities);
    capacities
}
