//! A job's files, in pieces. One transaction writes all pieces of a file, and one snapshot reads them.

use std::time::Instant;

use super::Store;
use super::sql::{Record, Row, Target, Transaction, sql};
use crate::jobs::contents::Contents;
use crate::jobs::{Job, JobId};

/// The most that one statement writes. Readers take pieces of any size.
pub const PIECE_BYTES: usize = 1 << 20;

/// The files that a job may have.
#[derive(Clone, Copy)]
pub enum FileKind {
    /// As it was sent.
    Instance,
    WarmStart,
    Routing,
    Certificate,
}

impl FileKind {
    fn name(self) -> &'static str {
        match self {
            Self::Instance => "instance",
            Self::WarmStart => "warm_start",
            Self::Routing => "routing",
            Self::Certificate => "certificate",
        }
    }
}

/// The first piece of a file, and the size of the whole.
pub struct FileHead {
    pub content: Vec<u8>,
    pub size: u64,
}

/// What can be told of a job's contents without loading them.
#[derive(Clone, Copy)]
pub struct Inventory {
    /// Of the instance and the routing together.
    pub bytes: u64,
    /// It rises whenever the job's result changes.
    pub last_event: i64,
}

/// Contents with just the first piece of each file.
struct ContentHeads {
    contents: Contents,
    has_pieces: bool,
}

impl Store {
    pub async fn inventory(&self, id: JobId) -> sqlx::Result<Option<Inventory>> {
        const SUM: &str = "SELECT COALESCE(SUM(length(content)), 0) FROM";
        const NEEDED: &str = "WHERE job = $1 AND kind IN ('instance', 'routing')";
        let query = sql(format!(
            "SELECT ({SUM} files {NEEDED}) + ({SUM} pieces {NEEDED}) AS bytes,
                 (SELECT COALESCE(MAX(number), 0) FROM events WHERE job = $1) AS last_event
             FROM jobs WHERE id = $1"
        ));
        query.bind(id).first(&self.readers).await
    }

    pub async fn file_head(&self, id: JobId, kind: FileKind) -> sqlx::Result<Option<FileHead>> {
        file_head(&self.readers, id, kind).await
    }

    /// The piece that follows `start` bytes. Only for a file that no longer changes.
    pub async fn piece(
        &self,
        id: JobId,
        kind: FileKind,
        start: u64,
    ) -> sqlx::Result<Option<Vec<u8>>> {
        piece(&self.readers, id, kind, start).await
    }

    pub async fn file(&self, id: JobId, kind: FileKind) -> sqlx::Result<Option<Vec<u8>>> {
        let mut snapshot = self.readers.snapshot().await?;
        let mut file = file_head(&mut snapshot, id, kind).await?.map(|head| head.content);
        if let Some(bytes) = &mut file {
            append_pieces(&mut snapshot, id, kind, bytes).await?;
        }
        snapshot.commit().await.map(|()| file)
    }

    /// As of one moment, so the result's figures are those of the routing beside it.
    pub async fn contents(&self, id: JobId) -> sqlx::Result<Option<Contents>> {
        // Most jobs are small, and need only this one statement.
        match content_heads(&self.readers, id).await? {
            Some(ContentHeads { has_pieces: true, .. }) => {}
            whole => return Ok(whole.map(|heads| heads.contents)),
        }

        let mut snapshot = self.readers.snapshot().await?;
        let Some(ContentHeads { mut contents, .. }) = content_heads(&mut snapshot, id).await?
        else {
            return Ok(None);
        };
        append_pieces(&mut snapshot, id, FileKind::Instance, &mut contents.instance).await?;
        if let Some(bytes) = &mut contents.routing {
            append_pieces(&mut snapshot, id, FileKind::Routing, bytes).await?;
        }
        if let Some(bytes) = &mut contents.warm_start {
            append_pieces(&mut snapshot, id, FileKind::WarmStart, bytes).await?;
        }
        snapshot.commit().await.map(|()| Some(contents))
    }
}

