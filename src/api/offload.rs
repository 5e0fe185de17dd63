//! Has a helper do the heavy part of a request, within the server's memory.
//!
//! Nobody can tell from its size what a file will take. So a small request starts at once, as a brief
//! one. If it turns out long or large, or any request has to make way, it starts again in the line
//! with a better estimate.

use std::io;
use std::time::Duration;

use axum::http::StatusCode;
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use tokio::time::sleep;

use super::tasks::{MEMORY_PER_BYTE, Reply, RequestTask};
use super::{Problem, Service};
use crate::helpers::{FREE_BYTES, Files, Grant, Helper, Message, Purpose, SendError, Usage};
use crate::jobs::Owner;

/// The most that a brief request brings, and the processor time that it may take.
const BRIEF_BYTES: u64 = 1 << 20;
const BRIEF_TIME: Duration = Duration::from_millis(250);
const BRIEF_LOOK: Duration = Duration::from_millis(20);
/// A task that has had to make way asks for a quarter more than it had reached.
const PARTS_MORE: u64 = 4;
const MAX_TRIES: u32 = 40;

/// How one try has ended, short of a problem.
enum Try<T> {
    Answered(Message<T>),
    /// It has to start again, and needs at least the first bytes and likely the second.
    Outgrown([u64; 2]),
}

impl Service {
    /// `prepare` gives the task with files of about `size` bytes. It is called once there is room.
    pub(super) async fn offload<T: DeserializeOwned, F>(
        &self,
        owner: &Owner,
        needs: (Purpose, u64),
        prepare: impl Fn() -> F,
    ) -> Result<Message<T>, Problem>
    where
        F: Future<Output = Result<(RequestTask, Files), Problem>>,
    {
        self.offload_in_turn(owner, needs, || async { Ok(()) }, prepare).await
    }

    /// The same for a task that needs a `turn` too. It holds none while it waits for memory.
    pub(super) async fn offload_in_turn<T: DeserializeOwned, F, G, Turn>(
        &self,
        owner: &Owner,
        (purpose, size): (Purpose, u64),
        turn: impl Fn() -> G,
        prepare: impl Fn() -> F,
    ) -> Result<Message<T>, Problem>
    where
        F: Future<Output = Result<(RequestTask, Files), Problem>>,
        G: Future<Output = Result<Turn, Problem>>,
    {
        let budget = &self.helpers.budget;
        let [mut least, mut estimate] = [size, size * MEMORY_PER_BYTE];
        let mut is_brief = purpose == Purpose::Request && size <= BRIEF_BYTES;
        for _ in 0..MAX_TRIES {
            if least > budget.capacity() {
                return Err(Problem::too_much_memory("this request", least, budget.capacity()));
            }
            let purpose = if is_brief { Purpose::BriefRequest } else { purpose };
            let grant = budget.apply(owner.name(), purpose, estimate.min(budget.capacity()));
            grant.admitted().await;
            let _turn = turn().await?;
            match self.try_task(prepare().await?, (&grant, estimate), is_brief).await? {
                Try::Answered(answer) => return Ok(answer),
                Try::Outgrown([needed, likely]) => {
                    (least, estimate) = (needed, estimate.max(likely))
                }
            }
            is_brief = false;
        }
        Err(Problem::busy("this request has had to make way too often"))
    }

    async fn try_task<T: DeserializeOwned>(
        &self,
        (task, files): (RequestTask, Files),
        (grant, estimate): (&Grant, u64),
        is_brief: bool,
    ) -> Result<Try<T>, Problem> {
        let mut helper = self.helpers.take().map_err(no_helper)?;
        let (usage, capacity) = (helper.usage(), self.helpers.budget.capacity());
        let outgrown = |bytes: u64| Ok(Try::Outgrown([bytes, bytes + bytes / PARTS_MORE]));
        let has_room = |[least, likely]: [u64; 2]| {
            !is_brief && least <= capacity && grant.revise(likely.max(estimate).min(capacity))
        };
        let Message { body, files } = tokio::select! {
            tried = converse(&mut helper, (task, files), has_room) => match tried? {
                Try::Answered(answer) => answer,
                Try::Outgrown(needs) => return Ok(Try::Outgrown(needs)),
            },
            bytes = grant.evicted(usage) => return outgrown(bytes),
            bytes = no_longer_brief(usage), if is_brief => return outgrown(bytes),
        };
        self.helpers.give_back(helper);
        let body = serde_json::from_str(body?.get()).map_err(Problem::internal)?;
        Ok(Try::Answered(Message { body, files }))
    }
}

async fn converse(
    helper: &mut Helper,
    (task, files): (RequestTask, Files),
    has_room: impl Fn([u64; 2]) -> bool,
) -> Result<Try<Result<Box<RawValue>, Problem>>, Problem> {
    let mut sent = match helper.channel.sender.send(&task.message(), files).await {
        // Its job has a newer file by now, or is gone.
        Err(SendError::File(error)) if error.kind() == io::ErrorKind::NotFound => {
            return Ok(Try::Outgrown([0; 2]));
        }
        Err(SendError::File(error)) => return Err(Problem::of_storage(error)),
        sent => sent.map_err(io::Error::from),
    };
    let error = loop {
        if let Err(error) = sent {
            break error;
        }
        let needs = match helper.channel.receive().await {
            Ok(Message { body: Reply::Done(body), files }) => {
                return Ok(Try::Answered(Message { body, files }));
            }
            Ok(Message { body: Reply::Unpacks(bytes), .. }) => [bytes, bytes * MEMORY_PER_BYTE],
            Err(error) => break error,
        };
        if !has_room(needs) {
            return Ok(Try::Outgrown(needs));
        }
        sent = helper.channel.sender.say(&()).await;
    };
    Err(match error.kind() {
        io::ErrorKind::StorageFull => Problem::of_storage(error),
        _ => Problem::internal(format_args!("a helper crashed: {}", helper.fate(error).await)),
    })
}

/// Returns the bytes that the helper has by then.
async fn no_longer_brief(usage: Usage) -> u64 {
    // Most are over before the first look.
    sleep(BRIEF_LOOK).await;
    let end = usage.processor_time() + BRIEF_TIME;
    while usage.memory() <= FREE_BYTES && usage.processor_time() <= end {
        sleep(BRIEF_LOOK).await;
    }
    usage.memory()
}

fn no_helper(error: io::Error) -> Problem {
    tracing::error!(%error, "cannot start a helper");
    Problem::new(StatusCode::SERVICE_UNAVAILABLE, "the server cannot start a process; try again")
}
