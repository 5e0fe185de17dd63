//! An instance as the solver sees it: whole-number costs, and the capacities of a level.
//!
//! Fixed wires are part of every tree, so the solver counts neither their cost nor their load: both
//! are taken off once, here.

use std::sync::OnceLock;

use steinerpack_check::is_legal_tree;
use steinerpack_model::{
    ClassId, Cost, EdgeId, Element, Graph, Instance, Net, NetId, ResourceId, Resources, Stop, Tree,
};

use super::capacities::{Capacities, Level};
use super::possible_loads::PossibleLoads;
use crate::steiner::geometry::Geometry;
use crate::steiner::network::Network;
use crate::steiner::rules::ruled_net::RuledNet;
use crate::steiner::task::{BLOCKED, Task, Weight};

/// A wirelength beyond that of the fixed wires, in steps of the costs' common divisor.
pub type Steps = u128;

/// The wirelength, or the bound, where there is no routing.
pub const NO_ROUTING: Steps = Steps::MAX;

// The ranges of weights.

/// What all costs weigh at most, and all surcharges. With as much again for cut duals, a tree stays
/// below [`BLOCKED`].
const MAX_COSTS: Weight = BLOCKED / 8;
const MAX_SURCHARGES: Weight = BLOCKED / 4;
/// Finer than this, the simplex master's prices are noise.
const MAX_SCALE: Weight = 1 << 27;
/// The weight of a typical edge for each unit of demand, which is how finely prices are rounded.
const TYPICAL_WEIGHT: f64 = 16384.0;

/// With more nets than this, rounding a capacity down to what they all take together gains nothing.
const MANY_NETS: usize = 10_000;

/// What stays the same during a solve.
pub struct Problem<'a> {
    pub instance: &'a Instance,
    pub graph: &'a Graph,
    /// With the steps of cost for weights, if the graph is a grid.
    pub geometry: Option<Geometry>,
    /// The cost of a typical edge for the lightest nets; at least 1.
    pub typical_cost: f64,
    /// The same along x and along y of a grid, for a weight of 1.
    pub typical_steps: [u64; 2],
    /// The class of most nets.
    pub usual_class: ClassId,
    /// The weight of the lightest nets.
    pub least_weight: u32,
    /// By layer, what a typical net takes of an edge.
    typical_usage: Vec<u32>,
    pub typical_demand: u32,
    /// The weight of one step of cost in heuristics and first-order prices.
    pub scale: Weight,
    /// The largest scale at which all weights still add up without overflow.
    pub finest_scale: Weight,
    /// The most that prices or penalties may add to one resource, for the same reason.
    pub max_surcharge: Weight,
    /// The graph edge by edge, with the steps of each. Chips are routed without it.
    explicit: OnceLock<(Network, Vec<u64>)>,
}

