//! Odd regions: sets of vertices around which a track has to stay free.
//!
//! Each part that a tree has inside a region has at least two *ends*: terminals there, or tracks
//! that leave it. So the parts of all trees number at most half the ends, rounded down. Where the
//! ends are odd, fractional routings break this. For one vertex it is the implied capacity.

use std::sync::Arc;

use super::problem::{Problem, UNLIMITED};
use crate::model::{EdgeId, VertexId};
use crate::steiner::Network;

/// A resource of which a tree takes one for each part that it has inside.
#[derive(Debug, PartialEq, Eq)]
pub struct Region {
    /// Sorted.
    pub vertices: Arc<[VertexId]>,
    /// The arcs that leave it.
    pub exits: Vec<usize>,
    inner: Vec<EdgeId>,
    pub capacity: i64,
}

/// What the ends of any region are counted from.
pub struct Ends {
    /// By edge, how many wires fit; [`UNLIMITED`] without a capacity.
    pub tracks: Vec<i64>,
    /// By vertex, how many nets with wires end there.
    pub terminals: Vec<i64>,
}

impl Region {
    /// `None` unless the ends are odd.
    pub fn odd(network: &Network, ends: &Ends, vertices: Vec<VertexId>) -> Option<Self> {
        let (mut exits, mut inner, mut count) = (Vec::new(), Vec::new(), 0);
        for &vertex in &vertices {
            count += ends.terminals[vertex.index()];
            for link in network.links(vertex) {
                if vertices.binary_search(&link.head).is_err() {
                    count += Some(ends.tracks[link.edge.index()]).filter(|&n| n < UNLIMITED)?;
                    exits.push(Network::arc(link.edge, vertex, link.head));
                } else if vertex < link.head {
                    inner.push(link.edge);
                }
            }
        }
        (count % 2 == 1).then(|| Self {
            vertices: vertices.into(),
            exits,
            inner,
            capacity: count / 2,
        })
    }
}

/// The regions of one master, indexed to count a tree's parts in all at once.
#[derive(Clone, Debug, Default)]
pub struct Regions {
    pub list: Vec<Arc<Region>>,
    /// By place, the positions of the regions that hold it.
    holding: Vec<Vec<u32>>,
}

impl Regions {
    pub fn new(network: &Network, list: Vec<Arc<Region>>) -> Self {
        let mut holding = vec![Vec::new(); if list.is_empty() { 0 } else { network.place_count() }];
        for (region, position) in list.iter().zip(0..) {
            let vertices = region.vertices.iter().map(|&vertex| network.place(vertex));
            let places = vertices.chain(region.inner.iter().map(|edge| edge.index()));
            places.for_each(|place| holding[place].push(position));
        }
        Self { list, holding }
    }

    /// For each region that a tree enters, its position and the tree's parts there. A forest has
    /// as many parts as it has vertices less edges.
    pub fn parts(&self, problem: &Problem<'_>, edges: &[EdgeId]) -> Vec<(usize, i32)> {
        if self.list.is_empty() {
            return Vec::new();
        }
        let network = &problem.network;
        let vertices = network.ends_of(edges).into_iter().map(|vertex| (network.place(vertex), 1));
        let mut parts = vec![0; self.list.len()];
        for (place, sign) in vertices.chain(edges.iter().map(|edge| (edge.index(), -1))) {
            self.holding[place].iter().for_each(|&region| parts[region as usize] += sign);
        }
        parts.into_iter().enumerate().filter(|&(_, parts)| parts > 0).collect()
    }
}
