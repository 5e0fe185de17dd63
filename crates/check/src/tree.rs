//! Checks one net's tree: its shape, and the net's rules.

use std::borrow::Cow;

use petgraph::unionfind::UnionFind;
use steinerpack_model::{Cost, EdgeId, Instance, Meter, Net, Stop, Tree, VertexId, VertexNumbers};

pub enum TreeFault {
    /// A sentence that names the net.
    Illegal(String),
    Stopped,
}

/// Numbers the vertices of one tree at a time, pins first.
pub struct TreeChecker<'a> {
    instance: &'a Instance,
    meter: Meter<'a>,
    numbers: VertexNumbers,
    /// By edge of the tree, the numbers of its ends.
    ends: Vec<[u32; 2]>,
    degree: Vec<u32>,
    /// By vertex, the exclusive or of the positions of its edges: for a leaf, that of its only one.
    last_edges: Vec<usize>,
    peeled: Vec<usize>,
    /// By vertex, the cost of the path from the driver.
    depths: Vec<u64>,
}

impl<'a> TreeChecker<'a> {
    pub fn new(instance: &'a Instance, stop: Stop<'a>) -> Self {
        let (numbers, ends, degree, last_edges, peeled, depths) = Default::default();
        Self {
            instance,
            meter: stop.meter(u64::MAX),
            numbers,
            ends,
            degree,
            last_edges,
            peeled,
            depths,
        }
    }

    pub fn check(&mut self, net: &Net, tree: &Tree) -> Result<(), TreeFault> {
        let illegal = |why: String| TreeFault::Illegal(format!("net {:?} {why}", net.name));
        let pins = pins_of(net, tree).map_err(illegal)?;
        self.check_shape(net, &pins, &tree.edges).map_err(illegal)?;
        self.check_rules(net, &tree.edges).map_err(illegal)?;

        if net.max_stretch().is_none() {
            return Ok(());
        }
        self.find_depths(&tree.edges);
        if pins
            .iter()
            .zip(self.instance.least_path_limits(net))
            .all(|(&pin, limit)| self.depth(pin) <= limit)
        {
            return Ok(());
        }
        let limits = self.instance.path_limits(net, &mut self.meter).ok_or(TreeFault::Stopped)?;
        self.check_stretch(&pins, limits).map_err(illegal)
    }

    /// The edges join the pins without a cycle, and every leaf is a pin or on a fixed wire.
    fn check_shape(
        &mut self,
        net: &Net,
        pins: &[VertexId],
        edges: &[EdgeId],
    ) -> Result<(), String> {
        let (graph, most) = (self.instance.graph(), pins.len() + 2 * edges.len());
        self.numbers.clear(most);
        self.degree.clear();
        self.degree.resize(most, 0);
        self.ends.clear();
        for &pin in pins {
            self.numbers.insert(pin);
        }
        let pins = self.numbers.vertices().len();

        let mut parts = UnionFind::<u32>::new(most);
        for &edge in edges {
            if !graph.contains(edge) {
                return Err("uses an edge that does not exist".into());
            }
            let [low, high] = graph.ends(edge);
            let (a, b) = (self.numbers.insert(low), self.numbers.insert(high));
            if !parts.union(a, b) {
                let [a, b] = graph.ends(edge).map(|end| graph.describe(end));
                return Err(format!("has a cycle through the edge from {a} to {b}"));
            }
            self.degree[a as usize] += 1;
            self.degree[b as usize] += 1;
            self.ends.push([a, b]);
        }

        for (number, &vertex) in self.numbers.vertices().iter().enumerate() {
            let is_fixed =
                || net.rules.as_ref().is_some_and(|rules| rules.fixed_part(vertex).is_some());
            let why = match number < pins {
                true if parts.find_mut(0) != parts.find_mut(number as u32) => {
                    "does not reach its terminal"
                }
                false if self.degree[number] != 1 => continue,
                false if !is_fixed() => "has a dangling branch at",
                false if parts.find_mut(0) != parts.find_mut(number as u32) => {
                    "does not reach its fixed wire at"
                }
                _ => continue,
            };
            return Err(format!("{why} {}", graph.describe(vertex)));
        }
        Ok(())
    }

