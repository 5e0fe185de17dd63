//! A routing problem, and the rules that every one obeys whatever file it came from.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    ClassId, Cost, Design, Edge, EdgeId, Element, FileNotes, Graph, Layout, Net, NetClass, NetId,
    NetSpec, Objective, ResourceId, Resources, SoftCapacities, VertexId, limits,
};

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
    /// `field` is that of a JSON net.
    #[error("net {name:?} {why}")]
    Net { net: NetId, name: String, field: Option<String>, why: String },
    #[error("two nets are named {name:?}")]
    DuplicateName { net: NetId, name: String },
    #[error("too large: at most {limit} {what}")]
    TooLarge { what: &'static str, limit: u64 },
    #[error(
        "the edge costs, times the largest weight, span too many digits to be added exactly; round them"
    )]
    CostRange,
}

/// A graph, its resources, and the nets to be routed on it.
#[derive(Clone, Debug)]
pub struct Instance {
    pub name: Option<String>,
    pub tiling: Option<Tiling>,
    /// One for each layer of the grid, or none if wires take just their net's demand.
    pub wire_rules: Vec<WireRule>,
    pub notes: FileNotes,
    pub(crate) layout: Layout,
    pub(crate) nets: Vec<Net>,
    classes: Vec<NetClass>,
    fixed_steps: u128,
}

impl Instance {
    /// Checks the rules and drops repeated terminals. The nets' vertices must exist.
    pub fn new(
        mut layout: Layout,
        nets: Vec<NetSpec>,
        vertex_capacity: Option<u32>,
    ) -> Result<Self, InvalidInstance> {
        layout.resources.of_vertices = vertex_capacity;
        check_sizes(&layout, nets.len())?;
        // A design may be wired already, and a flow must be able to go on with it.
        if nets.is_empty() && layout.graph.design.is_none() {
            return Err(InvalidInstance::NoNets);
        }
        check_names(&nets)?;
        let (nets, classes) = classified(nets, &layout.graph)?;
        if layout.graph.soft.is_some() {
            check_contest_nets(&nets, &classes, &layout.graph)?;
        }

        let heaviest = classes.iter().map(|class| class.weight).max().unwrap_or(1);
        if layout.graph.total_steps() * u128::from(heaviest) > limits::COST_STEPS {
            return Err(InvalidInstance::CostRange);
        }
        let fixed_steps = nets.iter().map(|net| {
            let steps: u64 = net.fixed().iter().map(|&edge| layout.graph.steps(edge)).sum();
            u128::from(steps) * u128::from(classes[net.class.index()].weight)
        });
        let fixed_steps = fixed_steps.sum();
        Ok(Self {
            name: None,
            tiling: None,
            wire_rules: Vec::new(),
            notes: FileNotes::default(),
            layout,
            nets,
            classes,
            fixed_steps,
        })
    }

    #[inline]
    pub fn graph(&self) -> &Graph {
        &self.layout.graph
    }

