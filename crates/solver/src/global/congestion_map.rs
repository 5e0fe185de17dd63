//! A chip's routing with the load and price of every edge.

use rayon::prelude::*;
use steinerpack_model::{
    ClassId, EdgeId, Instance, Net, NetId, ResourceId, Routing, SoftCapacities, Tree, VertexId,
};

use super::commits::{ChangeId, Changes, commit_changes};
use super::crowding::Crowding;
use super::edge_codes::{CLOSED, EdgeCodes, NARROW, OVERFULL};
use super::edge_states::{EdgeStates, LoadMove};
use super::load_costs::{LayerDemand, LoadCosts};
use super::pressure::{HEAVIEST, MAX_RELATIVE_WEIGHT, Pressure, UNIT};
use super::regions::{RegionBox, RegionSet};
use super::soft_costs::SoftCosts;
use crate::core::capacities::{Capacities, Level};
use crate::core::problem::{Problem, Steps};
use crate::steiner::geometry::Geometry;
use crate::steiner::maze::cost_view::ANY_MARGIN;
use crate::steiner::rules::ruled_net::RuledNet;
use crate::steiner::task::Weight;

/// Nets are taken square by square, in squares of this many gcells a side, so that the memory they
/// touch stays in cache.
const SQUARE: i32 = 16;
/// Soft capacities put small prices on most edges, so their weights are this many times finer.
const SOFT_FINENESS: f32 = 4.0;
/// A thread takes at least this many nets of a loop over all.
pub const NETS_PER_SHARE: usize = 2048;

/// A tree with what the congestion map notes of it.
#[derive(Default)]
pub struct MeasuredTree {
    pub tree: Tree,
    pub cost: u64,
    area: RegionBox,
}

/// The state that all threads read. A chip has no vertex capacities, so its resources are its edges.
pub struct CongestionMap<'p> {
    pub problem: &'p Problem<'p>,
    /// With the weights of rip-up and reroute.
    pub geometry: Geometry,
    /// What a typical edge weighs, and one step of cost for the lightest nets.
    pub unit: f32,
    pub step_weight: f64,
    pub level: Level,
    pub edges: EdgeStates<'p>,
    pub load_costs: LoadCosts<'p>,
    /// In gcells, how far a search may stray from the path that it is to replace.
    pub margin: i32,
    /// By class and layer.
    demands: Vec<Vec<LayerDemand>>,
    /// That of most nets.
    usual_class: ClassId,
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
}

