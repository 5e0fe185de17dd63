//! Nets: what a file says of one, and the checked form that the solver and the checker share.

use std::sync::OnceLock;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::{ClassId, Cost, EdgeId, Graph, VertexId, limits};

/// A net as a file gives it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NetSpec {
    pub name: String,
    pub terminals: Vec<VertexId>,
    /// The width of the net's wires.
    pub demand: u32,
    /// The number that ISPD files give the net beside its name, for writing it back.
    pub number: Option<i64>,
    pub options: Option<Box<NetOptions>>,
}

impl NetSpec {
    pub fn new(name: String, terminals: Vec<VertexId>, demand: u32) -> Self {
        Self { name, terminals, demand, number: None, options: None }
    }

    /// A net without rules of its own, for a grid with the layers that the class was made for.
    pub fn of_class(name: String, terminals: Vec<VertexId>, class: &NetClass) -> Self {
        let options = NetOptions {
            demands: (class.demands.len() > 1).then(|| class.demands.to_vec()),
            layers: Some(class.layers),
            weight: Some(class.weight),
            ..NetOptions::default()
        };
        Self { options: Some(Box::new(options)), ..Self::new(name, terminals, class.demand(0)) }
    }
}

/// What most nets do without.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NetOptions {
    /// The access points of each pin. If given, they stand in place of the terminals.
    pub pins: Option<Vec<Vec<VertexId>>>,
    /// One for each layer, in place of the net's demand.
    pub demands: Option<Vec<u32>>,
    /// The lowest and the highest layer of its wires.
    pub layers: Option<[u32; 2]>,
    pub weight: Option<u32>,
    pub avoid: Vec<VertexId>,
    pub fixed: Vec<[VertexId; 2]>,
    pub max_stretch: Option<Cost>,
}

/// What an edge needs to know of a net to say whether it is open, what it costs and what it gives.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NetClass {
    /// One for all layers, or one for each if they differ.
    pub demands: Box<[u32]>,
    /// How many times the net's cost counts.
    pub weight: u32,
    /// The lowest and the highest layer of its wires. Vias and fixed wires may lie beyond.
    pub layers: [u32; 2],
}

impl NetClass {
    #[inline]
    pub fn demand(&self, layer: usize) -> u32 {
        self.demands[layer.min(self.demands.len() - 1)]
    }

    #[inline]
    pub fn has_wires_on(&self, layer: usize) -> bool {
        (self.layers[0]..=self.layers[1]).contains(&(layer as u32))
    }
}

/// A set of pins to be joined by one tree.
#[derive(Clone, Debug)]
pub struct Net {
    pub name: String,
    /// Distinct vertices that every tree holds: the pins with one access point, and a vertex of each
    /// connected part of the fixed wires that has no such pin. Only a net with
    /// [choices](Net::has_choices) can have none. A bound on joining just these is a valid bound.
    pub terminals: Vec<VertexId>,
    pub class: ClassId,
    pub number: Option<i64>,
    pub rules: Option<Box<Rules>>,
}

/// The conditions on one net's tree beyond its class.
#[derive(Clone, Debug)]
pub struct Rules {
    /// The access points of each pin, sorted, in the instance's order. The first pin drives the net.
    /// Repeats are left out unless the net names its pins.
    pub pins: Vec<Vec<VertexId>>,
    /// Whether a tree of the net says where it reaches each pin.
    pub names_pins: bool,
    /// Sorted.
    pub avoid: Vec<VertexId>,
    /// Sorted, and without a cycle.
    pub fixed: Vec<EdgeId>,
    /// Their ends in rising order, each with the number of its connected part.
    pub fixed_vertices: Vec<(VertexId, u32)>,
    pub fixed_parts: usize,
    /// Those ends and the terminals, sorted.
    pub held: Vec<VertexId>,
    pub max_stretch: Option<Cost>,
    pub(crate) path_limits: OnceLock<Vec<u64>>,
}

impl Rules {
    #[inline]
    pub fn is_fixed(&self, edge: EdgeId) -> bool {
        self.fixed.binary_search(&edge).is_ok()
    }

    #[inline]
    pub fn avoids(&self, vertex: VertexId) -> bool {
        self.avoid.binary_search(&vertex).is_ok()
    }

    /// The part of the fixed wires that a vertex lies on.
    #[inline]
    pub fn fixed_part(&self, vertex: VertexId) -> Option<usize> {
        let position = self.fixed_vertices.binary_search_by_key(&vertex, |entry| entry.0).ok()?;
        Some(self.fixed_vertices[position].1 as usize)
    }
}

/// What is wrong with one net.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InvalidNet {
    /// The field of a JSON net that is at fault, if it is one field.
    pub field: Option<String>,
    /// The rest of a sentence that starts with the net.
    pub why: String,
}

