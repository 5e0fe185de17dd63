//! When to stop: one condition for the whole solve, and meters that share out work under it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::StopReason;

/// Work between two looks at the clock. One unit is about one edge scanned in a shortest path.
const WORK_PER_CHECK: u64 = 20_000;

/// The reasons to stop that come from outside.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stop<'a> {
    pub deadline: Option<Instant>,
    pub cancel: Option<&'a AtomicBool>,
    /// Whether the clock may decide nothing but the deadline.
    pub repeatable: bool,
}

impl<'a> Stop<'a> {
    pub fn reason(&self) -> Option<StopReason> {
        if self.cancel.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            Some(StopReason::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Some(StopReason::TimeLimit)
        } else {
            None
        }
    }

    /// The same with a later deadline.
    pub fn extended(self, grace: Duration) -> Self {
        Self { deadline: self.deadline.and_then(|end| end.checked_add(grace)), ..self }
    }

    /// A meter that runs out after `allowance` units of work, or when this condition is met.
    pub fn meter(self, allowance: u64) -> Meter<'a> {
        Meter { stop: self, allowance, spent: 0, next_check: 0, stopped: false }
    }
}

/// Counts one thread's work against an allowance.
#[derive(Clone, Debug)]
pub struct Meter<'a> {
    stop: Stop<'a>,
    allowance: u64,
    spent: u64,
    next_check: u64,
    stopped: bool,
}

impl<'a> Meter<'a> {
    /// A meter that never runs out.
    pub fn unlimited() -> Self {
        Stop::default().meter(u64::MAX)
    }

    #[inline]
    pub fn spend(&mut self, work: u64) {
        self.spent += work;
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    pub fn remaining(&self) -> u64 {
        self.allowance.saturating_sub(self.spent)
    }

    pub fn stop(&self) -> Stop<'a> {
        self.stop
    }

    /// Whether the work should end. Cheap enough for inner loops.
    #[inline]
    pub fn exhausted(&mut self) -> bool {
        self.interrupted() || self.spent >= self.allowance
    }

    /// Whether the clock or a cancel has ended the work. Steps that are of no use half done overrun
    /// their allowance, and watch only this. Once true, it stays true.
    #[inline]
    pub fn interrupted(&mut self) -> bool {
        if self.spent >= self.next_check {
            self.next_check = self.spent + WORK_PER_CHECK;
            self.stopped = self.stopped || self.stop.reason().is_some();
        }
        self.stopped
    }

    /// Notes that a fork of this meter was interrupted.
    pub fn interrupt(&mut self) {
        self.stopped = true;
    }

    /// Does not look at the clock or the cancel flag before it has counted this much work.
    pub fn uninterrupted_for(self, work: u64) -> Self {
        Self { next_check: self.spent + work, ..self }
    }

    /// A meter without an allowance, for a part of this one's work on another thread.
    pub fn fork(&self) -> Self {
        let next_check = self.next_check.saturating_sub(self.spent);
        Self { allowance: u64::MAX, spent: 0, next_check, ..*self }
    }

    /// The same as [`Meter::lend`], within what is left here.
    pub fn lend_at_most<T>(&mut self, allowance: u64, job: impl FnOnce(&mut Meter<'a>) -> T) -> T {
        self.lend(allowance.min(self.remaining()), job)
    }

    /// Runs `job` on an allowance of its own, and books its work here.
    pub fn lend<T>(&mut self, allowance: u64, job: impl FnOnce(&mut Meter<'a>) -> T) -> T {
        let mut part = Meter { allowance, ..self.fork() };
        let result = job(&mut part);
        self.spent += part.spent;
        self.stopped |= part.stopped;
        result
    }
}
