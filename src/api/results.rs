//! A job's result in a format. It is written out at full speed and then sent from a spool, so that
//! a slow reader keeps neither the instance nor the routing in memory.

use std::collections::HashMap;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use axum::http::StatusCode;
use tokio::sync::{OnceCell, OwnedSemaphorePermit};

use super::spool::Spool;
use super::{Problem, Service};
use crate::format::{self, FormatError, OutputFormat};
use crate::jobs::{Contents, JobId};
use crate::model::{Instance, Outcome};

/// The job, its last event, and the format's number.
type Version = (JobId, i64, u8);

/// The results that are being written or sent. All who ask for the same one share it.
#[derive(Default)]
pub struct Renderings(Mutex<HashMap<Version, Weak<OnceCell<Rendering>>>>);

impl Renderings {
    fn entry(&self, version: Version) -> Arc<OnceCell<Rendering>> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.retain(|_, rendering| rendering.strong_count() > 0);
        let entry = all.get(&version).and_then(Weak::upgrade).unwrap_or_default();
        all.insert(version, Arc::downgrade(&entry));
        entry
    }
}

struct Rendering {
    spool: Arc<Spool>,
    _slot: Option<OwnedSemaphorePermit>,
}

/// One reader's hold on a result.
pub struct SharedResult {
    spool: Arc<Spool>,
    _entry: Arc<OnceCell<Rendering>>,
}

impl SharedResult {
    pub fn spool(&self) -> Arc<Spool> {
        self.spool.clone()
    }
}

pub async fn render(
    service: &Service,
    id: JobId,
    format: OutputFormat,
) -> Result<SharedResult, Problem> {
    let inventory = service.store.inventory(id).await?.ok_or_else(|| Problem::no_job(id))?;
    let entry = service.renderings.entry((id, inventory.last_event, format as u8));
    let write_out = async || {
        let slot = service.slots.download(inventory)?;
        let (contents, room) = service.load(id).await?.ok_or_else(|| Problem::no_job(id))?;
        let task = move || {
            let (_room, mut spool) = (room, Spool::default());
            write(contents, format, &mut spool)?;
            Ok(Rendering { spool: Arc::new(spool), _slot: slot })
        };
        service.offload(task).await
    };
    let spool = entry.get_or_try_init(write_out).await?.spool.clone();
    Ok(SharedResult { spool, _entry: entry })
}

/// Blocks.
pub fn write(
    contents: Contents,
    format: OutputFormat,
    sink: &mut dyn Write,
) -> Result<(), Problem> {
    let (instance, outcome) = outcome(contents)?;
    format::write_outcome_to(&instance, &outcome, format, sink).map_err(|error| {
        error
            .downcast::<FormatError>()
            .map_or_else(no_space, |error| Problem::from(error).in_field("format"))
    })
}

/// Blocks.
pub fn outcome(contents: Contents) -> Result<(Instance, Outcome), Problem> {
    let (id, has_ended) = (contents.job.id, contents.job.state.is_final());
    let why = if has_ended { "ended without a result" } else { "has no result yet" };
    let outcome = contents.outcome().map_err(Problem::internal)?;
    outcome.ok_or_else(|| Problem::new(StatusCode::CONFLICT, format_args!("job {id} {why}")))
}

fn no_space(error: io::Error) -> Problem {
    tracing::error!(%error, "cannot write a result to a temporary file");
    let detail = "the server's folder for temporary files has no space for the result; try again";
    Problem::new(StatusCode::SERVICE_UNAVAILABLE, detail)
}
