//! The pairs of terminals that a branch on a chord keeps in different pieces.

use super::{Checked, require};
use crate::model::certificate::SMALL_NET;
use crate::model::{Grid, VertexId};

/// By position in a small net, the terminals that this one may not share a piece with, as bits.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Parted(pub [u8; SMALL_NET]);

/// A vertex's layer and how far round the border of that layer it lies, if it is on it.
pub fn on_border(grid: Grid, vertex: VertexId) -> Option<(u32, u32)> {
    let (right, top) = (grid.width - 1, grid.height - 1);
    match grid.point(vertex) {
        [x, y, z] if y == 0 || x == right => Some((z, x + y)),
        [x, y, z] if y == top || x == 0 => Some((z, 2 * (right + top) - x - y)),
        _ => None,
    }
}

/// Two distinct vertices on the border of one layer, in order round it.
fn round_border(grid: Grid, ends: [VertexId; 2]) -> Option<[(u32, u32); 2]> {
    let (a, b) = (on_border(grid, ends[0])?, on_border(grid, ends[1])?);
    (a.0 == b.0 && a != b).then_some([a.min(b), a.max(b)])
}

pub fn check(grid: Grid, terminals: &[VertexId], ends: [VertexId; 2]) -> Checked {
    require(terminals.len() <= SMALL_NET, "its net is not small")?;
    require(
        ends.iter().all(|end| terminals.contains(end)),
        "its ends are no terminals of its net",
    )?;
    require(round_border(grid, ends).is_some(), "its ends are not apart on the border of one layer")
}

/// Whether one terminal of a pair lies on each side of a chord.
pub fn interleave(grid: Grid, chord: [VertexId; 2], pair: [VertexId; 2]) -> bool {
    let both = round_border(grid, chord).zip(round_border(grid, pair));
    both.is_some_and(|([a, b], [c, d])| a < c && c < b && b < d || c < a && a < d && d < b)
}

impl Parted {
    /// The pairs of a small net for which `apart` holds.
    pub fn new(terminals: &[VertexId], apart: impl Fn([VertexId; 2]) -> bool) -> Self {
        let mut rows = [0; SMALL_NET];
        for (i, j) in (0..terminals.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            if apart([terminals[i], terminals[j]]) {
                rows[i] |= 1 << j;
                rows[j] |= 1 << i;
            }
        }
        Self(rows)
    }

    pub fn within(self, other: Self) -> bool {
        self.0.iter().zip(other.0).all(|(own, other)| own & !other == 0)
    }

    /// Whether these terminals may all lie in one piece.
    #[inline]
    pub fn allows(self, piece: u8) -> bool {
        (0..SMALL_NET).all(|i| piece >> i & 1 == 0 || self.0[i] & piece == 0)
    }
}
