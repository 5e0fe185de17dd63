//! An instance as the solver sees it: places, whole-number costs, and the capacities of a level.

use super::loads::PossibleLoads;
use super::regions::Ends;
use crate::model::{Cost, EdgeId, Instance, Net, NetId, WireRule};
use crate::steiner::{BLOCKED, Network, Task, Weight};

/// Marks a place that is no resource, where a capacity would stand. It is never a quantity: what
/// adds up or prices capacities tests for it first, and no load is taken off it that a bound sees.
pub const UNLIMITED: i64 = i64::MAX / 4;

/// Whether a capacity, less any load, is that of a resource.
#[inline]
pub fn is_limited(room: i64) -> bool {
    room < UNLIMITED / 2
}

/// An edge or a vertex, numbered as in [`Network`]. One with a capacity is a resource. Past those,
/// a search numbers its crossing bound and its regions.
pub type Place = u32;

/// What all costs weigh at most, and all surcharges. With as much again for tolls, a tree stays
/// below [`BLOCKED`].
const MAX_COSTS: Weight = BLOCKED / 8;
const MAX_SURCHARGES: Weight = BLOCKED / 4;
/// Finer than this, the simplex master's prices are noise.
const MAX_SCALE: Weight = 1 << 27;
/// The weight of a typical edge for each unit of demand, which is how finely prices are rounded.
const TYPICAL_WEIGHT: f64 = 16384.0;

/// What stays the same during a solve.
pub struct Problem<'a> {
    pub instance: &'a Instance,
    pub network: Network,
    /// By edge, in steps of the costs' common divisor, so bounds round up to whole numbers.
    pub costs: Vec<u64>,
    /// The cost of a typical edge; at least 1.
    pub typical_cost: f64,
    pub typical_demand: u32,
    /// The weight of one step of cost in heuristics and first-order prices.
    pub scale: Weight,
    /// The largest scale at which all weights still add up without overflow.
    pub finest_scale: Weight,
    /// The most that prices or penalties may add to one place, for the same reason.
    pub max_surcharge: Weight,
    /// For each vertex, how many nets have a terminal there.
    terminal_load: Vec<u32>,
}

