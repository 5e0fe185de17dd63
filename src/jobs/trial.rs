//! Lets a short job pass the queue.
//!
//! Nobody can tell how long a job will take, so while all workers are busy, small jobs are tried for a
//! moment beside them. A job that ends in its trial is done. Any other is left as it was, and still
//! gets all its time when its turn comes.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::attempt::{persist, start};
use super::solving::{Report, ResultUpdate};
use super::store::{AttemptEnd, Lease};
use super::{Job, SolveTask, State, Workers};
use crate::helpers::{Message, Purpose};

/// A job's first trial and its second. One of each kind runs at a time, so a first trial never waits long.
pub const TRIAL_TIMES: [Duration; 2] = [Duration::from_millis(250), Duration::from_millis(1500)];

pub async fn run_trial(workers: Arc<Workers>, job: Job, time: Duration) {
    let (store, began) = (&workers.store, Instant::now());
    let stored = async {
        let Some(last) = solve_within(&workers, &job, time).await else {
            return store.fail_trial(job.id).await;
        };
        let Some(job) = store.pass_trial(job.id, workers.term(), began.elapsed()).await? else {
            return Ok(());
        };
        persist(&job, || store.report(Lease::of(&job), Some(&last), Some(&AttemptEnd::Done))).await
    };
    if let Err(error) = stored.await {
        tracing::warn!(job = %job.id, %error, "cannot store a trial");
    }
}

async fn solve_within(
    workers: &Workers,
    job: &Job,
    time: Duration,
) -> Option<Message<ResultUpdate>> {
    let grant = workers.helpers.budget.apply(job.owner.name(), Purpose::Restartable, job.memory);
    let task = SolveTask::new(job.clone(), workers.count, true);
    let mut helper = start(workers, job, &task).await.ok()??.ok()?;
    let (usage, mut watch) = (helper.usage(), workers.store.watch(job.id));
    let has_left_the_queue = async {
        while let Ok(Some(Job { state: State::Queued, .. })) = workers.store.job(job.id).await {
            watch.changed().await;
        }
    };
    let Message { body, files } = tokio::select! {
        biased;
        last = helper.channel.receive() => last.ok()?,
        () = sleep(time) => return None,
        _ = grant.evicted(usage) => return None,
        () = has_left_the_queue => return None,
        () = workers.shutdown.cancelled() => return None,
    };
    workers.helpers.give_back(helper);
    let Report::Last { update, was_stopped: false } = body else { return None };
    Some(Message { body: update, files })
}
