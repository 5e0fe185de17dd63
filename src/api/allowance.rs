//! Something of which a server has only so much, such as open streams. No user can take it all.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Problem;
use crate::jobs::Owner;

type Held = Arc<Mutex<HashMap<Owner, u64>>>;

pub struct Allowance {
    capacity: u64,
    /// What a request is told when there is no more.
    refusal: &'static str,
    held: Held,
}

/// What one request holds, until it is dropped.
pub struct Portion {
    held: Held,
    owner: Owner,
    amount: u64,
}

impl Allowance {
    pub fn new(capacity: u64, refusal: &'static str) -> Self {
        Self { capacity, refusal, held: Held::default() }
    }

    pub fn in_use(&self) -> u64 {
        lock(&self.held).values().sum()
    }

    pub fn take(&self, owner: &Owner, amount: u64) -> Result<Portion, Problem> {
        let mut portion = Portion { held: self.held.clone(), owner: owner.clone(), amount: 0 };
        self.add(&mut portion, amount).map(|()| portion)
    }

    /// A named user gets half at most, unless it is all for one request.
    pub fn add(&self, portion: &mut Portion, amount: u64) -> Result<(), Problem> {
        let mut held = lock(&self.held);
        let all = held.values().sum::<u64>() + amount;
        let own = held.entry(portion.owner.clone()).or_default();
        let is_greedy =
            portion.owner.is_user() && *own > portion.amount && *own + amount > self.capacity / 2;
        if amount > 0 && (all > self.capacity || is_greedy) {
            return Err(Problem::busy(self.refusal));
        }
        *own += amount;
        portion.amount += amount;
        Ok(())
    }
}

impl Drop for Portion {
    fn drop(&mut self) {
        lock(&self.held).entry(self.owner.clone()).and_modify(|own| *own -= self.amount);
    }
}

fn lock(held: &Held) -> MutexGuard<'_, HashMap<Owner, u64>> {
    held.lock().unwrap_or_else(PoisonError::into_inner)
}
