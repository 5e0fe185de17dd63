//! A capacity for some of the resources, in four bytes each.

use rustc_hash::FxHashMap;
use steinerpack_model::ResourceId;

/// How far congestion may go: it is added to every capacity. `None`: capacities do not apply.
pub type Level = Option<i64>;

/// Two values of an entry that are no quantities, and never leave this file.
const NONE: i32 = i32::MAX;
const WIDE: i32 = i32::MIN;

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
            WIDE => self.get_wide(resource),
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
        self.entries[resource.index()] = match i32::try_from(capacity) {
            Ok(narrow) if narrow != NONE && narrow != WIDE => narrow,
            _ => {
                self.wide.insert(resource, capacity);
                WIDE
            }
        };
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