impl<'p> CongestionMap<'p> {
    /// With no net committed, and under `soft` capacities if they are given. `None` if the graph is no grid.
    pub fn new(
        problem: &'p Problem<'p>,
        (level, soft): (Level, Option<&'p SoftCapacities>),
        rng: &mut fastrand::Rng,
    ) -> Option<Self> {
        let (instance, nets) = (problem.instance, problem.nets().len());
        let unit = if soft.is_some() { SOFT_FINENESS * UNIT } else { UNIT };
        let step_weight = f64::from(unit) * f64::from(problem.least_weight) / problem.typical_cost;
        let most = f64::from(HEAVIEST) / f64::from(MAX_RELATIVE_WEIGHT);
        let weigh = |steps: u64| (steps as f64 * step_weight).round().clamp(1.0, most) as Weight;
        let geometry = Geometry::new(problem.graph, weigh)?;
        let load_costs = LoadCosts {
            pressure: Pressure::default(),
            crowding: Crowding::default(),
            widest: widest_usage(instance) as i32,
            soft: soft.map(|soft| SoftCosts::new(soft, step_weight / problem.step())),
        };
        let demand = |class: usize, layer: usize| {
            let usage = instance.layer_usage(ClassId::new(class), layer);
            let wires = usage as f32 / problem.layer_track(layer) as f32;
            let usage = if soft.is_some() { SoftCapacities::WIRE } else { usage };
            LayerDemand { usage: usage as i32, wires, inverse: 1.0 / usage as f32 }
        };
        let by_layer = |class| (0..problem.graph.layers()).map(|z| demand(class, z)).collect();

        let mut map = Self {
            problem,
            geometry,
            unit,
            step_weight,
            level,
            edges: EdgeStates::new(EdgeCodes::new(problem.graph, weigh)),
            load_costs,
            margin: ANY_MARGIN,
            demands: (0..instance.classes().len()).map(by_layer).collect(),
            usual_class: problem.usual_class,
            trees: (0..nets)
                .into_par_iter()
                .with_min_len(NETS_PER_SHARE)
                .map(|_| Tree::default())
                .collect(),
            boxes: vec![RegionBox::default(); nets],
            order: Vec::new(),
            costs: vec![0; nets],
            floors: vec![Some(u64::MAX); nets],
            cost: 0,
            size: 0,
            changed: true,
        };
        map.reset_edges();

        // Within a square the order is random.
        let salt = rng.u32(..);
        let nets = instance.nets().par_iter().enumerate().with_min_len(NETS_PER_SHARE);
        let routed = nets.filter(|(_, net)| net.may_have_wires() || RuledNet::applies(net));
        let mut order: Vec<_> = routed
            .map(|(id, net)| {
                (
                    map.square_of(anchor(net)),
                    fastrand::Rng::with_seed((id as u32 ^ salt).into()).u32(..),
                    id as u32,
                )
            })
            .collect();
        order.par_sort_unstable();
        map.order =
            order.par_iter().with_min_len(NETS_PER_SHARE).map(|&(.., id)| NetId(id)).collect();
        Some(map)
    }

    /// Sorts vertices row of squares by row of squares, to and fro.
    pub fn square_of(&self, vertex: VertexId) -> u32 {
        let [x, y, _] = self.geometry.point(vertex).map(|at| (at / SQUARE) as u32);
        let columns = self.geometry.grid.width.div_ceil(SQUARE as u32);
        y * columns + if y % 2 == 0 { x } else { columns - 1 - x }
    }

    pub fn set_level(&mut self, level: i64) {
        self.level = Some(level);
        self.reset_edges();
        let mut moves = Vec::new();
        for (net, tree) in self.problem.nets().zip(&self.trees) {
            moves.clear();
            self.moves_between(net, &[], &tree.edges, &mut moves);
            self.edges.in_whole(&self.load_costs, |band| band.apply(&moves));
        }
    }

    fn reset_edges(&mut self) {
        let (lattice, widest) = (&self.geometry.lattice, self.load_costs.widest);
        let is_soft = self.load_costs.soft.is_some();
        let capacities = match is_soft {
            true => Capacities::from_fn(lattice.wire_ids(), |id| {
                self.problem.graph.contains(edge_of(id)).then_some(0)
            }),
            false => edge_capacities(self.problem, self.level),
        };
        let usual = &self.demands[self.usual_class.index()];
        self.edges.reset(capacities, &self.load_costs, |edge, capacity| {
            let is_narrow = capacity < widest && !is_soft;
            let is_closed = is_narrow && capacity < usual[lattice.step(edge).layer as usize].usage;
            [(u8::from(is_narrow) * NARROW) | (u8::from(is_closed) * CLOSED), NARROW | CLOSED]
        });
    }

    /// From now on an edge weighs more the fuller it is, up to `weight` for its last track, and the
    /// routing may cost up to `most_cost`.
    pub fn mind_crowding(&mut self, weight: f32, most_cost: Steps) {
        let crowding = &mut self.load_costs.crowding;
        let switches = crowding.is_on() != (weight > 0.0);
        if switches {
            let on =
                || Crowding::new(self.problem.instance, &edge_capacities(self.problem, self.level));
            *crowding = if weight > 0.0 { on() } else { Crowding::default() };
        }
        (crowding.weight, crowding.most_cost) = (weight, most_cost);
        if switches {
            self.edges.refresh_all(&self.load_costs);
        }
    }

    pub fn overflow(&self) -> u64 {
        self.edges.overflow
    }

    #[inline]
    pub fn residual(&self, edge: EdgeId) -> Option<i64> {
        self.edges.residuals.get(resource_of(edge))
    }

    /// For a typical net, in weight.
    #[inline]
    pub fn price(&self, edge: EdgeId) -> f32 {
        self.edges.prices.get(edge.index()).copied().unwrap_or(0.0)
    }

    /// By layer, what a class takes of an edge.
    #[inline]
    pub fn demands(&self, class: ClassId) -> &[LayerDemand] {
        &self.demands[class.index()]
    }

    /// Whether the flag [`CLOSED`] holds for a class.
    pub fn has_usual_demands(&self, class: ClassId) -> bool {
        self.demands(class) == self.demands(self.usual_class)
    }

    /// How many times a class's cost counts in rip-up and reroute.
    pub fn relative_weight(&self, class: ClassId) -> Weight {
        let relative = self.problem.weight(class) as f64 / f64::from(self.problem.least_weight);
        (relative.round() as Weight).min(MAX_RELATIVE_WEIGHT.into())
    }

    /// What price and pressure add to a contested edge, for a net that is on it already or not.
    #[inline(always)]
    pub fn surcharge(&self, edge: EdgeId, demand: LayerDemand, narrow: bool, own: bool) -> Weight {
        let Some(&residual) = self.edges.residuals.entries().get(edge.index()) else { return 0 };
        let is_wall = narrow && self.is_too_narrow(edge, demand.usage);
        let state = (edge, residual, self.edges.prices[edge.index()]);
        Weight::from(self.load_costs.surcharge(state, demand, [own, is_wall]) as u32)
    }

    /// For an edge with the flag [`NARROW`].
    #[inline]
    pub fn is_too_narrow(&self, edge: EdgeId, usage: i32) -> bool {
        usage == self.load_costs.widest || {
            let base = self.problem.instance.congestion_base(resource_of(edge));
            base.zip(self.level).is_some_and(|(base, level)| i64::from(base) + level < usage.into())
        }
    }

    /// The cost of some edges for a net.
    pub fn cost_of(&self, net: NetId, edges: &[EdgeId]) -> u64 {
        let steps = self.problem.paid_edges(net, edges).map(|edge| self.edges.codes.steps(edge));
        steps.sum::<u64>() * self.problem.weight(self.problem.net(net).class)
    }

    pub fn measure(&self, net: NetId, tree: Tree) -> MeasuredTree {
        debug_assert!(tree.edges.is_sorted());
        let area = RegionBox::around(&self.geometry.lattice, &tree.edges);
        MeasuredTree { cost: self.cost_of(net, &tree.edges), area, tree }
    }

    /// Notes a net's tree, whose load is in place, and returns the old one.
    pub fn record(&mut self, net: NetId, MeasuredTree { tree, cost, area }: MeasuredTree) -> Tree {
        let net = net.index();
        self.cost = self.cost + Steps::from(cost) - Steps::from(self.costs[net]);
        self.size = self.size + tree.edges.len() as u64 - self.trees[net].edges.len() as u64;
        (self.costs[net], self.floors[net]) = (cost, self.floors[net].map(|floor| floor.min(cost)));
        (self.boxes[net], self.changed) = (area, true);
        std::mem::replace(&mut self.trees[net], tree)
    }

    /// Commits a net to a tree, and returns its old one.
    pub fn commit(&mut self, net: NetId, tree: Tree) -> Tree {
        let mut moves = Vec::<LoadMove>::new();
        self.moves_between(net, &self.trees[net.index()].edges, &tree.edges, &mut moves);
        self.edges.in_whole(&self.load_costs, |band| band.apply(&moves));
        self.record(net, self.measure(net, tree))
    }

    /// Moves loads on all threads. Returns the changes that have not been made, in rising order.
    pub fn commit_changes(&mut self, lists: &[&Changes]) -> Vec<ChangeId> {
        let ids_per_row = self.geometry.grid.width as usize * self.geometry.lattice.wire_slots();
        commit_changes((&mut self.edges, &self.load_costs), ids_per_row, lists)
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
        Routing { trees: self.trees.par_iter().with_min_len(NETS_PER_SHARE).cloned().collect() }
    }

    /// The edges that are overfull or have a price.
    pub fn listed(&self) -> impl Iterator<Item = EdgeId> {
        self.edges.listed()
    }

    pub fn overfull_regions(&self) -> RegionSet {
        let overfull = self.edges.par_listed().filter(|&edge| self.edges.codes.has(edge, OVERFULL));
        RegionSet::of(&self.geometry.lattice, overfull)
    }

    /// Moves the price of each listed edge by `step` of its wires too many and its price, to at most
    /// `ceiling`.
    pub fn move_prices(&mut self, ceiling: f32, step: impl Fn(f32, f32) -> f32 + Sync) {
        let problem = self.problem;
        self.edges.reprice(&self.load_costs, |edge, residual, price| {
            let over = -(residual as f32) / problem.track(resource_of(edge)) as f32;
            (price + step(over, price)).clamp(0.0, ceiling)
        });
    }

    /// The positive prices as a master counts them: in typical edges per unit of demand.
    pub fn prices(&self) -> Vec<(ResourceId, f64)> {
        let all = self.edges.par_listed().map(resource_of).map(|resource| {
            let per_track = self.price(edge_of(resource)) / UNIT;
            (resource, f64::from(per_track / self.problem.track(resource) as f32))
        });
        all.filter(|&(_, price)| price > 0.0).collect()
    }

    pub fn set_prices(&mut self, prices: &[(ResourceId, f64)]) {
        self.move_prices(0.0, |_, _| 0.0);
        for &(resource, price) in prices {
            let price = price as f32 * UNIT * self.problem.track(resource) as f32;
            self.edges.set_price(&self.load_costs, edge_of(resource), price);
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
pub fn edge_capacities(problem: &Problem<'_>, level: Level) -> Capacities {
    let mut capacities = problem.capacities(level);
    capacities.resize(capacities.len().min(problem.graph.edge_id_count()));
    problem.round_capacities(&mut capacities);
    capacities
}
