//! A task under reduction, with the way back to its original edges, and the tests on degrees.

use petgraph::stable_graph::{EdgeIndex, NodeIndex, StableUnGraph};
use petgraph::visit::{EdgeRef, IntoEdgeReferences, NodeIndexable};
use rustc_hash::FxHashMap;
use steinerpack_model::certificate::Step;
use steinerpack_model::{EdgeId, Meter, VertexId};

use crate::steiner::exact::bracket::Origin;
use crate::steiner::network::Network;
use crate::steiner::task::{SteinerTask, Task, Weight};

/// The reduction tests. Each keeps at least one optimal tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    /// NTD1: a non-terminal of degree 1 goes.
    NonTerminalDegree1,
    /// NTD2: a non-terminal of degree 2 becomes an edge.
    NonTerminalDegree2,
    /// TD1: the only edge at a terminal is in the tree.
    TerminalDegree1,
    /// So is its lightest edge, if any other is as heavy as going on to a second terminal.
    NearestVertex,
    /// An edge of no weight between vertices of no weight shrinks to a vertex.
    ZeroEdge,
    /// LC: an edge goes if a path between its ends is no heavier.
    LeastCost,
    /// SD: an edge goes if it is heavier than the bottleneck Steiner distance of its ends.
    SpecialDistance,
    /// SDE: also if it is as heavy as that distance, measured without it.
    SpecialDistanceEqual,
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub weight: Weight,
    pub terminal: bool,
    /// What the reduction log calls it.
    name: VertexId,
}

/// An edge that stands for a path of original edges.
#[derive(Clone, Copy, Debug)]
pub struct Chain {
    pub weight: Weight,
    path: u32,
}

#[derive(Clone, Copy, Debug)]
enum Path {
    Edge(EdgeId),
    Joined(u32, u32),
}

/// A shrinking task without parallel edges.
pub struct Reducer {
    pub graph: StableUnGraph<Node, Chain>,
    paths: Vec<Path>,
    /// Paths that have been contracted, and their weight with that of their vertices.
    fixed: Vec<u32>,
    fixed_weight: Weight,
    /// What the tests have done, for the reduction log.
    pub steps: Vec<Step>,
}

/// A reduced task in flat arrays.
pub struct Snapshot {
    network: Network,
    weights: Vec<Weight>,
    terminals: Vec<VertexId>,
    names: Vec<VertexId>,
    /// What each tree of this task weighs more in the original.
    pub offset: Weight,
    edges: Vec<EdgeIndex>,
    paths: Vec<u32>,
}

impl Snapshot {
    /// Given that of the task that was reduced.
    pub fn origin(&self, outer: Origin<'_>) -> Origin<'_> {
        Origin { names: Some(&self.names), offset: outer.offset + self.offset, depth: outer.depth }
    }

    pub fn task(&self) -> Task<'_> {
        Task { network: &self.network, weights: &self.weights, terminals: &self.terminals }
    }
}

impl Reducer {
    /// Starts from some usable edges of a task. `None` if the solve was interrupted.
    pub fn new(
        task: impl SteinerTask,
        origin: Origin<'_>,
        edges: &[EdgeId],
        meter: &mut Meter<'_>,
    ) -> Option<Self> {
        let (graph, paths, fixed, steps) = Default::default();
        let mut reducer = Self { graph, paths, fixed, fixed_weight: 0, steps };
        let node = |vertex, terminal| Node {
            weight: task.vertex_weight(vertex),
            terminal,
            name: origin.name(vertex),
        };
        let terminals =
            task.terminals().iter().map(|&t| (t, reducer.graph.add_node(node(t, true))));
        let mut nodes: FxHashMap<_, _> = terminals.collect();
        for &edge in edges {
            meter.spend(1);
            (!meter.interrupted()).then_some(())?;
            let [a, b] = task.ends(edge).map(|end| {
                *nodes.entry(end).or_insert_with(|| reducer.graph.add_node(node(end, false)))
            });
            let path = reducer.path(Path::Edge(edge));
            reducer.graph.add_edge(a, b, Chain { weight: task.edge_weight(edge), path });
        }
        Some(reducer)
    }

