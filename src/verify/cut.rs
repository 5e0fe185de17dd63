//! Counts what must cross the border of a set of vertices against what can.

use rustc_hash::FxHashMap;

use super::{Capacities, Checked, Refusal, spend};
use crate::model::{EdgeId, Meter, NetId, VertexId};

/// The edges that leave a set of vertices, and the nets with terminals on both sides.
pub struct Cut {
    pub edges: Vec<EdgeId>,
    pub nets: Vec<NetId>,
    pub needed: i128,
    pub available: i128,
}

impl Cut {
    /// Fails if an edge of the cut has no capacity.
    pub fn new(
        capacities: &Capacities<'_>,
        inside: &[VertexId],
        meter: &mut Meter<'_>,
    ) -> Checked<Self> {
        let (graph, nets) = (capacities.instance.graph(), capacities.instance.nets());
        let mut side = vec![false; graph.vertex_count()];
        for vertex in inside {
            let missing = || Refusal::new("a vertex of the cut does not exist");
            *side.get_mut(vertex.index()).ok_or_else(missing)? = true;
        }
        let parted = |all: &[VertexId]| all.iter().any(|v| side[v.index()] != side[all[0].index()]);
        let mut cut = Self { edges: Vec::new(), nets: Vec::new(), needed: 0, available: 0 };
        for (edge, _) in graph.edges().iter().enumerate().filter(|(_, edge)| parted(&edge.ends)) {
            let unlimited = || Refusal::new("an edge of the cut has no capacity");
            cut.available += i128::from(capacities.of(edge).ok_or_else(unlimited)?);
            cut.edges.push(EdgeId::new(edge));
        }
        let mut least = FxHashMap::default();
        for (index, net) in nets.iter().enumerate().filter(|(_, net)| parted(&net.terminals)) {
            if !least.contains_key(&net.demand) {
                spend(meter, cut.edges.len())?;
            }
            let taken = least.entry(net.demand).or_insert_with(|| {
                let on_each =
                    cut.edges.iter().map(|edge| capacities.taken(net.demand, edge.index()));
                on_each.min().unwrap_or(net.demand.into())
            });
            cut.needed += i128::from(*taken);
            cut.nets.push(NetId::new(index));
        }
        Ok(cut)
    }

    pub fn is_short(&self) -> bool {
        self.needed > self.available
    }
}
