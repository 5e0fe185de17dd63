//! A job's result in a format. A helper writes it out at full speed, and it is then sent from a spool, so
//! that a slow reader keeps neither the instance nor the routing in memory.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use tokio::sync::OnceCell;

use super::allowance::Portion;
use super::tasks::{RESULT, Rendering, RequestTask};
use super::{Problem, Service};
use crate::blob::Blob;
use crate::format::OutputFormat;
use crate::helpers::{Message, Purpose};
use crate::jobs::{FileKind, JobId, Owner, PIECE_BYTES};

/// The job, its last event, and the format's number.
type Version = (JobId, i64, u8);
/// A result, and its place among the downloads.
type Download = OnceCell<(Blob, Portion)>;
/// Its readers keep it.
pub type Rendered = Arc<Download>;

/// The results that are being written or sent. All who ask for the same one share it.
#[derive(Default)]
pub struct Renderings(Mutex<HashMap<Version, Weak<Download>>>);

impl Renderings {
    fn entry(&self, version: Version) -> Rendered {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.retain(|_, rendering| rendering.strong_count() > 0);
        let entry = all.get(&version).and_then(Weak::upgrade).unwrap_or_default();
        all.insert(version, Arc::downgrade(&entry));
        entry
    }
}

pub async fn render(
    service: &Service,
    owner: &Owner,
    id: JobId,
    format: OutputFormat,
) -> Result<(Blob, Rendered), Problem> {
    let inventory = service.store.inventory(id).await?.ok_or_else(|| Problem::no_job(id))?;
    let entry = service.renderings.entry((id, inventory.last_event, format as u8));
    let prepare = || async {
        let job =
            service.store.job_with_files(id, &[FileKind::Instance, FileKind::Routing]).await?;
        let (job, files) = job.ok_or_else(|| Problem::no_job(id))?;
        Ok((RequestTask::Render(Rendering { job: job.into(), format }), files))
    };
    let write_out = || async {
        let is_large = inventory.bytes >= PIECE_BYTES as u64;
        let place = service.slots.downloads.take(owner, is_large.into())?;
        let Message::<()> { mut files, .. } =
            service.offload(owner, (Purpose::Request, inventory.bytes), prepare).await?;
        let result =
            files.take(RESULT).ok_or_else(|| Problem::internal("a helper sent no result"))?;
        Ok::<_, Problem>((result, place))
    };
    let result = entry.get_or_try_init(write_out).await?.0.clone();
    Ok((result, entry))
}