    /// Applies every test, cheap ones first, until a round removes little.
    pub fn reduce(&mut self, meter: &mut Meter<'_>) {
        use Test::*;
        let on_degrees =
            [ZeroEdge, NonTerminalDegree1, NonTerminalDegree2, TerminalDegree1, NearestVertex];
        while !meter.exhausted() {
            let before = self.graph.edge_count();
            for test in [SpecialDistance, LeastCost, SpecialDistanceEqual] {
                while on_degrees.map(|test| self.apply(test, meter)).contains(&true) {}
                self.apply(test, meter);
            }
            if self.graph.edge_count() * 20 >= before * 19 {
                break;
            }
        }
        while on_degrees.map(|test| self.apply(test, meter)).contains(&true) {}
    }

    /// Runs one test over the whole graph; returns whether it changed anything.
    pub fn apply(&mut self, test: Test, meter: &mut Meter<'_>) -> bool {
        let size = |reducer: &Self| reducer.graph.edge_count() + reducer.graph.node_count();
        let before = size(self);
        meter.spend(before as u64);
        if meter.interrupted() {
            return false;
        }
        match test {
            Test::SpecialDistance => self.remove_by_terminal_distances(meter),
            Test::LeastCost => self.remove_by_detours(false, meter),
            Test::SpecialDistanceEqual => self.remove_by_detours(true, meter),
            _ => {
                let mut open: Vec<_> = self.graph.node_indices().collect();
                let mut terminals = open.iter().filter(|&&node| self.graph[node].terminal).count();
                while terminals > 1
                    && let Some(node) = open.pop()
                {
                    if self.graph.contains_node(node) {
                        open.extend(self.apply_at(test, node, &mut terminals));
                    }
                }
            }
        }
        size(self) < before
    }

    /// Returns a vertex where the test may now apply again.
    fn apply_at(
        &mut self,
        test: Test,
        node: NodeIndex,
        terminals: &mut usize,
    ) -> Option<NodeIndex> {
        let Node { weight, terminal, name } = self.graph[node];
        let mut around = self.graph.edges(node).map(|edge| (edge.target(), *edge.weight()));
        let (other, chain) = match (test, terminal) {
            (Test::NonTerminalDegree1, false) => {
                let (only, None) = (around.next(), around.next()) else { return None };
                self.graph.remove_node(node);
                self.steps.push(Step::Bypass(name));
                return only.map(|(other, _)| other);
            }
            (Test::NonTerminalDegree2, false) => {
                let ((a, x), (b, y), None) = (around.next()?, around.next()?, around.next()) else {
                    return None;
                };
                self.graph.remove_node(node);
                self.steps.push(Step::Bypass(name));
                let path = self.path(Path::Joined(x.path, y.path));
                self.connect(a, b, Chain { weight: x.weight + weight + y.weight, path });
                return Some(a);
            }
            (Test::TerminalDegree1, true) => around.next().filter(|_| around.next().is_none())?,
            (Test::NearestVertex, true) => self.nearest_vertex(node)?,
            (Test::ZeroEdge, _) => around
                .find(|(other, chain)| weight + chain.weight + self.graph[*other].weight == 0)?,
            _ => return None,
        };
        *terminals -= usize::from(terminal && self.graph[other].terminal);
        Some(self.contract(node, other, chain))
    }

    fn nearest_vertex(&self, terminal: NodeIndex) -> Option<(NodeIndex, Chain)> {
        let around = || self.graph.edges(terminal);
        let lightest = around().min_by_key(|edge| edge.weight().weight)?;
        let (other, chain) = (lightest.target(), *lightest.weight());
        if self.graph[other].terminal {
            return Some((other, chain));
        }
        let second =
            around().filter(|e| e.id() != lightest.id()).map(|e| e.weight().weight).min()?;
        let onward = (self.graph.edges(other))
            .filter(|edge| edge.target() != terminal && self.graph[edge.target()].terminal)
            .map(|edge| edge.weight().weight);
        (chain.weight + self.graph[other].weight + onward.min()? <= second)
            .then_some((other, chain))
    }

