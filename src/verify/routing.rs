//! Checks that every net has a tree, and measures the routing.

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::Fault;
use crate::model::{Cost, EdgeId, Instance, Measures, Net, Routing, VertexId};

/// From this many edges on, a routing is checked on several threads, and the check can be given up.
const LARGE_ROUTING: usize = 100_000;
/// Each thread needs memory for every vertex.
const MAX_THREADS: usize = 4;
const NETS_PER_LOOK: usize = 256;

/// The figures of a routing, if each of its trees joins its net with no cycle or dangling branch.
pub fn measure(instance: &Instance, routing: &Routing) -> Result<Measures, Fault> {
    let measures = measure_unless(instance, routing, &|| false)?;
    measures.ok_or_else(|| Fault("the check was given up".into()))
}

/// The same, or `None` once `give_up` has said so. It is asked now and then about a large routing.
pub fn measure_unless(
    instance: &Instance,
    routing: &Routing,
    give_up: &(dyn Fn() -> bool + Sync),
) -> Result<Option<Measures>, Fault> {
    let (graph, nets) = (instance.graph(), instance.nets());
    if routing.trees.len() != nets.len() {
        return Err(Fault(format!("{} trees for {} nets", routing.trees.len(), nets.len())));
    }
    let (checked, loads) = if routing.trees.iter().map(Vec::len).sum::<usize>() < LARGE_ROUTING {
        let checked = check_trees(instance, nets, &routing.trees, &|| false);
        (vec![checked], edge_loads(instance, routing, &|| false))
    } else {
        let share = nets.len().div_ceil(2 * rayon::current_num_threads().min(MAX_THREADS));
        let shares = nets.par_chunks(share).zip(routing.trees.par_chunks(share)).with_max_len(1);
        rayon::join(
            || shares.map(|(nets, trees)| check_trees(instance, nets, trees, give_up)).collect(),
            || edge_loads(instance, routing, give_up),
        )
    };
    let checked: Option<Vec<_>> = checked.into_iter().collect::<Result<_, _>>()?;
    let Some((vertex_loads, (edge_load, wirelength))) = checked.zip(loads) else { return Ok(None) };
    let vertex_load = (0..vertex_loads[0].len())
        .map(|vertex| vertex_loads.iter().map(|share| share[vertex]).sum::<i64>());

    if !instance.capacitated() {
        let congestion = edge_load.into_iter().max().unwrap_or(0);
        return Ok(Some(Measures { congestion, wirelength, overflow: 0 }));
    }
    let on_edges = (graph.edges().iter().zip(edge_load))
        .filter_map(|(edge, load)| Some(load - i64::from(edge.capacity?)));
    let at_vertices = (vertex_load.filter(|&load| load > 0))
        .filter_map(|load| Some(load - i64::from(instance.vertex_capacity()?)));
    let (congestion, overflow) =
        on_edges.chain(at_vertices).fold((i64::MIN, 0), |(worst, sum), excess| {
            (worst.max(excess), sum + excess.max(0).unsigned_abs())
        });
    Ok(Some(Measures { congestion, wirelength, overflow }))
}

/// Returns the load of each vertex, if vertices have a capacity.
fn check_trees(
    instance: &Instance,
    nets: &[Net],
    trees: &[Vec<EdgeId>],
    give_up: &dyn Fn() -> bool,
) -> Result<Option<Vec<i64>>, Fault> {
    let counted = instance.vertex_capacity().is_some();
    let mut loads = vec![0; if counted { instance.graph().vertex_count() } else { 0 }];
    let mut checker = TreeChecker::new(instance);
    for (index, (net, tree)) in nets.iter().zip(trees).enumerate() {
        if index % NETS_PER_LOOK == 0 && give_up() {
            return Ok(None);
        }
        let vertices =
            checker.check(net, tree).map_err(|why| Fault(format!("net {:?} {why}", net.name)))?;
        if counted {
            vertices.iter().for_each(|vertex| loads[vertex.index()] += 1);
        }
    }
    Ok(Some(loads))
}

/// The load of each edge, and the wirelength. Edges that do not exist are left to the other check.
fn edge_loads(
    instance: &Instance,
    routing: &Routing,
    give_up: &dyn Fn() -> bool,
) -> Option<(Vec<i64>, Cost)> {
    let edges = instance.graph().edges();
    let (mut loads, mut millionths) = (vec![0; edges.len()], 0);
    for (index, (net, tree)) in instance.nets().iter().zip(&routing.trees).enumerate() {
        if index % NETS_PER_LOOK == 0 && give_up() {
            return None;
        }
        for &edge in tree.iter().filter(|edge| edge.index() < edges.len()) {
            loads[edge.index()] += i64::from(instance.usage(net.demand, edge));
            millionths += edges[edge.index()].cost.millionths();
        }
    }
    Some((loads, Cost::from_millionths(millionths)))
}

/// Numbers the vertices of one tree at a time, terminals first.
struct TreeChecker<'a> {
    instance: &'a Instance,
    /// By vertex, one more than its number, or 0.
    position: Vec<u32>,
    vertices: Vec<VertexId>,
    ends: Vec<[VertexId; 2]>,
    degree: Vec<u32>,
}

impl<'a> TreeChecker<'a> {
    fn new(instance: &'a Instance) -> Self {
        let position = vec![0; instance.graph().vertex_count()];
        Self { instance, position, vertices: Vec::new(), ends: Vec::new(), degree: Vec::new() }
    }

    fn number(&mut self, vertex: VertexId) -> u32 {
        let position = &mut self.position[vertex.index()];
        if *position == 0 {
            self.vertices.push(vertex);
            self.degree.push(0);
            *position = self.vertices.len() as u32;
        }
        *position - 1
    }

    /// The vertices of the tree, or the end of a sentence on what is wrong with it.
    fn check(&mut self, net: &Net, tree: &[EdgeId]) -> Result<&[VertexId], String> {
        let graph = self.instance.graph();
        for vertex in self.vertices.drain(..) {
            self.position[vertex.index()] = 0;
        }
        self.degree.clear();
        for &terminal in &net.terminals {
            self.number(terminal);
        }
        let mut parts = UnionFind::<u32>::new(net.terminals.len() + 2 * tree.len());
        // In a loop of their own, these reads from all over memory overlap.
        self.ends.clear();
        for edge in tree {
            self.ends.push(
                graph.edges().get(edge.index()).ok_or("uses an edge that does not exist")?.ends,
            );
        }
        for position in 0..tree.len() {
            let ends = self.ends[position];
            let [a, b] = ends.map(|end| self.number(end));
            if !parts.union(a, b) {
                let [a, b] = ends.map(|end| graph.describe(end));
                return Err(format!("has a cycle through the edge from {a} to {b}"));
            }
            self.degree[a as usize] += 1;
            self.degree[b as usize] += 1;
        }
        for (position, &vertex) in self.vertices.iter().enumerate() {
            if position < net.terminals.len() {
                if parts.find_mut(0) != parts.find_mut(position as u32) {
                    return Err(format!("does not reach its terminal {}", graph.describe(vertex)));
                }
            } else if self.degree[position] == 1 {
                return Err(format!("has a dangling branch at {}", graph.describe(vertex)));
            }
        }
        Ok(&self.vertices)
    }
}
