//! The pairs of terminals that a branch on a chord keeps in different pieces.

use steinerpack_model::certificate::SMALL_NET;
use steinerpack_model::{Grid, VertexId};

use super::{Checked, Refusal, require};

/// By position in a small net, the terminals that this one may not share a piece with, as bits.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Parted(pub [u8; SMALL_NET]);

/// A layer, and how far round its border a vertex lies.
pub type BorderPosition = (u32, u32);

/// Two spots on one layer, in order.
#[derive(Clone, Copy)]
pub struct Chord([BorderPosition; 2]);

/// `None` unless the vertex is on the border of its layer.
pub fn on_border(grid: Grid, vertex: VertexId) -> Option<BorderPosition> {
    let (right, top) = (grid.width - 1, grid.height - 1);
    match grid.point(vertex) {
        [x, y, z] if y == 0 || x == right => Some((z, x + y)),
        [x, y, z] if y == top || x == 0 => Some((z, 2 * (right + top) - x - y)),
        _ => None,
    }
}

impl Chord {
    pub fn new(grid: Grid, terminals: &[VertexId], ends: [VertexId; 2]) -> Checked<Self> {
        require(terminals.len() <= SMALL_NET, "its net is not small")?;
        let owned = ends.iter().all(|end| terminals.contains(end));
        require(owned, "its ends are no terminals of its net")?;
        match ends.map(|end| on_border(grid, end)) {
            [Some(a), Some(b)] if a.0 == b.0 && a != b => Ok(Self([a.min(b), a.max(b)])),
            _ => Err(Refusal::new("its ends are not apart on the border of one layer")),
        }
    }

    /// Which of a net's terminals are its two ends.
    pub fn ends_among(self, terminals: &[Option<BorderPosition>]) -> [u8; 2] {
        self.0.map(|end| bits(terminals, |position| position == end))
    }

    /// Which lie on the border of its layer on its one side, and on its other.
    pub fn sides_of(self, terminals: &[Option<BorderPosition>]) -> [u8; 2] {
        let Self([a, b]) = self;
        let outside =
            |position: BorderPosition| position.0 == a.0 && (position < a || b < position);
        [bits(terminals, |position| a < position && position < b), bits(terminals, outside)]
    }
}

fn bits(terminals: &[Option<BorderPosition>], holds: impl Fn(BorderPosition) -> bool) -> u8 {
    terminals.iter().zip(0..).map(|(position, i)| u8::from(position.is_some_and(&holds)) << i).sum()
}

impl Parted {
    /// Parts each terminal of one set from each of another.
    pub fn add(&mut self, [a, b]: [u8; 2]) {
        for (i, row) in self.0.iter_mut().enumerate() {
            *row |= ((a >> i & 1) * b) | ((b >> i & 1) * a);
        }
    }

    pub fn within(self, other: Self) -> bool {
        self.0.iter().zip(other.0).all(|(own, other)| own & !other == 0)
    }

    /// The terminals that are parted from one of these.
    #[inline]
    pub fn partners(&self, set: u8) -> u8 {
        (0..SMALL_NET).fold(0, |all, i| all | ((set >> i & 1) * self.0[i]))
    }

    /// Whether these terminals may all lie in one piece.
    #[inline]
    pub fn allows(&self, piece: u8) -> bool {
        self.partners(piece) & piece == 0
    }
}
