//! Shares one process's memory among its helpers.
//!
//! A task is admitted by an estimate, and may then grow into whatever is free. When the memory runs
//! short, tasks that can simply start again make way. A solve is stopped only if the solves alone
//! need too much, and then it is the one furthest above its estimate, of those that are not small
//! beside the others.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::watch;
use tokio::time::sleep;

use super::{Usage, cores};

/// A task of up to so many bytes is not counted, and never waits for memory.
pub const FREE_BYTES: u64 = 32 << 20;
/// Even on a small machine, a chip or two being read must not hold up every other.
const LEAST_SLOTS: usize = 4;
const LOOK_INTERVAL: Duration = Duration::from_millis(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// A request that is expected to be over at once. These take turns apart from the others.
    BriefRequest,
    Request,
    /// A check or a trial, whose number is limited elsewhere.
    Restartable,
    Solve,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Waiting,
    Admitted,
    Evicted,
}

struct Entry {
    id: u64,
    owner: String,
    purpose: Purpose,
    /// An owner has one task of a purpose in each round, and earlier rounds go first.
    round: u64,
    estimate: u64,
    /// As counted: 0 while the task is small.
    bytes: u64,
    phase: watch::Sender<Phase>,
}

impl Entry {
    fn is(&self, phase: Phase) -> bool {
        *self.phase.borrow() == phase
    }
}

struct Ledger {
    capacity: u64,
    /// By round, and then in the order of arrival.
    entries: Vec<Entry>,
    next_id: u64,
}

impl Ledger {
    fn bytes(&self, counts: impl Fn(&Entry) -> bool) -> u64 {
        self.entries.iter().filter(|entry| counts(entry)).map(|entry| entry.bytes).sum()
    }

    fn bytes_of_solves(&self) -> u64 {
        self.bytes(|it| it.purpose == Purpose::Solve && it.is(Phase::Admitted))
    }

    fn admit_waiting(&mut self) {
        let mut held = self.bytes(|entry| !entry.is(Phase::Waiting));
        let of_solves = self.bytes_of_solves();
        let mut busy = [0; 4];
        for entry in self.entries.iter().filter(|entry| !entry.is(Phase::Waiting)) {
            busy[entry.purpose as usize] += 1;
        }

        let mut is_blocked = false;
        for entry in self.entries.iter().filter(|entry| entry.is(Phase::Waiting)) {
            if entry.bytes > 0 && (is_blocked || held.saturating_add(entry.bytes) > self.capacity) {
                // Later tasks wait behind this one, unless it has to wait for a solve to end.
                is_blocked |= of_solves.saturating_add(entry.bytes) <= self.capacity;
                continue;
            }
            let has_slots = matches!(entry.purpose, Purpose::BriefRequest | Purpose::Request);
            if !has_slots || busy[entry.purpose as usize] < cores().max(LEAST_SLOTS) {
                entry.phase.send_replace(Phase::Admitted);
                held += entry.bytes;
                busy[entry.purpose as usize] += 1;
            }
        }
    }

    /// Evicts tasks until the others fit, after the one at this position has grown.
    fn make_room(&mut self, grown: usize) {
        let staying = |entry: &Entry| entry.is(Phase::Admitted) && entry.bytes > 0;
        let (held, entry) = (self.bytes(|entry| !entry.is(Phase::Waiting)), &self.entries[grown]);
        if entry.purpose != Purpose::Solve {
            if held > self.capacity {
                entry.phase.send_replace(Phase::Evicted);
            }
            return;
        }
        while self.bytes(staying) > self.capacity {
            let solves =
                self.entries.iter().filter(|it| staying(it) && it.purpose == Purpose::Solve);
            let half_a_share = self.capacity / (2 * solves.count().max(1) as u64);
            let first_to_go = |entry: &&Entry| {
                let excess = entry.bytes.saturating_sub(entry.estimate);
                (entry.purpose != Purpose::Solve, entry.bytes > half_a_share, excess)
            };
            let evicted = self.entries.iter().filter(|it| staying(it)).max_by_key(first_to_go);
            evicted.inspect(|entry| _ = entry.phase.send_replace(Phase::Evicted));
        }
    }
}

/// Cheap to clone.
#[derive(Clone)]
pub struct MemoryBudget(Arc<Mutex<Ledger>>);

impl MemoryBudget {
    pub fn new(capacity: u64) -> Self {
        Self(Arc::new(Mutex::new(Ledger { capacity, entries: Vec::new(), next_id: 0 })))
    }

    /// The largest estimate that can be admitted.
    pub fn capacity(&self) -> u64 {
        self.ledger().capacity.max(FREE_BYTES)
    }

    /// The bytes that are granted, and the tasks that wait.
    pub fn load(&self) -> (u64, usize) {
        let ledger = self.ledger();
        let waiting = ledger.entries.iter().filter(|entry| entry.is(Phase::Waiting)).count();
        (ledger.bytes(|entry| !entry.is(Phase::Waiting)), waiting)
    }

    /// Whether there is room for so many bytes only once a solve has ended, which may take hours.
    pub fn is_taken_by_solves(&self, bytes: u64) -> bool {
        let ledger = self.ledger();
        ledger.bytes_of_solves().saturating_add(bytes) > ledger.capacity
    }

