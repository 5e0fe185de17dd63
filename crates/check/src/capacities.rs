//! The capacity of each resource at one level of congestion, and what whole routings imply.

use steinerpack_model::{
    ClassId, EdgeId, Element, Instance, Meter, Net, ResourceId, SparseArray, VertexId,
};

use super::sums::Sums;
use super::{Checked, Refusal, require, require_room, spend};

/// Entries that lie far apart take hundreds of times the room that they have in a file.
const MAX_LOWERED_BYTES: usize = 1 << 30;

/// What is left for the nets' own choices: terminals and fixed wires have been taken off.
pub struct Capacities<'a> {
    pub instance: &'a Instance,
    pub level: Option<i64>,
    /// By resource, where it is less than the level gives.
    lowered: SparseArray<Option<i64>>,
}

/// What the nets that may have wires ask for.
pub(super) struct WiredNets<'a> {
    instance: &'a Instance,
    /// By class, how many there are.
    counts: Vec<usize>,
    /// By layer, the least that one of them takes of an edge.
    least_usage: Vec<Option<u32>>,
    /// By vertex, how many have a terminal there.
    pub ending: SparseArray<u32>,
    /// Whether all trees end at terminals, as counting the tracks around a vertex presumes.
    pub end_at_terminals: bool,
}

impl<'a> WiredNets<'a> {
    pub fn of(instance: &'a Instance) -> Self {
        let (mut counts, mut ending) = (vec![0; instance.classes().len()], SparseArray::default());
        for net in instance.nets().iter().filter(|net| net.may_have_wires()) {
            counts[net.class.index()] += 1;
            net.terminals.iter().for_each(|terminal| *ending.get_mut(terminal.index()) += 1);
        }
        let classes = || (0..counts.len()).filter(|&class| counts[class] > 0).map(ClassId::new);
        let least = |layer| classes().map(|class| instance.layer_usage(class, layer)).min();
        Self {
            instance,
            least_usage: (0..instance.graph().layers()).map(least).collect(),
            end_at_terminals: instance.nets().iter().all(Net::ends_at_terminals),
            counts,
            ending,
        }
    }

    /// What each of them takes of an edge on a layer, in rising order.
    fn usages(&self, layer: usize) -> Vec<i64> {
        let of_class = |(class, &count): (usize, &usize)| {
            std::iter::repeat_n(self.instance.layer_usage(ClassId::new(class), layer).into(), count)
        };
        let mut usages: Vec<_> = self.counts.iter().enumerate().flat_map(of_class).collect();
        usages.sort_unstable();
        usages
    }

    /// How many of the thinnest wires fit on an edge; `None` if it has no capacity.
    pub fn tracks(&self, capacities: &Capacities<'_>, edge: EdgeId) -> Option<i64> {
        let least = self.least_usage[self.instance.graph().layer(edge)].unwrap_or(1);
        Some(capacities.of_edge(edge)? / i64::from(least))
    }
}

impl<'a> Capacities<'a> {
    /// Above any load, and far from overflow.
    pub const MAX_LEVEL: u64 = 1 << 50;

    pub fn new(instance: &'a Instance, level: Option<i64>) -> Self {
        let mut capacities = Self { instance, level, lowered: SparseArray::default() };
        let resources = instance.resources();
        for net in instance.nets() {
            let held = net.held().iter().map(|&vertex| resources.of_vertex(vertex));
            for resource in held.chain(net.fixed().iter().map(|&edge| resources.of_edge(edge))) {
                let usage = capacities.usage(net.class, resource);
                let left = capacities.of(resource).map(|capacity| capacity.saturating_sub(usage));
                capacities.lowered.set(resource.index(), left);
            }
        }
        capacities
    }

    /// Every id, whether or not it stands for something.
    pub fn resources(&self) -> impl Iterator<Item = ResourceId> + use<> {
        (0..self.instance.resources().id_count()).map(ResourceId::new)
    }

    /// `None` if the resource has no capacity, or does not exist.
    #[inline]
    pub fn of(&self, resource: ResourceId) -> Option<i64> {
        self.lowered.get(resource.index()).or_else(|| {
            Some(self.level?.saturating_add(self.instance.congestion_base(resource)?.into()))
        })
    }

    #[inline]
    pub fn of_edge(&self, edge: EdgeId) -> Option<i64> {
        self.of(self.instance.resources().of_edge(edge))
    }

    /// Whether a capacity is negative.
    pub fn overdrawn(&self) -> bool {
        let at_vertices = self.instance.vertex_capacity().map(|capacity| -i64::from(capacity));
        let floor = self.instance.idle_congestion().max(at_vertices);
        self.level.zip(floor).is_some_and(|(level, floor)| level < floor)
            || self.lowered.entries().any(|(_, capacity)| capacity < Some(0))
    }

    /// What a net of this class takes of a resource that exists.
    #[inline]
    pub fn usage(&self, class: ClassId, resource: ResourceId) -> i64 {
        self.instance.usage(class, resource).into()
    }

    /// Lowers capacities in order, each no further than whole wires imply.
    pub(super) fn lower(
        &mut self,
        implied: &[(ResourceId, i64)],
        meter: &mut Meter<'_>,
    ) -> Checked {
        if implied.is_empty() {
            return Ok(());
        }
        require(implied.is_sorted_by(|a, b| a.0 < b.0), "the implied capacities are out of order")?;
        let indices = implied.iter().map(|(resource, _)| resource.index());
        require_room(SparseArray::<Option<i64>>::bytes_for(indices), MAX_LOWERED_BYTES)?;
        let (instance, wired) = (self.instance, WiredNets::of(self.instance));
        let (graph, resources) = (instance.graph(), instance.resources());
        let mut by_layer: Vec<Option<Sums>> = (0..graph.layers()).map(|_| None).collect();

        for &(resource, capacity) in implied {
            let exists = resource.index() < resources.id_count();
            require(exists, "an implied capacity is of no resource")?;
            spend(meter, 1)?;
            let before = self.of(resource);
            let holds = match (resources.element(resource), before) {
                (Element::Vertex(vertex), _) => {
                    self.passing(&wired, vertex).is_some_and(|most| most <= capacity.into())
                }
                (Element::Edge(edge), Some(before)) => {
                    let layer = graph.layer(edge);
                    let sums =
                        by_layer[layer].get_or_insert_with(|| Sums::new(wired.usages(layer)));
                    sums.none_between(capacity, before, meter)?
                }
                (Element::Edge(_), None) => false,
            };
            if !holds {
                let resource = instance.describe(resource);
                return Err(Refusal::new(format_args!(
                    "capacity {capacity} of {resource} is not implied"
                )));
            }
            self.lowered.set(resource.index(), Some(capacity.min(before.unwrap_or(capacity))));
        }
        Ok(())
    }

    /// The most nets that can pass through a vertex: each takes two of the tracks around it, and
    /// each that ends there takes one.
    fn passing(&self, wired: &WiredNets<'_>, vertex: VertexId) -> Option<i128> {
        wired.least_usage[0].filter(|_| wired.end_at_terminals)?;
        let links = self.instance.graph().links(vertex);
        let tracks = links
            .map(|link| wired.tracks(self, link.edge).map(i128::from))
            .sum::<Option<i128>>()?;
        Some((tracks - i128::from(wired.ending.get(vertex.index()))).div_euclid(2))
    }
}
