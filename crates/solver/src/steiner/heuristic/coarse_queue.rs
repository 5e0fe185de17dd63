//! A queue for searches that gain new sources on the way, and so are not monotone.

/// Keys that agree in their leading bit and this many more share a bucket.
const PRECISION: u32 = 5;
const BUCKETS: usize = 64 << PRECISION;
const END: u32 = u32::MAX;

/// First in, first out within buckets about 3% wide. A search that relaxes every vertex again when
/// it improves has exact distances for all buckets that it has emptied.
#[derive(Clone, Debug)]
pub struct CoarseQueue {
    /// The first and last entry of each occupied bucket.
    ends: Box<[[u32; 2]; BUCKETS]>,
    /// Items, each with the entry after it.
    entries: Vec<(u32, u32)>,
    occupied: [u64; BUCKETS / 64],
    occupied_words: u64,
}

impl Default for CoarseQueue {
    fn default() -> Self {
        Self {
            ends: Box::new([[END; 2]; BUCKETS]),
            entries: Vec::new(),
            occupied: [0; _],
            occupied_words: 0,
        }
    }
}

impl CoarseQueue {
    /// Rises with the key.
    #[inline]
    pub fn bucket(key: u64) -> usize {
        let shift = (u64::BITS - 1 - PRECISION) - (key | 1 << PRECISION).leading_zeros();
        ((shift as usize) << PRECISION) + (key >> shift) as usize
    }

    pub fn clear(&mut self) {
        self.entries.clear();
        (self.occupied, self.occupied_words) = ([0; _], 0);
    }

    #[inline]
    pub fn push(&mut self, bucket: usize, item: u32) {
        let (bucket, entry) = (bucket % BUCKETS, self.entries.len() as u32);
        self.entries.push((item, END));
        let (word, [first, last]) = (&mut self.occupied[bucket / 64], &mut self.ends[bucket]);
        let empty = *word >> (bucket % 64) & 1 == 0;
        let before = if empty { entry } else { *last };
        self.entries[before as usize].1 = entry;
        (*first, *last) = (if empty { entry } else { *first }, entry);
        *word |= 1 << (bucket % 64);
        self.occupied_words |= 1 << (bucket / 64);
    }

    /// The oldest item of the lowest bucket, if that is at most `limit`.
    #[inline]
    pub fn pop(&mut self, limit: usize) -> Option<u32> {
        let index = self.occupied_words.trailing_zeros() as usize;
        let word = self.occupied.get_mut(index)?;
        let bucket = (index * 64 + word.trailing_zeros() as usize) % BUCKETS;
        if bucket > limit {
            return None;
        }
        let [first, last] = &mut self.ends[bucket];
        let (item, next) = self.entries[*first as usize];
        *word &= *word - u64::from(first == last);
        self.occupied_words &= self.occupied_words - u64::from(*word == 0);
        *first = next;
        Some(item)
    }
}
