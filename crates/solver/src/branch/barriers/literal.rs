//! A statement about one net and one barrier, and the rule that it makes for each net.

use std::sync::Arc;

use steinerpack_model::{Barrier, Lattice, NetId, VertexId, Way};

/// A position among the literals that hold at present.
pub type LiteralId = usize;

/// The net crosses the barrier from end to end, or does not.
#[derive(Clone, Debug)]
pub struct Literal {
    pub net: NetId,
    pub barrier: Arc<Barrier>,
    pub crosses: bool,
}

/// What a net's trees have to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Cross,
    Avoid(Way),
}

impl Literal {
    /// The net does not touch the vertex.
    pub fn avoiding(lattice: &Lattice, net: NetId, vertex: VertexId) -> Self {
        Self { net, barrier: Arc::new(Barrier::at(lattice.point(vertex))), crosses: false }
    }

    pub fn rule(&self, net: NetId) -> Option<Rule> {
        match (net == self.net, self.crosses) {
            (true, true) => Some(Rule::Cross),
            (true, false) => Some(Rule::Avoid(Way::EndToEnd)),
            (false, true) => Some(Rule::Avoid(Way::BankToBank)),
            (false, false) => None,
        }
    }

    /// The vertices of the barrier, each with the bits of its sides.
    pub fn passage(&self, lattice: &Lattice, way: Way) -> impl Iterator<Item = (VertexId, u8)> {
        let points = self.barrier.points();
        points
            .filter_map(move |point| lattice.grid.vertex(point).zip(self.barrier.sides(way, point)))
    }
}
