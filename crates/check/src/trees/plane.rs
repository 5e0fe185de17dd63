//! Steiner trees in the plane under a grid, as lower bounds on the trees in the grid.

use steinerpack_model::Meter;

use super::BLOCKED;
use crate::{Checked, require_room, spend};

const MAX_ENTRIES: usize = 1 << 24;

/// For each set of points and each cell, the cost of the cheapest rectilinear tree that holds them.
pub struct Plane {
    width: usize,
    by_set: Vec<Vec<u64>>,
}

impl Plane {
    /// `steps` are the costs along x and y.
    pub fn new(
        [width, height]: [usize; 2],
        steps: [u64; 2],
        points: &[[usize; 2]],
        meter: &mut Meter<'_>,
    ) -> Checked<Self> {
        require_room((width * height) << points.len(), MAX_ENTRIES)?;
        let mut by_set = vec![vec![0; width * height]];
        for set in 1..1usize << points.len() {
            spend(meter, (width * height) << set.count_ones() >> 3)?;
            let (mut costs, others) = (vec![BLOCKED; width * height], set & (set - 1));
            if others == 0 {
                let [x, y] = points[set.trailing_zeros() as usize];
                costs[y * width + x] = 0;
            }
            for part in (1..=others).filter(|part| part & !others == 0) {
                let meetings = by_set[part].iter().zip(&by_set[set ^ part]);
                costs
                    .iter_mut()
                    .zip(meetings)
                    .for_each(|(cost, (a, b))| *cost = (a + b).min(*cost));
            }
            costs.chunks_mut(width).for_each(|row| spread(row, 1, steps[0]));
            spread(&mut costs, width, steps[1]);
            by_set.push(costs);
        }
        Ok(Self { width, by_set })
    }

    #[inline]
    pub fn cost(&self, set: u8, [x, y]: [usize; 2]) -> u64 {
        self.by_set[usize::from(set)][y * self.width + x]
    }
}

/// Lowers each cost to that of a cell before or after it along one axis, plus the way there.
fn spread(costs: &mut [u64], stride: usize, step: u64) {
    for at in stride..costs.len() {
        costs[at] = costs[at].min(costs[at - stride] + step);
    }
    for at in (stride..costs.len()).rev() {
        costs[at - stride] = costs[at - stride].min(costs[at] + step);
    }
}
