//! Confirms that no tree of one net weighs less than a claim.
//!
//! The usable weights of a map add up to at most half of [`BLOCKED`], claims are at most that
//! constant, and a search drops what reaches its claim. So a few of these add up within 64 bits.

mod dual;
mod flows;
mod futures;
mod hanan;
mod labels;
mod map;
mod pieces;
mod plane;
mod script;
mod sketch;
mod table;

pub use futures::Chart;
pub use map::{Map, Shrunk};
pub use pieces::PartedNet;

use self::dual::Dual;
use self::futures::{Cuts, Future, Ruler};
use self::labels::{Labels, Nearest, Query};
use self::table::Distances;
use super::regions::Tolls;
use super::{Checked, require};
use crate::model::{Meter, VertexId};

/// The weight of what may not be used, and the claim that there is no tree.
pub const BLOCKED: u64 = 1 << 60;
/// Up to this many terminals a search is quicker than dual ascent; on a grid, a few more.
const DIRECT_TERMINALS: usize = 3;
const DIRECT_GRID_TERMINALS: usize = 5;

/// One thread's buffers.
pub struct Tools<'a> {
    pub meter: Meter<'a>,
    dual: Dual,
    distances: Distances,
    labels: Labels,
}

impl<'a> Tools<'a> {
    pub fn new(meter: Meter<'a>) -> Self {
        let (dual, distances, labels) = Default::default();
        Self { meter, dual, distances, labels }
    }

    /// Confirms a claim about a few terminals without evidence.
    pub fn solve(
        &mut self,
        map: &Map,
        terminals: &[VertexId],
        ruler: Option<Ruler<'_>>,
        claim: u64,
    ) -> Checked {
        let mut terminals = terminals.to_vec();
        terminals.sort_unstable();
        terminals.dedup();
        if terminals.first().is_some_and(|&first| {
            ruler.weight(&ruler.rest(terminals.iter().copied()), first) >= claim
        }) {
            return Ok(());
        }
        let direct = if ruler.is_some() { DIRECT_GRID_TERMINALS } else { DIRECT_TERMINALS };
        if terminals.len() <= direct {
            return self.search(map, &terminals, ruler, claim);
        }
        self.dual.ascend(map, &terminals, claim, &mut self.meter)?;
        if self.dual.bound >= claim {
            return Ok(());
        }
        let rest = self.eliminate(map, claim)?;
        let mut terminals: Vec<_> =
            terminals.iter().map(|&t| rest.find(map.name(t))).collect::<Checked<_>>()?;
        terminals.reverse();
        self.dual.ascend(&rest, &terminals, claim, &mut self.meter)?;
        if self.dual.bound >= claim { Ok(()) } else { self.search_by_dual(&rest, claim) }
    }

    /// The same for a tree that pays tolls, which only the plain search can charge.
    pub fn solve_with_tolls(
        &mut self,
        map: &Map,
        terminals: &[VertexId],
        tolls: &Tolls,
        ruler: Option<Ruler<'_>>,
        claim: u64,
    ) -> Checked {
        let at_root = terminals.last().map_or(0, |root| tolls.at_root[root.index()]);
        let cutoff = claim.saturating_sub(at_root);
        let query =
            Query { map, terminals, rooted: true, cutoff, nearest: None, tolls: &tolls.leaving };
        none_lighter(&self.labels.search(query, &ruler, &mut self.meter)?)
    }

    /// The vertices that lie on no tree lighter than `cutoff`.
    pub fn out_of_reach(
        &mut self,
        map: &Map,
        terminals: &[VertexId],
        ruler: Option<Ruler<'_>>,
        cutoff: u64,
    ) -> Checked<Vec<VertexId>> {
        let query = Query { map, terminals, rooted: false, cutoff, nearest: None, tolls: &[] };
        let mut beyond = vec![true; map.vertex_count()];
        for vertex in self.labels.search(query, &ruler, &mut self.meter)? {
            beyond[vertex.index()] = false;
        }
        Ok(map.vertices().filter(|vertex| beyond[vertex.index()]).collect())
    }

    fn search(
        &mut self,
        map: &Map,
        terminals: &[VertexId],
        ruler: Option<Ruler<'_>>,
        cutoff: u64,
    ) -> Checked {
        let query = Query { map, terminals, rooted: true, cutoff, nearest: None, tolls: &[] };
        none_lighter(&self.labels.search(query, &ruler, &mut self.meter)?)
    }

    fn search_by_dual(&mut self, map: &Map, cutoff: u64) -> Checked {
        self.dual.measure_from_root(map, cutoff, &mut self.meter)?;
        let (terminals, cuts) = (&self.dual.terminals, Cuts::new(map, &self.dual));
        let nearest = Nearest::new(map, terminals, &mut self.distances, &mut self.meter)?;
        let query =
            Query { map, terminals, rooted: true, cutoff, nearest: Some(&nearest), tolls: &[] };
        none_lighter(&self.labels.search(query, &cuts, &mut self.meter)?)
    }

    /// What the dual leaves of a map for trees lighter than `cutoff`.
    fn eliminate(&mut self, map: &Map, cutoff: u64) -> Checked<Map> {
        let arcs = self.dual.promising(map, cutoff, &mut self.distances, &mut self.meter)?;
        let ends = arcs.iter().flat_map(|&(tail, link)| [tail, link.head]);
        let vertices = ends.chain(self.dual.terminals.iter().copied());
        let edges = arcs.iter().map(|&(tail, link)| {
            ([tail, link.head].map(|end| map.name(end)), map.edge_weight(link))
        });
        Ok(Map::new(vertices.map(|v| (map.name(v), map.weight(v))).collect(), edges))
    }
}

fn none_lighter(found: &[VertexId]) -> Checked {
    require(found.is_empty(), "it has a tree that is lighter than its claim")
}
