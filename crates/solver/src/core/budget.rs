//! Keeps the account of work, and runs one job on each thread, its *lane*, for an epoch.
//!
//! Lanes share nothing during an epoch and exchange their finds between epochs, in a fixed order.
//! Under a work limit each lane does exactly its quota, so the run is repeatable; without one, a
//! lane that is early keeps going until the others have caught up.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use steinerpack_model::{Meter, Stop, StopReason};

/// The work of an epoch at the start, and at most: about a third of a millisecond, and 50 ms.
const FIRST_QUOTA: u64 = 60_000;
const LAST_QUOTA: u64 = 10_000_000;

/// The first routing may take this long past the time limit, and gets this much work whatever
/// happens. Small instances thus always have a routing, and large ones still stop in time.
const FIRST_ROUTING_GRACE: Duration = Duration::from_millis(100);
const FIRST_ROUTING_WORK: u64 = 5_000_000;

/// The limits of a solve, and how much of them is used.
#[derive(Clone, Debug)]
pub struct Budget<'a> {
    pub stop: Stop<'a>,
    pub work_limit: Option<u64>,
    pub work: u64,
    pub threads: usize,
}

impl<'a> Budget<'a> {
    pub fn reason(&self) -> Option<StopReason> {
        self.stop.reason().or((self.remaining() == 0).then_some(StopReason::WorkLimit))
    }

    fn remaining(&self) -> u64 {
        self.work_limit.unwrap_or(u64::MAX).saturating_sub(self.work)
    }

    /// Keeps only a part of the time and work that are left; returns the budget to widen to.
    pub fn narrow(&mut self, share: f64) -> Self {
        let (whole, now) = (self.clone(), Instant::now());
        self.stop.deadline =
            whole.stop.deadline.map(|end| now + end.saturating_duration_since(now).mul_f64(share));
        self.work_limit =
            whole.work_limit.map(|_| whole.work + (whole.remaining() as f64 * share) as u64);
        whole
    }

    /// The same for an amount of work.
    pub fn cap(&mut self, work: u64) -> Self {
        let whole = self.clone();
        self.work_limit = Some(self.work + work.min(self.remaining()));
        whole
    }

    pub fn widen(&mut self, whole: Self) {
        *self = Self { work: self.work, ..whole };
    }

    /// Epochs start short, for instances that take a millisecond, and grow with the run.
    pub fn quota(&self) -> u64 {
        (self.work / 16).clamp(FIRST_QUOTA, LAST_QUOTA)
    }

    /// Runs a job on the calling thread, from where it may fan out.
    pub fn run<T>(&mut self, job: impl FnOnce(&mut Meter<'a>) -> T) -> T {
        let mut meter = self.stop.meter(self.remaining());
        let result = job(&mut meter);
        self.work += meter.spent().max(1);
        result
    }

    /// Whether it is worth setting up for a first routing, which takes about this much work.
    pub fn has_time_for_first_routing(&self, setup: usize) -> bool {
        (setup as u64) < FIRST_ROUTING_WORK / 10
            || self.stop.extended(FIRST_ROUTING_GRACE).reason().is_none()
    }

    /// [`Budget::run`] for the first routing, which a work limit does not stop.
    pub fn run_first_routing<T>(&mut self, job: impl FnOnce(&mut Meter<'a>) -> T) -> T {
        let stop = self.stop.extended(FIRST_ROUTING_GRACE);
        let mut meter = stop.meter(u64::MAX).uninterrupted_for(FIRST_ROUTING_WORK);
        let result = job(&mut meter);
        self.work += meter.spent().max(1);
        result
    }

    /// Calls `step` on each lane until it has done `quota` work or returns false.
    pub fn epoch<L: Send>(
        &mut self,
        lanes: &mut [L],
        quota: u64,
        step: impl Fn(&mut L, &mut Meter<'a>) -> bool + Sync,
    ) {
        let (stop, share) = (self.stop, self.remaining().div_ceil(lanes.len() as u64));
        let overtime = if stop.repeatable { 0 } else { 8 * quota };
        let behind = AtomicUsize::new(lanes.len());
        let run = |lane: &mut L| {
            let mut meter = stop.meter(share);
            let mut busy = true;
            while busy && meter.spent() < quota && !meter.exhausted() {
                meter.spend(1);
                busy = step(lane, &mut meter);
            }
            behind.fetch_sub(1, Ordering::Relaxed);
            while busy
                && meter.spent() < overtime
                && behind.load(Ordering::Relaxed) > 0
                && !meter.exhausted()
            {
                meter.spend(1);
                busy = step(lane, &mut meter);
            }
            meter.spent()
        };
        self.work += lanes.par_iter_mut().with_max_len(1).map(run).sum::<u64>();
    }
}

/// Maps `items` in order, with each workspace taking the next item when it is free. The result of
/// `job` must not depend on which workspace runs it.
pub fn share_out<W: Send, I: Sync, T: Send>(
    workspaces: &mut [W],
    items: &[I],
    job: impl Fn(&mut W, &I) -> T + Sync,
) -> Vec<T> {
    if let [only] = workspaces {
        return items.iter().map(|item| job(only, item)).collect();
    }
    let next = AtomicUsize::new(0);
    let batch = items.len() / (64 * workspaces.len()) + 1;
    let run = |workspace: &mut W| {
        let starts = std::iter::repeat_with(|| next.fetch_add(batch, Ordering::Relaxed));
        let batches = starts.take_while(|&start| start < items.len()).map(|start| {
            let own = items[start..].iter().take(batch);
            (start, own.map(|item| job(workspace, item)).collect::<Vec<_>>())
        });
        batches.collect::<Vec<_>>()
    };
    let mut batches: Vec<_> =
        workspaces.par_iter_mut().with_max_len(1).flat_map_iter(run).collect();
    batches.sort_unstable_by_key(|&(start, _)| start);
    let mut results = Vec::with_capacity(items.len());
    batches.into_iter().for_each(|(_, batch)| results.extend(batch));
    results
}

/// [`share_out`] for a few large items, which the job may change.
pub fn share_out_mut<W: Send, I: Send, T: Send>(
    workspaces: &mut [W],
    items: &mut [I],
    job: impl Fn(&mut W, &mut I) -> T + Sync,
) -> Vec<T> {
    let threads = workspaces.len().min(items.len());
    if threads <= 1 {
        return items.iter_mut().map(|item| job(&mut workspaces[0], item)).collect();
    }
    let mut results: Vec<_> = items.iter().map(|_| None).collect();
    let queue = Mutex::new(items.iter_mut().zip(&mut results));
    let next = || queue.lock().ok()?.next();
    workspaces[..threads].par_iter_mut().with_max_len(1).for_each(|workspace| {
        while let Some((item, result)) = next() {
            *result = Some(job(workspace, item));
        }
    });
    results.into_iter().flatten().collect()
}
