//! The stored form of a routing: about three bytes an edge, where JSON takes twenty.
//!
//! In postcard's encoding: a version, the number of edges of each tree, and for each edge the step
//! from the last edge's first vertex to its own, and from there to its second. Edges go by their
//! ends so that a reader may number edges differently one day; its vertex numbers must stay.

use crate::model::{EdgeId, Graph, Instance, Routing, VertexId};

const VERSION: u8 = 1;

/// A copy of a routing in two allocations, cheap enough to make on the solver's thread.
pub struct Trees {
    sizes: Vec<usize>,
    edges: Vec<EdgeId>,
}

impl Trees {
    pub fn copy(routing: &Routing) -> Self {
        Self { sizes: routing.trees.iter().map(Vec::len).collect(), edges: routing.trees.concat() }
    }

    pub fn encode(&self, graph: &Graph) -> postcard::Result<Vec<u8>> {
        let mut last = 0;
        let step = |&edge: &EdgeId| {
            let [a, b] = graph.edge(edge).ends.map(|end| end.0.cast_signed());
            [a - std::mem::replace(&mut last, a), b - a]
        };
        postcard::to_stdvec(&(
            VERSION,
            &self.sizes,
            self.edges.iter().map(step).collect::<Vec<_>>(),
        ))
    }
}

/// The routing, unless the bytes are damaged or belong to another instance.
pub fn decode(instance: &Instance, bytes: &[u8]) -> Option<Routing> {
    let (version, sizes, steps): (u8, Vec<usize>, Vec<[i32; 2]>) =
        postcard::from_bytes(bytes).ok()?;
    if version != VERSION || sizes.len() != instance.nets().len() {
        return None;
    }
    let graph = instance.graph();
    let step = |from: VertexId, by| {
        from.0.checked_add_signed(by).map(VertexId).filter(|to| to.index() < graph.vertex_count())
    };
    let (mut steps, mut last) = (steps.into_iter(), VertexId(0));
    let mut next_edge = || {
        let [to_first, to_second] = steps.next()?;
        last = step(last, to_first)?;
        graph.edge_between(last, step(last, to_second)?)
    };
    let trees = sizes.into_iter().map(|size| (0..size).map(|_| next_edge()).collect());
    Some(Routing { trees: trees.collect::<Option<_>>()? })
}
