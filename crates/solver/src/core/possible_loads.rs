//! The loads that whole wires can put on an edge. A capacity between two of them is worth only the
//! lower: with wires of 3, 4 and 4, a capacity of 6 is worth 4.

use num_integer::Integer;

/// How many of the smallest loads are listed. Above those, sums lie so close that only the common
/// divisor of the wires is of use.
const LISTED_LOADS: usize = 1024;

/// The loads of the edges of one layer.
pub struct PossibleLoads {
    divisor: i64,
    /// The smallest, in rising order and with none left out.
    listed: Vec<i64>,
}

impl PossibleLoads {
    /// `wires` are what the nets take of such an edge, in rising order, each with how many take that.
    /// No capacity is above `most`.
    pub fn new(wires: &[(u32, usize)], most: i64) -> Self {
        let count = LISTED_LOADS.min(most as usize + 2);
        let (mut divisor, mut listed) = (0, vec![0]);
        let uniform = wires.iter().all(|wire| wire.0 == wires[0].0);
        for &(wire, nets) in wires {
            let wire = i64::from(wire);
            divisor = wire.gcd(&divisor);
            for _ in 0..nets {
                if uniform || !add_wire(&mut listed, wire, count) {
                    break;
                }
            }
        }
        Self { divisor: divisor.max(1), listed }
    }

    pub fn keeps_every_capacity(&self) -> bool {
        self.divisor == 1 && self.listed.len() == 1
    }

    /// At least the largest load within a capacity that is not negative, and at most the capacity.
    #[inline]
    pub fn round_down(&self, capacity: i64) -> i64 {
        match self.listed.partition_point(|&load| load <= capacity) {
            within if within < self.listed.len() => self.listed[within - 1],
            _ if self.divisor == 1 => capacity,
            _ => capacity - capacity % self.divisor,
        }
    }
}

/// Keeps the `count` smallest loads; returns whether the wire has added to them.
fn add_wire(loads: &mut Vec<i64>, wire: i64, count: usize) -> bool {
    if loads.get(count - 1).is_some_and(|&largest| largest <= wire) {
        return false;
    }
    let mut more: Vec<_> =
        loads.iter().copied().chain(loads.iter().map(|load| load + wire)).collect();
    more.sort();
    more.dedup();
    more.truncate(count);
    std::mem::replace(loads, more) != *loads
}
