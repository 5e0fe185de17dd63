//! The stored form of a routing: about three bytes an edge, where JSON takes twenty.
//!
//! In postcard's encoding: a version, the number of edges of each tree, and for each edge the step
//! from the last edge's first vertex to its own, and from there to its second. Edges go by their
//! ends so that a reader may number edges differently one day; its vertex numbers must stay.
//!
//! Version 2 goes on with the nets whose trees name their pins, each with those vertices. A routing
//! without any is stored as version 1.
//!
//! A list is its length and then its items. They go one by one, since a list of a chip's steps
//! would be larger than its routing.

use postcard::{take_from_bytes, to_io};
use serde::de::DeserializeOwned;

use crate::model::{Graph, Instance, Routing, Tree, VertexId};

pub fn encode(graph: &Graph, routing: &Routing) -> postcard::Result<Vec<u8>> {
    let trees = &routing.trees;
    let named = || trees.iter().enumerate().filter(|(_, tree)| !tree.pins.is_empty());
    let (named_count, mut bytes) = (named().count(), Vec::new());
    to_io(&(if named_count == 0 { 1u8 } else { 2 }, trees.len()), &mut bytes)?;
    for tree in trees {
        to_io(&tree.edges.len(), &mut bytes)?;
    }

    let mut last = 0;
    to_io(&routing.size(), &mut bytes)?;
    for &edge in trees.iter().flat_map(|tree| tree.edges.iter()) {
        let [a, b] = graph.ends(edge).map(|end| end.0.cast_signed());
        to_io(&[a - std::mem::replace(&mut last, a), b - a], &mut bytes)?;
    }

    if named_count > 0 {
        to_io(&named_count, &mut bytes)?;
    }
    for (net, tree) in named() {
        to_io(&(net, Vec::from_iter(tree.pins.iter().map(|pin| pin.0))), &mut bytes)?;
    }
    Ok(bytes)
}

/// The routing, unless the bytes are damaged or belong to another instance.
pub fn decode(instance: &Instance, mut bytes: &[u8]) -> Option<Routing> {
    let (version, sizes, step_count): (u8, Vec<usize>, usize) = take(&mut bytes)?;
    let all = sizes.iter().try_fold(0usize, |sum, &size| sum.checked_add(size))?;
    (matches!(version, 1 | 2) && sizes.len() == instance.nets().len() && all == step_count)
        .then_some(())?;

    let graph = instance.graph();
    let step = |from: VertexId, by| {
        from.0.checked_add_signed(by).map(VertexId).filter(|to| to.index() < graph.vertex_count())
    };
    let mut last = VertexId(0);
    let mut next_edge = || {
        let [to_first, to_second] = take(&mut bytes)?;
        last = step(last, to_first)?;
        graph.edge_between(last, step(last, to_second)?)
    };
    let trees = sizes.into_iter().map(|size| (0..size).map(|_| next_edge()).collect());
    let mut trees: Vec<Tree> = trees.collect::<Option<_>>()?;

    let named_count: usize = if version == 1 { 0 } else { take(&mut bytes)? };
    for _ in 0..named_count {
        let (net, pins): (usize, Vec<u32>) = take(&mut bytes)?;
        trees.get_mut(net)?.pins =
            pins.into_iter().map(|pin| step(VertexId(pin), 0)).collect::<Option<_>>()?;
    }
    Some(Routing { trees })
}

fn take<T: DeserializeOwned>(bytes: &mut &[u8]) -> Option<T> {
    let (value, rest) = take_from_bytes(bytes).ok()?;
    *bytes = rest;
    Some(value)
}