impl<'a> Problem<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let (graph, nets) = (instance.graph(), instance.nets());
        let weights = || instance.classes().iter().map(|class| class.weight);
        let (least_weight, heaviest) = (weights().min().unwrap_or(1), weights().max().unwrap_or(1));
        let typical_cost = median_positive_steps(graph, |_| true) as f64 * f64::from(least_weight);

        let mut counts = vec![0; instance.classes().len()];
        nets.iter().for_each(|net| counts[net.class.index()] += 1);
        let mean_demand = |layer: usize| {
            let demands =
                instance.classes().iter().zip(&counts).map(|(c, n)| n * u64::from(c.demand(layer)));
            (demands.sum::<u64>() / nets.len() as u64) as u32
        };
        let typical_usage = (0..graph.layers()).map(|layer| {
            instance.wire_rules.get(layer).copied().unwrap_or_default().usage(mean_demand(layer))
        });
        let typical_demand =
            (0..graph.layers()).map(mean_demand).sum::<u32>() / graph.layers() as u32;

        // The instance's limits keep this within 2^53.
        let total = graph.total_steps() as u64 * u64::from(heaviest);
        let finest_scale = (MAX_COSTS / total.max(1)).min(MAX_SCALE);
        let wanted = TYPICAL_WEIGHT * f64::from(typical_demand) / typical_cost;
        Self {
            instance,
            graph,
            geometry: Geometry::new(graph, |steps| steps),
            typical_cost,
            typical_steps: [0, 1].map(|axis| {
                median_positive_steps(graph, |edge| {
                    graph.lattice().is_some_and(|it| it.step(edge).axis == axis)
                })
            }),
            usual_class: ClassId::new(
                (0..counts.len()).max_by_key(|&class| counts[class]).unwrap_or(0),
            ),
            least_weight,
            typical_usage: typical_usage.collect(),
            typical_demand,
            scale: (wanted as Weight).next_power_of_two().min(finest_scale),
            finest_scale,
            max_surcharge: MAX_SURCHARGES / instance.resources().id_count() as Weight,
            explicit: OnceLock::new(),
        }
    }

    #[inline]
    fn explicit(&self) -> &(Network, Vec<u64>) {
        self.explicit.get_or_init(|| {
            let graph = self.graph;
            let steps = |edge| graph.cost_class(edge).map_or(0, |class| graph.class_steps()[class]);
            (Network::of(graph), (0..graph.edge_id_count()).map(EdgeId::new).map(steps).collect())
        })
    }

    /// Its elements are numbered as the resources that they draw on.
    #[inline]
    pub fn network(&self) -> &Network {
        &self.explicit().0
    }

    /// What the element of a resource costs a net of weight 1; vertices are free.
    #[inline]
    pub fn cost(&self, resource: ResourceId) -> u64 {
        self.explicit().1.get(resource.index()).copied().unwrap_or(0)
    }

    #[inline]
    pub fn resources(&self) -> &'a Resources {
        self.instance.resources()
    }

    /// The ids of all edges' and vertices' resources.
    pub fn resource_ids(&self) -> impl ExactSizeIterator<Item = ResourceId> + use<> {
        (0..self.resources().id_count()).map(ResourceId::new)
    }

    pub fn nets(&self) -> impl ExactSizeIterator<Item = NetId> + use<> {
        (0..self.instance.nets().len()).map(NetId::new)
    }

    #[inline]
    pub fn net(&self, net: NetId) -> &'a Net {
        &self.instance.nets()[net.index()]
    }

    /// How many times the cost of a net of this class counts.
    #[inline]
    pub fn weight(&self, class: ClassId) -> u64 {
        self.instance.class(class).weight.into()
    }

    /// Whether any net has a choice of access points, fixed wires or a `max_stretch`.
    pub fn has_ruled_nets(&self) -> bool {
        self.instance.nets().iter().any(RuledNet::applies)
    }

    pub fn task<'t>(&'t self, net: NetId, weights: &'t [Weight]) -> Task<'t> {
        Task { network: self.network(), weights, terminals: &self.net(net).terminals }
    }

    /// Whether the layers of a class close the element of a resource to it.
    #[inline]
    pub fn is_off_layer(&self, class: ClassId, resource: ResourceId) -> bool {
        matches!(self.resources().element(resource), Element::Edge(edge) if !self.instance.permits(class, edge))
    }

    /// The weights that a net has whatever the prices: what it avoids is blocked, and what every tree
    /// of it holds is free.
    pub fn own_weights(&self, net: NetId) -> impl Iterator<Item = (ResourceId, Weight)> + use<'a> {
        let (net, resources) = (self.net(net), self.resources());
        let avoided = net.avoid().iter().map(|&vertex| (resources.of_vertex(vertex), BLOCKED));
        let held = net.held().iter().map(|&vertex| (resources.of_vertex(vertex), 0));
        avoided.chain(held).chain(net.fixed().iter().map(|&edge| (resources.of_edge(edge), 0)))
    }

    /// The edges of a tree that are not fixed.
    #[inline]
    pub fn paid_edges<'e>(
        &self,
        net: NetId,
        edges: &'e [EdgeId],
    ) -> impl Iterator<Item = EdgeId> + Clone + use<'a, 'e> {
        let fixed = self.net(net).fixed();
        edges.iter().copied().filter(move |edge| fixed.binary_search(edge).is_err())
    }

    /// A tree of a warm start with its edges sorted, if its net has rules and it keeps to them all.
    pub fn intact_tree(&self, net: NetId, tree: &Tree, stop: Stop<'_>) -> Option<Tree> {
        let net = self.net(net);
        (RuledNet::applies(net) && is_legal_tree(self.instance, net, tree, stop))
            .then(|| tree.clone().sorted())
    }

    /// A number of cost steps as the user counts it.
    pub fn wirelength(&self, steps: Steps) -> Cost {
        self.instance.wirelength(steps)
    }

    /// One cost step, roughly, as the user counts it.
    pub fn step(&self) -> f64 {
        self.instance.cost_step().millionths() as f64 / 1e6
    }

    /// The reverse of [`Problem::wirelength`].
    pub fn steps(&self, wirelength: Cost) -> Steps {
        wirelength.millionths() / self.instance.cost_step().millionths()
            - self.instance.fixed_steps()
    }

    /// What a net of this class takes of a resource. Of a row that a search has added, it is 1.
    #[inline]
    pub fn usage(&self, class: ClassId, resource: ResourceId) -> i64 {
        self.instance.usage(class, resource).into()
    }

    /// The same for a typical net: one *track*.
    #[inline]
    pub fn track(&self, resource: ResourceId) -> u32 {
        match (self.resources().element(resource), &self.typical_usage[..]) {
            (Element::Vertex(_), _) => 1,
            (_, &[usage]) => usage,
            (Element::Edge(edge), by_layer) => by_layer[self.graph.layer(edge)],
        }
    }

    /// The same for the wires of a layer.
    pub fn layer_track(&self, layer: usize) -> u32 {
        self.typical_usage[layer]
    }

    /// How many nets may share a vertex when congestion may reach `level`, if that is limited.
    pub fn nets_per_vertex(&self, level: Level) -> Option<i64> {
        Some(i64::from(self.instance.vertex_capacity()?) + level?)
    }

    /// The capacities when congestion may reach `level`. Every net is charged for its terminals and
    /// fixed wires here, and never again.
    pub fn capacities(&self, level: Level) -> Capacities {
        let (instance, resources) = (self.instance, self.resources());
        let Some(level) = level else { return Capacities::default() };
        let limited_ids = match self.graph.lattice() {
            _ if resources.vertex_capacity().is_some() => resources.id_count(),
            Some(lattice) if instance.capacitated() && !resources.limits_vias() => {
                lattice.wire_ids()
            }
            _ => self.graph.edge_id_count(),
        };
        let mut capacities = Capacities::from_fn(limited_ids, |resource| {
            Some(i64::from(instance.congestion_base(resource)?) + level)
        });

        let is_charged =
            |net: &&Net| resources.vertex_capacity().is_some() || !net.fixed().is_empty();
        for net in instance.nets().iter().filter(is_charged) {
            let held = net.held().iter().map(|&vertex| resources.of_vertex(vertex));
            for resource in held.chain(net.fixed().iter().map(|&edge| resources.of_edge(edge))) {
                capacities.take(resource, self.usage(net.class, resource));
            }
        }
        capacities
    }

    /// The level at which routings are legal under the wirelength objective.
    pub fn legal_level(&self) -> Level {
        self.instance.capacitated().then_some(0)
    }

    /// The congestion of the resources that no tree can relieve: unused edges, terminals and fixed
    /// wires. `None` if there is no resource.
    pub fn congestion_floor(&self) -> Option<i64> {
        let charged = self.instance.vertex_capacity().is_some()
            || self.instance.nets().iter().any(|net| !net.fixed().is_empty());
        if !charged {
            return self.instance.idle_congestion();
        }
        self.capacities(Some(0)).iter().map(|(_, capacity)| -capacity).max()
    }

    /// The nets that may have edges in their trees.
    pub fn wired_nets(&self) -> impl Iterator<Item = &'a Net> + use<'a> {
        self.instance.nets().iter().filter(|net| net.may_have_wires())
    }

    /// Rounds each edge's capacity down to a load that the demands can add up to.
    pub fn round_capacities(&self, capacities: &mut Capacities) {
        let (classes, layers) = (self.instance.classes().len(), self.graph.layers());
        let usages =
            (0..classes).flat_map(|class| (0..layers).map(move |z| (ClassId::new(class), z)));
        let is_unit = |(class, layer)| self.instance.layer_usage(class, layer) == 1;
        if usages.into_iter().all(is_unit) && self.wired_nets().nth(MANY_NETS).is_some() {
            return;
        }

        let mut counts = vec![0; classes];
        self.wired_nets().for_each(|net| counts[net.class.index()] += 1);
        let most = capacities.iter().map(|(_, capacity)| capacity).fold(0, i64::max);
        let loads_on = |layer: usize| {
            let usage = |class: usize| self.instance.layer_usage(ClassId::new(class), layer);
            let mut wires: Vec<_> =
                (0..counts.len()).map(usage).zip(counts.iter().copied()).collect();
            wires.retain(|&(_, count)| count > 0);
            wires.sort_unstable();
            PossibleLoads::new(&wires, most)
        };
        let by_layer: Vec<_> = (0..self.graph.layers()).map(loads_on).collect();
        if by_layer.iter().all(PossibleLoads::keeps_every_capacity) {
            return;
        }

        for edge in (0..self.graph.edge_id_count().min(capacities.len())).map(EdgeId::new) {
            let resource = self.resources().of_edge(edge);
            if let Some(capacity @ 1..) = capacities.get(resource) {
                capacities.set(resource, by_layer[self.graph.layer(edge)].round_down(capacity));
            }
        }
    }
}

/// Of all edges of a small graph, and of a sample from a large one.
fn median_positive_steps(graph: &Graph, counts: impl Fn(EdgeId) -> bool) -> u64 {
    const SAMPLE: usize = 2000;
    let (count, mut rng) = (graph.edge_id_count(), fastrand::Rng::with_seed(0));
    let sample = (0..count.min(SAMPLE))
        .map(|at| EdgeId::new(if count > SAMPLE { rng.usize(..count) } else { at }));
    let costs =
        sample.filter(|&edge| graph.contains(edge) && counts(edge)).map(|edge| graph.steps(edge));
    let mut costs: Vec<_> = costs.filter(|&steps| steps > 0).collect();
    costs.sort_unstable();
    costs.get(costs.len() / 2).copied().unwrap_or(1)
}
