//! Chooses the method that confirms a claim which comes without a proof.

use steinerpack_model::{Meter, VertexId};

use super::dual::Dual;
use super::future_costs::{BoxBound, Cuts, FutureCost};
use super::graph::WeightedGraph;
use super::labels::{Labels, Nearest, Query, none_lighter};
use super::table::Distances;
use crate::Checked;

/// Up to this many terminals a search is quicker than dual ascent; on a grid, a few more.
const DIRECT_TERMINALS: usize = 3;
const DIRECT_GRID_TERMINALS: usize = 5;

/// What a tree pays for its parts in regions, if it is directed towards a root. Every part holds the
/// root or has one edge that leaves it towards the root.
#[derive(Default)]
pub struct CutDuals {
    /// By edge: towards its lower end, and towards its higher end.
    pub leaving: Vec<[u64; 2]>,
    /// By vertex.
    pub at_root: Vec<u64>,
}

/// One thread's buffers.
pub struct ClaimChecker<'a> {
    pub meter: Meter<'a>,
    pub(super) dual: Dual,
    pub(super) distances: Distances,
    labels: Labels,
}

impl<'a> ClaimChecker<'a> {
    pub fn new(meter: Meter<'a>) -> Self {
        let (dual, distances, labels) = Default::default();
        Self { meter, dual, distances, labels }
    }

    /// Confirms a claim about a few terminals without evidence.
    pub fn solve(
        &mut self,
        graph: &WeightedGraph,
        terminals: &[VertexId],
        box_bound: Option<BoxBound<'_>>,
        claim: u64,
    ) -> Checked {
        let mut terminals = terminals.to_vec();
        terminals.sort_unstable();
        terminals.dedup();
        if terminals.first().is_some_and(|&first| {
            box_bound.weight(&box_bound.rest(terminals.iter().copied()), first) >= claim
        }) {
            return Ok(());
        }
        let direct = if box_bound.is_some() { DIRECT_GRID_TERMINALS } else { DIRECT_TERMINALS };
        if terminals.len() <= direct {
            return self.search(graph, &terminals, box_bound, claim);
        }
        self.dual.ascend(graph, &terminals, claim, &mut self.meter)?;
        if self.dual.bound >= claim {
            return Ok(());
        }
        let rest = self.eliminate(graph, claim)?;
        let mut terminals: Vec<_> =
            terminals.iter().map(|&t| rest.find(graph.name(t))).collect::<Checked<_>>()?;
        terminals.reverse();
        self.dual.ascend(&rest, &terminals, claim, &mut self.meter)?;
        if self.dual.bound >= claim { Ok(()) } else { self.search_by_dual(&rest, claim) }
    }

    /// The same for a tree that pays cut duals, which only the plain search can charge.
    pub fn solve_with_cut_duals(
        &mut self,
        graph: &WeightedGraph,
        terminals: &[VertexId],
        cut_duals: &CutDuals,
        box_bound: Option<BoxBound<'_>>,
        claim: u64,
    ) -> Checked {
        let at_root = terminals.last().map_or(0, |root| cut_duals.at_root[root.index()]);
        let cutoff = claim.saturating_sub(at_root);
        let query = Query {
            graph,
            terminals,
            rooted: true,
            cutoff,
            nearest: None,
            cut_duals: &cut_duals.leaving,
        };
        none_lighter(&self.labels.search(query, &box_bound, &mut self.meter)?)
    }

    /// The vertices that lie on no tree lighter than `cutoff`.
    pub fn out_of_reach(
        &mut self,
        graph: &WeightedGraph,
        terminals: &[VertexId],
        box_bound: Option<BoxBound<'_>>,
        cutoff: u64,
    ) -> Checked<Vec<VertexId>> {
        let query =
            Query { graph, terminals, rooted: false, cutoff, nearest: None, cut_duals: &[] };
        let mut beyond = vec![true; graph.vertex_count()];
        for vertex in self.labels.search(query, &box_bound, &mut self.meter)? {
            beyond[vertex.index()] = false;
        }
        Ok(graph.vertices().filter(|vertex| beyond[vertex.index()]).collect())
    }

    pub(super) fn search(
        &mut self,
        graph: &WeightedGraph,
        terminals: &[VertexId],
        box_bound: Option<BoxBound<'_>>,
        cutoff: u64,
    ) -> Checked {
        let query = Query { graph, terminals, rooted: true, cutoff, nearest: None, cut_duals: &[] };
        none_lighter(&self.labels.search(query, &box_bound, &mut self.meter)?)
    }

    pub(super) fn search_by_dual(&mut self, graph: &WeightedGraph, cutoff: u64) -> Checked {
        self.dual.measure_from_root(graph, cutoff, &mut self.meter)?;
        let (terminals, cuts) = (&self.dual.terminals, Cuts::new(graph, &self.dual));
        let nearest = Nearest::new(graph, terminals, &mut self.distances, &mut self.meter)?;
        let query = Query {
            graph,
            terminals,
            rooted: true,
            cutoff,
            nearest: Some(&nearest),
            cut_duals: &[],
        };
        none_lighter(&self.labels.search(query, &cuts, &mut self.meter)?)
    }

    /// What the dual leaves of a graph for trees lighter than `cutoff`.
    pub(super) fn eliminate(
        &mut self,
        graph: &WeightedGraph,
        cutoff: u64,
    ) -> Checked<WeightedGraph> {
        let arcs = self.dual.promising(graph, cutoff, &mut self.distances, &mut self.meter)?;
        let ends = arcs.iter().flat_map(|&(tail, link)| [tail, link.head]);
        let vertices = ends.chain(self.dual.terminals.iter().copied());
        let edges = arcs.iter().map(|&(tail, link)| {
            ([tail, link.head].map(|end| graph.name(end)), graph.edge_weight(link))
        });
        Ok(WeightedGraph::new(vertices.map(|v| (graph.name(v), graph.weight(v))).collect(), edges))
    }
}
