//! Confirms that whole wires cannot fill an edge beyond some load.

use std::collections::BTreeSet;

use num_integer::Integer;
use steinerpack_model::Meter;

use super::{Checked, spend, within_limits};

/// The most loads that are listed for one layer.
const MAX_SUMS: usize = 1 << 16;

/// What the nets with wires can add up to on the edges of one layer.
pub struct Sums {
    wires: Vec<i64>,
    divisor: i64,
    /// All sums up to `reach`.
    listed: BTreeSet<i64>,
    reach: i64,
}

impl Sums {
    /// `wires` are what each net takes of such an edge, in rising order.
    pub fn new(wires: Vec<i64>) -> Self {
        let divisor = wires.iter().fold(0, |divisor, wire| wire.gcd(&divisor)).max(1);
        Self { wires, divisor, listed: BTreeSet::new(), reach: -1 }
    }

    /// Whether no load is above `lowered` and within `capacity`.
    pub fn none_between(
        &mut self,
        lowered: i64,
        capacity: i64,
        meter: &mut Meter<'_>,
    ) -> Checked<bool> {
        if capacity - capacity.rem_euclid(self.divisor) <= lowered {
            return Ok(true);
        }
        if capacity > self.reach && self.listed.len() < MAX_SUMS {
            self.list(capacity + capacity / 2, meter)?;
        }
        let largest = self.listed.range(..=capacity).next_back();
        let none = largest.is_some_and(|&load| load <= lowered);
        within_limits(!none || capacity <= self.reach, "the demands have too many sums to list")?;
        Ok(none)
    }

    /// Lists the smallest sums up to `reach`, as many as there is room for.
    fn list(&mut self, reach: i64, meter: &mut Meter<'_>) -> Checked {
        (self.listed, self.reach) = (BTreeSet::from([0]), reach);
        for same in self.wires.chunk_by(|a, b| a == b) {
            // Only the sums that the last wire has made can lead to new ones with a wire like it.
            let mut newest: Vec<_> = self.listed.range(..=self.reach - same[0]).copied().collect();
            for wire in same {
                spend(meter, 10 * newest.len())?;
                newest.iter_mut().for_each(|sum| *sum += wire);
                newest.retain(|&sum| sum <= self.reach && self.listed.insert(sum));
                while self.listed.len() > MAX_SUMS {
                    self.reach = self.listed.pop_last().map_or(0, |dropped| dropped - 1);
                }
            }
        }
        Ok(())
    }
}
