//! What a routing takes of each resource.

use rustc_hash::FxHashMap;
use steinerpack_model::{Instance, ResourceId, SparseArray, Tree};

const NETS_PER_LOOK: usize = 256;

/// The loads of the edges, and of the vertices if those have a capacity.
#[derive(Default)]
pub struct RoutedLoads {
    /// The low 32 bits of each load, and how often they have wrapped.
    low: SparseArray<u32>,
    high: FxHashMap<usize, u32>,
    /// The cost of all trees in steps, each times its net's weight.
    pub steps: u128,
}

impl RoutedLoads {
    /// Edges that do not exist are left out.
    pub fn of(instance: &Instance, trees: &[Tree]) -> Self {
        Self::unless(instance, trees, &|| false).unwrap_or_default()
    }

    /// The same, or `None` once `give_up` has said so.
    pub(crate) fn unless(
        instance: &Instance,
        trees: &[Tree],
        give_up: &dyn Fn() -> bool,
    ) -> Option<Self> {
        let (graph, resources) = (instance.graph(), instance.resources());
        let (mut loads, mut vertices) = (Self::default(), Vec::new());
        for (index, (net, tree)) in instance.nets().iter().zip(trees).enumerate() {
            if index % NETS_PER_LOOK == 0 && give_up() {
                return None;
            }
            let mut steps = 0;
            for &edge in tree.edges.iter() {
                let Some(class) = graph.cost_class(edge) else { continue };
                let resource = resources.of_edge(edge);
                loads.add(resource, instance.usage(net.class, resource));
                steps += u128::from(graph.class_steps()[class]);
            }
            loads.steps += steps * u128::from(instance.class(net.class).weight);

            if resources.vertex_capacity().is_some() {
                let edges = tree.edges.iter().filter(|&&edge| graph.contains(edge));
                vertices.extend(edges.flat_map(|&edge| graph.ends(edge)));
                vertices.extend(net.terminals.iter().chain(&tree.pins));
                vertices.sort_unstable();
                vertices.dedup();
                vertices.retain(|vertex| vertex.index() < graph.vertex_count());
                vertices.drain(..).for_each(|vertex| loads.add(resources.of_vertex(vertex), 1));
            }
        }
        Some(loads)
    }

    #[inline]
    fn add(&mut self, resource: ResourceId, amount: u32) {
        let low = self.low.get_mut(resource.index());
        let (sum, wrapped) = low.overflowing_add(amount);
        *low = sum;
        if wrapped {
            *self.high.entry(resource.index()).or_default() += 1;
        }
    }

    #[inline]
    pub fn get(&self, resource: ResourceId) -> u64 {
        let high = self.high.get(&resource.index()).copied().unwrap_or(0);
        u64::from(high) << 32 | u64::from(self.low.get(resource.index()))
    }

    /// Each resource that has a load, with that load.
    pub fn used(&self) -> impl Iterator<Item = (ResourceId, u64)> {
        let only_high = self.high.keys().copied().filter(|&index| self.low.get(index) == 0);
        let indices = self.low.entries().map(|(index, _)| index).chain(only_high);
        indices.map(ResourceId::new).map(|resource| (resource, self.get(resource)))
    }
}
