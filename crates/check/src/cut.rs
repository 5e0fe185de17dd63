//! Counts what must cross the border of a set of vertices against what can.

use rustc_hash::FxHashMap;
use steinerpack_model::{EdgeId, Instance, Meter, Net, NetId, ResourceId, VertexId};

use super::{Capacities, Checked, Refusal, require, spend};

/// The resources that every way out of a set of vertices takes, and the nets with terminals on both
/// sides.
pub struct Cut {
    pub resources: Vec<ResourceId>,
    pub nets: Vec<NetId>,
    pub needed: i128,
    pub available: i128,
}

impl Cut {
    /// The edges that leave the set and that the layers of some crossing net permit. Fails if one has
    /// no capacity. A net with a fixed wire among them has crossed already, and does not count.
    pub fn of_edges(
        capacities: &Capacities<'_>,
        inside: &[VertexId],
        meter: &mut Meter<'_>,
    ) -> Checked<Self> {
        let (instance, graph) = (capacities.instance, capacities.instance.graph());
        let Border { mut edges, mut nets, .. } = Border::new(instance, inside)?;
        let net = |net: &NetId| &instance.nets()[net.index()];
        nets.retain(|id| net(id).fixed().iter().all(|edge| edges.binary_search(edge).is_err()));

        // One edge stands for all wires of its layer, and one for all its vias.
        let kind = |edge: EdgeId| 2 * graph.layer(edge) + usize::from(graph.is_via(edge));
        let mut samples = vec![None; 2 * graph.layers()];
        edges.iter().for_each(|&edge| samples[kind(edge)] = Some(edge));
        let (mut least, mut needed) = (FxHashMap::default(), 0);
        let mut permitted = vec![false; samples.len()];
        for class in nets.iter().map(|id| net(id).class) {
            spend(meter, 1)?;
            needed += i128::from(*least.entry(class).or_insert_with(|| {
                let open = samples.iter().flatten().filter(|&&edge| instance.permits(class, edge));
                let usages = open.map(|&edge| {
                    permitted[kind(edge)] = true;
                    instance.layer_usage(class, graph.layer(edge))
                });
                usages.min().unwrap_or(instance.class(class).demand(0))
            }));
        }

        edges.retain(|&edge| permitted[kind(edge)] || nets.is_empty());
        let resources: Vec<_> =
            edges.iter().map(|&edge| instance.resources().of_edge(edge)).collect();
        let available =
            resources.iter().map(|&r| capacities.of(r).map(i128::from)).sum::<Option<_>>();
        let available =
            available.ok_or_else(|| Refusal::new("an edge of the cut has no capacity"))?;
        Ok(Self { resources, nets, needed, available })
    }

    /// The inner ends of the edges that leave the set. Fails if vertices have no capacity.
    pub fn of_vertices(capacities: &Capacities<'_>, inside: &[VertexId]) -> Checked<Self> {
        let instance = capacities.instance;
        let (capacity, level) = (instance.vertex_capacity().zip(capacities.level))
            .ok_or_else(|| Refusal::new("the vertices of the cut have no capacity"))?;
        let Border { is_inside, edges, nets } = Border::new(instance, inside)?;

        let ends = edges.iter().flat_map(|&edge| instance.graph().ends(edge));
        let inner = ends.filter(|end| is_inside[end.index()]);
        let mut resources: Vec<_> = inner.map(|end| instance.resources().of_vertex(end)).collect();
        resources.sort_unstable();
        resources.dedup();
        // A net takes 1 of a vertex whether it passes or ends there.
        let available = (i128::from(capacity) + i128::from(level)) * resources.len() as i128;
        Ok(Self { resources, needed: nets.len() as i128, nets, available })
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
struct Border {
    /// By vertex.
    is_inside: Vec<bool>,
    /// Sorted.
    edges: Vec<EdgeId>,
    /// Those with a pin wholly inside and one wholly outside.
    nets: Vec<NetId>,
}

impl Border {
    fn new(instance: &Instance, inside: &[VertexId]) -> Checked<Self> {
        let (graph, nets) = (instance.graph(), instance.nets());
        let mut is_inside = vec![false; graph.vertex_count()];
        for vertex in inside {
            let missing = || Refusal::new("a vertex of the cut does not exist");
            *is_inside.get_mut(vertex.index()).ok_or_else(missing)? = true;
        }

        let members = (0..is_inside.len()).filter(|&vertex| is_inside[vertex]).map(VertexId::new);
        let exits =
            members.flat_map(|v| graph.links(v)).filter(|link| !is_inside[link.head.index()]);
        let mut edges: Vec<_> = exits.map(|link| link.edge).collect();
        edges.sort_unstable();

        let lies = |net: &Net, side: bool| {
            net.groups().any(|group| group.iter().all(|point| is_inside[point.index()] == side))
        };
        let crossing =
            (0..nets.len()).filter(|&net| lies(&nets[net], true) && lies(&nets[net], false));
        Ok(Self { nets: crossing.map(NetId::new).collect(), edges, is_inside })
    }
}
