//! The chip cut into at most 64 x 64 *regions*. Late in a negotiation few edges are overfull, and
//! the box around a tree shows that it has none of them without a look at its edges.

use rayon::prelude::*;
use steinerpack_model::{EdgeId, Lattice, VertexId};

const SIDE: usize = u64::BITS as usize;

/// The column and row of the region in which an edge starts.
#[inline]
fn region_of(lattice: &Lattice, edge: EdgeId) -> [u8; 2] {
    let [x, y, _] = lattice.point(VertexId(lattice.split(edge).0));
    let coarse = |at: u32, extent: u32| {
        (at >> (u32::BITS - ((extent - 1) / SIDE as u32).leading_zeros())) as u8
    };
    [coarse(x, lattice.grid.width), coarse(y, lattice.grid.height)]
}

/// The least and the greatest column and row.
#[derive(Clone, Copy, Debug)]
pub struct RegionBox {
    low: [u8; 2],
    high: [u8; 2],
}

impl Default for RegionBox {
    /// Empty.
    fn default() -> Self {
        Self { low: [SIDE as u8 - 1; 2], high: [0; 2] }
    }
}

impl RegionBox {
    pub fn around(lattice: &Lattice, edges: &[EdgeId]) -> Self {
        edges.iter().fold(Self::default(), |Self { low, high }, &edge| {
            let [x, y] = region_of(lattice, edge);
            Self { low: [low[0].min(x), low[1].min(y)], high: [high[0].max(x), high[1].max(y)] }
        })
    }
}

/// The regions that hold some edges.
pub struct RegionSet {
    /// By the lowest and the highest row of a strip, a bit for each column with such a region in it.
    strips: Vec<[u64; SIDE]>,
}

impl RegionSet {
    pub fn of(lattice: &Lattice, edges: impl ParallelIterator<Item = EdgeId>) -> Self {
        let rows = edges.fold(
            || [0u64; SIDE],
            |mut rows, edge| {
                let [x, y] = region_of(lattice, edge);
                rows[usize::from(y)] |= 1 << x;
                rows
            },
        );
        let rows = rows.reduce(|| [0; SIDE], |a, b| std::array::from_fn(|y| a[y] | b[y]));
        let mut strips = vec![[0; SIDE]; SIDE];
        (0..SIDE).for_each(|y| strips[y][y] = rows[y]);
        for low in 0..SIDE {
            for high in low + 1..SIDE {
                strips[low][high] = strips[low][high - 1] | strips[high][high];
            }
        }
        Self { strips }
    }

    #[inline]
    pub fn meets(&self, RegionBox { low, high }: RegionBox) -> bool {
        let columns = u64::MAX << low[0] & u64::MAX >> (SIDE as u8 - 1 - high[0]);
        self.strips[usize::from(low[1])][usize::from(high[1])] & columns != 0
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::tests::samples::from_json;

    #[test]
    fn a_box_meets_the_regions_of_its_own_edges_and_no_distant_ones() {
        let mut rng = fastrand::Rng::with_seed(0);
        for [width, height] in [[2, 1], [64, 65], [128, 3], [129, 1000]] {
            let (grid, net) = (json!({"width": width, "height": height}), json!([[0, 0], [1, 0]]));
            let instance = from_json(json!({"grid": grid, "nets": [{"terminals": net}]}));
            let lattice = instance.graph().lattice().unwrap();
            let edges: Vec<_> = instance.graph().edges().collect();
            for _ in 0..steinerpack_model::test_effort::seeds(200) {
                let [a, b, c] = [(); 3].map(|()| edges[rng.usize(..edges.len())]);
                let set = RegionSet::of(lattice, [c].into_par_iter());
                assert!(set.meets(RegionBox::around(lattice, &[a, c, b])));
                assert!(!set.meets(RegionBox::around(lattice, &[])));

                let [a, b, at] = [a, b, c].map(|edge| region_of(lattice, edge));
                let inside = (0..2).all(|i| (a[i].min(b[i])..=a[i].max(b[i])).contains(&at[i]));
                let area = RegionBox {
                    low: [0, 1].map(|i| a[i].min(b[i])),
                    high: [0, 1].map(|i| a[i].max(b[i])),
                };
                assert_eq!(set.meets(area), inside);
            }
        }
    }
}
