//! A tree as the master sees it.

use std::sync::Arc;

use super::problem::{Place, Problem, UNLIMITED};
use crate::model::{EdgeId, NetId};
use crate::steiner::Pairs;

/// One net's columns in a fractional routing, each with its share.
pub type Shares = Vec<(Arc<Column>, f64)>;

/// A tree with its cost and what it takes of each resource.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Column {
    /// Sorted.
    pub edges: Vec<EdgeId>,
    pub cost: u64,
    /// Sorted by place. The net's own terminals are not among them.
    pub uses: Vec<(Place, i32)>,
    /// Its chords, where a search knows of any.
    pub joined: Pairs,
    /// Edges beyond the tree that count in `cost` and `uses`: the way up and down that parts a pair.
    pub surplus: Box<[EdgeId]>,
}

impl Column {
    pub fn new(problem: &Problem<'_>, capacities: &[i64], net: NetId, edges: Vec<EdgeId>) -> Self {
        let (network, net) = (&problem.network, problem.net(net));
        let limited = |place: &usize| capacities[*place] < UNLIMITED;
        let ends = edges.iter().flat_map(|&edge| network.ends(edge));
        // On most graphs no vertex has a capacity, so filtering first saves the sort.
        let mut vertices: Vec<_> = ends.map(|end| network.place(end)).filter(limited).collect();
        vertices.sort_unstable();
        vertices.dedup();
        for &terminal in &net.terminals {
            if let Ok(position) = vertices.binary_search(&network.place(terminal)) {
                vertices.remove(position);
            }
        }
        let places = edges.iter().map(|edge| edge.index()).filter(limited).chain(vertices);
        let uses = places.map(|place| (place as Place, problem.usage(net.demand, place) as i32));
        let cost = edges.iter().map(|edge| problem.costs[edge.index()]).sum();
        Self { uses: uses.collect(), cost, edges, ..Self::default() }
    }

    pub fn takes(&self, place: Place) -> bool {
        self.uses.binary_search_by_key(&place, |&(place, _)| place).is_ok()
    }

    /// `(place, amount)` in the types that arithmetic on loads wants.
    pub fn loads(&self) -> impl Iterator<Item = (usize, i64)> {
        self.uses.iter().map(|&(place, amount)| (place as usize, i64::from(amount)))
    }
}
