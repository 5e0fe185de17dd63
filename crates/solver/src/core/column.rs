//! A tree as the master sees it.

use std::sync::Arc;

use steinerpack_model::{EdgeId, NetId, ResourceId, Tree};

use super::capacities::Capacities;
use super::problem::Problem;
use crate::steiner::exact::pieces::Pairs;
use crate::steiner::network::EdgeEnds;

/// One net's columns in a fractional routing, each with its share.
pub type Shares = Vec<(Arc<Column>, f64)>;

/// A legal tree with its cost and what it takes of each resource.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Column {
    /// Its edges are sorted.
    pub tree: Tree,
    /// Times the net's weight, and without its fixed wires.
    pub cost: u64,
    /// Sorted by resource. The net's own terminals and fixed wires are not among them.
    pub uses: Vec<(ResourceId, i32)>,
    /// Its chords, where a search knows of any.
    pub joined: Pairs,
    /// Edges beyond the tree that count in `cost` and `uses`: the way up and down that parts a pair.
    pub surplus: Box<[EdgeId]>,
}

impl Column {
    pub fn new(problem: &Problem<'_>, capacities: &Capacities, id: NetId, tree: Tree) -> Self {
        let (graph, resources, net) = (problem.graph, problem.resources(), problem.net(id));
        let is_limited = |resource: &ResourceId| capacities.get(*resource).is_some();
        let paid = problem.paid_edges(id, &tree.edges);

        // On most graphs no vertex has a capacity, so filtering first saves the sort.
        let mut vertices = Vec::new();
        if capacities.len() > graph.edge_id_count() {
            let ends = paid
                .clone()
                .flat_map(|edge| problem.network().ends(edge))
                .chain(tree.pins.iter().copied());
            vertices.extend(ends.map(|vertex| resources.of_vertex(vertex)).filter(is_limited));
            vertices.sort_unstable();
            vertices.dedup();
            for &held in net.held() {
                if let Ok(position) = vertices.binary_search(&resources.of_vertex(held)) {
                    vertices.remove(position);
                }
            }
        }

        // A chip has millions of columns, so they take no more memory than they need.
        let on_edges = paid.clone().map(|edge| resources.of_edge(edge)).filter(is_limited);
        let mut uses = Vec::with_capacity(on_edges.clone().count() + vertices.len());
        uses.extend(
            on_edges
                .chain(vertices)
                .map(|resource| (resource, problem.usage(net.class, resource) as i32)),
        );
        let cost = paid.map(|edge| graph.steps(edge)).sum::<u64>() * problem.weight(net.class);

        Self { tree, cost, uses, ..Self::default() }
    }

    pub fn takes(&self, resource: ResourceId) -> bool {
        self.uses.binary_search_by_key(&resource, |&(resource, _)| resource).is_ok()
    }

    /// `(resource, amount)` in the type that arithmetic on loads wants.
    pub fn loads(&self) -> impl Iterator<Item = (ResourceId, i64)> {
        self.uses.iter().map(|&(resource, amount)| (resource, i64::from(amount)))
    }
}
