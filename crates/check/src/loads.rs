//! What a routing takes of each resource.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use steinerpack_model::{Instance, Net, ResourceId, SparseArray, Tree, VertexId};

/// From this many edges on, a routing is checked on several threads, and the check can be given up.
const LARGE_ROUTING: usize = 20_000;
/// Threads share an array over all resources if that has at most so many for each edge of the routing.
const IDS_PER_EDGE: usize = 16;
const NETS_PER_SHARE: usize = 256;
const IDS_PER_SHARE: usize = 1 << 14;

pub(crate) fn is_large(trees: &[Tree]) -> bool {
    let mut sizes = trees.iter().scan(0, |size, tree| {
        *size += tree.edges.len();
        Some(*size)
    });
    sizes.any(|size| size >= LARGE_ROUTING)
}

/// The loads of the edges, and of the vertices if those have a capacity.
#[derive(Default)]
pub struct RoutedLoads {
    /// The low 32 bits of each load, in one of these two, and how often they have wrapped.
    dense: Vec<AtomicU32>,
    sparse: SparseArray<u32>,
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
        give_up: &(dyn Fn() -> bool + Sync),
    ) -> Option<Self> {
        let (mut loads, high) = (Self::default(), Mutex::new(FxHashMap::default()));
        let wrap = |index: usize| {
            *high.lock().unwrap_or_else(PoisonError::into_inner).entry(index).or_default() += 1
        };
        let ids = match instance.vertex_capacity() {
            Some(_) => instance.resources().id_count(),
            None => instance.graph().edge_id_count(),
        };
        let size: usize = trees.iter().map(|tree| tree.edges.len()).sum();
        let may_go_on = || size < LARGE_ROUTING || !give_up();

        if size >= LARGE_ROUTING && ids <= IDS_PER_EDGE * size {
            loads.dense = (0..ids)
                .into_par_iter()
                .with_min_len(IDS_PER_SHARE)
                .map(|_| AtomicU32::new(0))
                .collect();
            let add = |index: usize, amount: u32| {
                if loads.dense[index]
                    .fetch_add(amount, Ordering::Relaxed)
                    .checked_add(amount)
                    .is_none()
                {
                    wrap(index);
                }
            };
            let shares =
                instance.nets().par_chunks(NETS_PER_SHARE).zip(trees.par_chunks(NETS_PER_SHARE));
            let steps = shares.map(|share| {
                warm_up(&loads.dense, share.1);
                may_go_on().then(|| add_loads(instance, share, add))
            });
            loads.steps = steps.sum::<Option<u128>>()?;
        } else {
            for share in instance.nets().chunks(NETS_PER_SHARE).zip(trees.chunks(NETS_PER_SHARE)) {
                may_go_on().then_some(())?;
                loads.steps += add_loads(instance, share, |index, amount| {
                    let low = loads.sparse.get_mut(index);
                    *low = low.wrapping_add(amount);
                    if *low < amount {
                        wrap(index);
                    }
                });
            }
        }
        loads.high = high.into_inner().unwrap_or_else(PoisonError::into_inner);
        Some(loads)
    }

    #[inline]
    fn low(&self, index: usize) -> u32 {
        self.dense
            .get(index)
            .map_or_else(|| self.sparse.get(index), |low| low.load(Ordering::Relaxed))
    }

    #[inline]
    pub fn get(&self, resource: ResourceId) -> u64 {
        let high = self.high.get(&resource.index()).copied().unwrap_or(0);
        u64::from(high) << 32 | u64::from(self.low(resource.index()))
    }

    /// Each resource that has a load, with that load.
    pub fn used(&self) -> impl Iterator<Item = (ResourceId, u64)> {
        self.used_of_dense(0..self.dense.len()).chain(self.used_of_rest())
    }

    /// Folds [`RoutedLoads::used`] in parts, maybe on several threads. `start` must change nothing when it
    /// is joined to a part once more.
    pub fn fold<T: Clone + Send + Sync>(
        &self,
        start: T,
        add: impl Fn(T, (ResourceId, u64)) -> T + Sync,
        join: impl Fn(T, T) -> T + Sync + Send,
    ) -> T {
        let rest = self.used_of_rest().fold(start.clone(), &add);
        if self.dense.is_empty() {
            return rest;
        }
        let shares = (0..self.dense.len()).into_par_iter().step_by(IDS_PER_SHARE);
        let parts = shares.map(|first| {
            self.used_of_dense(first..self.dense.len().min(first + IDS_PER_SHARE))
                .fold(start.clone(), &add)
        });
        join(parts.reduce(|| start.clone(), &join), rest)
    }

    fn used_of_dense(
        &self,
        indices: std::ops::Range<usize>,
    ) -> impl Iterator<Item = (ResourceId, u64)> {
        let used = indices.filter(|&index| self.dense[index].load(Ordering::Relaxed) > 0);
        used.map(ResourceId::new).map(|resource| (resource, self.get(resource)))
    }

    fn used_of_rest(&self) -> impl Iterator<Item = (ResourceId, u64)> {
        let only_high = self.high.keys().copied().filter(|&index| self.low(index) == 0);
        let indices = self.sparse.entries().map(|(index, _)| index).chain(only_high);
        indices.map(ResourceId::new).map(|resource| (resource, self.get(resource)))
    }
}

/// Brings the loads of some trees into the cache. Plain reads wait for memory side by side, and atomic
/// additions one after the other.
pub(crate) fn warm_up(loads: &[AtomicU32], trees: &[Tree]) {
    let edges = trees.iter().flat_map(|tree| tree.edges.iter());
    let read =
        edges.filter_map(|edge| loads.get(edge.index())).map(|load| load.load(Ordering::Relaxed));
    std::hint::black_box(read.fold(0, u32::wrapping_add));
}

/// Calls `add` with each resource that some nets take, and how much. Returns their cost in steps.
fn add_loads(
    instance: &Instance,
    (nets, trees): (&[Net], &[Tree]),
    mut add: impl FnMut(usize, u32),
) -> u128 {
    let (graph, resources) = (instance.graph(), instance.resources());
    let (mut total, mut vertices) = (0, Vec::<VertexId>::new());
    for (net, tree) in nets.iter().zip(trees) {
        let mut steps = 0;
        for &edge in tree.edges.iter() {
            let Some(class) = graph.cost_class(edge) else { continue };
            let resource = resources.of_edge(edge);
            add(resource.index(), instance.usage(net.class, resource));
            steps += u128::from(graph.class_steps()[class]);
        }
        total += steps * u128::from(instance.class(net.class).weight);

        if resources.vertex_capacity().is_some() {
            let edges = tree.edges.iter().filter(|&&edge| graph.contains(edge));
            vertices.extend(edges.flat_map(|&edge| graph.ends(edge)));
            vertices.extend(net.terminals.iter().chain(&tree.pins));
            vertices.sort_unstable();
            vertices.dedup();
            vertices.retain(|vertex| vertex.index() < graph.vertex_count());
            vertices.drain(..).for_each(|vertex| add(resources.of_vertex(vertex).index(), 1));
        }
    }
    total
}
