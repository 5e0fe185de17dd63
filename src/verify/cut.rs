//! Counts what must cross the border of a set of vertices against what can.

use rustc_hash::FxHashMap;

use super::{Capacities, Checked, Refusal, require, spend};
use crate::model::{Instance, Meter, NetId, VertexId};

/// The places that every way out of a set of vertices takes, and the nets with terminals on both
/// sides.
pub struct Cut {
    pub places: Vec<usize>,
    pub nets: Vec<NetId>,
    pub needed: i128,
    pub available: i128,
}

impl Cut {
    /// The edges that leave the set. Fails if one has no capacity.
    pub fn of_edges(
        capacities: &Capacities<'_>,
        inside: &[VertexId],
        meter: &mut Meter<'_>,
    ) -> Checked<Self> {
        let instance = capacities.instance;
        let Crossing { edges, nets, .. } = Crossing::new(instance, inside)?;
        let available =
            edges.iter().map(|&edge| capacities.of(edge).map(i128::from)).sum::<Option<_>>();
        let available =
            available.ok_or_else(|| Refusal::new("an edge of the cut has no capacity"))?;

        let (mut least, mut needed) = (FxHashMap::default(), 0);
        for demand in nets.iter().map(|net| instance.nets()[net.index()].demand) {
            if !least.contains_key(&demand) {
                spend(meter, edges.len())?;
            }
            let taken = least.entry(demand).or_insert_with(|| {
                let on_each = edges.iter().map(|&edge| capacities.taken(demand, edge));
                on_each.min().unwrap_or(demand.into())
            });
            needed += i128::from(*taken);
        }
        Ok(Self { places: edges, nets, needed, available })
    }

    /// The inner ends of those edges. Fails if vertices have no capacity.
    pub fn of_vertices(capacities: &Capacities<'_>, inside: &[VertexId]) -> Checked<Self> {
        let (instance, edge_count) =
            (capacities.instance, capacities.instance.graph().edges().len());
        let (capacity, level) = (instance.vertex_capacity().zip(capacities.level))
            .ok_or_else(|| Refusal::new("the vertices of the cut have no capacity"))?;
        let Crossing { is_inside, edges, nets } = Crossing::new(instance, inside)?;
        let ends = edges.iter().flat_map(|&edge| instance.graph().edges()[edge].ends);
        let inner = ends.filter(|end| is_inside[end.index()]);
        let mut places: Vec<_> = inner.map(|end| edge_count + end.index()).collect();
        places.sort_unstable();
        places.dedup();
        // A net takes 1 of a vertex whether it passes or ends there.
        let available = (i128::from(capacity) + i128::from(level)) * places.len() as i128;
        Ok(Self { places, needed: nets.len() as i128, nets, available })
    }

    pub fn is_short(&self) -> bool {
        self.needed > self.available
    }

    pub(super) fn check(&self) -> Checked {
        let Self { needed, available, .. } = self;
        require(
            self.is_short(),
            format_args!("the nets need {needed} of the {available} across the cut"),
        )
    }
}

/// What lies on both sides of the border.
struct Crossing {
    /// By vertex.
    is_inside: Vec<bool>,
    edges: Vec<usize>,
    nets: Vec<NetId>,
}

impl Crossing {
    fn new(instance: &Instance, inside: &[VertexId]) -> Checked<Self> {
        let (edges, nets) = (instance.graph().edges(), instance.nets());
        let mut is_inside = vec![false; instance.graph().vertex_count()];
        for vertex in inside {
            let missing = || Refusal::new("a vertex of the cut does not exist");
            *is_inside.get_mut(vertex.index()).ok_or_else(missing)? = true;
        }
        let parted = |all: &[VertexId]| {
            all.iter().any(|vertex| is_inside[vertex.index()] != is_inside[all[0].index()])
        };
        Ok(Self {
            edges: (0..edges.len()).filter(|&edge| parted(&edges[edge].ends)).collect(),
            nets: (0..nets.len())
                .filter(|&net| parted(&nets[net].terminals))
                .map(NetId::new)
                .collect(),
            is_inside,
        })
    }
}
