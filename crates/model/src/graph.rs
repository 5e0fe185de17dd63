//! The undirected graph that nets are routed on: its shape and its costs.

use std::fmt;
use std::sync::Arc;

use petgraph::unionfind::UnionFind;
use serde::Serialize;

use super::edge_table::EdgeTable;
use super::{Cost, Design, EdgeId, Grid, Lattice, SoftCapacities, VertexId};

/// An edge as seen from one of its ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Link {
    pub head: VertexId,
    pub edge: EdgeId,
}

/// What a user calls a vertex of a general graph.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(untagged)]
pub enum VertexName {
    Number(i64),
    Text(String),
}

impl fmt::Display for VertexName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

/// How files name the vertices; this also fixes how many there are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Naming {
    /// By their points. A blocked point is a vertex without edges.
    Points(Grid),
    /// Vertex `i` is called `i + 1`. `grid` is given if that numbering happens to be a grid's.
    Numbers { count: usize, grid: Option<Grid> },
    /// By a name each.
    Names(Vec<VertexName>),
}

impl Naming {
    /// The grid that the vertices make up, whatever they are called.
    pub fn grid(&self) -> Option<Grid> {
        match *self {
            Self::Points(grid) => Some(grid),
            Self::Numbers { count, grid } => grid.filter(|grid| grid.points() == count),
            Self::Names(_) => None,
        }
    }