impl<'a> Problem<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let (network, nets) = (Network::of(instance.graph()), instance.nets());
        let step = instance.cost_step().millionths();
        let edges = instance.graph().edges().iter();
        // Most edges cost one step, and a division of 128 bits is slow.
        let in_steps = |cost: u128| if cost == step { 1 } else { (cost / step) as u64 };
        let costs: Vec<u64> = edges.map(|edge| in_steps(edge.cost.millionths())).collect();
        let total: u64 = costs.iter().sum();
        let typical_cost = median_of_positive(&costs) as f64;
        let demands: u64 = nets.iter().map(|net| u64::from(net.demand)).sum();
        let typical_demand = (demands / nets.len() as u64) as u32;
        let finest_scale = (MAX_COSTS / total.max(1)).min(MAX_SCALE);
        let wanted = TYPICAL_WEIGHT * f64::from(typical_demand) / typical_cost;
        let mut terminal_load = vec![0; network.vertex_count()];
        nets.iter().flat_map(|net| &net.terminals).for_each(|t| terminal_load[t.index()] += 1);
        Self {
            instance,
            costs,
            typical_cost,
            typical_demand,
            scale: (wanted as Weight).next_power_of_two().min(finest_scale),
            finest_scale,
            max_surcharge: MAX_SURCHARGES / network.place_count() as Weight,
            terminal_load,
            network,
        }
    }

    pub fn nets(&self) -> impl ExactSizeIterator<Item = NetId> + use<> {
        (0..self.instance.nets().len()).map(NetId::new)
    }

    pub fn net(&self, net: NetId) -> &'a Net {
        &self.instance.nets()[net.index()]
    }

    pub fn task<'t>(&'t self, net: NetId, weights: &'t [Weight]) -> Task<'t> {
        Task { network: &self.network, weights, terminals: &self.net(net).terminals }
    }

    /// What a place costs; vertices are free.
    #[inline]
    pub fn cost(&self, place: usize) -> u64 {
        self.costs.get(place).copied().unwrap_or(0)
    }

    /// A number of cost steps as the user counts it.
    pub fn wirelength(&self, steps: u128) -> Cost {
        Cost::from_millionths(steps * self.instance.cost_step().millionths())
    }

    /// One cost step, roughly, as the user counts it.
    pub fn step(&self) -> f64 {
        self.instance.cost_step().millionths() as f64 / 1e6
    }

    /// A wirelength in cost steps.
    pub fn steps(&self, wirelength: Cost) -> u128 {
        wirelength.millionths() / self.instance.cost_step().millionths()
    }

    /// What a net of this demand takes of a place.
    #[inline]
    pub fn usage(&self, demand: u32, place: usize) -> i64 {
        if place < self.costs.len() {
            self.instance.usage(demand, EdgeId::new(place)).into()
        } else {
            1
        }
    }

    /// The capacity of each place when congestion may reach `level`. Every net is charged for its
    /// terminals here, and never again.
    pub fn capacities(&self, level: i64) -> Vec<i64> {
        let instance = self.instance;
        let default = (!instance.capacitated()).then_some(0);
        let raised = |capacity: u32| (i64::from(capacity) + level).min(UNLIMITED);
        let edges = instance.graph().edges().iter();
        let on_edges = edges.map(|edge| edge.capacity.or(default).map_or(UNLIMITED, raised));
        let at_vertices =
            self.terminal_load.iter().map(|&terminals| match instance.vertex_capacity() {
                Some(capacity) => raised(capacity) - i64::from(terminals),
                None => UNLIMITED,
            });
        on_edges.chain(at_vertices).collect()
    }

    /// The level at which routings are legal under the wirelength objective.
    pub fn legal_level(&self) -> i64 {
        if self.instance.capacitated() { 0 } else { UNLIMITED }
    }

    /// The congestion of the resources that no tree can relieve: unused edges, and terminals.
    /// `None` if there is no resource.
    pub fn congestion_floor(&self) -> Option<i64> {
        let limited = self.capacities(0).into_iter().filter(|&capacity| capacity < UNLIMITED);
        limited.min().map(|least| -least)
    }

    /// The nets that have edges in their trees.
    fn wired_nets(&self) -> impl Iterator<Item = &'a Net> {
        self.instance.nets().iter().filter(|net| net.terminals.len() > 1)
    }

    /// Rounds each edge's capacity down to a load that the demands can add up to.
    pub fn round_capacities(&self, capacities: &mut [i64]) {
        let mut demands: Vec<_> = self.wired_nets().map(|net| net.demand).collect();
        demands.sort_unstable();
        let most = capacities.iter().copied().filter(|&c| c < UNLIMITED).fold(0, i64::max);
        let mut by_rule: Vec<(WireRule, PossibleLoads)> = Vec::new();
        for (edge, capacity) in self.network.edges().zip(capacities) {
            if (1..UNLIMITED).contains(capacity) {
                let rule = self.instance.wire_rule(edge);
                let known =
                    by_rule.iter().rposition(|&(other, _)| other == rule).unwrap_or_else(|| {
                        by_rule.push((rule, PossibleLoads::new(&demands, rule, most)));
                        by_rule.len() - 1
                    });
                *capacity = by_rule[known].1.round_down(*capacity);
            }
        }
    }

    /// `None` if no net has wires.
    pub fn ends(&self, capacities: &[i64]) -> Option<Ends> {
        let least = self.wired_nets().map(|net| net.demand).min()?;
        let tracks = capacities[..self.costs.len()].iter().enumerate().map(|(edge, &capacity)| {
            if capacity < UNLIMITED { capacity / self.usage(least, edge) } else { UNLIMITED }
        });
        let mut terminals = vec![0; self.network.vertex_count()];
        self.wired_nets().flat_map(|net| &net.terminals).for_each(|t| terminals[t.index()] += 1);
        Some(Ends { tracks: tracks.collect(), terminals })
    }

    /// A net that ends at a vertex takes one of the tracks around it and one that passes takes two,
    /// so in a whole routing an odd track left over is of no use.
    pub fn imply_vertex_capacities(&self, capacities: &mut [i64]) {
        let Some(Ends { tracks, terminals }) = self.ends(capacities) else { return };
        for vertex in self.network.vertices() {
            let around = self.network.links(vertex).iter().map(|link| tracks[link.edge.index()]);
            if let Some(around) = around.map(|n| (n < UNLIMITED).then_some(n)).sum::<Option<i64>>()
            {
                let spare = around - terminals[vertex.index()];
                if spare % 2 != 0 || spare <= 0 {
                    let capacity = &mut capacities[self.network.place(vertex)];
                    *capacity = spare.div_euclid(2).min(*capacity);
                }
            }
        }
    }
}

fn median_of_positive(costs: &[u64]) -> u64 {
    let sample = costs.iter().copied().filter(|&cost| cost > 0).step_by(costs.len() / 1000 + 1);
    let mut sample: Vec<_> = sample.collect();
    sample.sort_unstable();
    sample.get(sample.len() / 2).copied().unwrap_or(1)
}