fn invalid<T>(field: impl ToString, why: impl ToString) -> Result<T, InvalidNet> {
    Err(InvalidNet { field: Some(field.to_string()), why: why.to_string() })
}

impl Net {
    /// The vertices that lie on every tree. Their capacity is charged to the net once and for all.
    #[inline]
    pub fn held(&self) -> &[VertexId] {
        self.rules.as_ref().map_or(&self.terminals, |rules| &rules.held)
    }

    pub fn holds(&self, vertex: VertexId) -> bool {
        match &self.rules {
            Some(rules) => rules.held.binary_search(&vertex).is_ok(),
            None => self.terminals.contains(&vertex),
        }
    }

    /// The edges that lie on every tree, sorted. They too are charged once and for all.
    #[inline]
    pub fn fixed(&self) -> &[EdgeId] {
        self.rules.as_ref().map_or(&[], |rules| &rules.fixed)
    }

    #[inline]
    pub fn avoid(&self) -> &[VertexId] {
        self.rules.as_ref().map_or(&[], |rules| &rules.avoid)
    }

    /// The pins that have several access points.
    pub fn choices(&self) -> impl Iterator<Item = &[VertexId]> + Clone {
        let pins = self.rules.iter().flat_map(|rules| &rules.pins);
        pins.map(Vec::as_slice).filter(|points| points.len() > 1)
    }

    pub fn has_choices(&self) -> bool {
        self.choices().next().is_some()
    }

    /// The sets of vertices of which every tree holds one each: the terminals, then the choices.
    pub fn groups(&self) -> impl Iterator<Item = &[VertexId]> + Clone {
        self.terminals.chunks(1).chain(self.choices())
    }

    pub fn max_stretch(&self) -> Option<Cost> {
        self.rules.as_ref()?.max_stretch
    }

    pub fn names_pins(&self) -> bool {
        self.rules.as_ref().is_some_and(|rules| rules.names_pins)
    }

    /// Whether a tree may need an edge that is not fixed.
    pub fn may_have_wires(&self) -> bool {
        self.groups().nth(1).is_some()
    }

    /// Whether the leaves of its trees are always among its terminals. Arguments by parity and by
    /// crossings rest on that.
    pub fn ends_at_terminals(&self) -> bool {
        self.fixed().is_empty() && !self.has_choices()
    }

    /// Checks a net whose vertices exist. `classify` numbers its class.
    pub(crate) fn new(
        NetSpec { name, mut terminals, demand, number, options }: NetSpec,
        graph: &Graph,
        classify: &mut impl FnMut(NetClass) -> ClassId,
    ) -> Result<Self, InvalidNet> {
        let mut options = options.map(|options| *options).unwrap_or_default();
        if options.pins.as_ref().map_or(terminals.len(), Vec::len) == 0 {
            return Err(InvalidNet { field: None, why: "has no terminals".into() });
        }
        let class = classify(class_of(demand, &mut options, graph)?);

        let plain = options.pins.is_none()
            && options.avoid.is_empty()
            && options.fixed.is_empty()
            && options.max_stretch.is_none();
        let rules =
            if plain { None } else { Some(Box::new(rules_of(&terminals, options, graph)?)) };
        if let Some(rules) = &rules {
            terminals = terminals_of(rules);
        }
        remove_repeats(&mut terminals);
        Ok(Self { name, terminals, class, number, rules })
    }
}

/// Keeps the first of each vertex.
fn remove_repeats(vertices: &mut Vec<VertexId>) {
    // For a few vertices, looking back is quicker than hashing.
    if vertices.len() <= 16 && (1..vertices.len()).all(|at| !vertices[..at].contains(&vertices[at]))
    {
        return;
    }
    let mut seen = FxHashSet::default();
    vertices.retain(|&vertex| seen.insert(vertex));
}

fn class_of(demand: u32, options: &mut NetOptions, graph: &Graph) -> Result<NetClass, InvalidNet> {
    let count = graph.layers();
    for (field, given) in
        [("demand", options.demands.is_some()), ("layers", options.layers.is_some())]
    {
        if given && graph.grid().is_none() {
            return invalid(field, "speaks of layers, which only a grid has");
        }
    }

    let mut demands = match options.demands.take() {
        Some(demands) if demands.len() != count => {
            let why =
                format!("needs a demand for each of the {count} layers, not {}", demands.len());
            return invalid("demand", why);
        }
        demands => demands.unwrap_or_else(|| vec![demand]),
    };
    if !demands.iter().all(|demand| (1..=limits::DEMAND).contains(demand)) {
        return invalid("demand", format_args!("needs a demand between 1 and {}", limits::DEMAND));
    }
    if demands.iter().all(|&demand| demand == demands[0]) {
        demands.truncate(1);
    }

    let top = count as u32 - 1;
    let layers @ [low, high] = options.layers.unwrap_or([0, top]);
    if low > high || high > top {
        let why = format!("needs its lowest and then its highest layer, from 0 to {top}");
        return invalid("layers", why);
    }
    let weight = options.weight.unwrap_or(1);
    if !(1..=limits::WEIGHT).contains(&weight) {
        return invalid("weight", format_args!("needs a weight between 1 and {}", limits::WEIGHT));
    }
    Ok(NetClass { demands: demands.into(), weight, layers })
}

