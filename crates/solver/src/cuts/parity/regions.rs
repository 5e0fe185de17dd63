//! Odd regions: sets of vertices around which a track has to stay free.
//!
//! Each part that a tree has inside a region has at least two *ends*: terminals there, or tracks
//! that leave it. So the parts of all trees number at most half the ends, rounded down. Where the
//! ends are odd, fractional routings break this. For one vertex it is the implied capacity.

use std::sync::Arc;

use steinerpack_model::{EdgeId, Net, VertexId};

use crate::core::capacities::Capacities;
use crate::core::problem::Problem;
use crate::steiner::network::{EdgeEnds, Network};

/// A resource of which a tree takes one for each part that it has inside.
#[derive(Debug, PartialEq, Eq)]
pub struct OddRegion {
    /// Sorted.
    pub vertices: Arc<[VertexId]>,
    /// The arcs that leave it.
    pub exits: Vec<usize>,
    /// The edges with both ends inside.
    inner: Vec<EdgeId>,
    pub capacity: i64,
}

/// The tracks and terminals from which a region's ends are counted.
pub struct RegionEnds {
    /// By edge, how many of the thinnest wires fit, if it has a capacity.
    pub tracks: Vec<Option<i64>>,
    /// By vertex, how many nets with wires end there.
    pub terminals: Vec<i64>,
}

impl RegionEnds {
    /// `None` if no net has wires, or some net's trees may end elsewhere than at its terminals.
    pub fn new(problem: &Problem<'_>, capacities: &Capacities) -> Option<Self> {
        let (instance, graph) = (problem.instance, problem.graph);
        instance.nets().iter().all(Net::ends_at_terminals).then_some(())?;
        let least =
            |layer| problem.wired_nets().map(|net| instance.layer_usage(net.class, layer)).min();
        let least: Vec<_> = (0..graph.layers()).map(least).collect::<Option<_>>()?;

        let tracks = (0..graph.edge_id_count()).map(EdgeId::new).map(|edge| {
            let capacity = capacities.get(problem.resources().of_edge(edge))?;
            Some(capacity / i64::from(least[graph.layer(edge)]))
        });
        let mut terminals = vec![0; graph.vertex_count()];
        problem.wired_nets().flat_map(|net| &net.terminals).for_each(|t| terminals[t.index()] += 1);
        Some(Self { tracks: tracks.collect(), terminals })
    }

    /// A net that ends at a vertex takes one of the tracks around it and one that passes takes two,
    /// so in a whole routing an odd track left over is of no use.
    pub fn imply_vertex_capacities(&self, problem: &Problem<'_>, capacities: &mut Capacities) {
        let network = problem.network();
        for vertex in network.vertices() {
            let around = network.links(vertex).iter().map(|link| self.tracks[link.edge.index()]);
            let spare =
                around.sum::<Option<i64>>().map(|tracks| tracks - self.terminals[vertex.index()]);
            if let Some(spare) = spare.filter(|spare| spare % 2 != 0 || *spare <= 0) {
                let resource = problem.resources().of_vertex(vertex);
                let passing = spare.div_euclid(2);
                let implied = capacities.get(resource).map_or(passing, |own| own.min(passing));
                capacities.set(resource, implied);
            }
        }
    }
}

impl OddRegion {
    /// `None` unless the ends are odd.
    pub fn odd(network: &Network, ends: &RegionEnds, vertices: Vec<VertexId>) -> Option<Self> {
        debug_assert!(vertices.is_sorted());
        let (mut exits, mut inner, mut count) = (Vec::new(), Vec::new(), 0);
        for &vertex in &vertices {
            count += ends.terminals[vertex.index()];
            for link in network.links(vertex) {
                if vertices.binary_search(&link.head).is_err() {
                    count += ends.tracks[link.edge.index()]?;
                    exits.push(Network::arc(link.edge, vertex, link.head));
                } else if vertex < link.head {
                    inner.push(link.edge);
                }
            }
        }

        let capacity = count / 2;
        (count % 2 == 1).then(|| Self { vertices: vertices.into(), exits, inner, capacity })
    }
}

/// The regions of one master, indexed to count a tree's parts in all at once.
#[derive(Clone, Debug, Default)]
pub struct OddRegions {
    pub list: Vec<Arc<OddRegion>>,
    /// By resource, the positions of the regions that hold it.
    holding: Vec<Vec<u32>>,
}

impl OddRegions {
    pub fn new(network: &Network, list: Vec<Arc<OddRegion>>) -> Self {
        let mut holding =
            vec![Vec::new(); if list.is_empty() { 0 } else { network.element_count() }];
        for (region, position) in list.iter().zip(0..) {
            let vertices = region.vertices.iter().map(|&vertex| network.element(vertex));
            let resources = vertices.chain(region.inner.iter().map(|edge| edge.index()));
            resources.for_each(|resource| holding[resource].push(position));
        }
        Self { list, holding }
    }

    /// For each region that a tree enters, its position and the tree's parts there. A forest has
    /// as many parts as it has vertices less edges.
    pub fn parts(&self, problem: &Problem<'_>, edges: &[EdgeId]) -> Vec<(usize, i32)> {
        if self.list.is_empty() {
            return Vec::new();
        }

        let network = problem.network();
        let vertices =
            network.ends_of(edges).into_iter().map(|vertex| (network.element(vertex), 1));
        let mut parts = vec![0; self.list.len()];
        for (resource, sign) in vertices.chain(edges.iter().map(|edge| (edge.index(), -1))) {
            self.holding[resource].iter().for_each(|&region| parts[region as usize] += sign);
        }
        parts.into_iter().enumerate().filter(|&(_, parts)| parts > 0).collect()
    }
}
