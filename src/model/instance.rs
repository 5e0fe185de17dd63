//! A routing problem, and the rules that every one obeys whatever file it came from.

use rustc_hash::FxHashSet;

use petgraph::unionfind::UnionFind;

use super::{Cost, EdgeId, Graph, NetId, Objective, VertexId};

/// The largest sizes and figures that an instance may have. Readers check sizes before they
/// allocate; the figures keep the solver's integer arithmetic from overflowing.
pub mod limits {
    pub const VERTICES: usize = 16_000_000;
    pub const EDGES: usize = 48_000_000;
    pub const NETS: usize = 10_000_000;
    pub const LAYERS: usize = 64;
    pub const CAPACITY: u32 = 1_000_000_000;
    /// Also bounds a layer's minimum width and its spacing.
    pub const DEMAND: u32 = 1_000_000;
    /// In whole units, for one edge.
    pub const COST: u64 = 1_000_000_000_000;
    /// The sum of all edge costs, counted in their greatest common divisor.
    pub const COST_STEPS: u128 = 1 << 53;
}

/// A set of terminals to be joined by one tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Net {
    pub name: String,
    /// Distinct, once the net is part of an [`Instance`].
    pub terminals: Vec<VertexId>,
    /// The width of the net's wires.
    pub demand: u32,
    /// The number that ISPD files give the net beside its name, for writing it back.
    pub number: Option<i64>,
}

/// What a wire takes on one layer: `max(demand, min_width) + spacing`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct WireRule {
    pub min_width: u32,
    pub spacing: u32,
}

impl WireRule {
    #[inline]
    pub fn usage(self, demand: u32) -> u32 {
        demand.max(self.min_width) + self.spacing
    }
}

/// Where the tiles of a grid lie in physical coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tiling {
    pub origin: [i64; 2],
    pub tile: [i64; 2],
}

/// A rule that an instance breaks.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum InvalidInstance {
    #[error("there are no nets")]
    NoNets,
    #[error("net {name:?} has no terminals")]
    EmptyNet { net: NetId, name: String },
    #[error("two nets are named {name:?}")]
    DuplicateName { net: NetId, name: String },
    #[error("the demand of net {name:?} must be between 1 and {}", limits::DEMAND)]
    Demand { net: NetId, name: String },
    #[error("too large: at most {limit} {what}")]
    TooLarge { what: &'static str, limit: u64 },
    #[error("the edge costs span too many digits to be added exactly; round them")]
    CostRange,
}

/// A graph with capacities, and the nets to be routed on it.
#[derive(Clone, Debug)]
pub struct Instance {
    pub(crate) name: Option<String>,
    pub(crate) tiling: Option<Tiling>,
    /// One for each layer of the grid, or none if wires take just their net's demand.
    pub(crate) wire_rules: Vec<WireRule>,
    graph: Graph,
    nets: Vec<Net>,
    vertex_capacity: Option<u32>,
    capacitated: bool,
    cost_step: Cost,
}

impl Instance {
    /// Checks the rules and drops repeated terminals. Terminals must be vertices of `graph`.
    pub(crate) fn new(
        graph: Graph,
        mut nets: Vec<Net>,
        vertex_capacity: Option<u32>,
    ) -> Result<Self, InvalidInstance> {
        let capacities = || graph.edges().iter().filter_map(|e| e.capacity).chain(vertex_capacity);
        let dearest = graph.edges().iter().map(|edge| edge.cost).max().unwrap_or_default();
        for (over, what, limit) in [
            (graph.vertex_count() > limits::VERTICES, "vertices", limits::VERTICES as u64),
            (graph.edges().len() > limits::EDGES, "edges", limits::EDGES as u64),
            (nets.len() > limits::NETS, "nets", limits::NETS as u64),
            (capacities().any(|c| c > limits::CAPACITY), "as a capacity", limits::CAPACITY.into()),
            (dearest > Cost::whole(limits::COST), "as a cost", limits::COST),
        ] {
            if over {
                return Err(InvalidInstance::TooLarge { what, limit });
            }
        }
        check_nets(&nets)?;
        let mut last_net = vec![usize::MAX; graph.vertex_count()];
        for (index, net) in nets.iter_mut().enumerate() {
            net.terminals.retain(|t| std::mem::replace(&mut last_net[t.index()], index) != index);
        }
        Ok(Self {
            name: None,
            tiling: None,
            wire_rules: Vec::new(),
            capacitated: capacities().next().is_some(),
            cost_step: cost_step(&graph)?,
            graph,
            nets,
            vertex_capacity,
        })
    }