    pub fn vertex_count(&self) -> usize {
        match self {
            Self::Points(grid) => grid.points(),
            Self::Numbers { count, .. } => *count,
            Self::Names(names) => names.len(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    /// The links of vertex `v` are `links[first[v]..first[v + 1]]`.
    Listed {
        ends: Vec<[VertexId; 2]>,
        first: Vec<u32>,
        links: Vec<Link>,
    },
    Grid(Arc<Lattice>),
}

/// A graph without loops or parallel edges. A grid is implicit: it takes memory only for the edges
/// that differ from the others of their layer.
#[derive(Clone, Debug)]
pub struct Graph {
    naming: Naming,
    shape: Shape,
    /// For each edge that exists, its position in `steps`.
    cost_classes: EdgeTable,
    steps: Vec<u64>,
    cost_step: Cost,
    total_steps: u128,
    dearest: Cost,
    edge_count: usize,
    least_steps: Vec<[Option<u64>; 3]>,
    pub(crate) design: Option<Arc<Design>>,
    pub(crate) soft: Option<Arc<SoftCapacities>>,
}

impl Graph {
    pub(crate) fn new(
        naming: Naming,
        shape: Shape,
        cost_classes: EdgeTable,
        costs: &[Cost],
    ) -> Self {
        let slots: Vec<_> = match &shape {
            Shape::Grid(lattice) => lattice.slots().collect(),
            Shape::Listed { .. } => Vec::new(),
        };
        let mut counts = vec![0; costs.len()];
        let mut cheapest = vec![[None; 3]; naming.grid().map_or(0, |grid| grid.layers as usize)];
        cost_classes.tally(|slot, class, count| {
            counts[class as usize] += count;
            if let Some(&(layer, axis)) = slots.get(slot) {
                let (cost, least) = (costs[class as usize], &mut cheapest[layer][axis]);
                *least = Some(cost.min(least.unwrap_or(cost)));
            }
        });

        let used = || costs.iter().zip(&counts).filter(|(_, count)| **count > 0).map(|(c, _)| *c);
        let divisor = used().fold(0, |divisor, cost| num_integer::gcd(divisor, cost.millionths()));
        let cost_step = if divisor == 0 { Cost::whole(1) } else { Cost::from_millionths(divisor) };
        // An instance refuses a cost that does not fit.
        let in_steps = |cost: Cost| (cost.millionths() / cost_step.millionths()) as u64;
        let steps: Vec<_> = costs.iter().copied().map(in_steps).collect();
        Self {
            total_steps: steps
                .iter()
                .zip(&counts)
                .map(|(&s, &n)| u128::from(s) * u128::from(n))
                .sum(),
            dearest: used().max().unwrap_or_default(),
            edge_count: counts.iter().sum::<u64>() as usize,
            least_steps: cheapest
                .iter()
                .map(|layer| layer.map(|cost| cost.map(in_steps)))
                .collect(),
            design: None,
            soft: None,
            naming,
            shape,
            cost_classes,
            steps,
            cost_step,
        }
    }

    pub fn naming(&self) -> &Naming {
        &self.naming
    }

    /// The numbering of the edges, if the graph is a part of a grid.
    #[inline]
    pub fn lattice(&self) -> Option<&Lattice> {
        match &self.shape {
            Shape::Grid(lattice) => Some(lattice),
            Shape::Listed { .. } => None,
        }
    }

    #[inline]
    pub fn grid(&self) -> Option<Grid> {
        self.lattice().map(|lattice| lattice.grid)
    }

    /// 1 for a graph that is no grid.
    pub fn layers(&self) -> usize {
        self.grid().map_or(1, |grid| grid.layers as usize)
    }

    pub fn vertex_count(&self) -> usize {
        self.naming.vertex_count()
    }

    pub fn edge_count(&self) -> usize {
        self.edge_count
    }

    /// The length of an array by edge. On a grid it is more than the number of edges.
    #[inline]
    pub fn edge_id_count(&self) -> usize {
        match &self.shape {
            Shape::Listed { ends, .. } => ends.len(),
            Shape::Grid(lattice) => lattice.id_count(),
        }
    }

    #[inline]
    pub fn contains(&self, edge: EdgeId) -> bool {
        self.cost_classes.get_checked(edge).is_some()
    }

    /// By rising id.
    pub fn edges(&self) -> impl Iterator<Item = EdgeId> + Clone {
        (0..self.edge_id_count()).map(EdgeId::new).filter(|&edge| self.contains(edge))
    }

    /// On a grid, the lower end first.
    #[inline(always)]
    pub fn ends(&self, edge: EdgeId) -> [VertexId; 2] {
        match &self.shape {
            Shape::Listed { ends, .. } => ends[edge.index()],
            Shape::Grid(lattice) => lattice.ends(edge),
        }
    }

    /// The layer of a wire, or the lower one of a via.
    #[inline]
    pub fn layer(&self, edge: EdgeId) -> usize {
        self.lattice().map_or(0, |lattice| lattice.step(edge).layer as usize)
    }

    #[inline]
    pub fn is_via(&self, edge: EdgeId) -> bool {
        self.lattice().is_some_and(|lattice| edge.index() >= lattice.wire_ids())
    }

    /// The greatest common divisor of the edge costs: every wirelength is a multiple of it.
    pub fn cost_step(&self) -> Cost {
        self.cost_step
    }

    /// The distinct costs that edges may have, in cost steps.
    pub fn class_steps(&self) -> &[u64] {
        &self.steps
    }

    /// The position of an edge's cost in [`Graph::class_steps`]; `None` if there is no such edge.
    #[inline]
    pub fn cost_class(&self, edge: EdgeId) -> Option<usize> {
        self.cost_classes.get_checked(edge).map(|class| class as usize)
    }

    /// The cost of an edge in cost steps.
    #[inline]
    pub fn steps(&self, edge: EdgeId) -> u64 {
        debug_assert!(self.contains(edge));
        self.cost_classes.get(edge).map_or(0, |class| self.steps[class as usize])
    }

    pub fn cost(&self, edge: EdgeId) -> Cost {
        Cost::from_millionths(u128::from(self.steps(edge)) * self.cost_step.millionths())
    }

    /// Of all edges together, in cost steps.
    pub fn total_steps(&self) -> u128 {
        self.total_steps
    }

    pub(crate) fn dearest(&self) -> Cost {
        self.dearest
    }

    /// By layer of a grid and by axis, the steps of the cheapest edge there, if there is an edge.
    pub fn least_steps(&self) -> &[[Option<u64>; 3]] {
        &self.least_steps
    }

    /// The edges at a vertex. On a grid they come by rising head.
    #[inline]
    pub fn links(&self, vertex: VertexId) -> impl Iterator<Item = Link> + Clone {
        let (mut around, mut count) = ([Link::default(); 6], 0);
        let listed = match &self.shape {
            Shape::Listed { first, links, .. } => {
                &links[first[vertex.index()] as usize..first[vertex.index() + 1] as usize]
            }
            Shape::Grid(lattice) => {
                lattice.for_each_step(vertex, |head, edge, _| {
                    around[count] = Link { head, edge };
                    count += usize::from(self.cost_classes.get(edge).is_some());
                });
                &[]
            }
        };
        listed.iter().copied().chain(around.into_iter().take(count))
    }

    /// The edge between two vertices, if there is one.
    pub fn edge_between(&self, a: VertexId, b: VertexId) -> Option<EdgeId> {
        let (low, high) = (a.min(b), a.max(b));
        (high.index() < self.vertex_count()).then_some(())?;
        if let Some(lattice) = self.lattice() {
            let axes = (0..3).filter(|&axis| lattice.stride(axis) == high.0 - low.0);
            let mut edges = axes.filter_map(|axis| lattice.id(lattice.step_from(low, axis)));
            return edges.find(|&edge| self.contains(edge));
        }
        // Both lists are walked in step, so the shorter one ends the search.
        let mut both = self.links(a).zip(self.links(b));
        both.find_map(|(x, y)| (x.head == b).then_some(x.edge).or((y.head == a).then_some(y.edge)))
    }

    /// Whether this is a grid with wires in both directions, on which no edge or via is missing.
    pub fn is_plainly_connected(&self) -> bool {
        let runs = |axis: usize| self.least_steps.iter().any(|layer| layer[axis].is_some());
        runs(0) && runs(1) && self.is_complete()
    }

    /// Whether this is a grid on which no edge is missing from a layer and direction that has any.
    pub fn is_complete(&self) -> bool {
        self.lattice().is_some_and(|lattice| {
            let whole: u64 = lattice.slots().map(|(_, axis)| lattice.steps_along(axis)).sum();
            whole == self.edge_count as u64
        })
    }

    /// Whether all edges of a layer and direction exist and cost the same.
    pub fn is_uniform(&self) -> bool {
        self.lattice().is_some() && !self.cost_classes.has_exceptions()
    }

    /// The components that the edges which are `joining` make.
    pub fn components(&self, joining: impl Fn(EdgeId) -> bool) -> UnionFind<u32> {
        let mut parts = UnionFind::new(self.vertex_count());
        for [a, b] in self.edges().filter(|&edge| joining(edge)).map(|edge| self.ends(edge)) {
            parts.union(a.0, b.0);
        }
        parts
    }

    /// A vertex as messages show it.
    pub fn describe(&self, vertex: VertexId) -> String {
        if let Some(design) = &self.design {
            return design.describe(vertex);
        }
        match &self.naming {
            Naming::Points(grid) => match grid.point(vertex) {
                [x, y, _] if grid.layers == 1 => format!("[{x}, {y}]"),
                [x, y, z] => format!("[{x}, {y}, {z}]"),
            },
            Naming::Numbers { .. } => (vertex.index() + 1).to_string(),
            Naming::Names(names) => match &names[vertex.index()] {
                VertexName::Number(number) => number.to_string(),
                VertexName::Text(text) => format!("{text:?}"),
            },
        }
    }
}

impl Link {
    /// Sorts the two links of every edge by their tail: those of vertex `v` end up in
    /// `links[first[v]..first[v + 1]]`, in the order of the edges. A loop stands for an id
    /// without an edge, and gets no links.
    pub fn index(
        vertices: usize,
        ends: impl Iterator<Item = [VertexId; 2]> + Clone,
        first: &mut Vec<u32>,
        links: &mut Vec<Link>,
    ) {
        first.clear();
        first.resize(vertices + 2, 0);
        for end in ends.clone().filter(|[a, b]| a != b).flatten() {
            first[end.index() + 2] += 1;
        }
        for vertex in 2..first.len() {
            first[vertex] += first[vertex - 1];
        }
        links.clear();
        links.resize(first[vertices + 1] as usize, Link::default());
        for (edge, [a, b]) in ends.enumerate().filter(|(_, [a, b])| a != b) {
            for (tail, head) in [(a, b), (b, a)] {
                let slot = &mut first[tail.index() + 1];
                links[*slot as usize] = Link { head, edge: EdgeId::new(edge) };
                *slot += 1;
            }
        }
        first.pop();
    }
}