    /// For a tree whose shape has been checked.
    fn check_rules(&self, net: &Net, edges: &[EdgeId]) -> Result<(), String> {
        let (instance, graph) = (self.instance, self.instance.graph());
        if net.rules.is_none() && !instance.is_confined(net.class) {
            return Ok(());
        }
        let between = |edge: EdgeId| {
            let [a, b] = graph.ends(edge).map(|end| graph.describe(end));
            format!("from {a} to {b}")
        };

        if let Some(&vertex) =
            self.numbers.vertices().iter().find(|v| net.avoid().binary_search(v).is_ok())
        {
            return Err(format!("touches {}, which it must avoid", graph.describe(vertex)));
        }
        let is_closed = |&&edge: &&EdgeId| {
            !instance.permits(net.class, edge) && !instance.is_open_to(net, edge)
        };
        if let Some(&edge) =
            edges.iter().filter(|_| instance.is_confined(net.class)).find(is_closed)
        {
            return Err(format!("leaves its layers with the wire {}", between(edge)));
        }
        let mut sorted = if net.fixed().is_empty() { Vec::new() } else { edges.to_vec() };
        sorted.sort_unstable();
        match net.fixed().iter().find(|edge| sorted.binary_search(edge).is_err()) {
            Some(&edge) => Err(format!("lacks its fixed wire {}", between(edge))),
            None => Ok(()),
        }
    }

    /// For a tree whose shape has been checked. Takes it apart from the leaves to the driver, which has
    /// the number 0, and then goes back.
    fn find_depths(&mut self, edges: &[EdgeId]) {
        let Self { ends, degree, last_edges, peeled, depths, .. } = self;
        let count = self.numbers.vertices().len();
        last_edges.clear();
        last_edges.resize(count, 0);
        for (position, pair) in ends.iter().enumerate() {
            pair.iter().for_each(|&end| last_edges[end as usize] ^= position);
        }
        let other_end =
            |vertex: usize, edge: usize| (ends[edge][0] ^ ends[edge][1]) as usize ^ vertex;

        peeled.clear();
        for mut leaf in 1..count {
            while leaf > 0 && degree[leaf] == 1 {
                let (edge, parent) = (last_edges[leaf], other_end(leaf, last_edges[leaf]));
                (degree[leaf], degree[parent]) = (0, degree[parent] - 1);
                last_edges[parent] ^= edge;
                peeled.push(std::mem::replace(&mut leaf, parent));
            }
        }
        depths.clear();
        depths.resize(count, 0);
        for &vertex in peeled.iter().rev() {
            let edge = last_edges[vertex];
            depths[vertex] =
                depths[other_end(vertex, edge)] + self.instance.graph().steps(edges[edge]);
        }
    }

    fn depth(&self, pin: VertexId) -> u64 {
        self.numbers.get(pin).map_or(u64::MAX, |number| self.depths[number as usize])
    }

    /// `limits` are by pin.
    fn check_stretch(&self, pins: &[VertexId], limits: &[u64]) -> Result<(), String> {
        let graph = self.instance.graph();
        let cost =
            |steps: u64| Cost::from_millionths(u128::from(steps) * graph.cost_step().millionths());
        for (&pin, &limit) in pins.iter().zip(limits) {
            let depth = self.depth(pin);
            if depth > limit {
                let (pin, depth, limit) = (graph.describe(pin), cost(depth), cost(limit));
                return Err(format!(
                    "reaches {pin} by a path of {depth}, where its max_stretch allows {limit}"
                ));
            }
        }
        Ok(())
    }
}

/// Where the tree has to reach each pin.
fn pins_of<'t>(net: &'t Net, tree: &'t Tree) -> Result<Cow<'t, [VertexId]>, String> {
    let Some(rules) = net.rules.as_ref().filter(|rules| rules.names_pins) else {
        if !tree.pins.is_empty() {
            return Err("names pins, though it has no choice of access points".into());
        }
        let given = net.rules.as_ref().map(|rules| rules.pins.concat());
        return Ok(given.map_or(net.terminals[..].into(), Into::into));
    };
    if tree.pins.len() != rules.pins.len() {
        return Err(format!(
            "has {} terminals, but its tree names {} pins",
            rules.pins.len(),
            tree.pins.len()
        ));
    }
    match rules.pins.iter().zip(&tree.pins).position(|(points, pin)| !points.contains(pin)) {
        Some(position) => Err(format!("has in pins[{position}] no access point of that terminal")),
        None => Ok(tree.pins[..].into()),
    }
}
