//! The stored form of a routing: about three bytes an edge, where JSON takes twenty.
//!
//! In postcard's encoding: a version, the number of edges of each tree, and for each edge the step
//! from the last edge's first vertex to its own, and from there to its second. Edges go by their
//! ends so that a reader may number edges differently one day; its vertex numbers must stay.
//!
//! Version 2 goes on with the nets whose trees name their pins, each with those vertices. A routing
//! without any is stored as version 1.

use crate::model::{EdgeId, Graph, Instance, Routing, Tree, VertexId};

/// The version, the sizes of the trees, and the steps.
type StoredEdges = (u8, Vec<usize>, Vec<[i32; 2]>);
type NamedPins = Vec<(usize, Vec<u32>)>;

/// A copy of a routing in few allocations, cheap enough to make on the solver's thread.
pub struct Trees {
    sizes: Vec<usize>,
    edges: Vec<EdgeId>,
    pins: NamedPins,
}

impl Trees {
    pub fn copy(routing: &Routing) -> Self {
        let trees = || routing.trees.iter();
        let mut edges = Vec::with_capacity(routing.size());
        trees().for_each(|tree| edges.extend_from_slice(&tree.edges));
        let named = trees().enumerate().filter(|(_, tree)| !tree.pins.is_empty());
        let pins =
            named.map(|(net, tree)| (net, tree.pins.iter().map(|pin| pin.0).collect())).collect();
        Self { sizes: trees().map(|tree| tree.edges.len()).collect(), edges, pins }
    }

    pub fn encode(&self, graph: &Graph) -> postcard::Result<Vec<u8>> {
        let mut last = 0;
        let step = |&edge: &EdgeId| {
            let [a, b] = graph.ends(edge).map(|end| end.0.cast_signed());
            [a - std::mem::replace(&mut last, a), b - a]
        };
        let steps: Vec<_> = self.edges.iter().map(step).collect();
        match self.pins.is_empty() {
            true => postcard::to_stdvec(&(1u8, &self.sizes, steps)),
            false => postcard::to_stdvec(&(2u8, &self.sizes, steps, &self.pins)),
        }
    }
}

/// The routing, unless the bytes are damaged or belong to another instance.
pub fn decode(instance: &Instance, bytes: &[u8]) -> Option<Routing> {
    let ((version, sizes, steps), rest): (StoredEdges, _) =
        postcard::take_from_bytes(bytes).ok()?;
    let pins: NamedPins = match version {
        1 => Vec::new(),
        2 => postcard::from_bytes(rest).ok()?,
        _ => return None,
    };
    (sizes.len() == instance.nets().len()).then_some(())?;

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
    let mut trees: Vec<Tree> = trees.collect::<Option<_>>()?;
    for (net, pins) in pins {
        trees.get_mut(net)?.pins =
            pins.into_iter().map(|pin| step(VertexId(pin), 0)).collect::<Option<_>>()?;
    }
    Some(Routing { trees })
}