    /// Puts an edge into the tree and merges its ends; returns the one that remains.
    fn contract(&mut self, a: NodeIndex, b: NodeIndex, chain: Chain) -> NodeIndex {
        // Moving the shorter list keeps a large region of no weight from being moved many times.
        let shared = self.graph.edges(a).zip(self.graph.edges(b)).count();
        let (gone, kept) = if self.graph.edges(a).nth(shared).is_none() { (a, b) } else { (b, a) };
        self.fixed.push(chain.path);
        self.fixed_weight += chain.weight + self.graph[a].weight + self.graph[b].weight;
        let terminal = self.graph[a].terminal || self.graph[b].terminal;
        self.graph[kept] = Node { weight: 0, terminal, ..self.graph[kept] };
        self.steps
            .push(Step::Contract { gone: self.graph[gone].name, kept: self.graph[kept].name });
        let moved: Vec<_> = self.graph.edges(gone).map(|e| (e.target(), *e.weight())).collect();
        self.graph.remove_node(gone);
        for (other, chain) in moved.into_iter().filter(|&(other, _)| other != kept) {
            self.connect(other, kept, chain);
        }
        kept
    }

    pub fn delete(&mut self, edge: EdgeIndex) {
        let ends = self.graph.edge_endpoints(edge);
        self.steps.extend(ends.map(|(a, b)| Step::Delete(self.graph[a].name, self.graph[b].name)));
        self.graph.remove_edge(edge);
    }

    fn connect(&mut self, a: NodeIndex, b: NodeIndex, chain: Chain) {
        match self.graph.find_edge(a, b) {
            Some(twin) if self.graph[twin].weight <= chain.weight => {}
            Some(twin) => self.graph[twin] = chain,
            None => drop(self.graph.add_edge(a, b, chain)),
        }
    }

    fn path(&mut self, path: Path) -> u32 {
        self.paths.push(path);
        self.paths.len() as u32 - 1
    }

    /// `root` picks the terminal that comes last, modulo their number.
    pub fn snapshot(&self, root: usize) -> Snapshot {
        let mut vertex = vec![VertexId(0); self.graph.node_bound()];
        let mut terminals = Vec::new();
        for (position, node) in self.graph.node_indices().enumerate() {
            vertex[node.index()] = VertexId::new(position);
            if self.graph[node].terminal {
                terminals.push(VertexId::new(position));
            }
        }
        let count = terminals.len();
        terminals.swap(root % count, count - 1);
        let all = || self.graph.edge_references();
        let ends = all().map(|e| [e.source(), e.target()].map(|end| vertex[end.index()])).collect();
        let vertex_weights = self.graph.node_weights().map(|node| node.weight);
        Snapshot {
            network: Network::new(self.graph.node_count(), ends),
            weights: all().map(|edge| edge.weight().weight).chain(vertex_weights).collect(),
            terminals,
            names: self.graph.node_weights().map(|node| node.name).collect(),
            offset: self.fixed_weight,
            edges: all().map(|edge| edge.id()).collect(),
            paths: all().map(|edge| edge.weight().path).collect(),
        }
    }

    /// Removes the edges of the latest snapshot but the sorted `kept`.
    pub fn retain(&mut self, snapshot: &Snapshot, kept: &[EdgeId]) {
        for edge in snapshot.network.edges().filter(|edge| kept.binary_search(edge).is_err()) {
            self.graph.remove_edge(snapshot.edges[edge.index()]);
        }
    }

    /// The original edges behind a tree of the latest snapshot, with all contracted ones.
    pub fn restore(&self, snapshot: &Snapshot, tree: &[EdgeId]) -> Vec<EdgeId> {
        let chosen = tree.iter().map(|edge| snapshot.paths[edge.index()]);
        let mut open: Vec<u32> = chosen.chain(self.fixed.iter().copied()).collect();
        let mut edges = Vec::new();
        while let Some(path) = open.pop() {
            match self.paths[path as usize] {
                Path::Edge(edge) => edges.push(edge),
                Path::Joined(a, b) => open.extend([a, b]),
            }
        }
        edges
    }
}
