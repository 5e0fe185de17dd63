//! The Hanan grid of a net: the crossings of the rows and columns of its terminals, on all layers.
//!
//! Take a grid on which each layer has, at every point, the cheapest edge that it has anywhere. A
//! shortest tree there needs no other rows and columns (Hanan, 1966), and no real tree is shorter.
//! That bounds a net in a time that does not depend on how far apart its terminals lie.

use steinerpack_model::{Graph, Net, NetClass, VIA, VertexId};

use crate::steiner::geometry::Geometry;
use crate::steiner::network::Network;
use crate::steiner::task::{Task, Weight};

/// By layer and axis, the least weight of an edge that a class may take. Vias go by their lower
/// layer.
pub struct LayerWeights(Vec<[Option<Weight>; 3]>);

impl LayerWeights {
    /// `scale` is what a step of cost weighs for the class.
    pub fn new(graph: &Graph, class: &NetClass, scale: Weight) -> Self {
        let layers = graph.least_steps().iter().enumerate().map(|(layer, steps)| {
            let open = |axis: usize| axis == VIA || class.has_wires_on(layer);
            std::array::from_fn(|axis| {
                steps[axis].filter(|_| open(axis)).map(|steps| steps * scale)
            })
        });
        Self(layers.collect())
    }
}

/// A task on a Hanan grid.
pub struct HananGrid {
    network: Network,
    weights: Vec<Weight>,
    terminals: Vec<VertexId>,
    /// What the real grid calls each vertex.
    pub names: Vec<VertexId>,
}

impl HananGrid {
    /// `None` if it would have more than `most` vertices, or weigh more than `heaviest` in all.
    pub fn new(
        geometry: &Geometry,
        LayerWeights(least): &LayerWeights,
        net: &Net,
        (most, heaviest): (usize, Weight),
    ) -> Option<Self> {
        let lines = [0, 1].map(|axis| {
            let mut lines: Vec<_> =
                net.groups().flatten().map(|&point| geometry.point(point)[axis] as u32).collect();
            lines.sort_unstable();
            lines.dedup();
            lines
        });
        let strides = [1, lines[0].len(), lines[0].len() * lines[1].len()];
        let vertices = Some(strides[2] * least.len()).filter(|&vertices| vertices <= most)?;

        let (mut names, mut ends, mut weights) =
            (Vec::with_capacity(vertices), Vec::new(), Vec::new());
        for (z, least) in (0..).zip(least) {
            for (row, &y) in lines[1].iter().enumerate() {
                for (column, &x) in lines[0].iter().enumerate() {
                    let lengths = [
                        lines[0].get(column + 1).map(|next| next - x),
                        lines[1].get(row + 1).map(|next| next - y),
                        Some(1),
                    ];
                    for axis in 0..3 {
                        if let Some((length, weight)) = lengths[axis].zip(least[axis]) {
                            ends.push(
                                [names.len(), names.len() + strides[axis]].map(VertexId::new),
                            );
                            weights.push(weight.saturating_mul(length.into()));
                        }
                    }
                    names.push(geometry.grid.vertex([x, y, z])?);
                }
            }
        }
        (weights.iter().fold(0, |sum: Weight, &weight| sum.saturating_add(weight)) <= heaviest)
            .then_some(())?;
        weights.resize(ends.len() + vertices, 0);

        let terminals = net.terminals.iter().map(|terminal| names.binary_search(terminal).ok());
        let terminals =
            terminals.map(|position| position.map(VertexId::new)).collect::<Option<_>>()?;
        Some(Self { network: Network::new(vertices, ends), weights, terminals, names })
    }

    pub fn task(&self) -> Task<'_> {
        Task { network: &self.network, weights: &self.weights, terminals: &self.terminals }
    }
}