    #[inline]
    pub fn resources(&self) -> &Resources {
        &self.layout.resources
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Only for an instance that was read from LEF and DEF.
    #[inline]
    pub fn design(&self) -> Option<&Design> {
        self.graph().design.as_deref()
    }

    /// Only for an instance in the form of the ISPD 2024 contest.
    #[inline]
    pub fn soft(&self) -> Option<&SoftCapacities> {
        self.graph().soft.as_deref()
    }

    #[inline]
    pub fn nets(&self) -> &[Net] {
        &self.nets
    }

    /// In rising order of demand.
    pub fn classes(&self) -> &[NetClass] {
        &self.classes
    }

    #[inline]
    pub fn class(&self, class: ClassId) -> &NetClass {
        &self.classes[class.index()]
    }

    /// An edge with its cost and its capacity.
    pub fn edge(&self, edge: EdgeId) -> Edge {
        let (graph, capacity) = (self.graph(), self.edge_capacity(edge));
        Edge { ends: graph.ends(edge), cost: graph.cost(edge), capacity }
    }

    #[inline]
    pub fn edge_capacity(&self, edge: EdgeId) -> Option<u32> {
        self.resources().capacity(self.resources().of_edge(edge))
    }

    #[inline]
    pub fn vertex_capacity(&self) -> Option<u32> {
        self.resources().vertex_capacity()
    }

    /// Whether anything has a capacity. If not, congestion is the largest edge load.
    #[inline]
    pub fn capacitated(&self) -> bool {
        self.vertex_capacity().is_some() || self.resources().edge_capacity_range().is_some()
    }

    /// What congestion measures a resource's load against: its capacity, or 0 for an edge of an
    /// instance that has none.
    #[inline]
    pub fn congestion_base(&self, resource: ResourceId) -> Option<u32> {
        match self.resources().element(resource) {
            Element::Edge(edge) if !self.capacitated() => self.graph().contains(edge).then_some(0),
            _ => self.resources().capacity(resource),
        }
    }

    /// The congestion of the narrowest edge while no net uses it.
    pub fn idle_congestion(&self) -> Option<i64> {
        match self.resources().edge_capacity_range() {
            Some([least, _]) => Some(-i64::from(least)),
            None => (!self.capacitated() && self.graph().edge_count() > 0).then_some(0),
        }
    }

    pub fn cost_step(&self) -> Cost {
        self.graph().cost_step()
    }

    /// What the fixed wires add to every wirelength, in cost steps.
    pub fn fixed_steps(&self) -> u128 {
        self.fixed_steps
    }

    /// The wirelength of a routing that costs so many steps beyond its fixed wires.
    pub fn wirelength(&self, steps: u128) -> Cost {
        let steps = steps.saturating_add(self.fixed_steps);
        Cost::from_millionths(steps.saturating_mul(self.cost_step().millionths()))
    }

    /// What a wire of a class takes on a layer. A via goes by its lower layer.
    #[inline]
    pub fn layer_usage(&self, class: ClassId, layer: usize) -> u32 {
        let rule = self.wire_rules.get(layer).copied().unwrap_or_default();
        rule.usage(self.class(class).demand(layer))
    }

    /// What a net of a class takes of a resource when its tree draws on it.
    #[inline(always)]
    pub fn usage(&self, class: ClassId, resource: ResourceId) -> u32 {
        match (self.resources().element(resource), &*self.class(class).demands) {
            (Element::Vertex(_), _) => 1,
            (_, &[demand]) if self.wire_rules.is_empty() => demand,
            (Element::Edge(edge), _) => self.layer_usage(class, self.graph().layer(edge)),
        }
    }

    /// Whether a class has to keep its wires off some layer.
    pub fn is_confined(&self, class: ClassId) -> bool {
        self.class(class).layers != [0, self.graph().layers() as u32 - 1]
    }

    /// Whether the layers of a class let its nets take an edge.
    #[inline]
    pub fn permits(&self, class: ClassId, edge: EdgeId) -> bool {
        self.graph().is_via(edge) || self.class(class).has_wires_on(self.graph().layer(edge))
    }

    /// Whether a net's tree may hold an edge, capacities aside.
    pub fn is_open_to(&self, net: &Net, edge: EdgeId) -> bool {
        let Some(rules) = &net.rules else { return self.permits(net.class, edge) };
        let avoided = self.graph().ends(edge).iter().any(|&end| rules.avoids(end));
        rules.is_fixed(edge) || !avoided && self.permits(net.class, edge)
    }

    /// The first net whose terminals lie in different components of the whole graph, and two such
    /// terminals.
    pub fn unconnectable(&self) -> Option<(NetId, [VertexId; 2])> {
        if self.graph().is_plainly_connected() {
            return None;
        }
        let mut components = self.graph().components(|_| true);
        self.nets.iter().enumerate().find_map(|(index, net)| {
            let first = *net.terminals.first()?;
            let own = components.find_mut(first.0);
            let apart = net.terminals.iter().find(|other| components.find_mut(other.0) != own)?;
            Some((NetId::new(index), [first, *apart]))
        })
    }

    /// The objective that applies when the options name none.
    pub fn default_objective(&self) -> Objective {
        if self.soft().is_some() {
            Objective::Score
        } else if self.capacitated() || self.nets.len() == 1 {
            Objective::Wirelength
        } else {
            Objective::Congestion
        }
    }

    /// What a net asks of its tree, as the end of a sentence on "a tree that".
    pub fn conditions(&self, net: &Net) -> String {
        let conditions = [
            (true, "reaches all its pins"),
            (self.is_confined(net.class), "keeps to its layers"),
            (!net.avoid().is_empty(), "stays off the points to avoid"),
            (!net.fixed().is_empty(), "holds its fixed wires"),
            (net.max_stretch().is_some(), "keeps to its max_stretch"),
        ];
        let named: Vec<_> = conditions.into_iter().filter(|c| c.0).map(|c| c.1).collect();
        match named.split_last() {
            Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
            _ => named.concat(),
        }
    }

    /// A resource as messages show it.
    pub fn describe(&self, resource: ResourceId) -> String {
        let graph = self.graph();
        match self.resources().element(resource) {
            Element::Vertex(vertex) => format!("vertex {}", graph.describe(vertex)),
            Element::Edge(edge) => {
                let ends = graph.ends(edge);
                if let Some(design) = self.design() {
                    let at = design.describe_position(design.crossing(ends));
                    let layer = design.layer_name(ends[0]).escape_debug();
                    return format!("the gcell edge at {at} um on {layer}");
                }
                let [a, b] = ends.map(|end| graph.describe(end));
                format!("edge {a}-{b}")
            }
        }
    }
}

fn check_sizes(Layout { graph, resources }: &Layout, nets: usize) -> Result<(), InvalidInstance> {
    let (vertices, edges) = (graph.vertex_count(), graph.edge_count());
    let (listed, vertex_capacity) = (graph.grid().is_none(), resources.vertex_capacity());
    let capacity = resources.edge_capacity_range().map(|[_, most]| most).max(vertex_capacity);
    let many = vertices > limits::VERTICES;
    let rules = [
        (vertices > limits::GRID_POINTS, "grid points", limits::GRID_POINTS as u64),
        (listed && many, "vertices", limits::VERTICES as u64),
        (
            vertex_capacity.is_some() && many,
            "points with a vertex capacity",
            limits::VERTICES as u64,
        ),
        (listed && edges > limits::EDGES, "edges", limits::EDGES as u64),
        (nets > limits::NETS, "nets", limits::NETS as u64),
        (capacity > Some(limits::CAPACITY), "as a capacity", limits::CAPACITY.into()),
        (graph.dearest() > Cost::whole(limits::COST), "as a cost", limits::COST),
    ];
    match rules.into_iter().find(|&(over, ..)| over) {
        Some((_, what, limit)) => Err(InvalidInstance::TooLarge { what, limit }),
        None => Ok(()),
    }
}

fn check_names(nets: &[NetSpec]) -> Result<(), InvalidInstance> {
    let mut names = FxHashSet::with_capacity_and_hasher(nets.len(), Default::default());
    match nets.iter().position(|net| !names.insert(&net.name)) {
        Some(index) => Err(InvalidInstance::DuplicateName {
            net: NetId::new(index),
            name: nets[index].name.clone(),
        }),
        None => Ok(()),
    }
}

/// The score knows only pins.
fn check_contest_nets(
    nets: &[Net],
    classes: &[NetClass],
    graph: &Graph,
) -> Result<(), InvalidInstance> {
    let plain = NetClass { demands: [1].into(), weight: 1, layers: [0, graph.layers() as u32 - 1] };
    let has_more = |net: &Net| {
        classes[net.class.index()] != plain
            || !net.avoid().is_empty()
            || !net.fixed().is_empty()
            || net.max_stretch().is_some()
    };
    nets.iter().position(has_more).map_or(Ok(()), |index| {
        let (name, why) = (
            nets[index].name.clone(),
            "can have only terminals on a grid with soft capacities".into(),
        );
        Err(InvalidInstance::Net { net: NetId::new(index), name, field: None, why })
    })
}

/// The checked nets and their classes, sorted.
fn classified(
    specs: Vec<NetSpec>,
    graph: &Graph,
) -> Result<(Vec<Net>, Vec<NetClass>), InvalidInstance> {
    let mut numbers = FxHashMap::default();
    let mut classify = |class: NetClass| {
        let next = ClassId::new(numbers.len());
        *numbers.entry(class).or_insert(next)
    };
    let mut nets = Vec::with_capacity(specs.len());
    for mut spec in specs {
        let name = std::mem::take(&mut spec.name);
        match Net::new(spec, graph, &mut classify) {
            Ok(net) => nets.push(Net { name, ..net }),
            Err(super::InvalidNet { field, why }) => {
                return Err(InvalidInstance::Net { net: NetId::new(nets.len()), name, field, why });
            }
        }
    }

    let mut classes: Vec<_> = numbers.into_iter().collect();
    classes.sort_unstable();
    let mut rank = vec![ClassId(0); classes.len()];
    for (position, (_, number)) in classes.iter().enumerate() {
        rank[number.index()] = ClassId::new(position);
    }
    nets.iter_mut().for_each(|net| net.class = rank[net.class.index()]);
    Ok((nets, classes.into_iter().map(|(class, _)| class).collect()))
}