fn rules_of(
    terminals: &[VertexId],
    options: NetOptions,
    graph: &Graph,
) -> Result<Rules, InvalidNet> {
    let NetOptions { pins, mut avoid, fixed, max_stretch, .. } = options;
    let stretches = Cost::whole(1)..=Cost::whole(limits::STRETCH);
    if max_stretch.is_some_and(|stretch| !stretches.contains(&stretch)) {
        return invalid(
            "max_stretch",
            format_args!("needs a stretch between 1 and {}", limits::STRETCH),
        );
    }
    avoid.sort_unstable();
    avoid.dedup();
    let avoided = |vertex: &VertexId| avoid.binary_search(vertex).is_ok();

    let names_pins = pins.is_some();
    let mut pins = pins.unwrap_or_else(|| terminals.iter().map(|&pin| vec![pin]).collect());
    for (position, points) in pins.iter_mut().enumerate() {
        let why = match points[..] {
            [] => "has a pin without an access point",
            [_] => "must avoid its own terminal",
            _ => "must avoid every access point of a pin",
        };
        points.retain(|point| !avoided(point));
        points.sort_unstable();
        points.dedup();
        if points.is_empty() {
            return invalid(format_args!("terminals[{position}]"), why);
        }
    }

    if !names_pins {
        let mut seen = FxHashSet::default();
        pins.retain(|points| seen.insert(points[0]));
    }

    let (fixed, fixed_vertices, fixed_parts) = fixed_wires(&fixed, avoided, graph)?;
    let single = pins.iter().filter(|points| points.len() == 1).map(|points| points[0]);
    let mut held: Vec<_> = single.chain(fixed_vertices.iter().map(|entry| entry.0)).collect();
    held.sort_unstable();
    held.dedup();
    let path_limits = OnceLock::new();
    Ok(Rules {
        pins,
        names_pins,
        avoid,
        fixed,
        fixed_vertices,
        fixed_parts,
        held,
        max_stretch,
        path_limits,
    })
}

/// The edges, their ends with the numbers of their connected parts, and how many parts there are.
type FixedWires = (Vec<EdgeId>, Vec<(VertexId, u32)>, usize);

fn fixed_wires(
    listed: &[[VertexId; 2]],
    avoided: impl Fn(&VertexId) -> bool,
    graph: &Graph,
) -> Result<FixedWires, InvalidNet> {
    let mut vertices = listed.as_flattened().to_vec();
    vertices.sort_unstable();
    vertices.dedup();
    let position_of = |vertex: VertexId| vertices.partition_point(|&other| other < vertex);

    let (mut edges, mut parts) = (FxHashSet::default(), UnionFind::new(vertices.len()));
    for (position, &[a, b]) in listed.iter().enumerate() {
        let why = match graph.edge_between(a, b) {
            None => "where there is no edge",
            Some(_) if avoided(&a) || avoided(&b) => "on a point that it must avoid",
            Some(edge) if edges.insert(edge) && !parts.union(position_of(a), position_of(b)) => {
                "that closes a cycle"
            }
            Some(_) => continue,
        };
        let [a, b] = [a, b].map(|end| graph.describe(end));
        return invalid(
            format_args!("fixed[{position}]"),
            format_args!("has a fixed wire from {a} to {b} {why}"),
        );
    }
    let mut edges: Vec<_> = edges.into_iter().collect();
    edges.sort_unstable();

    // Parts are numbered by their lowest vertices.
    let (mut numbers, mut count) = (vec![None; vertices.len()], 0);
    let numbered = vertices.iter().zip(parts.into_labeling()).map(|(&vertex, root)| {
        let number = numbers[root].get_or_insert_with(|| {
            count += 1;
            count - 1
        });
        (vertex, *number)
    });
    Ok((edges, numbered.collect(), count as usize))
}

fn terminals_of(rules: &Rules) -> Vec<VertexId> {
    let single = rules.pins.iter().filter(|points| points.len() == 1);
    let mut terminals: Vec<_> = single.map(|points| points[0]).collect();
    let mut has_terminal = vec![false; rules.fixed_parts];
    for part in terminals.iter().filter_map(|&terminal| rules.fixed_part(terminal)) {
        has_terminal[part] = true;
    }
    for &(vertex, part) in &rules.fixed_vertices {
        if !std::mem::replace(&mut has_terminal[part as usize], true) {
            terminals.push(vertex);
        }
    }
    terminals
}
