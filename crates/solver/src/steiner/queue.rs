//! The priority queue of the shortest-path loops.

/// A radix heap: keys never fall below the last one taken, and equal keys come out last in, first
/// out, which sends A* straight down one of many equal paths.
#[derive(Clone, Debug)]
pub struct RadixQueue {
    /// Bucket `i` holds the keys whose highest bit that differs from `last` is bit `i - 1`.
    buckets: [Vec<(u64, u32)>; 64],
    occupied: u64,
    last: u64,
}

impl Default for RadixQueue {
    fn default() -> Self {
        Self { buckets: std::array::from_fn(|_| Vec::new()), occupied: 0, last: 0 }
    }
}

impl RadixQueue {
    pub fn clear(&mut self) {
        while self.occupied != 0 {
            self.buckets[self.occupied.trailing_zeros() as usize].clear();
            self.occupied &= self.occupied - 1;
        }
        self.last = 0;
    }

    /// Adds an item with a key below 2^63. A key below the last one taken is raised to it.
    #[inline]
    pub fn push(&mut self, key: u64, item: u32) {
        let key = key.max(self.last);
        let bucket = (u64::BITS - (key ^ self.last).leading_zeros()) as usize & 63;
        self.buckets[bucket].push((key, item));
        self.occupied |= 1 << bucket;
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<(u64, u32)> {
        self.buckets[0].pop().or_else(|| self.pop_next_key())
    }

    /// Spreads the lowest bucket that is in use over those below it.
    #[inline(never)]
    fn pop_next_key(&mut self) -> Option<(u64, u32)> {
        self.occupied &= !1;
        if self.occupied == 0 {
            return None;
        }
        let bucket = self.occupied.trailing_zeros() as usize;
        self.occupied &= self.occupied - 1;
        if self.buckets[bucket].len() == 1 {
            return self.buckets[bucket].pop().inspect(|entry| self.last = entry.0);
        }

        let (lower, from_here) = self.buckets.split_at_mut(bucket);
        let (entries, mut occupied) = (&mut from_here[0], self.occupied);
        let last = entries.iter().fold(u64::MAX, |least, entry| least.min(entry.0));
        for &entry in entries.iter() {
            let target = (u64::BITS - (entry.0 ^ last).leading_zeros()) as usize;
            lower[target].push(entry);
            occupied |= 1 << target;
        }
        entries.clear();
        (self.last, self.occupied) = (last, occupied);
        self.buckets[0].pop()
    }
}