    /// Takes a place in the line. The estimate must be within the capacity.
    pub fn apply(&self, owner: &str, purpose: Purpose, estimate: u64) -> Grant {
        let mut ledger = self.ledger();
        let alike = || ledger.entries.iter().filter(|entry| entry.purpose == purpose);
        let after_own = alike().filter(|it| it.owner == owner).map(|it| it.round + 1).max();
        let round = after_own.or(alike().map(|entry| entry.round).min()).unwrap_or(0);

        let ((sender, phase), id) = (watch::channel(Phase::Waiting), ledger.next_id);
        let (owner, bytes) = (owner.to_owned(), counted(estimate, FREE_BYTES));
        let position = ledger.entries.partition_point(|entry| entry.round <= round);
        let entry = Entry { id, owner, purpose, round, estimate, bytes, phase: sender };
        ledger.entries.insert(position, entry);
        ledger.next_id += 1;
        ledger.admit_waiting();
        Grant { budget: self.clone(), id, phase }
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn counted(bytes: u64, free: u64) -> u64 {
    if bytes > free { bytes } else { 0 }
}

/// A task's place in the line, and then its memory. Dropping it gives up both.
pub struct Grant {
    budget: MemoryBudget,
    id: u64,
    phase: watch::Receiver<Phase>,
}

impl Grant {
    pub fn is_admitted(&self) -> bool {
        *self.phase.borrow() == Phase::Admitted
    }

    pub async fn admitted(&self) {
        let _ = self.phase.clone().wait_for(|&phase| phase != Phase::Waiting).await;
    }

    /// Puts a better estimate in place of the first. Returns whether the task may go on.
    pub fn revise(&self, estimate: u64) -> bool {
        self.update(Some(estimate), 0)
    }

    /// Counts what a helper takes until it has to make way, and returns those bytes.
    pub async fn evicted(&self, usage: Usage) -> u64 {
        loop {
            sleep(LOOK_INTERVAL).await;
            let bytes = usage.memory();
            if !self.update(None, bytes) {
                return bytes;
            }
        }
    }

    fn update(&self, estimate: Option<u64>, resident: u64) -> bool {
        let mut ledger = self.budget.ledger();
        let capacity = ledger.capacity;
        if let Some(position) = ledger.entries.iter().position(|entry| entry.id == self.id) {
            let entry = &mut ledger.entries[position];
            entry.estimate = estimate.unwrap_or(entry.estimate);
            let free =
                if entry.purpose == Purpose::Solve { capacity.min(FREE_BYTES) } else { FREE_BYTES };
            let bytes = counted(entry.estimate.max(resident), free);
            let before = std::mem::replace(&mut entry.bytes, bytes);
            if bytes > before {
                ledger.make_room(position);
            } else if bytes < before {
                ledger.admit_waiting();
            }
        }
        self.is_admitted()
    }
}

impl Drop for Grant {
    fn drop(&mut self) {
        let mut ledger = self.budget.ledger();
        ledger.entries.retain(|entry| entry.id != self.id);
        ledger.admit_waiting();
    }
}

#[cfg(test)]
mod tests {
    use super::Purpose::*;
    use super::*;

    const UNIT: u64 = 2 * FREE_BYTES;

    #[test]
    fn a_task_waits_for_room_and_small_ones_pass_it() {
        let budget = MemoryBudget::new(10 * UNIT);
        let [first, second, third] = [6, 6, 1].map(|size| budget.apply("", Request, size * UNIT));
        let small = budget.apply("", BriefRequest, FREE_BYTES);
        assert_eq!(
            [&first, &second, &third, &small].map(Grant::is_admitted),
            [true, false, false, true]
        );
        drop(first);
        assert!(second.is_admitted() && third.is_admitted());
    }

    #[test]
    fn nobody_waits_behind_a_task_that_waits_for_a_solve() {
        let budget = MemoryBudget::new(10 * UNIT);
        let _solve = budget.apply("", Solve, 6 * UNIT);
        let requests = [6, 2].map(|size| budget.apply("", Request, size * UNIT));
        assert_eq!(requests.each_ref().map(Grant::is_admitted), [false, true]);
    }

    #[test]
    fn owners_take_turns() {
        let budget = MemoryBudget::new(UNIT);
        let [first, second, _third] = [(); 3].map(|()| budget.apply("a", Request, UNIT));
        let other = budget.apply("b", Request, UNIT);
        drop(first);
        assert!(other.is_admitted() && !second.is_admitted());
    }

    #[test]
    fn a_request_never_ends_a_solve() {
        let budget = MemoryBudget::new(10 * UNIT);
        let solve = budget.apply("", Solve, 2 * UNIT);
        let [greedy, modest] = [(); 2].map(|()| budget.apply("", Request, 3 * UNIT));
        assert!(!greedy.update(None, 6 * UNIT) && modest.is_admitted());
        drop(greedy);
        assert!(solve.update(None, 9 * UNIT) && !modest.is_admitted());
    }

    #[test]
    fn a_solve_that_fills_the_memory_does_not_end_a_small_one() {
        let budget = MemoryBudget::new(10 * UNIT);
        let [small, large] = [0, 10].map(|size| budget.apply("", Solve, size * UNIT));
        assert!(small.update(None, UNIT) && !large.is_admitted());
    }

    #[test]
    fn of_two_solves_the_one_furthest_above_its_estimate_ends() {
        let budget = MemoryBudget::new(10 * UNIT);
        let [honest, grown] = [5, 1].map(|size| budget.apply("", Solve, size * UNIT));
        assert!(grown.update(None, 5 * UNIT));
        assert!(honest.update(None, 6 * UNIT) && !grown.is_admitted());
        assert!(honest.update(None, 7 * UNIT), "the other is still on its way out");
    }
}