    pub(crate) fn graph(&self) -> &Graph {
        &self.graph
    }

    pub(crate) fn nets(&self) -> &[Net] {
        &self.nets
    }

    /// The first net whose terminals lie in different components, and two such terminals.
    pub(crate) fn unconnectable(&self) -> Option<(NetId, [VertexId; 2])> {
        let mut components = UnionFind::new(self.graph.vertex_count());
        for edge in self.graph.edges() {
            components.union(edge.ends[0].0, edge.ends[1].0);
        }
        let component = components.into_labeling();
        self.nets.iter().enumerate().find_map(|(index, net)| {
            let first = *net.terminals.first()?;
            let apart =
                net.terminals.iter().find(|t| component[t.index()] != component[first.index()])?;
            Some((NetId::new(index), [first, *apart]))
        })
    }

    pub(crate) fn vertex_capacity(&self) -> Option<u32> {
        self.vertex_capacity
    }

    /// Whether anything has a capacity. If not, congestion is the largest edge load.
    pub(crate) fn capacitated(&self) -> bool {
        self.capacitated
    }

    /// The greatest common divisor of the edge costs: every wirelength is a multiple of it.
    pub(crate) fn cost_step(&self) -> Cost {
        self.cost_step
    }

    /// What a wire of width `demand` takes of an edge's capacity.
    #[inline]
    pub(crate) fn usage(&self, demand: u32, edge: EdgeId) -> u32 {
        self.wire_rule(edge).usage(demand)
    }

    /// That of the layer of an edge's lower end.
    #[inline]
    pub(crate) fn wire_rule(&self, edge: EdgeId) -> WireRule {
        match self.graph.grid() {
            Some(grid) if !self.wire_rules.is_empty() => {
                let [a, b] = self.graph.edge(edge).ends;
                self.wire_rules[(a.min(b).0 / (grid.width * grid.height)) as usize]
            }
            _ => WireRule::default(),
        }
    }

    /// The objective that applies when the options name none.
    pub(crate) fn default_objective(&self) -> Objective {
        if self.capacitated || self.nets.len() == 1 {
            Objective::Wirelength
        } else {
            Objective::Congestion
        }
    }
}

fn check_nets(nets: &[Net]) -> Result<(), InvalidInstance> {
    if nets.is_empty() {
        return Err(InvalidInstance::NoNets);
    }
    let mut names = FxHashSet::with_capacity_and_hasher(nets.len(), Default::default());
    for (index, Net { name, terminals, demand, .. }) in nets.iter().enumerate() {
        let net = NetId::new(index);
        if terminals.is_empty() {
            return Err(InvalidInstance::EmptyNet { net, name: name.clone() });
        }
        if !(1..=limits::DEMAND).contains(demand) {
            return Err(InvalidInstance::Demand { net, name: name.clone() });
        }
        if !names.insert(name) {
            return Err(InvalidInstance::DuplicateName { net, name: name.clone() });
        }
    }
    Ok(())
}

fn cost_step(graph: &Graph) -> Result<Cost, InvalidInstance> {
    let costs = || graph.edges().iter().map(|edge| edge.cost.millionths());
    let divisor = costs().fold(0, |d, cost| if d == cost { d } else { num_integer::gcd(d, cost) });
    if divisor == 0 {
        return Ok(Cost::whole(1));
    }
    if costs().sum::<u128>() / divisor > limits::COST_STEPS {
        return Err(InvalidInstance::CostRange);
    }
    Ok(Cost::from_millionths(divisor))
}