/// Replaces any file of this kind. The transaction must hold the lock on the job's row.
pub async fn put_file(
    tx: &mut Transaction,
    id: JobId,
    kind: FileKind,
    content: &[u8],
) -> sqlx::Result<()> {
    let (began, mut pieces) = (Instant::now(), content.chunks(PIECE_BYTES));
    let upsert = sql("INSERT INTO files (job, kind, content) VALUES ($1, $2, $3)
         ON CONFLICT (job, kind) DO UPDATE SET content = excluded.content
         RETURNING EXISTS (SELECT 1 FROM pieces WHERE job = $1 AND kind = $2) AS flag");
    let upsert = upsert.bind(id).bind(kind.name()).bind(pieces.next().unwrap_or_default());
    if upsert.first(&mut *tx).await? == Some(true) {
        let delete = sql("DELETE FROM pieces WHERE job = $1 AND kind = $2").with_files();
        delete.bind(id).bind(kind.name()).run(&mut *tx).await?;
    }
    if content.len() <= PIECE_BYTES {
        return Ok(());
    }

    for (start, piece) in (PIECE_BYTES as i64..).step_by(PIECE_BYTES).zip(pieces) {
        let insert = sql("INSERT INTO pieces (job, kind, start, content) VALUES ($1, $2, $3, $4)");
        insert.bind(id).bind(kind.name()).bind(start).bind(piece).run(&mut *tx).await?;
    }

    // Heartbeats have waited for this write, which must not count as their workers' silence.
    let extend = sql("UPDATE jobs SET lease_until = lease_until + $3
         WHERE state = 'running' AND (id = $1 OR $2)");
    extend.bind(id).bind(tx.locks_all_jobs()).bind(began.elapsed()).run(tx).await
}

async fn file_head(
    target: impl Into<Target<'_>>,
    id: JobId,
    kind: FileKind,
) -> sqlx::Result<Option<FileHead>> {
    let query = sql("SELECT content, length(content) + (
             SELECT COALESCE(SUM(length(content)), 0) FROM pieces WHERE job = $1 AND kind = $2
         ) AS size FROM files WHERE job = $1 AND kind = $2");
    query.with_files().bind(id).bind(kind.name()).first(target).await
}

/// A warm start is of no more use once the job has a routing.
async fn content_heads(
    target: impl Into<Target<'_>>,
    id: JobId,
) -> sqlx::Result<Option<ContentHeads>> {
    let query = sql("SELECT *,
             (SELECT content FROM files WHERE job = $1 AND kind = 'instance') AS instance,
             (SELECT content FROM files WHERE job = $1 AND kind = 'routing') AS routing,
             (SELECT content FROM files WHERE job = $1 AND kind = 'warm_start' AND NOT EXISTS (
                 SELECT 1 FROM files WHERE job = $1 AND kind = 'routing')) AS warm_start,
             EXISTS (SELECT 1 FROM pieces WHERE job = $1) AS has_pieces
         FROM jobs WHERE id = $1");
    query.with_files().bind(id).first(target).await
}

async fn piece(
    target: impl Into<Target<'_>>,
    id: JobId,
    kind: FileKind,
    start: u64,
) -> sqlx::Result<Option<Vec<u8>>> {
    let query = sql("SELECT content FROM pieces WHERE job = $1 AND kind = $2 AND start = $3");
    query.bind(id).bind(kind.name()).bind(start.cast_signed()).first(target).await
}

async fn append_pieces(
    snapshot: &mut Transaction,
    id: JobId,
    kind: FileKind,
    bytes: &mut Vec<u8>,
) -> sqlx::Result<()> {
    while let Some(piece) = piece(&mut *snapshot, id, kind, bytes.len() as u64).await? {
        bytes.extend_from_slice(&piece);
    }
    Ok(())
}

impl Record for FileHead {
    fn read(row: &Row) -> sqlx::Result<Self> {
        Ok(Self { content: row.get("content")?, size: row.get::<i64>("size")?.cast_unsigned() })
    }
}

impl Record for Inventory {
    fn read(row: &Row) -> sqlx::Result<Self> {
        let bytes = row.get::<i64>("bytes")?.cast_unsigned();
        Ok(Self { bytes, last_event: row.get("last_event")? })
    }
}

impl Record for ContentHeads {
    fn read(row: &Row) -> sqlx::Result<Self> {
        let contents = Contents {
            job: Job::read(row)?,
            instance: row.get("instance")?,
            routing: row.get("routing")?,
            warm_start: row.get("warm_start")?,
        };
        Ok(Self { contents, has_pieces: row.get("has_pieces")? })
    }
}
