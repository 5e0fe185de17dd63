//! A capacity for some of the resources, in four bytes each.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use steinerpack_model::ResourceId;

/// How far congestion may go: it is added to every capacity. `None`: capacities do not apply.
pub type Level = Option<i64>;

/// The entries that are no quantities: no capacity, and one too high or too low for 32 bits.
const NONE: i32 = i32::MAX;
const HIGH: i32 = i32::MAX - 1;
const LOW: i32 = i32::MIN;
/// All others.
pub const EXACT_ENTRIES: std::ops::Range<i64> = LOW as i64 + 1..HIGH as i64;

#[derive(Clone, Debug, Default)]
pub struct Capacities {
    /// By resource. Those past the end have no capacity.
    entries: Vec<i32>,
    /// The few capacities that need more than 32 bits.
    wide: FxHashMap<ResourceId, i64>,
}

impl Capacities {
    /// No resource with a higher id has a capacity.
    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Makes room for so many ids, or drops those beyond.
    pub fn resize(&mut self, len: usize) {
        self.entries.resize(len, NONE);
    }

    #[inline]
    pub fn get(&self, resource: ResourceId) -> Option<i64> {
        match *self.entries.get(resource.index())? {
            NONE => None,
            HIGH | LOW => self.get_wide(resource),
            capacity => Some(capacity.into()),
        }
    }

    #[cold]
    fn get_wide(&self, resource: ResourceId) -> Option<i64> {
        self.wide.get(&resource).copied()
    }

    /// Whether a resource has a capacity, and it is below `amount`.
    #[inline]
    pub fn is_below(&self, resource: ResourceId, amount: i64) -> bool {
        self.get(resource).is_some_and(|capacity| capacity < amount)
    }

    #[inline]
    pub fn set(&mut self, resource: ResourceId, capacity: i64) {
        if resource.index() >= self.entries.len() {
            self.resize(resource.index() + 1);
        }
        self.entries[resource.index()] = if EXACT_ENTRIES.contains(&capacity) {
            capacity as i32
        } else {
            self.wide.insert(resource, capacity);
            if capacity > 0 { HIGH } else { LOW }
        };
    }

    /// By resource, for heuristics: the capacity cut off to 32 bits, and the highest value for none.
    #[inline]
    pub fn entries(&self) -> &[i32] {
        &self.entries
    }

    /// Only those within [`EXACT_ENTRIES`] may be changed, and must stay within them.
    pub fn entries_mut(&mut self) -> &mut [i32] {
        &mut self.entries
    }

    /// For so many resources, from a function that may be called on any thread.
    pub fn from_fn(len: usize, capacity: impl Fn(ResourceId) -> Option<i64> + Sync) -> Self {
        let entry = |index| match capacity(ResourceId::new(index)) {
            None => NONE,
            Some(exact) if EXACT_ENTRIES.contains(&exact) => exact as i32,
            Some(_) => LOW,
        };
        let entries = (0..len).into_par_iter().with_min_len(1 << 14).map(entry).collect();
        let mut all = Self { entries, wide: FxHashMap::default() };
        if all.entries.par_iter().with_min_len(1 << 16).any(|&entry| entry == LOW) {
            for resource in (0..len).map(ResourceId::new) {
                capacity(resource).into_iter().for_each(|wide| all.set(resource, wide));
            }
        }
        all
    }

    /// Takes an amount off a capacity, if there is one, and returns what is left.
    #[inline]
    pub fn take(&mut self, resource: ResourceId, amount: i64) -> Option<i64> {
        let left = self.get(resource)? - amount;
        self.set(resource, left);
        Some(left)
    }

    /// The resources that have a capacity, by rising id.
    pub fn iter(&self) -> impl Iterator<Item = (ResourceId, i64)> + Clone {
        (0..self.len())
            .map(ResourceId::new)
            .filter_map(|resource| Some((resource, self.get(resource)?)))
    }

    pub fn any(&self) -> bool {
        self.entries.iter().any(|&entry| entry != NONE)
    }
}
